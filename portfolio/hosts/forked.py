"""Workers in processes from a fork server, on the wall clock and within a memory limit."""

import asyncio
import math
from collections.abc import Callable, Collection
from contextlib import suppress
from dataclasses import asdict
from typing import TypeVar

from maxfolio.portfolio import machine
from maxfolio.portfolio.hosts.interface import Host
from maxfolio.portfolio.hosts.memory import MemoryBudget
from maxfolio.portfolio.hosts.process import ProcessHost
from maxfolio.portfolio.hosts.processes import Processes
from maxfolio.portfolio.hosts.simplifier import can_simplify, simplified
from maxfolio.portfolio.hosts.waiting import TICK, at_once, in_thread
from maxfolio.portfolio.planning.limits import Limits
from maxfolio.portfolio.planning.plan import Plan, Role
from maxfolio.shared.derived import Derived
from maxfolio.shared.formula import Formula
from maxfolio.shared.messages import JobSpec

T = TypeVar("T")

_INSPECT_EVERY = 0.1
_PATIENCE, _PATIENCE_PER_LITERAL = 8.0, 1e-6
_QUICK_PASS = 1_000_000  # literals; a pass over so many takes a millisecond or two
_LONGEST_OVERTIME = 0.25
_HEAD_START, _HEAD_START_PER_LITERAL = 0.6, 3e-7
"""Seconds in which all cores look for a model of a large formula, before one simplifies it."""


class ForkedHosts:
    turn_share = 1.0

    def __init__(
        self,
        processes: Processes,
        formula: Formula,
        plan: Plan,
        memory: MemoryBudget,
        limits: Limits,
        is_due: Callable[[], bool],
    ) -> None:
        """The formula must be in the processes' file."""
        self.cores = plan.cores
        self.real_cores = plan.cores if plan.is_simulated else min(plan.cores, machine.cores())
        self._is_simulated, self._helpers = plan.is_simulated, 0
        self.deadline = math.inf if limits.seconds is None else limits.seconds
        self._processes, self._formula, self._memory = processes, formula, memory
        self._limits, self._is_due = limits, is_due
        self._began = self._inspected_at = self.now()
        self._due_since = math.inf

    def now(self) -> float:
        return self._limits.clock.now()

    def has_room(self, role: Role, without: Collection[Host] = ()) -> bool:
        return self._memory.admits(role, [h for h in self._processes.live if h not in without])

    def start(self, role: Role, spec: JobSpec, simplified: Derived | None) -> ProcessHost:
        options = asdict(self._memory.fitted(role, self._processes.live))
        layout = self._processes.file.layout(simplified or self._formula)
        host = self._processes.start(role, self.now)
        host.tell({"job": spec | {"options": options}, "formula": layout})
        return host

    def simplify(self, has_model: bool) -> "asyncio.Future[Derived | None] | None":
        formula, seconds = self._formula, self._limits.side_seconds
        if self._processes.is_booting:
            self._began = self.now()
        head_start = _HEAD_START + _HEAD_START_PER_LITERAL * formula.size
        is_quick = self.cores > 1 and formula.size < _QUICK_PASS
        if not (has_model or is_quick or self.now() > self._began + head_start):
            return None
        fits = self._memory.admits_simplifier(self._processes.live)

        def is_over() -> bool:
            return self._processes.is_closed

        def simplify() -> Derived | None:
            with suppress(MemoryError, OSError, ValueError):  # the search can do without it
                is_possible = fits and can_simplify(formula, seconds)
                if is_possible and (derived := simplified(formula, seconds, is_over, self.now)):
                    self._processes.file.add(derived)
                    return derived
            return None

        self._helpers, outcome = 1, self._in_thread(simplify)
        outcome.add_done_callback(lambda _: setattr(self, "_helpers", 0))
        return outcome

    def aside(self, call: Callable[[], T]) -> "asyncio.Future[T]":
        return at_once(call) if self._formula.size <= _QUICK_PASS else self._in_thread(call)

    async def perform(self, call: Callable[[], T]) -> T:
        outcome = self.aside(call)
        if not outcome.done():
            if not await self._processes.alarm.until(outcome, self._is_overdue):
                raise TimeoutError
            self._processes.alarm.ring()  # for any report that came meanwhile
        return outcome.result()

    async def wait(self) -> None:
        for host in self._processes.live:
            host.flush()
        if self._is_simulated:
            awake = self._helpers + sum(host.is_awake for host in self._processes.live)
            self._limits.clock.slow_down(max(1, awake / machine.cores()))
        await self._processes.alarm.tick(min(TICK, max(self.deadline - self.now(), TICK / 4)))
        if self.now() > self._inspected_at + _INSPECT_EVERY:
            self._inspect()

    def _in_thread(self, call: Callable[[], T]) -> "asyncio.Future[T]":
        outcome = in_thread(call)
        outcome.add_done_callback(self._processes.alarm.ring)
        return outcome

    def _is_overdue(self) -> bool:
        if self._is_due():
            self._due_since = min(self._due_since, self.now())
        return self.now() > self._due_since + _LONGEST_OVERTIME

    def _inspect(self) -> None:
        self._inspected_at, live = self.now(), self._processes.live
        self._processes.restore_stops()
        for host in live:  # time is counted in inspections, as the clock also runs during Ctrl-Z
            host.check_pulse(_INSPECT_EVERY, _PATIENCE + _PATIENCE_PER_LITERAL * self._formula.size)
        if live and self._memory.used(live) > self._memory.limit:
            max(live, key=lambda host: host.memory).blame("took the run past its memory limit")
