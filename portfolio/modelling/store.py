"""Clauses and rows in growing flat arrays, of which an instance is made without a Python loop."""

from array import array
from bisect import bisect_right
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction

import numpy as np
from numpy.typing import NDArray

from maxfolio.portfolio.modelling.encoder import ClauseOrRow, Row
from maxfolio.shared import limits, weights
from maxfolio.shared.arrays import HARD, Literals, Mask, Offsets, Weights, unterminated
from maxfolio.shared.facts import count_clauses
from maxfolio.shared.instance import Cost, Instance, as_cost
from maxfolio.shared.rows import NO_SUMS, SumList

NOBODY = -1
"""The owner of what holds whatever is removed, and is never to blame."""

FIRST_HELPER = limits.MAX_VARIABLE + 1
"""Helper variables wait up here until an instance is made, and then follow the others."""

_TOO_LARGE = "the weights are too large: one above 2^63-1, or all above 2^64-2"


@dataclass(frozen=True)
class Prices:
    """What the soft clauses of an instance cost within their own priorities."""

    weights: Weights
    priorities: Offsets
    constants: Mapping[int, Fraction]
    is_rounded: bool

    def by_priority(self, instance: Instance, is_broken: Mask) -> dict[int, Cost]:
        is_paid = is_broken[: len(self.weights)]
        levels = np.unique(self.priorities[self.weights != HARD]).tolist()
        costs = {}
        for level in sorted({*levels, *self.constants} or {0}, reverse=True):
            paid = int(self.weights[is_paid & (self.priorities == level)].sum())
            costs[level] = as_cost(
                Fraction(paid, 10**instance.places) + self.constants.get(level, 0)
            )
        return costs


class Store:
    """Each clause and row has an owner: a number of the caller's choice."""

    def __init__(self) -> None:
        self.words = array("i")
        """The clauses, each ended by 0."""
        self.owners, self._priorities = array("q"), array("q")
        self._digits, self._places = array("Q"), array("B")
        self._sums = SumList()
        self._removed: list[int] = []  # owners whose clauses and rows are yet to go
        self._rounded: set[int] = set()
        self._too_large: set[int] = set()

    @property
    def _columns(self) -> "tuple[array[int], ...]":
        return self.owners, self._priorities, self._digits, self._places

    def add(self, owner: int, rules: Iterable[ClauseOrRow]) -> None:
        for rule in rules:
            if isinstance(rule, Row):
                self._sums.add(*rule, line=owner)
            else:
                self.add_clause(owner, rule)

    def add_clause(
        self, owner: int, clause: list[int], priority: int = 0, weight: int = HARD
    ) -> None:
        self.words.extend(clause)
        self.words.append(0)
        self.owners.append(owner)
        self._priorities.append(priority)
        self._digits.append(weight)
        self._places.append(0)

    def add_clauses(self, owner: int, clauses: Literals) -> None:
        """Hard ones, each ended by 0."""
        self.words.frombytes(clauses.tobytes())
        for column, value in zip(self._columns, (owner, 0, HARD, 0), strict=True):
            column.extend(array(column.typecode, [value]) * count_clauses(clauses))

    def remove(self, owner: int) -> None:
        self._removed.append(owner)

    def clauses_without(self, owners: Collection[int]) -> "Store":
        """A new store with the other owners' clauses, and no row."""
        store = Store()
        store._take_clauses(self, [*owners, *self._removed])
        return store

    def last_clause(self, owner: int) -> int:
        """If the owners were added in rising order."""
        return bisect_right(self.owners, owner) - 1

    def set_weight(self, clause: int, weight: int | Fraction) -> None:
        if self._rounded or self._too_large:
            self._rounded.discard(clause)
            self._too_large.discard(clause)
        digits, places = weight, 0
        if not isinstance(weight, int):
            digits, places, is_rounded = weights.digits_that_fit(weight)
            if is_rounded:
                self._rounded.add(clause)
        if digits > limits.MAX_WEIGHT:
            self._too_large.add(clause)
        self._digits[clause], self._places[clause] = min(int(digits), limits.MAX_WEIGHT), places

    def instance(
        self,
        name: str,
        declared: int,
        constants: Mapping[int, Fraction] | None = None,
        assumed: Sequence[list[int] | None] = (),
        first_assumption: int = 0,
    ) -> tuple[Instance, Offsets, Prices]:
        """Also returns the owner of each constraint.

        The `assumed` clauses are owned from `first_assumption` on. None is one that always holds.
        """
        self._purge()
        extra = Store()
        for owner, clause in enumerate(assumed, first_assumption):
            if clause is not None:
                extra.add_clause(owner, clause)
        words = np.array(self.words + extra.words, np.int32)
        sums = self._sums.sums() if self._sums else NO_SUMS
        columns = [np.array(a + b) for a, b in zip(self._columns, extra._columns, strict=True)]
        owners, priorities, digits, places = columns
        if self._too_large:
            raise ValueError(_TOO_LARGE)
        own, ranked, factors = _weights(
            digits.astype(np.uint64), places, priorities, constants or {}
        )
        literals, starts = unterminated(_lowered(words, declared))
        sums = sums.renamed(_lowered(sums.named, declared)) if sums else sums
        instance = Instance.compacted(
            name, declared, literals, starts, ranked, None, own.places, sums
        )
        shift = sum(factors[level] * constant for level, constant in (constants or {}).items())
        is_rounded = own.is_rounded or bool(self._rounded)
        return (
            replace(instance, shift=Fraction(shift)),
            np.concatenate([owners, sums.lines]),
            Prices(own.weights, priorities, constants or {}, is_rounded),
        )

    def hard_part(self, declared: int) -> Instance:
        """Of the clauses. It cannot fail, whatever the weights are."""
        is_hard = np.array(self._digits, np.uint64) == HARD
        literals, starts = unterminated(_only(np.array(self.words, np.int32), is_hard))
        return Instance.compacted("", declared, literals, starts, np.full(is_hard.sum(), HARD))

    def _purge(self) -> None:
        if self._removed:
            self._take_clauses(self, self._removed)
            self._sums.keep(~np.isin(self._sums.sums().lines, self._removed))
            self._removed = []

    def _take_clauses(self, source: "Store", unwanted: list[int]) -> None:
        is_kept = ~np.isin(np.array(source.owners), unwanted)
        places = np.cumsum(is_kept) - 1
        self.words = array("i", _only(np.array(source.words, np.int32), is_kept).tobytes())
        for ours, theirs in zip(self._columns, source._columns, strict=True):
            ours[:] = array(ours.typecode, np.array(theirs)[is_kept].tobytes())
        self._rounded = {int(places[at]) for at in source._rounded if is_kept[at]}
        self._too_large = {int(places[at]) for at in source._too_large if is_kept[at]}


def _only(words: Literals, is_kept: Mask) -> Literals:
    return words[is_kept[np.cumsum(words == 0) - (words == 0)]]


def _lowered(literals: Literals, declared: int) -> Literals:
    is_helper = np.abs(literals) >= FIRST_HELPER
    literals[is_helper] -= np.sign(literals[is_helper]) * np.int32(FIRST_HELPER - 1 - declared)
    return literals


def _weights(
    digits: Weights, places: NDArray[np.uint8], priorities: Offsets, constants: Collection[int]
) -> tuple[weights.Scaled, Weights, dict[int, int]]:
    """The clauses' weights within their priorities and overall, and each priority's factor."""
    is_soft, finest = digits != HARD, limits.MAX_DECIMAL_PLACES
    is_plain = not (places.any() or priorities.any() or any(constants))
    if is_plain and int(digits[is_soft].max(initial=0)) * len(digits) <= limits.MAX_TOTAL_WEIGHT:
        return weights.Scaled(digits, 0, False), digits, {0: 1}
    own, ranked, levels = np.array(digits), np.array(digits), priorities[is_soft]
    order = sorted({0, *constants, *(np.unique(levels).tolist() if levels.any() else ())})
    while finest >= 0:
        scaled = weights.on_one_scale(digits[is_soft], places[is_soft], finest)
        factors, below, heaviest, lifted = {}, 0, 0, np.array(scaled.weights)
        for level in order:  # one unit outweighs all that the lower priorities can cost together
            chosen, factors[level] = levels == level, below + 1
            heaviest = max(heaviest, factors[level] * int(lifted[chosen].max(initial=0)))
            below += factors[level] * weights.total(lifted[chosen])
            lifted[chosen] *= np.uint64(min(factors[level], HARD))
        if heaviest <= limits.MAX_WEIGHT and below <= limits.MAX_TOTAL_WEIGHT:
            own[is_soft], ranked[is_soft] = scaled.weights, lifted
            return scaled._replace(weights=own), ranked, factors
        finest = scaled.places - 1
    hint = ", once each priority is made to outweigh the lower ones" if levels.any() else ""
    raise ValueError(_TOO_LARGE + hint)
