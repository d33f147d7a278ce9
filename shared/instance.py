"""A problem as its author gave it: what every answer is checked against."""

from dataclasses import dataclass
from decimal import Decimal
from typing import TypeAlias

import numpy as np

from maxfolio.shared import clauses
from maxfolio.shared.arrays import HARD, Indices, Literals, Mask, Offsets, Values, Weights
from maxfolio.shared.formula import Formula

Cost: TypeAlias = int | Decimal
"""A cost in the author's units: a Decimal only if some weight has decimals."""


@dataclass(frozen=True, eq=False)
class Instance:
    """Every input clause, in input order.

    The variables that occur are numbered from 1 without gaps; `numbers` leads back.
    """

    name: str
    declared: int
    """The highest variable that the input declares or uses."""
    numbers: Indices
    """The input's number for each variable, rising. Entry 0 is 0."""
    literals: Literals
    starts: Offsets
    weights: Weights
    """For each clause HARD, or its weight times 10 ** places."""
    lines: Offsets | None = None
    places: int = 0

    @classmethod
    def compacted(
        cls,
        name: str,
        declared: int,
        literals: Literals,
        starts: Offsets,
        weights: Weights,
        lines: Offsets | None = None,
        places: int = 0,
    ) -> "Instance":
        """Build an instance from clauses in the input's numbering. Overwrites `literals`."""
        highest = max(int(literals.max(initial=0)), -int(literals.min(initial=0)))
        if highest > 4 * len(literals):  # a table over all numbers would dwarf the clauses
            numbers = np.union1d(np.abs(literals), [0]).astype(np.int32)
            literals[:] = np.sign(literals) * np.searchsorted(numbers, np.abs(literals))
        else:
            used = np.zeros(highest + 1, np.uint8)
            clauses.mark_variables(literals, used)
            clauses.renumber(literals, np.cumsum(used, dtype=np.int32))
            used[0] = 1
            numbers = np.flatnonzero(used).astype(np.int32)
        return cls(name, max(declared, highest), numbers, literals, starts, weights, lines, places)

    @property
    def variables(self) -> int:
        return len(self.numbers) - 1

    @property
    def hards(self) -> int:
        return int(np.count_nonzero(self.weights == HARD))

    def normalised(self) -> Formula:
        identity = np.arange(self.variables + 1, dtype=np.int32)
        normaliser = clauses.Normaliser(
            identity, self.variables, len(self.literals), len(self.weights)
        )
        is_hard = self.weights == HARD
        soft = np.flatnonzero(~is_hard)
        normaliser.add_hard(self.literals, self.starts, np.flatnonzero(is_hard))
        normaliser.add_soft(self.literals, self.starts, soft, self.weights[soft])
        return Formula(self.variables, *normaliser.finish())

    def check(self, values: Values) -> tuple[int | None, Mask]:
        """The scaled cost (None if a hard clause is broken), and which clauses are broken."""
        assert len(values) == self.variables + 1
        broken = np.empty(len(self.weights), np.uint8)
        cost = clauses.weigh_broken(self.literals, self.starts, self.weights, values, broken)
        return None if cost == HARD else cost, broken.view(np.bool_)

    def clause(self, index: int) -> list[int]:
        """A clause in the input's numbering."""
        literals = self.literals[self.starts[index] : self.starts[index + 1]]
        return (np.sign(literals) * self.numbers[np.abs(literals)]).tolist()

    def known(self, literals: Literals) -> Literals:
        """Literals in the input's numbering, in ours. Those that no clause names are left out."""
        at = np.searchsorted(self.numbers, np.abs(literals)).clip(max=self.variables)
        found = self.numbers[at] == np.abs(literals)
        return (np.sign(literals) * at)[found].astype(np.int32)

    def expanded(self, values: Values) -> Values:
        """Values for every declared variable, in the input's numbering. Unused ones are 0."""
        every = np.zeros(self.declared + 1, np.uint8)
        every[self.numbers] = values
        return every

    def in_units(self, scaled: int) -> Cost:
        if not self.places:
            return scaled
        whole, fraction = divmod(scaled, 10**self.places)
        return Decimal(f"{whole}.{fraction:0{self.places}}".rstrip("0").rstrip("."))


def cost_text(cost: Cost) -> str:
    """A cost in plain digits, never with an exponent."""
    return f"{cost:f}" if isinstance(cost, Decimal) else str(cost)
