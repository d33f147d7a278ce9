"""The largest input that Maxfolio accepts."""

MAX_VARIABLE = 1_000_000_000
"""Twice this must fit the 32-bit literals of the engines."""

MAX_CLAUSES = 2_000_000_000
MAX_WEIGHT = 2**63 - 1
MAX_TOTAL_WEIGHT = 2**64 - 2
"""These two hold for WCNF files, and for what the engines take."""

MAX_DIGITS = 1000
"""Before a number's decimal point, and after it. Every float has fewer."""
