"""CPMpy's `Cumulative` with fixed durations and demands, as rows over its start times.

Schutt, Feydy, Stuckey and Wallace, "Why Cumulative Decomposition Is Not as Bad as It Sounds": it
is enough to check the load whenever a task starts. CPMpy's own decomposition says the same, but
takes seconds to build, and shares nothing between resources.
"""

from typing import Any

from cpmpy.expressions.utils import is_int
from cpmpy.expressions.variables import _IntVarImpl

from maxfolio.portfolio.cpmpy.decompositions import structure
from maxfolio.portfolio.cpmpy.translation import Translation
from maxfolio.portfolio.modelling.constraints import any_of, implies
from maxfolio.portfolio.modelling.expressions import Literal, Sum


def is_plain_cumulative(constraint: Any) -> bool:
    if getattr(constraint, "name", None) != "cumulative" or isinstance(constraint, _IntVarImpl):
        return False
    starts, durations, *ends, demands, capacity = constraint.args
    times = [*starts, *(ends[0] if ends else ()), capacity]
    are_fixed = all(is_int(number) and number >= 0 for number in (*durations, *demands))
    return are_fixed and all(is_int(time) or isinstance(time, _IntVarImpl) for time in times)


class Resources:
    def __init__(self, translation: Translation) -> None:
        self._sum, self._problem = translation.sum, translation.problem
        self._running: dict[Any, Literal] = {}

    def require(self, cumulative: Any) -> None:
        starts, durations, *ends, demands, capacity = cumulative.args
        require = self._problem.require
        for start, duration, end in zip(starts, durations, ends[0] if ends else (), strict=False):
            require(self._sum(start) + duration == self._sum(end))
        require(self._sum(capacity) >= 0)
        tasks = [task for task in zip(starts, durations, demands, strict=True) if all(task[1:])]
        for at, (time, _, own) in enumerate(tasks):
            others = tasks[:at] + tasks[at + 1 :]
            load = Sum([(self._runs(start, takes, time), int(use)) for start, takes, use in others])
            require(load + own <= self._sum(capacity))

    def _runs(self, start: Any, duration: int, time: Any) -> Literal:
        """It is true at least if the task runs at that time."""
        if (key := (structure(start), duration, structure(time))) not in self._running:
            problem, elapsed = self._problem, self._sum(time) - self._sum(start)
            is_over, is_to_come, runs = (problem.variable() for _ in range(3))
            problem.require(implies(is_over, elapsed >= duration))
            problem.require(implies(is_to_come, elapsed <= -1))
            problem.require(any_of([is_over, is_to_come, runs]))
            self._running[key] = runs
        return self._running[key]
