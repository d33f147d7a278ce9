"""The normalised formula that every strategy searches."""

from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from maxfolio.shared import clauses
from maxfolio.shared.arrays import (
    TRUE,
    Indices,
    Literals,
    Mask,
    Offsets,
    Values,
    Weights,
    unterminated,
)
from maxfolio.shared.rows import NO_ROWS, Rows
from maxfolio.shared.terms import RowNormaliser


@dataclass(frozen=True, eq=False)
class Model:
    """An assignment that satisfies a formula's hard clauses and rows."""

    values: Values
    cost: int
    """The weight of the broken soft clauses, without the formula's offset."""
    broken: Mask
    """For each soft clause, whether it is broken."""


@dataclass(frozen=True, eq=False)
class Formula:
    """Immutable clauses in flat arrays, the hard ones first, and hard rows.

    No clause names a variable twice, no soft clause is empty or free, and no variable has two
    unit soft clauses, which come last. What every assignment pays is split off as `offset`.

    A row names no variable twice and is no clause. Its coefficients fall, from at most its bound
    to at least 1, and its slack fits 64 bits under any values. A guard is one more term, as heavy
    as the bound, and a soft row is a unit soft clause on a variable that rows tie to it.
    """

    variables: int
    literals: Literals
    starts: Offsets
    weights: Weights
    offset: int = 0
    rows: Rows = NO_ROWS
    partitions: Indices = field(default_factory=lambda: np.empty(0, np.int32))
    """For each soft clause its part, if the author gave any. Derived formulas have none."""

    @property
    def clauses(self) -> int:
        return len(self.starts) - 1

    @property
    def softs(self) -> int:
        return len(self.weights)

    @property
    def hards(self) -> int:
        return self.clauses - self.softs

    @property
    def size(self) -> int:
        """About how many steps one pass over the formula takes."""
        return len(self.literals) + len(self.rows.literals) + self.variables

    @property
    def is_of_rows(self) -> bool:
        """Whether rows are over a tenth of it, so that it is to be searched as a 0-1 program."""
        return 10 * len(self.rows.literals) > self.size

    @property
    def hard_starts(self) -> Offsets:
        return self.starts[: self.hards + 1]

    @property
    def soft_starts(self) -> Offsets:
        return self.starts[self.hards :]

    @cached_property
    def long_softs(self) -> int:
        """How many soft clauses have two or more literals, and so a target of their own."""
        return int(np.count_nonzero(np.diff(self.soft_starts) > 1))

    @cached_property
    def total_weight(self) -> int:
        return int(self.weights.sum())

    @cached_property
    def is_weighted(self) -> bool:
        return self.softs > 0 and bool(self.weights.min() < self.weights.max())

    @cached_property
    def has_empty_clause(self) -> bool:
        return bool((self.starts[1:] == self.starts[:-1]).any())

    @cached_property
    def occurrences(self) -> tuple[Indices, Offsets]:
        return clauses.occurrences(self.literals, self.starts, self.variables)

    @property
    def has_occurrences(self) -> bool:
        """Whether they have been listed yet, which takes a few passes."""
        return "occurrences" in vars(self)

    @cached_property
    def row_occurrences(self) -> tuple[Indices, Offsets]:
        return clauses.occurrences(self.rows.literals, self.rows.starts, self.variables)

    def clause(self, index: int) -> Literals:
        return self.literals[self.starts[index] : self.starts[index + 1]]

    def model(self, values: Values) -> Model:
        """Cost values that are known to satisfy the hard clauses."""
        broken = np.empty(self.softs, np.uint8)
        cost = clauses.weigh_broken(self.literals, self.soft_starts, self.weights, values, broken)
        return Model(values, cost, broken.view(np.bool_))

    def with_targets(self, model: Model) -> Values:
        """A model's values, followed by those of the targets that are variables of their own."""
        return np.concatenate([model.values, model.broken[: self.long_softs].view(np.uint8)])

    def is_model(self, values: Values) -> bool:
        if self.rows and self.rows.slacks(values).min() < 0:
            return False
        ones, broken = np.ones(self.hards, np.uint64), np.empty(self.hards, np.uint8)
        return not clauses.weigh_broken(self.literals, self.hard_starts, ones, values, broken)

    def hard_part(self) -> "Formula":
        literals = self.literals[: self.starts[self.hards]]
        return Formula(self.variables, literals, self.hard_starts, self.weights[:0], 0, self.rows)

    def hardened(self, cost: int) -> "Formula":
        """With the soft clauses that weigh more than this cost made hard."""
        if not (is_heavy := self.weights > cost).any():
            return self
        hard, soft = np.split(np.arange(self.clauses), [self.hards])
        image = np.arange(self.variables + 1, dtype=np.int32)
        assembly = Assembly(image, self.variables, len(self.literals), self.clauses, None)
        assembly.add_hard(self.literals, self.starts, np.append(hard, soft[is_heavy]))
        assembly.add_soft(self.literals, self.starts, soft[~is_heavy], self.weights[~is_heavy])
        return replace(assembly.formula(self.offset), rows=self.rows)

    def substituted(
        self, image: Literals, variables: int, only: Offsets | None = None
    ) -> "Formula":
        """The formula with `image[v]` for each variable `v`: a literal, TRUE or -TRUE.

        `only` lists, in rising order, the clauses to keep.
        """
        chosen = np.arange(self.clauses) if only is None else only
        hard, soft = np.split(chosen, [int(np.searchsorted(chosen, self.hards))])
        rows = None
        if self.rows:
            rows = RowNormaliser(image, variables)
            rows.add(self.rows, np.full(len(self.rows), TRUE, np.int32))
        assembly = Assembly(image, variables, len(self.literals), len(chosen), rows)
        assembly.add_hard(self.literals, self.starts, hard)
        assembly.add_soft(self.literals, self.starts, soft, self.weights[soft - self.hards])
        return assembly.formula(self.offset)


class Assembly:
    """Makes a formula of normalised rows, and of clauses under a substitution."""

    def __init__(
        self, image: Literals, variables: int, size: int, count: int, rows: RowNormaliser | None
    ) -> None:
        """There is room for `count` clauses of `size` literals in all."""
        self._variables, self._rows = variables, NO_ROWS
        if rows is None:
            self._clauses = clauses.Normaliser(image, variables, size, count)
        else:
            arrays, from_rows = rows.finish()
            self._rows, room = Rows(*arrays), len(from_rows)
            self._clauses = clauses.Normaliser(image, variables, size + room, count + room)
            self._clauses.add_normalised(*unterminated(from_rows))
        self.add_hard, self.add_soft = self._clauses.add_hard, self._clauses.add_soft

    def formula(self, offset: int = 0) -> Formula:
        literals, starts, weights, paid = self._clauses.finish()
        return Formula(self._variables, literals, starts, weights, offset + paid, self._rows)
