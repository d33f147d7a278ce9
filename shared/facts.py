"""Facts: clauses that one worker has derived and any other may rely on.

They speak of a formula's variables and of its targets. Variable `variables + 1 + i` is the target
of the i-th soft clause of two or more literals, and is true exactly if that clause is broken. The
target of a unit soft clause is its negation, so it needs no number.
"""

from dataclasses import dataclass
from typing import Literal, TypeAlias, get_args

import numpy as np

from maxfolio.shared.arrays import Literals, Values, holds

FactKind: TypeAlias = Literal["units", "clauses", "cores", "hardened", "cubes", "splits"]
FACT_KINDS = get_args(FactKind)


@dataclass(frozen=True, eq=False)
class Facts:
    """Some facts of one kind, under one condition and from one source."""

    kind: FactKind
    clauses: Literals
    """Each ended by 0. None is empty."""
    below: int | None
    """They hold in every model that is cheaper than this, or with None in every model."""
    source: str | None = None
    """None for a worker's own."""


def count_clauses(clauses: Literals) -> int:
    return int(np.count_nonzero(clauses == 0))


def all_hold(clauses: Literals, values: Values) -> bool:
    """Whether values for the variables and the targets satisfy clauses that are ended by 0."""
    true_so_far = np.cumsum(holds(clauses, values) & (clauses != 0))
    return bool(np.diff(true_so_far[clauses == 0], prepend=0).all())


def are_well_formed(clauses: Literals, highest: int) -> bool:
    """Whether they are ended by 0, none is empty, and none names a higher variable."""
    ends = np.flatnonzero(clauses == 0)
    if not len(ends) or ends[-1] != len(clauses) - 1 or np.diff(ends, prepend=-1).min() < 2:
        return False
    return bool(-highest <= clauses.min() and clauses.max() <= highest)
