"""The search in worker processes: who hears of what, and on which formula they work."""

import asyncio
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress

from maxfolio.portfolio.answer.incumbent import Incumbent
from maxfolio.portfolio.hosts.memory import MemoryBudget
from maxfolio.portfolio.planning.plan import Plan
from maxfolio.portfolio.run.briefing import job, shared
from maxfolio.portfolio.run.crew import Crew
from maxfolio.portfolio.run.inbox import Inbox
from maxfolio.portfolio.run.journal import Journal
from maxfolio.portfolio.run.member import Member, State
from maxfolio.portfolio.run.preparation import can_simplify, simplified
from maxfolio.portfolio.run.schedule import Schedule
from maxfolio.portfolio.run.threads import Alarm, in_thread
from maxfolio.shared.derived import Derived
from maxfolio.shared.formula import Formula
from maxfolio.shared.mapped import FormulaFile, Layout
from maxfolio.shared.messages import Orders, Report
from maxfolio.shared.options import Options

SIMPLIFIER = "simplifier"

_LAST_CALL, _LAST_CALL_IF_SENDING = 0.03, 0.25
_SIMPLIFIED_WHILE_WORKERS_START = 1_000_000  # literals
_HEAD_START_TURNS = 3  # in which all cores look for a model before one of them simplifies


class Parallel:
    def __init__(self, plan: Plan, memory: MemoryBudget, journal: Journal, alarm: Alarm) -> None:
        self._plan, self._memory, self._journal, self._alarm = plan, memory, journal, alarm
        self._file = FormulaFile()
        loop = asyncio.get_running_loop()
        members = [Member(r, loop, journal.now, journal.emit, self._on_report) for r in plan.roles]
        self._crew = Crew(members, self._file.fileno(), memory, journal.emit, self._briefing)
        journal.members = members
        self._directing = threading.RLock()
        self._inbox: Inbox | None = None
        self._simplifier: asyncio.Future[tuple[Derived, Layout] | None] | None = None
        self._simple_layout: Layout | None = None
        self._is_over = False

    def launch_early(self) -> None:
        """Reading takes one core. The others can start interpreters meanwhile."""
        first = list(self._plan.weighted.once[0].priorities)[: self._plan.cores - 1]
        self._crew.launch_early(first)

    async def search(
        self,
        formula: Formula,
        incumbent: Incumbent,
        side_seconds: float,
        is_due: Callable[[], bool],
    ) -> None:
        """Direct the workers until they are all done or the run `is_due` to end."""
        plan, journal, crew = self._plan, self._journal, self._crew
        self._formula, self._incumbent = formula, incumbent
        writing = in_thread(lambda: self._file.add(formula))
        if not await self._alarm.until(writing, is_due):
            return
        self._layout, self._memory.mapped = writing.result(), self._file.size
        self._memory.size = formula.size
        timetable = plan.weighted if formula.is_weighted else plan.unweighted
        self._schedule = schedule = Schedule(timetable, plan.options, formula.size, journal.emit)
        self._inbox = inbox = Inbox(incumbent, self._on_model, self._on_bound)
        wanted = plan.options.simplify and any(role.options.simplify for role in plan.roles)
        is_free = plan.cores > 1 and formula.size < _SIMPLIFIED_WHILE_WORKERS_START
        head_start = 0 if is_free else _HEAD_START_TURNS * schedule.turn_length(0)
        simplify_at = journal.now() + head_start if wanted else None
        while not is_due():
            if not schedule.advance(now := journal.now(), bool(incumbent.best), crew.alive):
                if not inbox.is_busy:
                    break
            elif simplify_at and (incumbent.best or now >= simplify_at):
                simplify_at = None
                self._start_simplifier(side_seconds)
                continue
            else:
                with self._directing:
                    crew.direct(schedule, plan.cores - bool(self._simplifier), now)
            await self._alarm.tick()
            if self._simplifier and self._simplifier.done():
                self._change_formula()

    async def last_call(self, is_settled: Callable[[], bool]) -> None:
        """Workers report only now and then, so ask those that are awake for their best."""
        for member in self._crew.running:
            member.ask_to_pause()
        began = self._journal.now()
        while self._inbox and not is_settled() and (self._crew.running or self._inbox.is_busy):
            is_coming = self._inbox.is_busy or any(m.is_sending for m in self._crew.running)
            if self._journal.now() > began + (_LAST_CALL_IF_SENDING if is_coming else _LAST_CALL):
                break
            await self._alarm.tick(0.005)

    def dismiss(self) -> None:
        self._is_over = True
        if self._inbox:
            self._inbox.close()
        with self._directing:
            self._crew.disband()

    def close(self) -> None:
        self.dismiss()
        self._crew.bury(wait=True)
        self._file.close()

    def blame(self, worker: str, reason: str) -> None:
        if member := self._crew.members.get(worker):
            member.fail(reason)
        else:
            self._journal.emit("fault", worker=worker, message=f"the {worker} {reason}")

    @contextmanager
    def frozen(self) -> Iterator[None]:
        """Stop the workers that are awake for a while. For any thread but the loop's."""
        with self._directing:
            awake = [member.process for member in self._crew.running if member.process]
            for process in awake:
                process.stop()
            try:
                yield
            finally:
                for process in awake:
                    process.resume()

    def _briefing(self, member: Member, options: Options) -> Orders | None:
        """None if the formula is too large for this worker."""
        layout = (options.simplify and self._simple_layout) or self._layout
        too_large = member.role.strategy.is_capped and layout["literals"] > options.mip_limit
        if too_large and self._incumbent.best:
            return None
        orders = shared(self._incumbent, self._plan.share, to_newcomer=True)
        orders["job"] = job(member.role, options, self._formula.variables, member.failures)
        orders["formula"] = layout
        return orders

    def _on_report(self, worker: str, report: Report) -> None:
        if self._inbox:
            self._inbox.take(worker, report)
        if not report or report.keys() & {"paused", "done", "error", "refuted"}:
            self._alarm.ring()

    def _on_model(self, worker: str, gain: float) -> None:
        self._journal.announce_model(worker)
        self._note_gain(worker, cost=gain)
        orders = shared(self._incumbent, self._plan.share)
        for member in self._crew.members.values():
            if member.name != worker and member.state is not State.DONE:
                member.tell(orders)

    def _on_bound(self, worker: str, gain: float) -> None:
        self._note_gain(worker, bound=gain)

    def _note_gain(self, worker: str, cost: float = 0, bound: float = 0) -> None:
        self._schedule.note_gain(worker, self._journal.now(), cost, bound)
        if worker in self._crew.members:
            self._crew.members[worker].fruitless_turns = 0
        self._alarm.ring()

    def _start_simplifier(self, seconds: float) -> None:
        def simplify() -> tuple[Derived, Layout] | None:
            with suppress(MemoryError, OSError):  # the search can do without it
                if derived := simplified(self._formula, seconds, lambda: self._is_over):
                    return derived, self._file.add_derived(derived)
            return None

        members = self._crew.members.values()
        if can_simplify(self._formula, seconds) and self._memory.admits_simplifier(members):
            self._simplifier = in_thread(simplify)

    def _change_formula(self) -> None:
        assert self._simplifier and self._inbox
        outcome, self._simplifier = self._simplifier.result(), None
        if outcome is None:
            return
        smaller, self._simple_layout = outcome[0].formula, outcome[1]
        self._memory.mapped = self._file.size
        self._journal.emit("simplified", variables=smaller.variables, clauses=smaller.clauses)
        if smaller.has_empty_clause:
            return self._inbox.take(SIMPLIFIER, {"refuted": True})
        if smaller.offset > self._formula.offset:
            self._inbox.take(SIMPLIFIER, {"lower": smaller.offset})
        for member in self._crew.members.values():
            if member.role.options.simplify:
                member.tell({"formula": self._simple_layout})
