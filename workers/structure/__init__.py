"""Recovers the constraints that a CNF was encoded from."""
