"""Turns one constraint into clauses and rows.

A preference comes down to soft clauses that cost exactly what it should. Its helper variables are
tied in both directions, so no model pays for a preference that it keeps.
"""

from collections.abc import Callable
from itertools import pairwise
from typing import Any, TypeAlias

import numpy as np

from maxfolio.portfolio.modelling.expressions import (
    NUMBER_FOR_A_LITERAL,
    AnyOf,
    Bit,
    Constraint,
    Equality,
    Group,
    Implication,
    Linear,
    Literal,
    Maximum,
    Not,
    Parity,
    Sum,
)
from maxfolio.portfolio.modelling.numbers import Exact, as_decimal, must_have_few_digits
from maxfolio.shared.arrays import TRUE
from maxfolio.shared.carries import narrowed
from maxfolio.shared.rows import Row

_LARGEST_UNARY = 32  # a miss of up to so many units has a variable for each, and else for each bit
_LONGEST_PRODUCT = 4  # a gain takes a soft clause for each factor, so a longer one gets a helper

ClauseOrRow: TypeAlias = list[int] | Row


class Encoder:
    """Helper variables are numbered from `highest` + 1. Their definitions rule nothing out."""

    def __init__(self, number: Callable[[Any], int], highest: int) -> None:
        self.highest = highest
        self.definitions: list[ClauseOrRow] = []
        self.bare_number: Any = None
        """One that has stood for a variable."""
        self.has_met_a_literal = False
        self._number = number
        self._encoded: dict[int, tuple[Any, list[int]]] = {}  # by identity, which the entry keeps

    def rules(self, constraint: Any) -> list[ClauseOrRow]:
        """Clauses and rows that can all be satisfied exactly when the constraint holds."""
        if isinstance(constraint, Equality):
            constraint = constraint.meaning
        if isinstance(constraint, Linear):
            return [rule for row in self._rows(constraint) for rule in self._bounded(row)]
        if isinstance(constraint, Group):
            return [rule for member in constraint.members for rule in self.rules(member)]
        if isinstance(constraint, Implication):
            condition = self._holds(constraint.condition)
            return self._guarded(condition, self.rules(constraint.consequence))
        parity = constraint.member if isinstance(constraint, Not) else constraint
        if isinstance(parity, Parity) and len(parity.members) == 2:
            one, other = map(self._holds, parity.members)
            other = other if parity is constraint else -other
            return [[one, other], [-one, -other]]
        return [self.clause(constraint)]

    def clause(self, constraint: Any) -> list[int]:
        """One clause that is satisfied exactly when the constraint holds."""
        if not isinstance(constraint, Constraint):
            return [self._holds(constraint)]
        if isinstance(constraint, AnyOf):
            return list(map(self._holds, constraint.members))
        if isinstance(constraint, Linear):
            return self._all([[self._row_holds(row)] for row in self._rows(constraint)])
        if isinstance(constraint, Group):
            return self._all(list(map(self.clause, constraint.members)))
        if isinstance(constraint, Implication):
            return [-self._holds(constraint.condition), *self.clause(constraint.consequence)]
        if isinstance(constraint, Parity):
            return [self._odd(list(map(self._holds, constraint.members)))]
        if isinstance(constraint, Equality):
            return self.clause(constraint.meaning)
        assert isinstance(constraint, Not)
        return [-self._holds(constraint.member)]

    def misses(self, constraint: Linear) -> dict[int, Exact]:
        """Literals whose factors add up to the distance of the sum from its bounds."""
        factors: dict[int, Exact] = {}
        for row in self._rows(constraint):
            if (most := row.at_least - sum(a for a in row.coefficients if a < 0)) <= 0:
                continue
            is_unary = most <= _LARGEST_UNARY
            steps = [1] * most if is_unary else [1 << place for place in range(most.bit_length())]
            units = [self._helper() for _ in steps]
            if is_unary:
                self.definitions += [[lower, -higher] for lower, higher in pairwise(units)]
            made_up = Row(row.literals + units, row.coefficients + steps, row.at_least)
            not_beyond = made_up._replace(at_least=row.at_least + 1).negated()
            self.definitions.extend(self._bounded(made_up))
            self._define(units[0] if is_unary else self._any(units), self._bounded(not_beyond))
            factors |= dict(zip(units, steps, strict=True))
        return factors

    def costs(self, total: Sum) -> tuple[dict[tuple[int, ...], Exact], Exact]:
        """Products of literals with positive factors, and a constant, that add up to the sum.

        Each product is the negation of a soft clause, so it needs no helper variable.
        """
        factors: dict[int, Exact] = {}
        products: dict[tuple[int, ...], Exact] = {}
        constant = as_decimal(total.constant)

        def add(x: int, factor: Exact) -> None:
            nonlocal constant
            factors[abs(x)] = factors.get(abs(x), 0) + (factor if x > 0 else -factor)
            constant += factor * (x < 0)

        for term, coefficient in total.terms:
            if type(term) is Group and 0 < len(term.members) <= _LONGEST_PRODUCT:
                key = tuple(sorted(set(map(self._holds, term.members))))
                products[key] = products.get(key, 0) + as_decimal(coefficient)
            else:
                add(self._holds(term), as_decimal(coefficient))
        paid: dict[tuple[int, ...], Exact] = {}
        for key, factor in products.items():
            if factor > 0 and len(key) > 1:
                paid[key] = paid.get(key, 0) + factor
            elif factor:  # the first literal earns it, and the first false one after that loses it
                add(key[0], factor)
                for at in range(1, len(key)):
                    lost = *key[:at], -key[at]
                    paid[lost] = paid.get(lost, 0) - factor
        constant += sum(factor for factor in factors.values() if factor < 0)
        paid |= {(x if a > 0 else -x,): max(a, -a) for x, a in factors.items() if a}
        must_have_few_digits(max(paid.values(), default=0))
        return paid, constant

    def must_not_mix(self) -> None:
        """A number beside a literal is more likely data than a variable's."""
        if self.bare_number is not None and self.has_met_a_literal:
            raise TypeError(NUMBER_FOR_A_LITERAL.format(self.bare_number, self.bare_number))

    def kept(self, row: Row) -> list[ClauseOrRow]:
        """A 64-bit row as it is to be stored."""
        return [row]

    def _bounded(self, row: Row) -> list[ClauseOrRow]:
        return self.kept(self._narrowed(row))

    def _narrowed(self, row: Row) -> Row:
        if row.fits:
            return row
        must_have_few_digits(max(map(abs, row.coefficients)))
        return narrowed(row, self._row_holds)

    def _rows(self, constraint: Linear) -> list[Row]:
        literals = [self._holds(term) for term, _ in constraint.terms]
        factors, rows = [factor for _, factor in constraint.terms], []
        if constraint.most is not None:
            rows.append(Row(literals, [-a for a in factors], -constraint.most))
        if constraint.least is not None:
            rows.append(Row(literals, factors, constraint.least))
        return rows

    def _holds(self, term: Any) -> int:
        """A literal that is true exactly when the term is."""
        if type(term) is Literal:
            self.has_met_a_literal = True
            return self._number(term)
        if isinstance(term, Bit):
            return self._bits(term.maximum)[term.place]
        if isinstance(term, Constraint):
            if id(term) not in self._encoded:
                self._encoded[id(term)] = term, [self._any(self.clause(term))]
            return self._encoded[id(term)][1][0]
        if type(term) is bool or type(term) is np.bool_:
            self.definitions.append([true := self._helper()])
            return true if term else -true
        if isinstance(term, Sum):
            raise TypeError("a sum is no literal and no constraint; compare it, as in total >= 1")
        if hasattr(term, "__index__"):
            self.bare_number = term
            self.must_not_mix()
        return self._number(term)

    def _bits(self, maximum: Maximum) -> list[int]:
        """It is at least each of its sums, and at most one of them."""
        if id(maximum) not in self._encoded:
            steps = [1 << place for place in range(maximum.highest.bit_length())]
            bits, is_reached = [self._helper() for _ in steps], []
            for terms, constant in maximum.sums:
                literals = [self._holds(term) for term, _ in terms]
                covers = Row(literals + bits, [-a for _, a in terms] + steps, constant)
                self.definitions.extend(self._bounded(covers))
                is_reached.append(-self._row_holds(covers._replace(at_least=constant + 1)))
            self.definitions.append(is_reached)
            self._encoded[id(maximum)] = maximum, bits
        return self._encoded[id(maximum)][1]

    def _row_holds(self, row: Row) -> int:
        row, holds = self._narrowed(row), self._helper()
        self._define(holds, self.kept(row))
        self._define(-holds, self.kept(row.negated()))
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
        odd, *others = literals or [self._holds(False)]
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
