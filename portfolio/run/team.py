"""Starts, wakes and pauses workers as the schedule says, within the cores and the memory."""

from collections.abc import Iterable

from maxfolio.portfolio.answer.events import Emit
from maxfolio.portfolio.hosts.interface import Hosts
from maxfolio.portfolio.planning.plan import Role
from maxfolio.portfolio.run.exchange import Exchange
from maxfolio.portfolio.run.schedule import Schedule
from maxfolio.portfolio.run.worker import State, Worker
from maxfolio.shared.derived import Derived
from maxfolio.shared.messages import Report

_TURNS_BEFORE_USELESS = 3
_LONGEST_START = 2.0
_MUCH_BETTER = 0.8  # of the cost at which a worker gave up


class Team:
    def __init__(
        self,
        roles: Iterable[Role],
        hosts: Hosts,
        schedule: Schedule,
        exchange: Exchange,
        emit: Emit,
    ) -> None:
        self.workers = {role.name: Worker(role, emit) for role in roles}
        self._hosts, self._schedule, self._formula = hosts, schedule, exchange.formula
        self._exchange, self._incumbent, self._emit = exchange, exchange.incumbent, emit
        self._simplified: Derived | None = None
        self._gave_up_at: dict[str, int] = {}

    @property
    def running(self) -> list[Worker]:
        return [worker for worker in self.workers.values() if worker.is_running]

    def direct(self, cores: int) -> bool:
        """End the turns that are over, and fill the free cores. False if nobody has a future."""
        schedule, now = self._schedule, self._hosts.now()
        self._recall_those_who_gave_up()
        alive = self._named(State.ABSENT, State.AWAKE, State.PAUSING, State.ASLEEP)
        if not schedule.advance(now, bool(self._incumbent.best), alive):
            return False
        for worker in self.workers.values():
            if not worker.is_running and not schedule.has_future(worker.name):
                worker.end("no longer scheduled")
        for worker in self.running:
            if worker.state is State.AWAKE and self._must_yield(worker, cores, now):
                worker.ask_to_pause()
        while len(self.running) < cores and self._wake_next(now):
            pass
        return True

    def inform(self) -> None:
        """A sleeper hears nothing until its next turn, and then only the latest."""
        for worker in self.running:
            if worker.host and (news := self._exchange.news_for(worker.name)):
                worker.host.tell(news)

    def reports(self) -> list[tuple[str, Report]]:
        reports, now = [], self._hosts.now()
        for worker in self.workers.values():
            for report in worker.host.reports() if worker.host else ():
                reports.append((worker.name, report))
                if worker.host:
                    worker.follow(report, now)
        return reports

    def move_to(self, simplified: Derived) -> None:
        self._simplified = simplified
        for worker in self.workers.values():
            if worker.host and worker.role.options.simplify:
                worker.host.move_to(simplified)

    def disband(self, reason: str) -> None:
        for worker in self.workers.values():
            worker.end(reason)

    def _named(self, *states: State) -> list[str]:
        return [name for name, worker in self.workers.items() if worker.state in states]

    def _started(self) -> list[str]:
        return self._named(State.AWAKE, State.PAUSING, State.ASLEEP)

    def _waiting(self, now: float) -> list[str]:
        may_start = self._schedule.may_start(self._started(), now)
        return self._named(State.ASLEEP, State.ABSENT) if may_start else self._named(State.ASLEEP)

    def _recall_those_who_gave_up(self) -> None:
        cost = self._incumbent.cost
        if cost is None or self._exchange.share not in ("models", "all"):
            return
        for name in self._named(State.GAVE_UP):
            if cost < _MUCH_BETTER * self._gave_up_at.setdefault(name, cost):
                self.workers[name].state = State.ABSENT
                del self._gave_up_at[name]

    def _must_yield(self, worker: Worker, cores: int, now: float) -> bool:
        schedule = self._schedule
        is_dismissed = len(self._named(State.AWAKE)) > cores or not schedule.takes_part(worker.name)
        turn = _LONGEST_START if worker.is_starting else schedule.turn_length(now)
        if now < worker.turn_began + turn and not is_dismissed:
            return False
        schedule.charge(worker.name, now - worker.turn_began, now)
        worker.turn_began = now
        places = len(self._named(State.PAUSING)) + 1
        ranked = schedule.ranked([worker.name, *self._waiting(now)], now)
        return is_dismissed or worker.name not in ranked[:places]

    def _wake_next(self, now: float) -> bool:
        for name in self._schedule.ranked(self._waiting(now), now):
            worker = self.workers[name]
            if worker.state is State.ABSENT:
                self._start(worker)
            if worker.state is State.ASLEEP:
                worker.wake(now)
                return True
        return False

    def _start(self, worker: Worker) -> None:
        role, formula = worker.role, self._formula
        simplified = self._simplified if role.options.simplify else None
        searched = simplified.formula if simplified else formula
        literals = searched.size - searched.variables
        everyone = [other.host for other in self.workers.values() if other.host]
        if role.strategy.is_capped and literals > role.options.mip_limit and self._incumbent.best:
            worker.end("too large")
        elif not self._hosts.has_room(role, without=everyone):
            worker.end("too large")
            if not everyone:
                message = f"worker {worker.name} does not fit in the memory limit"
                self._emit("fault", worker=worker.name, message=message)
        elif not self._make_room(role):
            self._schedule.pass_over(worker.name)
        else:
            self._schedule.let_in(worker.name, self._started())
            self._exchange.join(worker.name, role.strategy.is_trusted)
            job = worker.next_job(formula.variables, self._exchange.share == "all")
            if role.strategy.code:
                numbers = self._incumbent.instance.numbers_of(formula)
                job["guest"] = {"code": role.strategy.code, "numbers": numbers.tobytes()}
            try:
                worker.settle_in(self._hosts.start(role, job, simplified))
            except OSError as error:
                worker.fail(f"could not be started ({error.strerror})")

    def _make_room(self, role: Role) -> bool:
        """If need be at the cost of sleepers that are of no use."""
        sleepers = [self.workers[name] for name in self._named(State.ASLEEP)]
        useless = [
            worker
            for worker in sorted(sleepers, key=lambda worker: worker.fruitless_turns)
            if worker.fruitless_turns >= _TURNS_BEFORE_USELESS
            or not self._schedule.takes_part(worker.name)
        ]
        if not self._hosts.has_room(role, [worker.host for worker in useless if worker.host]):
            return False
        while useless and not self._hosts.has_room(role):
            useless.pop().end("its memory is needed", State.ABSENT)
        return True
