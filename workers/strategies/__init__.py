"""One strategy a file. None imports another."""
