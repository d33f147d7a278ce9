"""The first look: how long cores may search in this process, before the team is started."""

import math
from functools import partial

import numpy as np

from maxfolio.portfolio.coordinator.record import Record
from maxfolio.portfolio.hosts.solo import Solo
from maxfolio.portfolio.plan.limits import look_seconds
from maxfolio.portfolio.run.loading import Loaded
from maxfolio.portfolio.run.resources import WORK_UNIT, Resources
from maxfolio.shared.formula import Formula
from maxfolio.workers.base.steps import WORK_PER_SECOND
from maxfolio.workers.cores.first_look import cores, digit_by_digit
from maxfolio.workers.cores.kept_engine import fresh_engine
from maxfolio.workers.lookahead.second_look import beside_branching
from maxfolio.workers.lookahead.suitability import suitable_estimator

FIRST_LOOK = "cores"
"""The name under which its models and bounds are recorded."""

_LEAST_WORK = WORK_PER_SECOND // 10
_WORK_PER_LITERAL, _WORK_PER_SOFT = 40, 30
_SHARE_OF_THE_TIME = 0.05
_LONGEST_RUN = 60  # seconds; a run with no limit may be ended by a signal at any time
_BYTES_PER_LITERAL = 100  # of the engine, with room to spare
_EASY = 0.4  # of the budget; a problem that takes more is likely to need the fork server


class FirstLook:
    def __init__(self, loaded: Loaded, formula: Formula, record: Record, run: Resources) -> None:
        self._acceptor, self._run = record.acceptor, run
        instance, limit = loaded.instance, run.request.work_limit
        seconds = min(limit / 1e6 if limit else run.limits.deadline, _LONGEST_RUN)
        self._budget = min(budget(formula, seconds, run.limits.memory), run.work_left / 2)
        # On a large formula the budget takes too long.
        self._late_at = math.inf if limit else run.limits.clock.now() + look_seconds(seconds)
        if instance.wide:  # its board takes nothing from the formula but the total weight
            starts, weights = np.zeros(1, np.int64), instance.wide.weights
            formula = Formula(formula.variables, formula.literals[:0], starts, weights)
            search = partial(digit_by_digit, instance)
        elif run.learnt and loaded.revision:
            search = partial(cores, run.learnt.engine.load(instance, loaded.revision))
        else:
            search = partial(cores, fresh_engine(formula))
        if not instance.wide and suitable_estimator(formula) != "cores":
            search = partial(beside_branching, search)
        self._solo = Solo(FIRST_LOOK, search, formula, record)
        record.emit("phase", name="first look", workers=[FIRST_LOOK])

    def while_easy(self) -> None:
        self._solo.run(lambda: self._is_due() or self._has_spent(_EASY))

    def while_booting(self) -> None:
        """For the rest of its budget, and for as long as the fork server takes to start."""
        servers = self._run.servers
        self._run.boot()
        self._solo.run(lambda: self._is_due() or (self._has_spent(1) and not servers.is_booting))

    def again(self) -> None:
        """Cores may well prove what the team has, and then the next rounds cost them little.

        So they get as long as the run has taken, but no more than half of what is left.
        """
        run, before = self._run, self._solo.work
        if limit := run.request.work_limit:
            more = min(limit * WORK_UNIT - run.work_left, run.work_left / 2)
        else:
            more = min(run.limits.clock.now(), run.limits.seconds_left / 2) * WORK_PER_SECOND
        self._solo.run(lambda: self._is_due() or self._solo.work > before + more)
        run.work_left -= self._solo.work - before

    def _is_due(self) -> bool:
        return self._run.is_due(self._acceptor)

    def _has_spent(self, share: float) -> bool:
        is_late = self._run.limits.clock.now() > self._late_at
        return is_late or self._solo.work > share * self._budget


def budget(formula: Formula, seconds: float, memory: float | None) -> int:
    """The work that it may take: none if that would be a noticeable share of the time or memory."""
    if memory is not None and _BYTES_PER_LITERAL * formula.size > memory:
        return 0
    constraining = formula.starts[formula.hards + formula.long_softs] + len(formula.rows.literals)
    work = _WORK_PER_LITERAL * int(constraining) + _WORK_PER_SOFT * formula.softs
    is_affordable = work <= max(_SHARE_OF_THE_TIME * seconds * WORK_PER_SECOND, _LEAST_WORK)
    return _LEAST_WORK + work if is_affordable else 0
