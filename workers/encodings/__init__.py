"""Clauses that bound a weighted sum of literals. Each can say its size before it is built."""
