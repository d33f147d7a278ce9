"""The one loop: the schedule names the workers, they hear the news, and their reports come in."""

import asyncio
from collections.abc import Callable, Sequence
from contextlib import suppress

from maxfolio.portfolio.hosts.interface import Hosts
from maxfolio.portfolio.planning.lineup import MANY_LITERALS
from maxfolio.portfolio.planning.plan import Role, Timetable
from maxfolio.portfolio.run.exchange import Exchange
from maxfolio.portfolio.run.intake import Intake
from maxfolio.portfolio.run.record import Record
from maxfolio.portfolio.run.schedule import Means, Schedule
from maxfolio.portfolio.run.team import Team
from maxfolio.shared.derived import Derived
from maxfolio.shared.messages import Report
from maxfolio.shared.options import Options

SIMPLIFIER = "simplifier"

_LAST_CALL, _LAST_CALL_IF_SENDING = 0.03, 0.25


class Coordinator:
    """Directs some workers on some hosts. It cannot tell a process from its own thread."""

    def __init__(
        self,
        roles: Sequence[Role],
        timetable: Timetable,
        options: Options,
        hosts: Hosts,
        exchange: Exchange,
        record: Record,
    ) -> None:
        formula, incumbent = exchange.formula, exchange.incumbent
        means = Means(formula.size, hosts.real_cores, hosts.deadline, hosts.turn_share)
        schedule = Schedule(timetable, options, means, record.emit)
        self._hosts, self._formula, self._incumbent = hosts, formula, incumbent
        self._emit, self._schedule = record.emit, schedule
        self._has_local_phase = any(phase.is_local for phase in timetable.once)
        self._team = Team(roles, hosts, schedule, exchange, record.emit)
        self._intake = Intake(exchange, record, self._team, schedule, hosts)
        self._must_simplify = options.simplify and any(role.options.simplify for role in roles)
        self._simplifier: asyncio.Future[Derived | None] | None = None
        record.watch(self._team.workers.values())

    async def search(self, is_over: Callable[[], bool]) -> None:
        """Until it `is_over`, the hosts' time is up, or all the workers are done."""
        team, hosts, intake = self._team, self._hosts, self._intake
        try:
            with suppress(TimeoutError):
                while not is_over() and hosts.now() < hosts.deadline:
                    await self._attend_to_simplifier()
                    if not team.direct(hosts.cores - bool(self._simplifier)):
                        break
                    team.inform()
                    await hosts.wait()
                    await intake.take(team.reports())
                    await intake.tend_pool()
                await self._last_call()
        finally:
            team.disband("the run is over")

    async def _last_call(self) -> None:
        """Workers report only now and then, so ask those that are awake for their best."""
        team, began = self._team, self._hosts.now()
        for worker in team.running:
            worker.ask_to_pause()
        while team.running and self._incumbent.is_open:
            is_coming = any(worker.host and worker.host.is_sending for worker in team.running)
            if self._hosts.now() > began + (_LAST_CALL_IF_SENDING if is_coming else _LAST_CALL):
                break
            await self._hosts.wait()
            await self._intake.take(team.reports())

    async def _attend_to_simplifier(self) -> None:
        if self._simplifier and self._hosts.cores == 1:
            self._schedule.note_idle(self._hosts.now())
        if self._must_simplify and not self._must_wait_for_local_search():
            self._simplifier = self._hosts.simplify(has_model=bool(self._incumbent.best))
            self._must_simplify = self._simplifier is None
        if self._simplifier and self._simplifier.done():
            simplified, self._simplifier = self._simplifier.result(), None
            if simplified:
                await self._move_to(simplified)

    def _must_wait_for_local_search(self) -> bool:
        """With one core, simplifying a large formula would take up all of that phase."""
        if not self._has_local_phase or self._formula.size <= MANY_LITERALS:
            return False
        phase = self._schedule.phase
        return not phase or phase.is_local or (phase.until_model and bool(self._incumbent.best))

    async def _move_to(self, simplified: Derived) -> None:
        smaller = simplified.formula
        self._emit("simplified", variables=smaller.variables, clauses=smaller.clauses)
        if smaller.has_empty_clause:
            return await self._intake.take([(SIMPLIFIER, Report(refuted=True))])
        if smaller.offset > self._formula.offset:
            await self._intake.take([(SIMPLIFIER, Report(lower=smaller.offset))])
        self._team.move_to(simplified)
