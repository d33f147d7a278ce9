"""Preprocessing: done once for all workers, and undone before any model is checked."""
