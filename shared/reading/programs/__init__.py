"""Integer programs in MPS and LP files."""
