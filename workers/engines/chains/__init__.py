"""Local search on clauses and rows alike, by chains of flips."""
