"""Clauses, rows and a linear cost as a 0-1 program on HiGHS.

HiGHS works in floating point, with tolerances. Its bounds count only where the weights and
coefficients are small enough for a difference of 1 to stand out clearly, and are rounded down by a
margin first. Its models are checked by whoever takes them.
"""

import math
from collections.abc import Callable
from typing import Any, TypeAlias

import highspy
import numpy as np
from numpy.typing import NDArray

from maxfolio.shared.arrays import Literals, Offsets, Values, Weights, unterminated
from maxfolio.shared.formula import Formula
from maxfolio.shared.rows import Rows
from maxfolio.workers.engines.clause_list import ClauseList
from maxfolio.workers.engines.loading import load_clauses
from maxfolio.workers.runtime.steps import finish

Reals: TypeAlias = NDArray[np.float64]

_LARGEST_TRUSTED_WEIGHT = 10**6
_LARGEST_TRUSTED_TOTAL = 10**9
_ABSOLUTE_MARGIN, _RELATIVE_MARGIN = 0.01, 1e-8


class IntegerProgram:
    """Minimises the weight of the true `terms`, which name different variables."""

    def __init__(self, variables: int, terms: Literals, weights: Weights, seed: int) -> None:
        self._divisor = max(int(np.gcd.reduce(weights)), 1)
        reduced = weights // np.uint64(self._divisor)
        heaviest, total = int(reduced.max(initial=1)), int(reduced.sum())
        self.is_trusted = heaviest <= _LARGEST_TRUSTED_WEIGHT and total <= _LARGEST_TRUSTED_TOTAL
        costs = reduced * min(1.0, _LARGEST_TRUSTED_TOTAL / heaviest)
        self._highs = highs = highspy.Highs()
        settings = {"output_flag": False, "threads": 1, "mip_rel_gap": 0.0, "random_seed": seed}
        self.set(**settings)
        columns = np.arange(variables, dtype=np.int32)
        highs.addVars(variables, np.zeros(variables), np.ones(variables))
        highs.changeColsIntegrality(variables, columns, np.ones(variables, np.uint8))
        highs.changeColsCost(len(terms), np.abs(terms) - 1, costs * np.sign(terms))
        highs.changeObjectiveOffset(float(costs[terms < 0].sum()))

    @classmethod
    def of(cls, formula: Formula, seed: int) -> "IntegerProgram":
        """Its variables are the formula's, and then the targets."""
        targets = finish(load_clauses(clauses := ClauseList(), formula))
        program = cls(clauses.variables, targets, formula.weights, seed % 2**31)
        program.add_clauses(*unterminated(clauses.clauses()))
        program.add_rows(formula.rows)
        return program

    def set(self, **options: Any) -> None:
        for name, value in options.items():
            self._highs.setOptionValue(name, value)

    def add_clauses(self, literals: Literals, starts: Offsets) -> None:
        """No clause may name a variable twice."""
        self._add(literals, np.ones(len(literals)), starts, np.ones(len(starts) - 1))

    def add_rows(self, rows: Rows) -> None:
        heaviest = rows.coefficients[rows.starts[:-1]]
        self.is_trusted &= bool(heaviest.max(initial=1) <= _LARGEST_TRUSTED_WEIGHT)
        self.is_trusted &= bool(rows.bounds.max(initial=1) <= _LARGEST_TRUSTED_TOTAL)
        scale = np.minimum(1.0, _LARGEST_TRUSTED_WEIGHT / heaviest)
        coefficients = rows.coefficients * np.repeat(scale, np.diff(rows.starts))
        self._add(rows.literals, coefficients, rows.starts, scale * rows.bounds)

    def allow_fractions(self, variables: Offsets) -> None:
        columns = (variables - 1).astype(np.int32)
        self._highs.changeColsIntegrality(len(columns), columns, np.zeros(len(columns), np.uint8))

    def relaxation(self, seconds: float) -> tuple[Reals, Reals] | None:
        """By variable, the values and reduced costs at the linear relaxation's optimum."""
        self.set(solve_relaxation=True, time_limit=seconds)
        self._highs.run()
        if self._highs.getModelStatus() != highspy.HighsModelStatus.kOptimal:
            return None
        solution = self._highs.getSolution()
        return np.append(0, solution.col_value), np.append(0, solution.col_dual)

    def watch(
        self,
        on_solution: Callable[[Values], None],
        on_bound: Callable[[int], None],
        better_solution: Callable[[], Values | None],
    ) -> None:
        """Hear of progress during `solve`, and hand in solutions found elsewhere."""

        def offer(event: Any) -> None:
            if event.data_in and (values := better_solution()) is not None:
                event.data_in.user_has_solution = True
                event.data_in.setSolution(values[1:].astype(np.float64))

        highs = self._highs
        highs.cbMipImprovingSolution.subscribe(
            lambda event: on_solution(_rounded(event.data_out.mip_solution))
        )
        highs.cbMipInterrupt.subscribe(
            lambda event: on_bound(self._safe_bound(event.data_out.mip_dual_bound))
        )
        highs.cbMipUserSolution.subscribe(offer)

    def solve(self, start: Values | None = None) -> tuple[Values | None, int]:
        """The optimum if HiGHS reaches it, and a lower bound that is safe to report."""
        highs = self._highs
        if start is not None:
            columns = np.arange(len(start) - 1, dtype=np.int32)
            highs.setSolution(len(columns), columns, start[1:].astype(np.float64))
        highs.run()
        if highs.getModelStatus() != highspy.HighsModelStatus.kOptimal:
            return None, 0
        bound = self._safe_bound(highs.getInfo().mip_dual_bound)
        return _rounded(highs.getSolution().col_value), bound

    def best_solution(self) -> Values | None:
        """After a `solve` that was cut short."""
        solution = self._highs.getSolution()
        return _rounded(solution.col_value) if solution.value_valid else None

    def _add(self, literals: Literals, coefficients: Reals, starts: Offsets, bounds: Reals) -> None:
        count = len(bounds)
        row_of = np.repeat(np.arange(count), np.diff(starts))
        self._highs.addRows(
            count,
            bounds - np.bincount(row_of, coefficients * (literals < 0), count),
            np.full(count, highspy.kHighsInf),
            len(literals),
            starts[:-1].astype(np.int32),
            np.abs(literals) - 1,
            np.sign(literals) * coefficients,
        )

    def _safe_bound(self, bound: float) -> int:
        if not self.is_trusted or not math.isfinite(bound):
            return 0
        margin = _ABSOLUTE_MARGIN + _RELATIVE_MARGIN * abs(bound)
        return self._divisor * max(0, math.ceil(bound - margin))


def _rounded(solution: object) -> Values:
    return np.concatenate([[False], np.asarray(solution) > 0.5]).view(np.uint8)
