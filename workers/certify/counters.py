"""Defines the variables of totalizers in a proof, and derives their clauses.

Vandesande, De Wulf and Bogaerts, "QMaxSATpb: A Certified MaxSAT Solver". Each variable means that
at least so many of the inputs below its node are true. A clause is then a sum of three definitions.
"""

from collections.abc import Callable
from itertools import pairwise
from typing import NamedTuple, TypeAlias

from maxfolio.shared.arrays import Literals, unterminated
from maxfolio.workers.cdcl.proof_log import ProofLog
from maxfolio.workers.encodings.trees import BalancedTree

_Span: TypeAlias = tuple[int, int]
"""The places of a node's first input, and of the one after its last."""


class Definition(NamedTuple):
    """The numbers of the two constraints that tie a variable to a count."""

    only_if: int
    """If the variable is true, the count is reached."""
    if_: int
    """If the count is reached, the variable is true."""


class Counters:
    def __init__(
        self, log: ProofLog, write: Callable[..., int], name: Callable[[int], str]
    ) -> None:
        self._log, self._write, self._name = log, write, name
        self.definitions: dict[int, Definition] = {}

    def define(self, variable: int, inputs: list[int], count: int) -> Definition:
        """Let a new variable mean that at least so many of the inputs are true."""
        own, misses = self._name(variable), len(inputs) - count + 1
        true, false = self.sum_of(inputs), self.sum_of([-literal for literal in inputs])
        self.definitions[variable] = definition = Definition(
            self._write(f"red {count} ~{own} {true} >= {count} : {own} -> 0 : subproof\nqed", 2),
            self._write(f"red {misses} {own} {false} >= {misses} : {own} -> 1 : subproof\nqed", 2),
        )
        return definition

    def derive(self, inputs: list[int], tree: BalancedTree, clauses: Literals) -> None:
        """Justify the clauses by which a totalizer has just grown."""
        spans = {literal: (at, at + 1) for at, literal in enumerate(inputs)}
        for variable, low, high, count in tree.meanings(0, len(inputs)):
            spans[variable] = low, high
            if variable not in self.definitions:
                self.define(variable, inputs[low:high], count)
        literals, starts = (array.tolist() for array in unterminated(clauses))
        for clause in (literals[begin:end] for begin, end in pairwise(starts)):
            low, high = spans[output := clause[-1]]
            counted = {spans[-literal]: -literal for literal in clause[:-1]}
            steps = [str(self.definitions[output].if_)]
            for side in pairwise([low, (low + high) // 2, high]):
                steps += self._account_for(inputs, side, counted.get(side))
            self._log.name_clause(clause, self._write(f"pol {' '.join(steps)} s"))

    def sum_of(self, literals: list[int]) -> str:
        return " ".join([f"1 {self._name(literal)}" for literal in literals])

    def _account_for(self, inputs: list[int], side: _Span, count: int | None) -> list[str]:
        """The steps that take the inputs of one child out of the sum."""
        low, high = side
        if count is None:
            return [f"{self._name(abs(literal))} w" for literal in inputs[low:high]]
        return [f"{self.definitions[count].only_if} +"] if high - low > 1 else []
