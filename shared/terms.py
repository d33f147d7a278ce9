"""Passes over linear rows in flat arrays.

Row `r` has the terms from `starts[r]` up to `starts[r + 1]`: a coefficient times a literal each.
"""

from typing import Any

import cython
import numpy as np
from cython.cimports.libcpp.algorithm import sort
from cython.cimports.libcpp.pair import pair
from cython.cimports.libcpp.vector import vector
from cython.cimports.maxfolio.shared.native import (
    I64s,
    ReadI32s,
    ReadI64s,
    ReadU8s,
    copied,
    i32,
    i64,
    i128,
    variable_of,
)

from maxfolio.shared import arrays
from maxfolio.shared.arrays import Coefficients, Literals, Offsets

TRUE = cython.declare(i32, arrays.TRUE)


def add_true_terms(
    literals: ReadI32s, coefficients: ReadI64s, starts: ReadI64s, values: ReadU8s, totals: I64s
) -> None:
    row: i64
    at: i64
    with cython.nogil:
        for row in range(totals.shape[0]):
            total: i64 = totals[row]
            for at in range(starts[row], starts[row + 1]):
                total += coefficients[at] * (
                    values[variable_of(literals[at])] == (literals[at] > 0)
                )
            totals[row] = total


@cython.final
@cython.cclass
class RowNormaliser:
    """Copies rows under a substitution into the form that `Formula` promises.

    A row that always holds goes, and one that any of its literals satisfies becomes a clause.
    """

    image: ReadI32s
    factor: vector[i128]  # by variable, in the row at hand
    named: vector[i32]
    terms: vector[pair[i64, i32]]  # minus the coefficient, so that the heaviest sorts first
    literals: vector[i32]
    coefficients: vector[i64]
    ends: vector[i64]
    bounds: vector[i64]
    clauses: vector[i32]

    def __init__(self, image: Literals, variables: int) -> None:
        self.image = image
        self.factor.resize(variables + 1)
        self.ends.push_back(0)

    def add(self, rows: Any, guards: ReadI32s, negated: cython.bint = False) -> None:
        """Each row, or its negation, must hold if its guard does: a new literal, TRUE or -TRUE."""
        literals: ReadI32s = rows.literals
        coefficients: ReadI64s = rows.coefficients
        starts: ReadI64s = rows.starts
        bounds: ReadI64s = rows.bounds
        sign: i128 = -1 if negated else 1
        row: i64
        at: i64
        with cython.nogil:
            for row in range(bounds.shape[0]):
                guard: i32 = guards[row]
                if guard == -TRUE:
                    continue
                bound: i128 = sign * bounds[row] + negated
                for at in range(starts[row], starts[row + 1]):
                    bound -= self.collect(literals[at], sign * coefficients[at], guard)
                self.keep(bound, guard)

    def finish(self) -> tuple[tuple[Literals, Coefficients, Offsets, Coefficients], Literals]:
        """The arrays of the rows, and the clauses, each ended by 0."""
        size: i64 = self.literals.size()
        rows = (
            np.frombuffer(copied(self.literals.data(), 4 * size), np.int32),
            np.frombuffer(copied(self.coefficients.data(), 8 * size), np.int64),
            np.frombuffer(copied(self.ends.data(), 8 * self.ends.size()), np.int64),
            np.frombuffer(copied(self.bounds.data(), 8 * self.bounds.size()), np.int64),
        )
        return rows, np.frombuffer(copied(self.clauses.data(), 4 * self.clauses.size()), np.int32)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def collect(self, source: i32, coefficient: i128, guard: i32) -> i128:
        """Add a term to the factors. Returns its constant part."""
        literal: i32 = self.image[source] if source > 0 else -self.image[-source]
        if literal in (TRUE, guard):  # the row matters only while its guard is true
            return coefficient
        if literal == -TRUE or literal == -guard:
            return 0
        self.named.push_back(variable_of(literal))
        self.factor[variable_of(literal)] += coefficient if literal > 0 else -coefficient
        return 0 if literal > 0 else coefficient

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def keep(self, bound: i128, guard: i32) -> cython.void:
        variable: i32
        total: i128 = 0
        self.terms.clear()
        for variable in self.named:
            factor: i128 = self.factor[variable]
            self.factor[variable] = 0
            if factor < 0:
                bound, factor, variable = bound - factor, -factor, -variable
            if factor:
                total += factor
                # More than any bound that can be met, and it would be cut down to that anyway.
                factor = min(factor, cython.cast(i128, 0x7FFFFFFFFFFFFFFF))
                self.terms.push_back(pair[i64, i32](-cython.cast(i64, factor), variable))
        self.named.clear()
        if bound <= 0:
            return
        if total < bound:
            self.terms.clear()
            bound = 1
        if guard != TRUE:
            self.terms.push_back(pair[i64, i32](-cython.cast(i64, bound), -guard))
        self.write(cython.cast(i64, bound))

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def write(self, bound: i64) -> cython.void:
        """Saturate, divide by the common divisor of the unsaturated terms, and sort."""
        divisor: i64 = 0
        at: cython.size_t
        for at in range(self.terms.size()):
            if -self.terms[at].first < bound and divisor != 1:
                divisor = gcd(-self.terms[at].first, divisor)
        if not divisor:
            for at in range(self.terms.size()):
                self.clauses.push_back(self.terms[at].second)
            self.clauses.push_back(0)
            return
        sort(self.terms.begin(), self.terms.end())
        for at in range(self.terms.size()):
            self.literals.push_back(self.terms[at].second)
            self.coefficients.push_back((min(-self.terms[at].first, bound) - 1) // divisor + 1)
        self.ends.push_back(self.literals.size())
        self.bounds.push_back((bound - 1) // divisor + 1)


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def gcd(first: i64, second: i64) -> i64:
    while second:
        first, second = second, first % second
    return first
