"""Clauses and a linear cost as a 0-1 program on HiGHS.

HiGHS works in floating point, with tolerances. Its bounds count only where the weights are small
enough for a difference of 1 to stand out clearly, and are rounded down by a margin first.
"""

import math
from collections.abc import Callable

import highspy
import numpy as np

from maxfolio.shared.arrays import Literals, Offsets, Values, Weights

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
        for name, value in settings.items():
            highs.setOptionValue(name, value)
        columns = np.arange(variables, dtype=np.int32)
        highs.addVars(variables, np.zeros(variables), np.ones(variables))
        highs.changeColsIntegrality(variables, columns, np.ones(variables, np.uint8))
        highs.changeColsCost(len(terms), np.abs(terms) - 1, costs * np.sign(terms))
        highs.changeObjectiveOffset(float(costs[terms < 0].sum()))

    def add_clauses(self, literals: Literals, starts: Offsets) -> None:
        """No clause may name a variable twice."""
        rows = len(starts) - 1
        negative = np.diff(np.concatenate([[0], np.cumsum(literals < 0)])[starts])
        self._highs.addRows(
            rows,
            1.0 - negative,
            np.full(rows, highspy.kHighsInf),
            len(literals),
            starts[:-1].astype(np.int32),
            np.abs(literals) - 1,
            np.sign(literals).astype(np.float64),
        )

    def watch(
        self,
        on_solution: Callable[[Values], None],
        on_bound: Callable[[int], None],
        better_solution: Callable[[], Values | None],
    ) -> None:
        """Hear of progress during `solve`, and hand in solutions found elsewhere."""

        def offer(event: highspy.HighsCallbackEvent) -> None:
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

    def _safe_bound(self, bound: float) -> int:
        if not self.is_trusted or not math.isfinite(bound):
            return 0
        margin = _ABSOLUTE_MARGIN + _RELATIVE_MARGIN * abs(bound)
        return self._divisor * max(0, math.ceil(bound - margin))


def _rounded(solution: object) -> Values:
    return np.concatenate([[False], np.asarray(solution) > 0.5]).view(np.uint8)
