"""Names for the flat arrays that clauses and models are made of."""

from collections.abc import Sequence
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

Literals: TypeAlias = NDArray[np.int32]
"""Signed variable numbers, as in DIMACS."""

Indices: TypeAlias = NDArray[np.int32]
Offsets: TypeAlias = NDArray[np.int64]
Weights: TypeAlias = NDArray[np.uint64]
Coefficients: TypeAlias = NDArray[np.int64]
Reals: TypeAlias = NDArray[np.float64]
Mask: TypeAlias = NDArray[np.bool_]

Values: TypeAlias = NDArray[np.uint8]
"""0 or 1 for each variable, indexed by its number. Entry 0 is unused."""

HARD = 2**64 - 1
"""The weight that marks a hard clause. No cost reaches it."""

TRUE = 2**31 - 1
"""In a substitution, the literal that always holds. -TRUE never does."""


def holds(literals: Literals, values: Values) -> Mask:
    """Which of the literals are true under the values."""
    return values[np.abs(literals)] == (literals > 0)


def as_literals(values: Values) -> Literals:
    """The true literal of each variable."""
    variables = np.arange(1, len(values), dtype=np.int32)
    return np.where(values[1:], variables, -variables)


def terminated(literals: Literals, starts: Offsets) -> Literals:
    """The clauses between the offsets in one array, each followed by 0."""
    return np.insert(literals[starts[0] : starts[-1]], starts[1:] - starts[0], 0)


def unterminated(clauses: Literals) -> tuple[Literals, Offsets]:
    """The inverse of `terminated`."""
    ends = np.flatnonzero(clauses == 0)
    return clauses[clauses != 0], np.concatenate([[0], ends - np.arange(len(ends))])


def unit_clauses(literals: Literals | Sequence[int]) -> Literals:
    """A clause for each literal, ended by 0."""
    clauses = np.zeros(2 * len(literals), np.int32)
    clauses[::2] = literals
    return clauses
