"""Turns one constraint into clauses and rows.

A preference comes down to soft clauses that cost exactly what it should. Its helper variables are
tied in both directions, so no model pays for a preference that it keeps.
"""

from collections.abc import Callable, Iterable
from itertools import pairwise
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from maxfolio.portfolio.modelling.constraints import Constraint, Group, Implication, Parity
from maxfolio.portfolio.modelling.literals import listed
from maxfolio.portfolio.modelling.sums import Comparison, Linear, Negatable, Not, Sum
from maxfolio.shared import limits
from maxfolio.shared.arrays import TRUE

_LARGEST_UNARY = 32  # a miss of up to so many units has a variable for each, and else for each bit


class Row(NamedTuple):
    literals: list[int]
    coefficients: list[int]
    at_least: int
    guard: int = TRUE

    def negated(self) -> "Row":
        return Row(self.literals, [-a for a in self.coefficients], 1 - self.at_least)


ClauseOrRow: TypeAlias = list[int] | Row


class Encoder:
    """Helper variables are numbered from `highest` + 1. Their definitions rule nothing out."""

    def __init__(self, number: Callable[[Any], int], highest: int) -> None:
        self.highest = highest
        self.definitions: list[ClauseOrRow] = []
        self.is_classic = True
        """Whether the constraint is one that release 0.1.0 could take."""
        self._number = number

    def rules(self, constraint: Constraint) -> list[ClauseOrRow]:
        """Clauses and rows that can all be satisfied exactly when the constraint holds."""
        if isinstance(constraint, Linear):
            return [rule for row in self._rows(constraint) for rule in self.bounded(row)]
        if isinstance(constraint, Group):
            return [rule for member in constraint.members for rule in self.rules(member)]
        if isinstance(constraint, Implication):
            self.is_classic = False
            condition = self._holds(constraint.condition)
            return self._guarded(condition, self.rules(constraint.consequence))
        return [self.clause(constraint)]

    def clause(self, constraint: Constraint) -> list[int]:
        """One clause that is satisfied exactly when the constraint holds."""
        if isinstance(constraint, Iterable):
            return [self._member(member) for member in listed(constraint)]
        if isinstance(constraint, Linear):
            return self._all([[self._row_holds(row)] for row in self._rows(constraint)])
        if isinstance(constraint, Group):
            return self._all([self.clause(member) for member in constraint.members])
        if not isinstance(constraint, Negatable):
            return [self._literal(constraint)]
        self.is_classic = False
        if isinstance(constraint, Implication):
            return [-self._holds(constraint.condition), *self.clause(constraint.consequence)]
        if isinstance(constraint, Parity):
            return [self._odd([self._holds(member) for member in constraint.members])]
        assert isinstance(constraint, Not)
        return [-self._holds(constraint.member)]

    def misses(self, constraint: Linear) -> dict[int, int]:
        """Literals whose factors add up to the distance of the sum from its bounds."""
        self.is_classic, factors = False, dict[int, int]()
        for row in self._rows(constraint):
            if (most := row.at_least - sum(a for a in row.coefficients if a < 0)) <= 0:
                continue
            is_unary = most <= _LARGEST_UNARY
            steps = [1] * most if is_unary else [1 << place for place in range(most.bit_length())]
            units = [self._helper() for _ in steps]
            if is_unary:
                self.definitions += [[lower, -higher] for lower, higher in pairwise(units)]
            made_up = self._row(row.literals + units, row.coefficients + steps, row.at_least)
            not_beyond = made_up._replace(at_least=row.at_least + 1).negated()
            self.definitions.extend(self.bounded(made_up))
            self._define(units[0] if is_unary else self._any(units), self.bounded(not_beyond))
            factors |= dict(zip(units, steps, strict=True))
        return factors

    def bounded(self, row: Row) -> list[ClauseOrRow]:
        """A row as it is to be kept."""
        return [row]

    def _rows(self, constraint: Linear) -> list[Row]:
        self.is_classic &= not isinstance(constraint, Comparison)
        literals = [self._literal(literal) for literal, _ in constraint.terms]
        factors, rows = [factor for _, factor in constraint.terms], []
        if constraint.most is not None:
            rows.append(self._row(literals, [-a for a in factors], -constraint.most))
        if constraint.least is not None:
            rows.append(self._row(literals, factors, constraint.least))
        return rows

    def _row(self, literals: list[int], coefficients: list[int], at_least: int) -> Row:
        row = Row(literals, coefficients, at_least)
        if sum(map(abs, coefficients)) > limits.MAX_WEIGHT:
            row = merged(row)
            if sum(map(abs, row.coefficients)) > limits.MAX_WEIGHT:
                raise ValueError("the coefficients add up to more than 2^63-1")
        return row

    def _literal(self, literal: Any) -> int:
        if type(literal) is bool or type(literal) is np.bool_:
            self.is_classic = False
            self.definitions.append([true := self._helper()])
            return true if literal else -true
        if isinstance(literal, Sum):
            raise TypeError("a sum is no literal and no constraint; compare it, as in total >= 1")
        return self._number(literal)

    def _member(self, member: Any) -> int:
        """A list in a clause is refused, since its author may well have meant a list of clauses."""
        if not isinstance(member, Negatable):
            return self._literal(member)
        self.is_classic = False
        return self._holds(member)

    def _holds(self, constraint: Any) -> int:
        return self._any(self.clause(constraint))

    def _row_holds(self, row: Row) -> int:
        holds = self._helper()
        self._define(holds, self.bounded(row))
        self._define(-holds, self.bounded(row.negated()))
        return holds

    def _all(self, clauses: list[list[int]]) -> list[int]:
        if len(clauses) == 1:
            return clauses[0]
        every, holding = self._helper(), [self._any(clause) for clause in clauses]
        self._define(every, [[literal] for literal in holding])
        self._define(-every, [[-literal for literal in holding]])
        return [every]

    def _any(self, clause: list[int]) -> int:
        if len(clause) == 1:
            return clause[0]
        some = self._helper()
        self._define(some, [clause])
        self._define(-some, [[-literal] for literal in clause])
        return some

    def _odd(self, literals: list[int]) -> int:
        odd, *others = literals or [self._literal(False)]
        for other in others:
            before, odd = odd, self._helper()
            self._define(odd, [[before, other], [-before, -other]])
            self._define(-odd, [[before, -other], [-before, other]])
        return odd

    def _define(self, condition: int, rules: list[ClauseOrRow]) -> None:
        self.definitions.extend(self._guarded(condition, rules))

    def _guarded(self, condition: int, rules: list[ClauseOrRow]) -> list[ClauseOrRow]:
        guarded: list[ClauseOrRow] = []
        for rule in rules:
            if not isinstance(rule, Row):
                guarded.append([-condition, *rule])
            elif rule.guard == TRUE:
                guarded.append(rule._replace(guard=condition))
            else:  # a row has room for one guard
                both = self._helper()
                guarded += [[-condition, -rule.guard, both], rule._replace(guard=both)]
        return guarded

    def _helper(self) -> int:
        self.highest += 1
        return self.highest


def merged(row: Row) -> Row:
    """The same row with one term for each variable, and no negated literal."""
    factors: dict[int, int] = {}
    at_least = row.at_least
    for literal, factor in zip(row.literals, row.coefficients, strict=True):
        factors[abs(literal)] = factors.get(abs(literal), 0) + (factor if literal > 0 else -factor)
        at_least -= factor * (literal < 0)
    return Row(list(factors), list(factors.values()), at_least)
