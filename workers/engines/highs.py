"""Clauses, rows and a linear cost as a 0-1 program on HiGHS.

HiGHS works in floating point. It takes a value within 10^-6 of 0 or 1 for whole, so a point that it
accepts may differ from a true assignment by 10^-6 times the sum of the weights in its cost, and by
10^-6 times the sum of the coefficients in each row. Once that nears a unit, it prunes the optimum
for a model that only seems as cheap, and ends with a bound that no model refutes. So its
branch-and-bound counts only where each such error stays within a tenth of a unit. Elsewhere we take
its models, which are checked, and a bound that we work out exactly from its duals.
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
from maxfolio.workers.engines.duals import safe_bound
from maxfolio.workers.engines.loading import load_clauses
from maxfolio.workers.runtime.steps import finish

Reals: TypeAlias = NDArray[np.float64]

_TOLERANCE = 1e-6
_LARGEST_ERROR = 0.1
_LARGEST_TRUSTED_SUM = round(_LARGEST_ERROR / _TOLERANCE)
_LARGEST_COST, _LARGEST_COEFFICIENT = 1e9, 1e6  # beyond these, HiGHS gets scaled numbers


class IntegerProgram:
    """Minimises the weight of the true `terms`, which name different variables."""

    def __init__(self, variables: int, terms: Literals, weights: Weights, seed: int) -> None:
        self._divisor = max(int(np.gcd.reduce(weights)), 1)
        reduced = weights // np.uint64(self._divisor)
        heaviest, total = int(reduced.max(initial=1)), int(reduced.sum())
        self.is_trusted = total <= _LARGEST_TRUSTED_SUM
        """Whether the bounds of its branch-and-bound count."""
        self._cost_scale = min(1.0, _LARGEST_COST / heaviest)
        self._variables, self._terms, self._weights = variables, terms, reduced
        self._blocks: list[tuple[Rows, Reals]] = []  # with what each row was multiplied by
        costs = reduced * self._cost_scale
        self._highs = highs = highspy.Highs()
        settings = {"output_flag": False, "threads": 1, "mip_rel_gap": 0.0, "random_seed": seed}
        self.set(**settings, mip_feasibility_tolerance=_TOLERANCE)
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
        ones = np.ones(len(literals), np.int64), np.ones(len(starts) - 1, np.int64)
        self.add_rows(Rows(literals, ones[0], starts, ones[1]))

    def add_rows(self, rows: Rows) -> None:
        """Each must have its heaviest term first."""
        sizes, starts = np.diff(rows.starts), rows.starts[:-1]
        row_of = np.repeat(np.arange(len(rows)), sizes)
        totals = np.bincount(row_of, rows.coefficients, len(rows))
        self.is_trusted &= bool(totals.max(initial=0) <= _LARGEST_TRUSTED_SUM)
        scale = np.minimum(1.0, _LARGEST_COEFFICIENT / np.append(rows.coefficients, 1)[starts])
        self._blocks.append((rows, scale))
        coefficients = rows.coefficients * scale[row_of]
        when_all_false = np.bincount(row_of, coefficients * (rows.literals < 0), len(rows))
        self._highs.addRows(
            len(rows),
            scale * rows.bounds - when_all_false,
            np.full(len(rows), highspy.kHighsInf),
            len(rows.literals),
            starts.astype(np.int32),
            np.abs(rows.literals) - 1,
            np.sign(rows.literals) * coefficients,
        )

    def allow_fractions(self, variables: Offsets) -> None:
        columns = (variables - 1).astype(np.int32)
        self._highs.changeColsIntegrality(len(columns), columns, np.zeros(len(columns), np.uint8))

    def relaxation(self, seconds: float) -> tuple[Reals, Reals] | None:
        """By variable, the values and reduced costs at the linear relaxation's optimum."""
        self.set(solve_relaxation=True, time_limit=seconds)
        self._highs.run()
        self.set(solve_relaxation=False, time_limit=math.inf)
        if self._highs.getModelStatus() != highspy.HighsModelStatus.kOptimal:
            return None
        solution = self._highs.getSolution()
        return np.append(0, solution.col_value), np.append(0, solution.col_dual)

    def relaxation_bound(self, seconds: float) -> int:
        """An exact lower bound, whatever the size of the numbers."""
        if not self._blocks or self.relaxation(seconds) is None:
            return 0
        duals = np.array(self._highs.getSolution().row_dual) / self._cost_scale
        ends = np.cumsum([len(rows) for rows, _ in self._blocks])
        blocks = zip(self._blocks, np.split(duals, ends[:-1]), strict=True)
        multiples = [(rows, scale * own) for (rows, scale), own in blocks]
        return self._divisor * safe_bound(self._variables, self._terms, self._weights, multiples)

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

    def _safe_bound(self, bound: float) -> int:
        if not self.is_trusted or not math.isfinite(bound):
            return 0
        return self._divisor * max(0, math.ceil(bound - _LARGEST_ERROR))


def _rounded(solution: object) -> Values:
    return np.concatenate([[False], np.asarray(solution) > 0.5]).view(np.uint8)
