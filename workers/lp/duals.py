"""Exact bounds from the duals of a relaxation that was solved in floating point.

Neumaier and Shcherbina, "Safe bounds in linear and mixed-integer linear programming". Any
non-negative multiples of the rows add up to a row that every model satisfies. So the duals may be
as wrong as they like: that weakens the bound, and never makes it false.
"""

from typing import Any

import cython
import numpy as np
from cython.cimports.libc.math import ilogb, ldexp
from cython.cimports.libcpp.vector import vector
from cython.cimports.maxfolio.shared.native import (
    I64s,
    ReadF64s,
    ReadI64s,
    f64,
    i32,
    i64,
    i128,
    u64,
)

from maxfolio.shared.rows import Rows

MOST_DIGITS = cython.declare(i32, 120)  # bits of the largest sum, which must fit in 128
FINEST_ROW = cython.declare(i64, 2**20)  # the largest coefficient of `as_row`, roughly
LARGEST_BOUND = cython.declare(u64, 2**64 - 1)


class DualRow:
    """The cost minus some multiples of the rows, in fixed point with `shift` binary places."""

    def __init__(self, program: Any) -> None:
        self.literals, self.coefficients, self.starts, self.bounds = program.rows.arrays
        self.ranges, self.terms, self.weights = program.ranges, program.terms, program.weights
        ranges = program.ranges.astype(np.float64)
        self.reaches = program.reaches + np.abs(program.rows.bounds)
        self.reduced = vector[i128]()
        self.least = self.shift = 0
        self.digits, self.has_rows = MOST_DIGITS, False
        self.cost_reach = 1 + program.weights @ ranges[np.abs(program.terms)]

    def bound(self, multipliers: ReadF64s, lower: ReadI64s, upper: ReadI64s) -> int:
        """No point within these bounds that satisfies the rows costs less."""
        self.combine(multipliers, True, lower, upper)
        whole: i128 = ((self.least - 1) >> self.shift) + 1
        return cython.cast(u64, min(max(whole, 0), cython.cast(i128, LARGEST_BOUND)))

    def refutes(self, multipliers: ReadF64s, lower: ReadI64s, upper: ReadI64s) -> bool:
        """Whether the multiples add up to a row that no point within these bounds satisfies."""
        self.combine(multipliers, False, lower, upper)
        return self.least > 0

    def tighten(self, allowed: u64, lower: I64s, upper: I64s) -> None:
        """Narrow the bounds to the points that cost `allowed` at most, by the reduced costs.

        It must follow a call of `bound` with the same bounds.
        """
        most: i128 = min(cython.cast(i128, allowed), cython.cast(i128, 2 * self.cost_reach))
        spare: i128 = (most << self.shift) - self.least
        for column in range(1, lower.shape[0] if spare >= 0 else 0):
            reduced: i128 = self.reduced[column]
            price: i128 = reduced if reduced > 0 else -reduced
            if price * (upper[column] - lower[column]) > spare:
                if reduced > 0:
                    upper[column] = lower[column] + cython.cast(i64, spare // price)
                else:
                    lower[column] = upper[column] - cython.cast(i64, spare // price)

    def as_row(self, allowed: u64) -> Rows:
        """A row over the reduced costs that holds in every point that costs `allowed` at most.

        It must follow a call of `bound` in which all columns were 0-1 and none was fixed.
        """
        most: i128 = min(cython.cast(i128, allowed), cython.cast(i128, 2 * self.cost_reach))
        spare: i128 = max((most << self.shift) - self.least, 0)
        places: i32 = 0
        while spare >> places > FINEST_ROW:
            places += 1
        prices: I64s = np.zeros(self.reduced.size(), np.int64)
        for column in range(1, prices.shape[0]):
            reduced: i128 = self.reduced[column]
            price: i128 = (reduced if reduced > 0 else -reduced) >> places
            price = min(price, (spare >> places) + 1)
            prices[column] = price if reduced > 0 else -price
        columns = np.argsort(-np.abs(prices), kind="stable")[: np.count_nonzero(prices)]
        signed = np.asarray(prices)[columns]
        bound = np.abs(signed).sum() - cython.cast(i64, spare >> places)
        return Rows.of_one(-np.sign(signed) * columns, np.abs(signed), bound)

    def combine(
        self, multipliers: ReadF64s, has_cost: cython.bint, lower: ReadI64s, upper: ReadI64s
    ) -> i32:
        """Work out `reduced` and `least`. Multipliers that could overflow are all taken for 0."""
        reach: f64 = self.cost_reach
        for row in range(multipliers.shape[0]):
            if multipliers[row] > 0:
                reach += multipliers[row] * self.reaches[row]
        self.has_rows = reach < ldexp(1, self.digits)
        self.shift = self.digits - 1 - ilogb(reach if self.has_rows else self.cost_reach)
        self.reduced.assign(self.ranges.shape[0], 0)
        self.least = 0
        for at in range(self.terms.shape[0] if has_cost else 0):
            self.add(self.terms[at], cython.cast(i128, self.weights[at]) << self.shift)
        for row in range(multipliers.shape[0]):
            multiplier: i128 = self.multiplier(multipliers[row], row)
            if multiplier:
                self.least += multiplier * self.bounds[row]
                for at in range(self.starts[row], self.starts[row + 1]):
                    self.add(self.literals[at], -multiplier * self.coefficients[at])
        for column in range(1, self.ranges.shape[0]):
            reduced: i128 = self.reduced[column]
            self.least += reduced * (lower[column] if reduced > 0 else upper[column])
        return 0

    def multiplier(self, dual: f64, row: i64) -> i128:
        """How many times `combine` has taken a row."""
        if dual > 0 and self.has_rows and self.reaches[row]:
            return cython.cast(i128, ldexp(dual, self.shift))
        return 0

    def add(self, literal: i32, factor: i128) -> cython.void:
        self.reduced[abs(literal)] += factor if literal > 0 else -factor
        if literal < 0:
            self.least += factor * self.ranges[-literal]
