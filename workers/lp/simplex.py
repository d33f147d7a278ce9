"""A small dual simplex method, for the many nodes of a search on a small program.

Lemke, "The Dual Method of Solving the Linear Programming Problem". HiGHS takes longer to accept a
change of bounds than this takes to solve such a node, and it cannot run in the caller's process.

At each corner, as many variables as there are columns are *held* at a bound. A variable is a
column, or the slack of a row. The dense tableau gives only the other columns in terms of those, so
a row costs nothing but its check until it is broken. Every column has two bounds, and therefore any
corner is a valid start after the bounds have changed.

It works in floating point, and only advises. `duals.py` makes exact bounds of its multipliers.
"""

from typing import Any

import cython
import numpy as np
from cython.cimports.libcpp.vector import vector
from cython.cimports.maxfolio.shared.native import f64, i32, i64
from cython.cimports.maxfolio.workers.lp.simplex import INFEASIBLE, INTERRUPTED, OPTIMAL, TOO_DEAR

TOLERATED = cython.declare(f64, 1e-7)  # of a bound or a row
LEAST_PIVOT = cython.declare(f64, 1e-7)
TIE = cython.declare(f64, 1e-11)  # between reduced costs
NEGLIGIBLE = cython.declare(f64, 1e-13)

_PERTURBATION = (
    1e-8  # of the prices, so that ties between them cannot make the method go in circles
)


class Simplex:
    """Variable `columns + 1 + i` is the slack of row i. The caller sets `lower` and `upper`."""

    def __init__(self, program: Any) -> None:
        rows, terms = program.rows, program.terms
        self.columns, self.rows = program.columns, len(rows)
        self.lower, self.upper = np.zeros_like(program.ranges), program.ranges.copy()
        self.multipliers = np.zeros(len(rows))

        # Each row is scaled to length 1, so that its slack is a distance.
        columns, row_of = np.abs(rows.literals), program.row_of
        entries = rows.coefficients * np.sign(rows.literals).astype(np.float64)
        scale = 1 / np.sqrt(np.bincount(row_of, entries**2, len(rows)).clip(1))
        at_zero = np.bincount(row_of, entries.clip(max=0) * program.ranges[columns], len(rows))
        entries *= scale[row_of]
        self.scale, self.bound = scale.tolist(), (scale * (rows.bounds + at_zero)).tolist()
        self.entry, self.entry_column = entries.tolist(), columns.tolist()
        self.row_starts = rows.starts.tolist()
        order = np.argsort(columns, kind="stable")
        self.column_entry, self.column_rows = entries[order].tolist(), row_of[order].tolist()
        self.column_starts = columns[order].searchsorted(np.arange(self.columns + 2)).tolist()

        prices = np.zeros(self.columns + 1)
        prices[np.abs(terms)] = np.sign(terms) * program.weights.astype(np.float64)
        self.unit = max(1, np.abs(prices).max())
        self.cost_at_zero = -prices.clip(max=0) @ program.ranges
        noise = _PERTURBATION * (1 + np.sin(np.arange(len(prices))) / 2)
        self.price = (prices / self.unit * (1 + noise) + noise / 10).tolist()

        self.held = vector[i32]()  # by position
        self.reduced = vector[f64]()  # by position
        self.leaving = vector[f64](self.columns)  # by position
        self.tableau = vector[f64]()  # a row for each basic column, which is one that is not held
        self.basic = vector[i32]()
        self.place = vector[i32]()  # by column: its position, or ~ its row of the tableau
        self.value = vector[f64]()  # by column
        self.slack = vector[f64]()  # by row
        self.cost, self.pivots, self.work = 0.0, 0, 0
        self.reset()

    def reset(self) -> i32:
        """Go back to the corner at which all columns are held, which clears the rounding errors."""
        self.held.clear()
        self.basic.clear()
        self.tableau.clear()
        self.reduced.clear()
        self.place.assign(self.columns + 1, 0)
        self.value.assign(self.columns + 1, 0)
        for position in range(self.columns):
            self.held.push_back(position + 1)
            self.place[position + 1] = position
            self.reduced.push_back(self.price[position + 1])
        self.cost, self.pivots = self.cost_at_zero, 0
        return 0

    def solve(self, cutoff: f64, work: i64) -> i32:
        """Pivot until the end, until the `cost` passes the cutoff, or for about this much work.

        Then `multipliers` has the duals, or after INFEASIBLE the proof of that.
        """
        until: i64 = self.work + work
        self.follow_bounds()
        while self.cost <= cutoff:
            shortfall: f64
            if variable := self.worst_column():
                nearest: f64 = min(
                    max(self.value[variable], self.lower[variable]), self.upper[variable]
                )
                shortfall = nearest - self.value[variable]
            elif variable := self.worst_row():
                shortfall = -self.slack[variable - self.columns - 1]
            else:
                break
            if self.work > until:
                return INTERRUPTED
            self.express(variable)
            sign: f64 = 1 if shortfall > 0 else -1
            if (position := self.ratio_test(sign)) < 0:
                self.read_multipliers(self.leaving.data(), -sign)
                if (row := variable - self.columns - 1) >= 0:
                    self.multipliers[row] = self.scale[row]
                return INFEASIBLE
            self.pivot(variable, position, shortfall)
        self.read_multipliers(self.reduced.data(), self.unit)
        return OPTIMAL if self.cost <= cutoff else TOO_DEAR

    def follow_bounds(self) -> cython.void:
        """Put each held column at the bound that its reduced cost asks for."""
        for position in range(self.columns):
            column: i32 = self.held[position]
            if column <= self.columns:
                is_high: cython.bint = self.value[column] > self.lower[column]
                if abs(self.reduced[position]) > TIE:
                    is_high = self.reduced[position] < 0
                wanted: f64 = self.upper[column] if is_high else self.lower[column]
                if wanted != self.value[column]:
                    self.move(position, wanted - self.value[column])
                    self.value[column] = wanted
        self.work += 2 * self.columns

    def move(self, position: i32, step: f64) -> cython.void:
        """Let the cost and the basic columns follow a change in a held variable."""
        for row in range(self.basic.size()):
            self.value[self.basic[row]] += step * self.tableau[row * self.columns + position]
        self.cost += step * self.reduced[position] * self.unit
        self.work += self.basic.size()

    def worst_column(self) -> i32:
        """The basic column that is farthest outside its bounds, or 0."""
        worst: i32 = 0
        most: f64 = TOLERATED
        column: i32
        for column in self.basic:
            value: f64 = self.value[column]
            if (excess := max(self.lower[column] - value, value - self.upper[column])) > most:
                worst, most = column, excess
        return worst

    def worst_row(self) -> i32:
        """The slack of the row that is broken most, or 0."""
        self.slack.assign(self.rows, 0)
        slack: cython.p_double = self.slack.data()
        for column in range(1, self.columns + 1):
            if value := self.value[column]:
                for at in range(self.column_starts[column], self.column_starts[column + 1]):
                    slack[self.column_rows[at]] += value * self.column_entry[at]
                self.work += (self.column_starts[column + 1] - self.column_starts[column]) >> 1
        worst: i32 = 0
        least: f64 = -TOLERATED
        for row in range(self.rows):
            slack[row] -= self.bound[row]
            if slack[row] < least:
                worst, least = self.columns + 1 + row, slack[row]
        self.work += self.rows + self.columns
        return worst

    def express(self, variable: i32) -> cython.void:
        """Work out `leaving`: how a variable that is not held depends on those that are."""
        width: i32 = self.columns
        leaving: cython.p_double = self.leaving.data()
        own: cython.p_double
        if variable <= self.columns:
            own = self.tableau.data() + ~self.place[variable] * width
            for position in range(width):
                leaving[position] = own[position]
            return
        for position in range(width):
            leaving[position] = 0
        for at in range(self.row_starts[variable - width - 1], self.row_starts[variable - width]):
            place: i32 = self.place[self.entry_column[at]]
            if place >= 0:
                leaving[place] += self.entry[at]
            else:
                add_multiple(leaving, self.entry[at], self.tableau.data() + ~place * width, width)
                self.work += width >> 3

    def direction(self, position: i32) -> f64:
        """In which a held variable can move: 1 for up, -1 for down, and 0 if it is fixed."""
        column: i32 = self.held[position]
        if column > self.columns:
            return 1
        return (self.value[column] < self.upper[column]) - (self.value[column] > self.lower[column])

    def ratio_test(self, sign: f64) -> i32:
        """The position that moves the leaving variable most cheaply, or -1 if none does.

        Among near ties it takes the largest pivot (Harris, "Pivot Selection Methods of the Devex
        LP Code").
        """
        cheapest: f64 = 1e300
        for position in range(self.columns):
            if abs(self.leaving[position]) > LEAST_PIVOT:
                direction: f64 = self.direction(position)
                if (gain := sign * direction * self.leaving[position]) > 0:
                    cheapest = min(cheapest, (direction * self.reduced[position] + TIE) / gain)
        best: i32 = -1
        largest: f64 = LEAST_PIVOT
        for position in range(self.columns):
            if abs(self.leaving[position]) > largest:
                direction = self.direction(position)
                gain = sign * direction * self.leaving[position]
                if gain > 0 and direction * self.reduced[position] <= cheapest * gain:
                    best, largest = position, gain
        self.work += 2 * self.columns
        return best

    def pivot(self, variable: i32, position: i32, shortfall: f64) -> i32:
        """Bring a variable to its bound and hold it there, in place of the one at a position."""
        width: i32 = self.columns
        entering: i32 = self.held[position]
        leaving: cython.p_double = self.leaving.data()
        step: f64 = shortfall / leaving[position]
        self.move(position, step)

        # From here on, `leaving` says how the entering variable depends on the new held ones.
        factor: f64 = -1 / leaving[position]
        for other in range(width):
            leaving[other] *= factor
        leaving[position] = -factor
        if variable <= width:
            self.value[variable] = cython.cast(i64, self.value[variable] + 0.5)
            vacant: i32 = ~self.place[variable]
            last: i32 = self.basic.size() - 1
            for other in range(width):
                self.tableau[vacant * width + other] = self.tableau[last * width + other]
            self.basic[vacant] = self.basic[last]
            self.place[self.basic[vacant]], self.place[variable] = ~vacant, position
            self.basic.pop_back()
            self.tableau.resize(last * width)
        for row in range(self.basic.size() + 1):
            own: cython.p_double = self.reduced.data()
            if row < self.basic.size():
                own = self.tableau.data() + row * width
            multiple: f64 = own[position]
            own[position] = 0
            if abs(multiple) > NEGLIGIBLE:
                add_multiple(own, multiple, leaving, width)
                self.work += width >> 3
        if entering <= width:
            self.value[entering] += step
            self.place[entering] = ~cython.cast(i32, self.basic.size())
            self.basic.push_back(entering)
            self.tableau.insert(self.tableau.end(), self.leaving.begin(), self.leaving.end())
        self.held[position] = variable
        self.pivots += 1
        self.work += width + 2 * self.basic.size()
        return 0

    def read_multipliers(self, row: cython.p_const_double, factor: f64) -> cython.void:
        """Take them from the entries that a row has for the held slacks."""
        for other in range(self.rows):
            self.multipliers[other] = 0
        for position in range(self.columns):
            if (own := self.held[position] - self.columns - 1) >= 0:
                self.multipliers[own] = factor * row[position] * self.scale[own]


@cython.cfunc
@cython.inline
@cython.exceptval(check=False)
def add_multiple(
    target: cython.p_double, factor: f64, source: cython.p_const_double, size: i32
) -> cython.void:
    for at in range(size):
        target[at] += factor * source[at]
