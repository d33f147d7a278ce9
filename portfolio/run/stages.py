"""The stages of a run: reading, a first look in this thread, the search, and the end."""

import asyncio
import math
import time
from collections.abc import Callable
from functools import cached_property

from maxfolio import __version__
from maxfolio.portfolio import machine
from maxfolio.portfolio.answer.events import TRACE_VERSION, EventStream
from maxfolio.portfolio.answer.incumbent import Incumbent
from maxfolio.portfolio.answer.result import Result, Status
from maxfolio.portfolio.hosts.forked import ForkedHosts
from maxfolio.portfolio.hosts.interface import Hosts
from maxfolio.portfolio.hosts.memory import MemoryBudget, callers_memory
from maxfolio.portfolio.hosts.processes import Processes
from maxfolio.portfolio.hosts.thread import ThreadHosts
from maxfolio.portfolio.hosts.waiting import in_thread
from maxfolio.portfolio.planning.limits import Limits
from maxfolio.portfolio.planning.plan import Plan
from maxfolio.portfolio.planning.planner import fitted
from maxfolio.portfolio.run import look
from maxfolio.portfolio.run.coordinator import Coordinator
from maxfolio.portfolio.run.exchange import Exchange
from maxfolio.portfolio.run.preparation import Loader, Prepared, prepare
from maxfolio.portfolio.run.record import Record, announce_end
from maxfolio.portfolio.run.warm import Warm
from maxfolio.shared.formula import Formula
from maxfolio.shared.messages import PackedModel
from maxfolio.workers.runtime.steps import WORK_PER_SECOND

WORK_UNIT = WORK_PER_SECOND // 1_000_000
"""A user's unit of work is about a microsecond."""

_BOOT_AT = 0.4  # of the first look's budget
_QUICK_LOAD = 0.02  # seconds; what takes longer to load is likely to need workers


class Abandoned(Exception):
    """Ends a helper thread whose run is over."""


class Stages:
    def __init__(
        self,
        load: Loader,
        plan: Plan,
        limits: Limits,
        stream: EventStream,
        processes: Processes,
        warm: Warm | None,
    ) -> None:
        self.is_interrupted = False
        """Any thread may set this."""
        self.processes, self._pose = processes, warm.pose if warm else look.afresh
        self._load, self._plan, self._limits, self._stream = load, plan, limits, stream
        self._lessons = warm and warm.lessons
        # Reading /proc is a noticeable part of an easy call, and a small problem adds nothing.
        self._callers_memory = None if load.is_instant else callers_memory()

    @cached_property
    def _memory_limit(self) -> float:
        return self._limits.memory or machine.free_memory()

    async def run(self) -> None:
        """Posts the run's events. Unless it raises, the last one is "end".

        Until it is first suspended it needs no event loop, so any thread may take it that far.
        """
        plan = self._plan
        self._stream.emit(
            "start",
            version=TRACE_VERSION,
            maxfolio=__version__,
            cores=plan.cores,
            share=plan.share,
            time_limit=self._limits.seconds,
            workers=[role.name for role in plan.roles],
        )
        try:
            if prepared := await self._read():
                result = await self._solve(prepared)
            else:
                floor, seconds = 0 if self._load.has_floor_of_zero else None, self._stream.now()
                result = Result(Status.UNKNOWN, None, floor, seconds, {}, self.is_interrupted)
            announce_end(self._stream, result)
        finally:
            self.processes.close()

    async def _read(self) -> Prepared | None:
        def checkpoint() -> None:
            if self.processes.is_closed:
                raise Abandoned

        def gives_up() -> bool:
            return self.is_interrupted if self._limits.awaits_start else self._is_time_up()

        def read() -> Prepared:
            seconds, is_greedy = self._limits.side_seconds, bool(self._plan.default_for)
            memory = math.inf if self._load.is_instant else self._memory_limit
            return prepare(self._load, memory, seconds, is_greedy, checkpoint)

        if self._load.is_instant:
            return read()
        await _on_the_loop()
        alarm, slow_at, reading = (
            self.processes.alarm,
            time.monotonic() + _QUICK_LOAD,
            in_thread(read),
        )
        if not await alarm.until(reading, lambda: time.monotonic() > slow_at):
            if not self._plan.work_limit and not self._is_time_up():
                self.processes.boot()
            if not await alarm.until(reading, gives_up):
                return None
        return reading.result()

    async def _solve(self, prepared: Prepared) -> Result:
        formula = prepared.formula
        plan = self._plan = fitted(self._plan, formula)
        incumbent = Incumbent(prepared.loaded.instance, formula.offset)
        exchange = Exchange(incumbent, formula, plan.share)
        record = Record(self._stream, incumbent, prepared.loaded.origin)
        self._open(prepared, exchange, record)

        def is_due() -> bool:
            return self._is_time_up() or self._is_settled(incumbent)

        if plan.default_for and not is_due():
            await self._look(prepared, exchange, record, is_due)
        if not is_due():
            await _on_the_loop()
            if hosts := await self._hosts(formula, is_due):
                await self._search(prepared, hosts, exchange, record, is_due)
        return record.result(self.is_interrupted and not self._is_settled(incumbent))

    async def _search(
        self,
        prepared: Prepared,
        hosts: Hosts,
        exchange: Exchange,
        record: Record,
        is_due: Callable[[], bool],
    ) -> None:
        plan, lessons = self._plan, self._lessons if self._plan.share == "all" else None
        for facts in lessons.recall(prepared.loaded) if lessons else ():
            exchange.log.add(facts)
        timetable = plan.weighted if prepared.formula.is_weighted else plan.unweighted
        coordinator = Coordinator(plan.roles, timetable, plan.options, hosts, exchange, record)
        await coordinator.search(is_due)
        if lessons:
            lessons.keep(prepared.loaded, exchange.log.entries)

    async def _look(
        self, prepared: Prepared, exchange: Exchange, record: Record, is_due: Callable[[], bool]
    ) -> None:
        """Within its budget, and for as long as the fork server takes to start."""
        incumbent, limit = exchange.incumbent, self._plan.work_limit
        seconds = self._limits.deadline - self._limits.began
        budget = look.budget(
            prepared.formula, limit / 1e6 if limit else seconds, self._limits.memory
        )
        budget = min(budget, limit * WORK_UNIT // 2) if limit else budget
        record.emit("phase", name="first look", workers=[look.CORES])
        work, floor, is_easy = 0, incumbent.lower, True
        steps = look.first_look(
            prepared, self._pose, incumbent, lambda model: _take(model, exchange, record)
        )
        late_at = math.inf if limit else time.monotonic() + look.patience(seconds)
        for done in steps:
            work += done
            if time.monotonic() > late_at:
                budget = 0
            if is_due():
                break
            if is_easy and work > _BOOT_AT * budget:
                is_easy = False
                await _on_the_loop()
                if not limit:
                    self.processes.boot()
            if work > budget and not self.processes.is_booting:
                break
        if incumbent.lower > floor:
            record.new_bound(look.CORES)

    async def _hosts(self, formula: Formula, is_due: Callable[[], bool]) -> Hosts | None:
        """None if the run is due to end before they are ready."""
        plan, processes = self._plan, self.processes
        if plan.work_limit:
            return ThreadHosts(formula, plan.work_limit * WORK_UNIT, is_due)
        processes.boot()
        file = processes.file
        if not await processes.alarm.until(writing := in_thread(lambda: file.add(formula)), is_due):
            return None
        writing.result()
        callers = callers_memory() if self._callers_memory is None else self._callers_memory
        memory = MemoryBudget(self._memory_limit, callers, plan.cores, formula, file)
        return ForkedHosts(processes, formula, plan.cores, memory, self._limits, is_due)

    def _open(self, prepared: Prepared, exchange: Exchange, record: Record) -> None:
        """Announce the instance, and all that is known of it before any search."""
        loaded, incumbent, emit = prepared.loaded, exchange.incumbent, record.emit
        for message in loaded.warnings:
            emit("warning", message=message)
        emit(
            "read",
            name=loaded.instance.name,
            variables=loaded.instance.declared,
            hard=int((is_hard := loaded.instance.is_hard).sum()),
            soft=int((~is_hard).sum()),
            plain_cnf=loaded.is_plain_cnf,
        )
        if prepared.formula.has_empty_clause:
            incumbent.take_refutation("reader")
        elif prepared.model:
            _take(prepared.model, exchange, record)

    def _is_time_up(self) -> bool:
        return self.is_interrupted or time.monotonic() >= self._limits.deadline

    def _is_settled(self, incumbent: Incumbent) -> bool:
        if incumbent.cost is None or not incumbent.is_open:
            return not incumbent.is_open
        cost_of = incumbent.instance.cost_of
        return self._limits.are_met(cost_of(incumbent.cost), cost_of(incumbent.lower))


async def _on_the_loop() -> None:
    """A run that began in its caller's thread goes on in its own from here."""
    await asyncio.sleep(0)


def _take(model: PackedModel, exchange: Exchange, record: Record) -> None:
    """A model that was found before there are workers."""
    incumbent, source = exchange.incumbent, model["source"]
    if not incumbent.would_improve(model):
        return
    if objection := incumbent.objection(model):
        return record.emit("fault", worker=source, message=f"the {source} {objection}")
    gain = 0 if incumbent.cost is None else incumbent.cost - model["cost"]
    incumbent.take_model(model)
    record.new_best(model, gain)
