"""The statements of an OPB or WBO file that need translating, as their author wrote them."""

from dataclasses import dataclass, field
from typing import NamedTuple

from maxfolio.shared import limits
from maxfolio.shared.arrays import Values
from maxfolio.shared.costs import Exact
from maxfolio.shared.instances.original import Evaluation
from maxfolio.shared.rows import NO_SUMS, Sums


class Terms(NamedTuple):
    literals: list[int]
    """The first factor of each, or 0 for a constant."""
    coefficients: list[Exact]
    factors: dict[int, list[int]]
    """The further ones of each product, by its place."""


class Statement(NamedTuple):
    terms: Terms
    allowed: list[int]
    """Whether the sum may be less than the bound, equal to it, and greater."""
    bound: Exact
    weight: Exact | None
    """None if it is hard."""
    line: int


@dataclass
class Written:
    """A linear hard constraint in 64-bit numbers is stored as it stands, and so is not here."""

    objective: Terms = field(default_factory=lambda: Terms([], [], {}))
    sign: int = 1
    """It is -1 if the objective is maximised."""
    statements: list[Statement] = field(default_factory=list)
    plain_softs: Sums = NO_SUMS
    """Linear soft constraints in 64-bit numbers, in the input's numbering."""
    plain_rows: int = 0
    """So many of the instance's sums, at their beginning, are stored as they were written."""
    scale: Exact = 1
    offset: Exact = 0
    top: Exact | None = None
    is_wbo: bool = False
    is_respelt: bool = False
    """Whether it has a name such as X7 or x07. We read that as x7, but VeriPB does not."""
    final_numbers: dict[int, int] = field(default_factory=dict)
    """Of named variables, which are above the limit for as long as the file is being read."""

    @property
    def is_linear(self) -> bool:
        """Whether it is OPB with whole numbers and no products, and minimises if anything."""
        is_whole = set(map(type, self.objective.coefficients)) <= {int}
        is_unusual = self.is_wbo or self.statements or self.objective.factors or self.sign < 0
        return is_whole and not is_unusual and self.scale > 0

    def evaluate(self, values: Values) -> Evaluation:
        cost, broken = self.sign * self._total(self.objective, values), []
        for terms, allowed, bound, weight, line in self.statements:
            total = self._total(terms, values)
            if allowed[0 if total < bound else 1 if total == bound else 2]:
                continue
            if weight is None:
                broken.append(f"line {line}")
            else:
                cost += weight
        cost += sum(self.plain_softs.weights[self.plain_softs.broken(values)].tolist())
        if self.top is not None and cost >= self.top:
            broken.append("the top")
        return Evaluation(self.scale * (cost + self.offset), broken)

    def _total(self, terms: Terms, values: Values) -> Exact:
        bits = values.data

        def is_true(literal: int) -> bool:
            variable = abs(literal)
            if variable > limits.MAX_VARIABLE:
                variable = self.final_numbers[variable]
            return not literal or bits[variable] == (literal > 0)

        return sum(
            terms.coefficients[at]
            for at, first in enumerate(terms.literals)
            if is_true(first) and all(map(is_true, terms.factors.get(at, ())))
        )
