"""Shrinks conflicting groups of hard clauses by deletion, with clause-set refinement.

Marques-Silva and Lynce, "On Improving MUS Extraction Algorithms".
"""

import numpy as np

from maxfolio.shared.arrays import TRUE, Literals, Offsets
from maxfolio.shared.instance import Instance
from maxfolio.shared.rows import Rows
from maxfolio.shared.terms import RowNormaliser
from maxfolio.workers.engines.cdcl.oracle import CdclOracle
from maxfolio.workers.engines.loading import CLAUSES_PER_TICK
from maxfolio.workers.engines.oracle import Answer
from maxfolio.workers.runtime.steps import Steps

_FIRST_BUDGET = 1000


class Shrinker:
    """`groups` has a number for each constraint. A negative one means that it always applies.

    It may be abandoned at any step: `conflict` is the smallest set proven to conflict so far.
    """

    def __init__(self, instance: Instance, groups: Offsets) -> None:
        self.conflict: list[int] | None = None
        self.is_minimal = self.is_satisfiable = False
        self._instance, self._groups, self._oracle = instance, groups, CdclOracle()
        self._first_selector = instance.variables + 1

    def run(self) -> Steps[None]:
        selectors = yield from self._load()
        if (yield from self._oracle.solve(selectors)) is Answer.SAT:
            self.is_satisfiable = True
            return
        core, needed, budget = self._take_core(), set[int](), _FIRST_BUDGET
        while undecided := sorted(core - needed):
            for selector in undecided:
                if selector in core:
                    answer = yield from self._oracle.solve(sorted(core - {selector})[::-1], budget)
                    if answer is Answer.UNSAT:
                        core = self._take_core()
                    elif answer is Answer.SAT:
                        needed.add(selector)
            budget *= 4
        self.is_minimal = True

    def _take_core(self) -> set[int]:
        core = set(self._oracle.core())
        self.conflict = [selector - self._first_selector for selector in core]
        return core

    def _load(self) -> Steps[list[int]]:
        instance, groups, oracle = self._instance, self._groups, self._oracle
        always = instance.variables + int(groups.max(initial=0)) + 2
        oracle.new_variables(always)
        oracle.add_clauses([always, 0])
        is_hard = instance.is_hard
        selectors = np.where(groups < 0, always, groups + self._first_selector)
        selectors[~is_hard] = -always
        of_clauses, of_sums = np.split(selectors, [len(instance.weights)])
        for first in range(0, len(of_clauses), CLAUSES_PER_TICK):
            starts = instance.starts[first : first + CLAUSES_PER_TICK + 1]
            own = of_clauses[first : first + CLAUSES_PER_TICK]
            endings = np.column_stack([-own, np.zeros_like(own)]).ravel()
            literals = instance.literals[starts[0] : starts[-1]]
            oracle.add_clauses(np.insert(literals, (starts[1:] - starts[0]).repeat(2), endings))
            yield 5 * len(literals)
        self._load_sums(of_sums.astype(np.int32), always)
        return np.unique(selectors[is_hard & (groups >= 0)]).tolist()

    def _load_sums(self, selectors: Literals, always: int) -> None:
        """A row has room for one guard, so a new one stands for its own and its selector."""
        sums, oracle = self._instance.sums, self._oracle
        both = oracle.new_variables(len(sums))
        guards = np.where(sums.guards == TRUE, always, sums.guards)
        oracle.add_clauses(np.column_stack([-selectors, -guards, both, 0 * both]).ravel())
        rows = RowNormaliser(np.arange(always, dtype=np.int32), always + len(sums))
        rows.add(sums.rows, both)
        arrays, clauses = rows.finish()
        oracle.add_clauses(clauses)
        oracle.add_rows(Rows(*arrays))
