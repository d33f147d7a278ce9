"""Who searches when.

The phase names the arms, and the bandit weighs them. An arm whose weight is worth several cores
gets as many workers, and one whose weight is worth less than a core takes turns with others.
"""

import math
from collections import Counter

from maxfolio.portfolio.answer.events import Emit
from maxfolio.portfolio.coordinator.capacity import Capacity
from maxfolio.portfolio.coordinator.scheduling.admission import Admission
from maxfolio.portfolio.coordinator.scheduling.bandit import Bandit
from maxfolio.portfolio.coordinator.scheduling.phases import Phases
from maxfolio.portfolio.coordinator.scheduling.presolve import Presolve
from maxfolio.portfolio.coordinator.scheduling.turns import Turns
from maxfolio.portfolio.coordinator.sharing.exchange import Exchange
from maxfolio.portfolio.coordinator.team import Team
from maxfolio.portfolio.coordinator.worker import State, Worker, by_machine
from maxfolio.portfolio.plan.plan import Phase, Plan

# A turn grows with the formula, which a worker must load into the cache, and with the run.
_SHORTEST_TURN, _TURN_PER_LITERAL = 0.2, 1e-7
_LONGEST_TURN, _TURNS_PER_RUN = 5.0, 25

_TURNS_TO_BE_OF_USE = 4  # a worker's first go to loading the formula and finding its way
_TURNS_BEFORE_USELESS = 3
_TURNS_ASLEEP_TO_RETIRE = 10
_LONGEST_START = 2.0  # seconds
_MOST_STARTING = 32  # the fork server's socket holds only so many requests

_SHARE_OF_A_CORE_FOR_A_COPY = 0.65
"""Two workers of one arm gain less than twice as much, so its weight is rounded down a little."""

_TURNS_TO_STALL = 15
"""A worker has stalled after so many of the shortest turns without progress. The one that replaces
it gets twice as many."""

_MUCH_BETTER = 0.8  # of the gap at which a worker gave up


class Scheduler:
    def __init__(
        self,
        plan: Plan,
        capacity: Capacity,
        team: Team,
        admission: Admission,
        exchange: Exchange,
        emit: Emit,
    ) -> None:
        self.bandit = Bandit()
        self._plan, self._capacity, self._team, self._admission = plan, capacity, team, admission
        self._exchange, self._options = exchange, plan.options
        self._per_literal = _TURN_PER_LITERAL * exchange.formula.size
        loading = _TURNS_TO_BE_OF_USE * self._per_literal
        self._phases = Phases(plan.timetable, plan.options.stall, loading, self.bandit, emit)
        self._phase: Phase | None = None
        self._turns = Turns(Phase("", {}), self.bandit, 0)
        self._turns_of: dict[int, Turns] = {}
        self._presolve = Presolve(plan, capacity.deadline, team, exchange)
        self._simplifier = self._presolve.worker

    def direct(self, now: float) -> bool:
        """Ends the turns that are over, and fills the free cores.

        Returns False if every worker has ended for good, so that the run cannot go on.
        """
        team, simplifier = self._team, self._simplifier
        self._recall_those_who_gave_up()
        if not (phase := self._follow_phases(now)):
            return False
        self._retire_sleepers(now)
        machines, running = self._admission.machines, by_machine(team.running)
        simplifies_on = None
        if machines and self._presolve.wants_a_core(now, phase):
            simplifies_on = simplifier.machine if simplifier.is_alive else next(iter(machines))
        for machine, budget in machines.items():
            self._fill(machine, budget.cores, running[machine], machine == simplifies_on, now)
        return True

    def note_gain(self, worker: str, now: float, cost: float = 0, bound: float = 0) -> None:
        """`cost` and `bound` are the shares of the gap that it has closed from either side."""
        self._phases.gained_at = now
        if own := self._team.workers.get(worker):
            self.bandit.note_gain(own.arm.name, cost, bound)
            own.note_progress()

    def _fill(
        self, machine: str, cores: int, running: list[Worker], simplifies: bool, now: float
    ) -> None:
        """A worker cannot move, so each machine shares out its own cores."""
        self._end_turns(running, cores - 1 if simplifies else math.inf, now)
        free = cores - sum(worker.is_running for worker in running)
        if simplifies and free and not self._simplifier.is_running:
            free -= self._presolve.start(self._admission, machine, now)
        while free > 0 and self._wake_next(machine, now):
            free -= 1

    def _end_turns(self, running: list[Worker], most_awake: float, now: float) -> None:
        """If more than `most_awake` are searching, some pause early to make room."""
        awake = [w for w in running if w.state is State.AWAKE and w is not self._simplifier]
        for worker in awake:
            is_extra = sum(other.state is State.AWAKE for other in awake) > most_awake
            self._review(worker, running, is_extra, now)

    def _follow_phases(self, now: float) -> Phase | None:
        team, has_model = self._team, bool(self._exchange.acceptor.best)
        if self._plan.cores == 1 and self._simplifier.is_running:
            self._phases.gained_at = now  # nobody has had a core, so the phase has not stalled
        arms = {worker.arm.name for worker in team.workers.values() if worker.has_future}
        if (phase := self._phases.advance(now, has_model, arms)) and phase is not self._phase:
            # A phase that comes again keeps its debts, or a short one would starve some arms.
            if id(phase) not in self._turns_of:
                self._turns_of[id(phase)] = Turns(phase, self.bandit, self._turn(0))
            self._phase, self._turns = phase, self._turns_of[id(phase)]
        return phase

    def _retire_sleepers(self, now: float) -> None:
        long_ago = now - _TURNS_ASLEEP_TO_RETIRE * self._turn(now)
        for worker in self._team.alive:
            if worker.state is State.ASLEEP and not self._phases.has_future(worker.arm.name):
                self._team.end(worker, "no longer scheduled")
            elif worker.state is State.ASLEEP and worker.is_copy and worker.since < long_ago:
                self._team.end(worker, "retired", State.ABSENT)

    def _recall_those_who_gave_up(self) -> None:
        acceptor = self._exchange.acceptor
        if acceptor.cost is None or self._exchange.share not in ("models", "all"):
            return
        for worker in self._team.workers.values():
            if worker.state is State.GAVE_UP:
                worker.gave_up_at = worker.gave_up_at or acceptor.cost
                lower = acceptor.lower
                if acceptor.cost - lower < _MUCH_BETTER * (worker.gave_up_at - lower):
                    worker.state, worker.gave_up_at = State.ABSENT, None

    def _review(self, worker: Worker, running: list[Worker], is_extra: bool, now: float) -> None:
        """If its turn is over, settle that, and let it go on, pause or give way to a variation."""
        team, arm = self._team, worker.arm.name
        is_due = now >= worker.since + (self._turn(now) if worker.pid else _LONGEST_START)
        is_dismissed = arm not in self._turns or is_extra
        if not is_due and not is_dismissed:
            return
        seconds, worker.since = max(now - worker.since, 1e-3), now
        worker.fruitless_turns += 1
        worker.fruitless_seconds += seconds
        if self._options.adaptive:
            self.bandit.settle_turn(arm, seconds, now)
        if arm in self._turns:
            self._turns.charge(arm, seconds)
        if is_dismissed:
            return team.pause(worker)
        if self._has_stalled(worker, now):
            worker.renewals += 1
            return team.end(worker, "stalled", State.ABSENT)
        places = 1 + sum(other.state is State.PAUSING for other in running)
        if worker not in self._queue(worker.machine, now, worker)[:places]:
            team.pause(worker)

    @property
    def _cores(self) -> int:
        offered = sum(machine.cores for machine in self._admission.machines.values())
        return min(self._capacity.cores, offered)

    def _has_stalled(self, worker: Worker, now: float) -> bool:
        """While others gain, a worker that follows them gets new models to work on."""
        if len(worker.arm.variations) < 2 or not self._options.adaptive:
            return False
        patience = _TURNS_TO_STALL * (_SHORTEST_TURN + self._per_literal) * 2**worker.renewals
        has_time = self._capacity.deadline - now > patience
        is_fruitless = worker.fruitless_seconds > patience
        return is_fruitless and has_time and bool(self._exchange.acceptor.best)

    def _wake_next(self, machine: str, now: float) -> bool:
        team = self._team
        if sum(not worker.pid for worker in team.running) >= _MOST_STARTING:
            return False
        for worker in self._queue(machine, now):
            if worker.state is State.ASLEEP or self._start(worker, machine):
                team.wake(worker, now)
                return True
        return False

    def _start(self, worker: Worker, machine: str) -> bool:
        arm, alive = worker.arm.name, self._team.alive
        sleepers = [other for other in self._team.alive_on(machine) if other.state is State.ASLEEP]
        useless = [
            other
            for other in sorted(sleepers, key=lambda other: other.fruitless_turns)
            if other.fruitless_turns >= _TURNS_BEFORE_USELESS or other.arm.name not in self._turns
        ]
        if is_started := self._admission.start(worker, machine, useless):
            self._turns.let_in(arm, (other.arm.name for other in alive))
        elif not worker.is_copy:
            self._turns.pass_over(arm)
        return is_started

    def _queue(self, machine: str, now: float, finishing: Worker | None = None) -> list[Worker]:
        """Those who could have the next turn, the most deserving first.

        An arm's workers come in the order of their age, each as if the older ones had had a turn.
        """
        turns, turn = self._turns, self._turn(now)
        waiting = self._waiting(machine, now, finishing)
        if self._options.adaptive and now + turn > self._capacity.deadline:
            # What the last turn shows about a worker comes too late to be of use.
            return sorted(waiting, key=lambda worker: -turns.weight(worker.arm.name))
        running = (w for w in self._team.running if w.state is State.AWAKE and w is not finishing)
        ahead, debts = Counter(worker.arm.name for worker in running), {}
        for worker in waiting:
            debts[worker] = turns.debt(arm := worker.arm.name, ahead[arm] * turn)
            ahead[arm] += 1
        return sorted(waiting, key=debts.__getitem__)

    def _waiting(self, machine: str, now: float, finishing: Worker | None) -> list[Worker]:
        """The workers that want a core: those that the phase has already, and then new copies."""
        assert self._phase
        arms = [self._team.by_arm[arm] for arm in self._phase.priors]
        arms = [workers for workers in arms if any(worker.has_future for worker in workers)]
        may_start = self._may_start(machine, now)

        def wants_a_core(worker: Worker) -> bool:
            if worker.state is State.ASLEEP:
                return worker.machine == machine
            is_new = worker.state is State.ABSENT and not worker.is_copy
            return worker is finishing or (is_new and may_start)

        waiting = [worker for workers in arms for worker in workers if wants_a_core(worker)]
        return waiting + self._new_copies(arms, may_start and not waiting, now)

    def _new_copies(
        self, arms: list[list[Worker]], is_core_spare: bool, now: float
    ) -> list[Worker]:
        """An arm gets one more worker for a core that it has earned, or that nobody else wants."""
        total = sum(self._turns.weight(workers[0].arm.name) for workers in arms)
        copies = []
        for workers in filter(self._may_be_copied, arms):
            if is_core_spare or self._has_earned_a_core(workers, total, now):
                unused = (copy for copy in workers[1:] if copy.state is State.ABSENT)
                copies.append(next(unused, None) or self._team.add_copy(workers[0].arm))
        return copies

    def _may_be_copied(self, workers: list[Worker]) -> bool:
        """Where one has ended by itself, so would its copies."""
        arm = workers[0].arm
        is_proven = not arm.strategy.is_specialist or self.bandit.has_gained(arm.name)
        is_busy = workers[0].is_running and not any(w.state is State.ASLEEP for w in workers)
        is_open = not any(worker.has_ended for worker in workers)
        return bool(arm.variations) and is_proven and is_busy and is_open

    def _has_earned_a_core(self, workers: list[Worker], total: float, now: float) -> bool:
        arm = workers[0].arm.name
        has_hope = self.bandit.has_gained(arm) or self.bandit.is_favoured(arm)
        if not has_hope or self._capacity.deadline - now < self._time_to_be_of_use:
            return False
        earned = self._cores * self._turns.weight(arm) / total
        return earned >= sum(worker.is_alive for worker in workers) + _SHARE_OF_A_CORE_FOR_A_COPY

    def _may_start(self, machine: str, now: float) -> bool:
        """Whether the time can feed one more worker."""
        assert self._phase
        cores = min(self._capacity.cores, self._admission.machines[machine].cores)
        deadline, needed = self._capacity.deadline, self._time_to_be_of_use
        count = sum(worker.arm.name in self._turns for worker in self._team.alive_on(machine))
        if count < cores or self._phase.until_model or not self._options.adaptive:
            return True
        if deadline - now < needed / 2:
            return False
        are_stuck = now - self._phases.gained_at > needed
        return are_stuck or (count + 1) * needed <= cores * deadline

    @property
    def _time_to_be_of_use(self) -> float:
        turn = self._capacity.turn_share * (self._options.turn or _SHORTEST_TURN)
        return _TURNS_TO_BE_OF_USE * (turn + self._per_literal)

    def _turn(self, now: float) -> float:
        usual = max(_SHORTEST_TURN + self._per_literal, min(now / _TURNS_PER_RUN, _LONGEST_TURN))
        return self._capacity.turn_share * (self._options.turn or usual)
