"""Keeps the right workers awake: never more than the cores, and never more than fit in memory."""

from collections.abc import Callable, Iterable

from maxfolio.portfolio.answer.events import Emit
from maxfolio.portfolio.hosts.memory import MemoryBudget
from maxfolio.portfolio.run.member import Member, State
from maxfolio.portfolio.run.schedule import Schedule
from maxfolio.shared.messages import Orders
from maxfolio.shared.options import Options

_INSPECT_EVERY = 0.1
_PATIENCE, _PATIENCE_PER_LITERAL = 8.0, 1e-6
_TURNS_BEFORE_USELESS = 3


class Crew:
    """`briefing` gives the orders that a worker needs to start, or None if it is of no use."""

    def __init__(
        self,
        members: Iterable[Member],
        formula_file: int,
        memory: MemoryBudget,
        emit: Emit,
        briefing: Callable[[Member, Options], Orders | None],
    ) -> None:
        self.members = {member.name: member for member in members}
        self._formula_file, self._memory = formula_file, memory
        self._emit, self._briefing = emit, briefing
        self._unbriefed: list[Member] = []
        self._inspected_at = 0.0

    @property
    def alive(self) -> list[str]:
        return [name for name, member in self.members.items() if member.state is not State.DONE]

    @property
    def running(self) -> list[Member]:
        return [member for member in self.members.values() if member.is_running]

    def launch_early(self, names: Iterable[str]) -> None:
        """Let these start their interpreters while the input is being read."""
        for name in names:
            if self._memory.admits(self.members[name].role, self.members.values()):
                self.members[name].launch(self._formula_file)
                self._unbriefed.append(self.members[name])

    def direct(self, schedule: Schedule, slots: int, now: float) -> None:
        """End the turns that are over, and fill the free slots."""
        while self._unbriefed:
            self._brief(self._unbriefed.pop())
        for member in self.members.values():
            member.enforce_pause()
            if not member.is_running and not schedule.has_future(member.name):
                member.end("no longer scheduled")
        for member in self.running:
            if member.state is State.AWAKE and self._must_yield(member, schedule, slots, now):
                member.ask_to_pause()
        for name in schedule.ranked(self._waiting()) if len(self.running) < slots else ():
            if len(self.running) < slots and self._prepare(self.members[name], schedule):
                self.members[name].wake()
        if now > self._inspected_at + _INSPECT_EVERY:
            self._inspect(now)

    def disband(self) -> None:
        for member in self.members.values():
            member.end("the run is over")

    def bury(self, wait: bool) -> None:
        for member in self.members.values():
            member.corpses = [corpse for corpse in member.corpses if corpse.reap(wait) is None]

    def _waiting(self) -> list[str]:
        return [n for n, m in self.members.items() if m.state in (State.ABSENT, State.ASLEEP)]

    def _must_yield(self, member: Member, schedule: Schedule, slots: int, now: float) -> bool:
        surplus = sum(other.state is State.AWAKE for other in self.running) > slots
        dismissed = surplus or not schedule.takes_part(member.name)
        has_time = member.is_starting or now < member.turn_began + schedule.turn_length(now)
        if has_time and not dismissed:
            return False
        schedule.charge(member.name, now - member.turn_began, now)
        member.turn_began = now
        leaving = sum(other.state is State.PAUSING for other in self.running)
        return (
            dismissed
            or member.name not in schedule.ranked([member.name, *self._waiting()])[: leaving + 1]
        )

    def _prepare(self, member: Member, schedule: Schedule) -> bool:
        """See that it has a process."""
        if member.state is State.ABSENT:
            if self._briefing(member, member.role.options) is None:
                member.end("too large")
            elif not self._memory.admits(member.role, []):
                self._refuse(member)
            elif self._make_room(member, schedule):
                self._brief(member)
            else:
                schedule.pass_over(member.name)
        return member.state is State.ASLEEP

    def _make_room(self, member: Member, schedule: Schedule) -> bool:
        """If need be at the cost of sleepers that are of no use."""
        everyone = self.members.values()
        useless = [
            other
            for other in sorted(everyone, key=lambda other: other.fruitless_turns)
            if other.state is State.ASLEEP
            and (
                other.fruitless_turns >= _TURNS_BEFORE_USELESS
                or not schedule.takes_part(other.name)
            )
        ]
        if not self._memory.admits(member.role, set(everyone) - set(useless)):
            return False
        while useless and not self._memory.admits(member.role, everyone):
            useless.pop().end("its memory is needed", for_good=False)
        return True

    def _brief(self, member: Member) -> None:
        options = self._memory.fitted(member.role, self.members.values())
        if (orders := self._briefing(member, options)) is None:
            return member.end("too large")
        if member.state is State.ABSENT:
            member.launch(self._formula_file)
        member.tell(orders)

    def _refuse(self, member: Member) -> None:
        member.end("too large")
        if not any(other.process for other in self.members.values()):
            message = f"worker {member.name} does not fit in {self._memory.limit / 2**20:.0f} MB"
            self._emit("fault", worker=member.name, message=message)

    def _inspect(self, now: float) -> None:
        self._inspected_at = now
        self.bury(wait=False)
        for member in self.running:  # by inspections, not the clock, which also runs during Ctrl-Z
            member.check_pulse(
                _INSPECT_EVERY, _PATIENCE + _PATIENCE_PER_LITERAL * self._memory.size
            )
        live = [member for member in self.members.values() if member.process]
        if live and self._memory.used(live) > self._memory.limit:
            largest = max(live, key=lambda member: member.process.memory() if member.process else 0)
            largest.fail("took the run past its memory limit")
