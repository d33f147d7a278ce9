"""Rounds of cuts at the root, before an exact search branches."""

from dataclasses import replace
from functools import reduce

import numpy as np

from maxfolio.shared.arrays import Reals
from maxfolio.shared.rows import Rows
from maxfolio.workers.engines.cuts import gomory_cut
from maxfolio.workers.engines.relaxation import Relaxation
from maxfolio.workers.runtime.steps import Steps
from maxfolio.workers.structure.columns import Program

_MOST_ROUNDS, _CUTS_IN_A_ROUND = 30, 100
_WORTH_A_ROUND = 0.01  # of the gap that is left
_LEAST_DEPTH = 1e-4
_DENSEST, _ALWAYS_SPARSE = 0.1, 30  # as a share of the columns, and as a number


def strengthened(program: Program, below: int) -> Steps[Program]:
    """With the same points. Cuts slow every node down, so only those stay that close the gap."""
    root, best = Relaxation(program, has_tableau=True), program
    if root.solve() is None:
        return program
    estimate = root.estimate
    for _ in range(_MOST_ROUNDS):
        if root.bound >= below or not (cuts := _cuts(root)):
            break
        root = Relaxation(best.with_rows(reduce(Rows.joined, cuts)), has_tableau=True)
        yield len(cuts) * root.program.size
        if root.solve() is None or root.estimate < estimate + _WORTH_A_ROUND * (below - estimate):
            break
        best, estimate = root.program, root.estimate
        is_kept = root.slacks() < 1e-6
        is_kept[: len(program.rows)] = True
        best = replace(best, rows=best.rows.only(is_kept))
    return best


def _cuts(root: Relaxation) -> list[Rows]:
    program, values = root.program, root.values
    assert values is not None
    if not len(columns := root.fractional()):
        return []
    columns = columns[np.lexsort((np.abs(values[columns] % 1 - 0.5), program.ranges[columns]))]
    is_high, longest = 2 * values > program.ranges, _ALWAYS_SPARSE + _DENSEST * program.columns
    cuts = (gomory_cut(program, row, is_high) for row in root.tableau(columns[:_CUTS_IN_A_ROUND]))
    return [
        cut
        for cut in cuts
        if cut and 0 < len(cut.literals) <= longest and _depth(program, cut, values) > _LEAST_DEPTH
    ]


def _depth(program: Program, cut: Rows, values: Reals) -> float:
    """By what share of its largest term it cuts the values off."""
    spans = cut.coefficients * program.ranges[np.abs(cut.literals)].astype(np.float64)
    return float(cut.bounds[0] - cut.coefficients @ program.at(cut.literals, values)) / spans.max()
