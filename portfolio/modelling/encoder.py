"""Turns one constraint into clauses.

A preference comes down to a single soft clause that can be satisfied exactly when the preference
holds, and never otherwise. Its helper variables are tied in both directions, so no model pays for
a preference that it keeps.
"""

import math
from collections import Counter
from collections.abc import Callable, Iterable
from itertools import combinations
from typing import TypeAlias

import numpy as np

from maxfolio.portfolio.modelling.constraints import Constraint, Group, Linear
from maxfolio.portfolio.modelling.literals import LiteralLike, listed
from maxfolio.shared import limits
from maxfolio.workers.encodings.adder import Adder
from maxfolio.workers.encodings.bounds import PROPAGATING, first_that_fits
from maxfolio.workers.engines.clause_list import ClauseList

Clauses: TypeAlias = list[list[int]]

_LARGEST_PAIRWISE = 12
_CLAUSES_PER_TERM = 300  # beyond this an adder is better, although it propagates less


class Encoder:
    """`sink` takes the clauses that define helper variables. They never rule anything out."""

    def __init__(self, sink: ClauseList, number: Callable[[LiteralLike], int]) -> None:
        self._sink, self._number = sink, number

    def clauses(self, constraint: Constraint) -> Clauses:
        """Clauses that can all be satisfied exactly when the constraint holds."""
        if isinstance(constraint, Group):
            return [clause for member in constraint.members for clause in self.clauses(member)]
        if isinstance(constraint, Linear):
            return [clause for side in self._sides(constraint) for clause in self._at_most(*side)]
        if isinstance(constraint, Iterable):
            return [[self._number(literal) for literal in listed(constraint)]]
        return [[self._number(constraint)]]

    def soft_clause(self, constraint: Constraint) -> list[int]:
        if isinstance(constraint, Group):
            parts = [self.soft_clause(member) for member in constraint.members]
        elif isinstance(constraint, Linear):
            parts = [[self._holds(*side)] for side in self._sides(constraint)]
        else:
            parts = self.clauses(constraint)
        if len(parts) == 1:
            return parts[0]
        every, holding = self._helper(), [self._any(part) for part in parts]
        self._imply(every, [[literal] for literal in holding])
        self._imply(-every, [[-literal for literal in holding]])
        return [every]

    def _sides(self, constraint: Linear) -> list[tuple[dict[int, int], int]]:
        """Each bound as `sum <= bound`, with positive weights on different variables."""
        factors, constant = Counter[int](), 0
        for literal, factor in constraint.terms:
            number = self._number(literal)
            factors[abs(number)] += factor if number > 0 else -factor
            constant += factor * (number < 0)
        if sum(map(abs, factors.values())) > limits.MAX_WEIGHT:
            raise ValueError("the coefficients add up to more than 2^63-1")
        sides = []
        for sign, bound in (1, constraint.most), (-1, constraint.least):
            if bound is not None:
                terms = {v if sign * f > 0 else -v: abs(f) for v, f in factors.items() if f}
                lowest = sum(min(sign * factor, 0) for factor in factors.values())
                sides.append((terms, sign * (bound - constant) - lowest))
        return sides

    def _at_most(self, terms: dict[int, int], bound: int) -> Clauses:
        if bound < 0:
            return [[]]
        clauses = [[-literal] for literal, weight in terms.items() if weight > bound]
        terms = {literal: weight for literal, weight in terms.items() if weight <= bound}
        if (total := sum(terms.values())) <= bound:
            return clauses
        if total - min(terms.values()) <= bound:
            return [*clauses, [-literal for literal in terms]]
        if len(terms) <= _LARGEST_PAIRWISE and 2 * min(terms.values()) > bound:
            return clauses + [[-one, -other] for one, other in combinations(terms, 2)]
        divisor = math.gcd(*terms.values())
        weights = np.array([weight // divisor for weight in terms.values()], np.uint64)
        bound //= divisor
        kind = first_that_fits(PROPAGATING, weights, bound, _CLAUSES_PER_TERM * len(terms)) or Adder
        encoding = kind(self._sink, np.array(list(terms), np.int32), weights, bound)
        return clauses + [[literal] for literal in encoding.at_most(bound)]

    def _holds(self, terms: dict[int, int], bound: int) -> int:
        holds, negated = self._helper(), {-literal: weight for literal, weight in terms.items()}
        self._imply(holds, self._at_most(terms, bound))
        self._imply(-holds, self._at_most(negated, sum(terms.values()) - bound - 1))
        return holds

    def _any(self, clause: list[int]) -> int:
        if len(clause) == 1:
            return clause[0]
        some = self._helper()
        self._imply(some, [clause])
        self._imply(-some, [[-literal] for literal in clause])
        return some

    def _imply(self, condition: int, clauses: Clauses) -> None:
        self._sink.add_clauses([word for clause in clauses for word in (-condition, *clause, 0)])

    def _helper(self) -> int:
        return int(self._sink.new_variables(1)[0])
