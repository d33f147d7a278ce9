"""Workers in the coordinator's own thread. Their clock is counted work, so a seed fixes all."""

import asyncio
import math
import os
import time
from collections.abc import Callable, Collection
from typing import TypeVar

from maxfolio.portfolio.hosts.interface import Host
from maxfolio.portfolio.hosts.simplifier import simplified
from maxfolio.portfolio.hosts.waiting import at_once
from maxfolio.portfolio.planning.plan import Role
from maxfolio.shared.derived import Derived
from maxfolio.shared.formula import Formula
from maxfolio.shared.messages import JobSpec, Orders, Report
from maxfolio.workers.runtime.job import Job
from maxfolio.workers.runtime.steps import TICK_WORK, WORK_PER_SECOND

T = TypeVar("T")

_REPORT_EVERY = 4 * TICK_WORK
_WORK_TO_SIMPLIFY = 500  # for each literal


class ThreadHost:
    is_sending = False

    def __init__(self, spec: JobSpec, formula: Formula | Derived) -> None:
        self.pid, self.seconds = os.getpid(), 0.0
        self.is_awake = False
        self._work = 0
        self._job: Job | None = Job(spec, formula, lambda: self._work / WORK_PER_SECOND)
        self._reports: list[Report] = []

    def tell(self, orders: Orders) -> None:
        if self._job:
            self._job.hear(orders)

    def move_to(self, simplified: Derived) -> None:
        if self._job:
            self._job = self._job.moved_to(simplified)

    def resume(self) -> None:
        self.is_awake = True

    def pause(self) -> None:
        self.is_awake = False
        self._reports.append({"paused": 0})

    def end(self) -> None:
        self.is_awake, self._job = False, None

    def reports(self) -> list[Report]:
        reports, self._reports = self._reports, []
        return reports

    def run(self, work: float) -> int:
        """For about so much work, or until its first model. Returns the work done."""
        assert self._job
        job, before, began = self._job, self._work, time.thread_time()
        had_model = bool(job.board.best)
        while self._work - before < work and not job.is_done and had_model == bool(job.board.best):
            work_done = job.step()
            self._work += work_done + 1
        self._reports.append(job.news())
        self.seconds += time.thread_time() - began
        return self._work - before


class ThreadHosts:
    """The workers that are awake go on in step, and each does a core's share of the work."""

    turn_share = 0.25

    def __init__(
        self, formula: Formula, cores: int, work: float, is_due: Callable[[], bool]
    ) -> None:
        """The workers may do so much `work` in all."""
        self.cores = self.real_cores = cores
        self.work = 0
        self.deadline = work / (cores * WORK_PER_SECOND)
        self._formula, self._limit, self._is_due = formula, work, is_due
        self._hosts: list[ThreadHost] = []

    def now(self) -> float:
        return self.work / (self.cores * WORK_PER_SECOND)

    def has_room(self, role: Role, without: Collection[Host] = ()) -> bool:
        return True  # what is free differs from run to run, and must not change the outcome

    def start(self, role: Role, spec: JobSpec, simplified: Derived | None) -> ThreadHost:
        self._hosts.append(host := ThreadHost(spec, simplified or self._formula))
        return host

    def simplify(self, has_model: bool) -> "asyncio.Future[Derived | None]":
        if self._limit > _WORK_TO_SIMPLIFY * self._formula.size:
            return at_once(lambda: simplified(self._formula, math.inf, self._is_due, self.now))
        return at_once(lambda: None)

    def aside(self, call: Callable[[], T]) -> "asyncio.Future[T]":
        return at_once(call)

    async def perform(self, call: Callable[[], T]) -> T:
        return call()

    async def wait(self) -> None:
        for host in self._hosts:
            if host.is_awake and self.work < self._limit:
                self.work += host.run(min(_REPORT_EVERY, self._limit - self.work))
