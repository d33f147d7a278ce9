"""The largest input that Maxfolio accepts."""

MAX_VARIABLE = 1_000_000_000
"""Twice this must fit the 32-bit literals of the engines."""

MAX_CLAUSES = 2_000_000_000
MAX_WEIGHT = 2**63 - 1
MAX_TOTAL_WEIGHT = 2**64 - 2
MAX_DECIMAL_PLACES = 100
