"""The stages of a run: reading, a first look in this thread, the search, and the end."""

import asyncio
import math
import time
from collections.abc import Callable
from functools import cached_property, partial
from itertools import count

from maxfolio import __version__
from maxfolio.portfolio import machine
from maxfolio.portfolio.answer.events import TRACE_VERSION, EventStream
from maxfolio.portfolio.answer.incumbent import Incumbent
from maxfolio.portfolio.answer.result import Result, Status
from maxfolio.portfolio.hosts.forked import ForkedHosts
from maxfolio.portfolio.hosts.interface import Hosts
from maxfolio.portfolio.hosts.memory import MemoryBudget, callers_memory
from maxfolio.portfolio.hosts.processes import Processes
from maxfolio.portfolio.hosts.server import Servers
from maxfolio.portfolio.hosts.thread import ThreadHosts
from maxfolio.portfolio.hosts.waiting import in_thread
from maxfolio.portfolio.planning.limits import Limits
from maxfolio.portfolio.planning.plan import Plan
from maxfolio.portfolio.planning.planner import fitted
from maxfolio.portfolio.run import look
from maxfolio.portfolio.run.coordinator import Coordinator
from maxfolio.portfolio.run.exchange import Exchange
from maxfolio.portfolio.run.preparation import Loader, Prepared, Ready, packed, prepare
from maxfolio.portfolio.run.record import Record, announce_end
from maxfolio.portfolio.run.rounds import Round, RoundRecord
from maxfolio.portfolio.run.warm import Warm
from maxfolio.shared.formula import Formula
from maxfolio.shared.messages import PackedModel, unpack_values
from maxfolio.workers.runtime.steps import WORK_PER_SECOND, Steps

WORK_UNIT = WORK_PER_SECOND // 1_000_000
"""A user's unit of work is about a microsecond."""

_BOOT_AT = 0.4  # of the first look's budget
_FOR_UPPER_LEVELS = 0.5  # of the time left, if there is no proof by then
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
        servers: Servers,
        warm: Warm | None,
    ) -> None:
        self.is_interrupted = False
        """Any thread may set this."""
        self.processes, self._servers, self._warm = Processes(servers), servers, warm
        self._load, self._plan, self._limits, self._stream = load, plan, limits, stream
        self._record: Record | None = None
        self._work_left = plan.work_limit * WORK_UNIT if plan.work_limit else math.inf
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
            if prepared := await self._read(self._load):
                await self._solve(prepared)
            self._end()
        finally:
            self.processes.close()

    def break_off(self) -> None:
        """End a run in the middle of which a signal's handler has raised KeyboardInterrupt."""
        self.is_interrupted = True
        if self._warm:
            self._warm.forget()
        self._end()

    def _end(self) -> None:
        if record := self._record:
            result = record.result(self.is_interrupted and not self._is_settled(record.incumbent))
        else:  # a cost may be negative, so of what has not been read no bound is known
            result = Result(Status.UNKNOWN, None, None, self._stream.now(), {}, self.is_interrupted)
        announce_end(self._stream, result)

    async def _read(self, load: Loader) -> Prepared | None:
        def checkpoint() -> None:
            if self.processes.is_closed:
                raise Abandoned

        def gives_up() -> bool:
            return self.is_interrupted if self._limits.awaits_start else self._is_time_up()

        def read() -> Prepared:
            seconds, is_greedy = self._limits.side_seconds, bool(self._plan.default_for)
            memory = math.inf if load.is_instant else self._memory_limit
            return prepare(load, memory, seconds, is_greedy, checkpoint)

        if load.is_instant:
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

    async def _solve(self, prepared: Prepared) -> None:
        formula, instance = prepared.formula, prepared.loaded.instance
        self._limits.must_suit(instance)
        self._plan = fitted(self._plan, formula)
        incumbent = Incumbent(instance, formula.offset * Round(instance).unit)
        record = self._record = Record(self._stream, incumbent, prepared.loaded.origin)
        self._open(prepared, record)
        if instance.wide:
            steps = look.digit_by_digit(incumbent, record.take)
        else:
            pose = self._warm.pose if self._warm else look.afresh
            steps = look.first_look(prepared, pose, incumbent, partial(_take, record))
        if self._plan.default_for and not self._is_due():
            await self._look(formula, steps, record)
        if instance.wide:
            await self._search_in_rounds(prepared, record, steps)
        elif not self._is_due():
            del steps  # so that its engine is freed
            await self._search(prepared, record, self._is_due)

    async def _search(
        self, prepared: Prepared, record: Record, is_due: Callable[[], bool], share: float = 1
    ) -> bool:
        """Returns whether it has stopped, with a model, because its `share` of the time is up."""
        await _on_the_loop()
        if not (hosts := await self._hosts(prepared.formula, is_due)):
            return False
        plan, incumbent = self._plan, record.incumbent
        exchange = Exchange(incumbent, prepared.formula, plan.share)
        warm = self._warm if plan.share == "all" else None
        for facts in warm.lessons.recall(prepared.loaded) if warm else ():
            if exchange.log.objection(facts, incumbent.best):
                exchange.has_met_a_lie = True
                exchange.log.clear()
                break
            exchange.log.add(facts)
        until = hosts.now() + share * (hosts.deadline - hosts.now())

        def is_cut() -> bool:
            return share < 1 and incumbent.best is not None and hosts.now() > until

        timetable = plan.weighted if prepared.formula.is_weighted else plan.unweighted
        coordinator = Coordinator(plan.roles, timetable, plan.options, hosts, exchange, record)
        await coordinator.search(lambda: is_due() or is_cut())
        if self._warm and exchange.has_met_a_lie:
            self._warm.forget()
        elif warm:
            warm.lessons.keep(prepared.loaded, exchange.log.entries)
        if isinstance(hosts, ThreadHosts):
            self._work_left -= hosts.work
        return is_cut()

    async def _search_in_rounds(self, user: Prepared, exact: Record, cores: Steps[None]) -> None:
        """If the lower levels are settled while upper ones are open, it begins again with those."""
        first = current = Round(user.loaded.instance)
        was_cut = False
        for number in count():
            if self._is_due() or not (prepared := await self._prepared(current, user, exact)):
                return
            record = RoundRecord(current, prepared.formula.offset, exact, f"round {number}")
            if prepared.model:
                _take(record, prepared.model)

            def is_over(record: RoundRecord = record) -> bool:
                record.pass_on_claims()
                return self._is_due() or not record.incumbent.is_open

            if not is_over():
                share = _FOR_UPPER_LEVELS if current.has_lower_levels else 1
                was_cut |= await self._search(prepared, record, is_over, share)
                self.processes.close()
                self.processes = Processes(self._servers)
            if is_over() and not number and self._plan.default_for:
                self._look_again(cores, exact)
            following = (
                None if self._is_due() else current.following(record.incumbent, exact.incumbent)
            )
            if not following and not was_cut:
                return
            current, was_cut = (following, was_cut) if following else (first, False)

    async def _prepared(self, current: Round, user: Prepared, exact: Record) -> Prepared | None:
        """With the best model so far."""
        best = exact.incumbent.best
        if current.source:
            return await self._read(Ready(current.loaded(user.loaded, best)))
        if best is None:
            return Prepared(user.loaded, user.formula)
        values = unpack_values(best["bits"], user.formula.variables)
        return Prepared(user.loaded, user.formula, packed(user.formula, values, best["source"]))

    async def _look(self, formula: Formula, steps: Steps[None], record: Record) -> None:
        """Within its budget, and for as long as the fork server takes to start."""
        limit, seconds = self._plan.work_limit, self._limits.deadline
        budget = look.budget(formula, limit / 1e6 if limit else seconds, self._limits.memory)
        budget = min(budget, limit * WORK_UNIT // 2) if limit else budget
        record.emit("phase", name="first look", workers=[look.CORES])
        work, floor, is_easy = 0, record.incumbent.lower, True
        late_at = math.inf if limit else time.monotonic() + look.patience(seconds)
        for done in steps:
            work += done
            if time.monotonic() > late_at:
                budget = 0
            if self._is_due():
                break
            if is_easy and work > _BOOT_AT * budget:
                is_easy = False
                await _on_the_loop()
                if not limit:
                    self.processes.boot()
            if work > budget and not self.processes.is_booting:
                break
        if record.incumbent.lower > floor:
            record.new_bound(look.CORES)

    def _look_again(self, steps: Steps[None], record: Record) -> None:
        """Cores may well prove what the workers have, and then the next rounds cost them little.

        So they get as long as the run has taken, but no more than half of what is left.
        """
        floor, limit = record.incumbent.lower, self._plan.work_limit
        if limit:
            budget = min(limit * WORK_UNIT - self._work_left, self._work_left / 2)
        else:
            left = self._limits.seconds_left
            budget = min(self._stream.now(), left / 2) * WORK_PER_SECOND
        while budget > 0 and not self._is_due() and (done := next(steps, None)) is not None:
            budget, self._work_left = budget - done, self._work_left - done
        if record.incumbent.lower > floor:
            record.new_bound(look.CORES)

    async def _hosts(self, formula: Formula, is_due: Callable[[], bool]) -> Hosts | None:
        """None if the run is due to end before they are ready."""
        plan, processes = self._plan, self.processes
        if plan.work_limit:
            return ThreadHosts(formula, plan.cores, self._work_left, is_due)
        processes.boot()
        file = processes.file
        if not await processes.alarm.until(writing := in_thread(lambda: file.add(formula)), is_due):
            return None
        writing.result()
        callers = callers_memory() if self._callers_memory is None else self._callers_memory
        memory = MemoryBudget(self._memory_limit, callers, plan.cores, formula, file)
        return ForkedHosts(processes, formula, plan, memory, self._limits, is_due)

    def _open(self, prepared: Prepared, record: Record) -> None:
        """Announce the instance, and all that is known of it before any search."""
        loaded, incumbent, emit = prepared.loaded, record.incumbent, record.emit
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
        elif prepared.model and not loaded.instance.wide:
            _take(record, prepared.model)
        elif model := prepared.model:
            values = loaded.instance.unpack(model["bits"])
            if priced := incumbent.priced(values, model["source"]):
                record.take(priced)

    def _is_due(self) -> bool:
        assert self._record
        is_spent = self._work_left <= 0
        return is_spent or self._is_time_up() or self._is_settled(self._record.incumbent)

    def _is_time_up(self) -> bool:
        return self.is_interrupted or self._limits.seconds_left <= 0

    def _is_settled(self, incumbent: Incumbent) -> bool:
        if incumbent.cost is None or not incumbent.is_open:
            return not incumbent.is_open
        cost_of = incumbent.instance.cost_of
        return self._limits.are_met(cost_of(incumbent.cost), cost_of(incumbent.lower))


async def _on_the_loop() -> None:
    """A run that began in its caller's thread goes on in its own from here."""
    await asyncio.sleep(0)


def _take(record: Record, model: PackedModel) -> None:
    """A model that was found before there are workers."""
    source = model["source"]
    if not record.incumbent.would_improve(model):
        return
    if objection := record.incumbent.objection(model):
        return record.emit("fault", worker=source, message=f"the {source} {objection}")
    record.take(model)
