"""Owns the answer and the clock. It never searches."""
