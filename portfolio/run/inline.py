"""Strategies that take turns in one thread by counted work, so that a seed fixes the outcome."""

import time
from collections import Counter
from collections.abc import Iterator, Sequence

from maxfolio.portfolio.answer.incumbent import Incumbent
from maxfolio.portfolio.planning.plan import Role, Share
from maxfolio.portfolio.run.briefing import job, shared
from maxfolio.portfolio.run.schedule import Schedule
from maxfolio.shared.derived import Derived
from maxfolio.shared.formula import Formula
from maxfolio.shared.messages import Report
from maxfolio.workers.runtime.job import Job
from maxfolio.workers.runtime.steps import TICK_WORK, WORK_PER_SECOND

_REPORT_EVERY = 4 * TICK_WORK
_TURN_SHARE = 0.25  # of a process's turn: changing strategies costs nothing here


class Inline:
    def __init__(
        self,
        roles: Sequence[Role],
        formula: Formula,
        incumbent: Incumbent,
        share: Share,
        seconds: dict[str, float],
    ) -> None:
        """Each strategy's CPU time is added to `seconds`."""
        self._seconds = seconds
        self.derived: Derived | None = None
        self.work: Counter[str] = Counter()
        self._roles = {role.name: role for role in roles}
        self._formula, self._incumbent, self._share = formula, incumbent, share
        self._assignments: dict[str, Job] = {}

    def now(self) -> float:
        return self.work.total() / WORK_PER_SECOND

    def reports(self, schedule: Schedule, limit: int) -> Iterator[tuple[str, Report]]:
        """The caller must take in each report before it asks for the next."""
        alive = list(self._roles)
        while self.work.total() < limit:
            if not schedule.advance(began := self.now(), bool(self._incumbent.best), alive):
                return
            name = schedule.ranked(alive)[0]
            assignment, had_model = self._assignment(name), bool(self._incumbent.best)
            end = min(
                limit,
                self.work.total() + _TURN_SHARE * schedule.turn_length(began) * WORK_PER_SECOND,
            )
            while self.work.total() < end and had_model == bool(self._incumbent.best):
                assignment.hear(shared(self._incumbent, self._share, to_newcomer=True))
                cpu = time.thread_time()
                left = min(_REPORT_EVERY, end - self.work.total())
                while left > 0 and not assignment.is_done:
                    self.work[name] += (work := assignment.step() + 1)
                    left -= work
                self._seconds[name] = self._seconds.get(name, 0) + time.thread_time() - cpu
                yield name, assignment.news()
                if assignment.is_done:
                    alive.remove(name)
                    break
            schedule.charge(name, self.now() - began, self.now())

    def _assignment(self, name: str) -> Job:
        if name not in self._assignments:
            role = self._roles[name]
            derived = self.derived if role.options.simplify else None
            self._assignments[name] = Job(
                job(role, role.options, self._formula.variables),
                derived.formula if derived else self._formula,
                derived,
                lambda: self.work[name] / WORK_PER_SECOND,
            )
        return self._assignments[name]
