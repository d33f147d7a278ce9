"""One run, from reading to the final result, on an event loop of its own."""

import math
import time
from collections.abc import Callable, Sequence

from maxfolio import __version__
from maxfolio.portfolio import machine
from maxfolio.portfolio.answer.events import TRACE_VERSION, Event
from maxfolio.portfolio.answer.incumbent import Incumbent
from maxfolio.portfolio.answer.result import Status
from maxfolio.portfolio.hosts.memory import MemoryBudget
from maxfolio.portfolio.planning.plan import Phase, Plan, Role, Timetable
from maxfolio.portfolio.run.inbox import Inbox
from maxfolio.portfolio.run.inline import Inline
from maxfolio.portfolio.run.journal import Journal
from maxfolio.portfolio.run.parallel import Parallel
from maxfolio.portfolio.run.preparation import Prepared, prepare, side_seconds, simplified
from maxfolio.portfolio.run.schedule import Schedule
from maxfolio.portfolio.run.task import Limits, Loader
from maxfolio.portfolio.run.threads import Alarm, in_thread
from maxfolio.shared.formula import Formula
from maxfolio.workers.runtime.steps import WORK_PER_SECOND

WORK_UNIT = WORK_PER_SECOND // 1_000_000
"""A user's unit of work is about a microsecond."""

_TINY_SIZE, _TINY_WORK = 5000, WORK_PER_SECOND // 10
_QUICK_LOAD = 0.02  # seconds; what takes longer to load is not tiny, and will need workers
_WORK_TO_SIMPLIFY = 500  # per literal


class Abandoned(Exception):
    """Ends a helper thread whose run is over."""


class Coordinator:
    def __init__(
        self, load: Loader, plan: Plan, limits: Limits, post: Callable[[Event], None]
    ) -> None:
        self.is_interrupted = False
        """Any thread may set this."""
        self.parallel: Parallel | None = None
        self._load, self._plan, self._limits = load, plan, limits
        self._journal = Journal(limits.began, post)
        self._memory = MemoryBudget(limits.memory or machine.free_memory(), plan.cores)
        self._is_over = False

    async def run(self) -> None:
        """Posts the run's events. Unless it raises, the last one is "end"."""
        plan, journal = self._plan, self._journal
        journal.emit(
            "start",
            version=TRACE_VERSION,
            maxfolio=__version__,
            cores=plan.cores,
            share=plan.share,
            time_limit=self._limits.seconds,
            workers=[role.name for role in plan.roles],
        )
        alarm = Alarm()
        self.parallel = parallel = Parallel(plan, self._memory, journal, alarm)
        try:
            if prepared := await self._prepare(parallel, alarm):
                await self._search(parallel, prepared)
            parallel.dismiss()
            journal.announce_end(self.is_interrupted and not self._is_settled())
        finally:
            self._is_over = True
            parallel.close()

    async def _prepare(self, parallel: Parallel, alarm: Alarm) -> Prepared | None:
        def checkpoint() -> None:
            if self._is_over:
                raise Abandoned

        def gives_up() -> bool:
            return self.is_interrupted if self._limits.awaits_start else self._is_due()

        seconds, began = side_seconds(self._limits.seconds), self._journal.now()
        loading = in_thread(
            lambda: prepare(self._load, self._memory.limit, seconds, self._plan.greedy, checkpoint)
        )
        if not await alarm.until(loading, lambda: self._journal.now() > began + _QUICK_LOAD):
            if not self._plan.work_limit and not self._is_due():
                parallel.launch_early()
            if not await alarm.until(loading, gives_up):
                return None
        return loading.result()

    async def _search(self, parallel: Parallel, prepared: Prepared) -> None:
        plan, formula = self._plan, prepared.formula
        incumbent = self._open(prepared, parallel)
        if plan.tiny and formula.size <= _TINY_SIZE and not self._is_due():
            alone = Timetable((Phase("tiny formula", {plan.tiny.name: 1}),))
            work = min(_TINY_WORK, (plan.work_limit or _TINY_WORK) * WORK_UNIT)
            self._take_turns([plan.tiny], alone, formula, incumbent, work)
        if self._is_due():
            return
        if plan.work_limit:
            work = plan.work_limit * WORK_UNIT
            self._take_turns(plan.roles, plan.weighted, formula, incumbent, work)
        else:
            seconds = side_seconds(self._limits.seconds)
            await parallel.search(formula, incumbent, seconds, self._is_due)
            await parallel.last_call(self._is_settled)

    def _open(self, prepared: Prepared, parallel: Parallel) -> Incumbent:
        """Announce the instance, and all that is known of it before any search."""
        loaded, formula, journal = prepared.loaded, prepared.formula, self._journal
        incumbent = Incumbent(loaded.instance, formula.offset, journal.emit, parallel.blame)
        journal.incumbent, journal.origin = incumbent, loaded.origin
        for message in loaded.warnings:
            journal.emit("warning", message=message)
        journal.emit(
            "read",
            name=loaded.instance.name,
            variables=loaded.instance.declared,
            hard=(hard := loaded.instance.hards),
            soft=len(loaded.instance.weights) - hard,
            plain_cnf=loaded.is_plain_cnf,
        )
        if formula.has_empty_clause:
            incumbent.take_refutation("reader")
        elif (model := prepared.model) and incumbent.take_model(
            prepared.finder, model, incumbent.objection(model)
        ):
            journal.announce_model(prepared.finder)
        return incumbent

    def _take_turns(
        self,
        roles: Sequence[Role],
        timetable: Timetable,
        formula: Formula,
        incumbent: Incumbent,
        work: int,
    ) -> None:
        """Search in this thread, by counted work."""
        plan, journal = self._plan, self._journal
        inline = Inline(roles, formula, incumbent, plan.share, journal.inline_seconds)
        if plan.options.simplify and len(roles) > 1 and work > _WORK_TO_SIMPLIFY * formula.size:
            inline.derived = simplified(formula, math.inf, self._is_due)
        schedule = Schedule(timetable, plan.options, formula.size, journal.emit)

        def on_model(worker: str, gain: float) -> None:
            journal.announce_model(worker)
            schedule.note_gain(worker, inline.now(), cost=gain)

        inbox = Inbox(
            incumbent, on_model, lambda w, gain: schedule.note_gain(w, inline.now(), 0, gain)
        )
        for worker, report in inline.reports(schedule, work):
            inbox.take(worker, report, at_once=True)
            if self._is_due():
                break

    def _is_due(self) -> bool:
        return (
            self.is_interrupted or time.monotonic() >= self._limits.deadline or self._is_settled()
        )

    def _is_settled(self) -> bool:
        if (incumbent := self._journal.incumbent) is None:
            return False
        if incumbent.cost is None:
            return incumbent.status is Status.UNSATISFIABLE
        cost, lower = map(incumbent.instance.in_units, (incumbent.cost, incumbent.lower))
        return cost == lower or self._limits.are_met(cost, lower)
