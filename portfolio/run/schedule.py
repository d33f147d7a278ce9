"""Who should be awake when. Pure bookkeeping: it is told the time, and it starts nothing."""

import math
from collections.abc import Collection, Iterable
from dataclasses import dataclass
from itertools import chain, cycle

from maxfolio.portfolio.answer.events import Emit
from maxfolio.portfolio.planning.plan import Phase, Timetable
from maxfolio.portfolio.run.merit import Merits
from maxfolio.shared.options import Options

_SHORTEST_TURN, _TURN_PER_LITERAL = 0.2, 1e-7
_LONGEST_TURN, _TURNS_PER_RUN = 5.0, 25
_STAGGER = 1.2  # turns of debt for each place in the queue, so that early gains are followed up
_TURNS_TO_BE_OF_USE = 4  # a worker's first go to loading the formula and finding its way
_GAINING = 0.2  # of its timer: a phase that has gained within so long may go into overtime


@dataclass(frozen=True)
class Means:
    """What there is to share out."""

    size: int
    """Of the formula."""
    cores: int
    deadline: float = math.inf
    turn_share: float = 1.0


class Schedule:
    """Phases follow their timers. Within one, turns go by stride scheduling.

    A turn puts a worker in debt by its length over the worker's weight, and the least debt goes
    next. The weight is the worker's priority times its merit.
    """

    def __init__(self, timetable: Timetable, options: Options, means: Means, emit: Emit) -> None:
        self.phase: Phase | None = None
        self._options, self._means, self._emit = options, means, emit
        self._once, self._repeated = list(timetable.once), timetable.repeated
        self._cycle = cycle(timetable.repeated)
        self._shortest_turn = _SHORTEST_TURN + _TURN_PER_LITERAL * means.size
        self._began = self._gained_at = 0.0
        self._debt: dict[str, float] = {}
        self._merits = Merits()

    def advance(self, now: float, has_model: bool, alive: Collection[str]) -> bool:
        """Move on to the phase that is due. Returns False if none is left."""
        while self.phase is None or self._is_over(self.phase, now, has_model, alive):
            if not any(self.has_future(name, after_this_phase=True) for name in alive):
                return False
            self.phase = phase = self._once.pop(0) if self._once else next(self._cycle)
            self._began = self._gained_at = now
            self._debt = {
                name: place * _STAGGER * self.turn_length(0)
                for place, name in enumerate(phase.priorities)
            }
            if not self._is_over(phase, now, has_model, alive):
                self._emit("phase", name=phase.name, workers=list(phase.priorities))
        self._refill(self.phase, alive)
        return True

    def has_future(self, name: str, after_this_phase: bool = False) -> bool:
        current = [] if after_this_phase or self.phase is None else [self.phase]
        phases = chain(current, self._once, self._repeated)
        return any(name in phase.priorities or name in phase.reserves for phase in phases)

    def takes_part(self, name: str) -> bool:
        return name in self._debt

    def may_start(self, started: Iterable[str], now: float) -> bool:
        """Whether the time can feed one more worker than these."""
        cores, deadline = self._means.cores, self._means.deadline
        count = sum(map(self.takes_part, started))
        if count < cores or not self.phase or self.phase.until_model or not self._options.adaptive:
            return True
        turn = self._means.turn_share * (self._options.turn or _SHORTEST_TURN)
        needed = _TURNS_TO_BE_OF_USE * (turn + _TURN_PER_LITERAL * self._means.size)
        if deadline - now < needed / 2:
            return False
        are_stuck = now - self._gained_at > needed
        return are_stuck or (count + 1) * needed <= cores * deadline

    def let_in(self, name: str, started: Iterable[str]) -> None:
        """One that starts late has not saved up the turns that it missed."""
        debts = [self._debt[other] for other in started if self.takes_part(other)]
        self._debt[name] = max(self._debt[name], min(debts, default=0))

    def ranked(self, names: Iterable[str], now: float) -> list[str]:
        """Those that take part in this phase, the most deserving first."""
        wanted = set(names)
        taking_part = [name for name in self._debt if name in wanted]
        if self._options.adaptive and now + self.turn_length(now) > self._means.deadline:
            # What the last turn shows about a worker comes too late to be of use.
            return sorted(taking_part, key=self._weight, reverse=True)
        return sorted(taking_part, key=self._debt.__getitem__)

    def turn_length(self, now: float) -> float:
        usual = max(self._shortest_turn, min(now / _TURNS_PER_RUN, _LONGEST_TURN))
        return self._means.turn_share * (self._options.turn or usual)

    def note_gain(self, name: str, now: float, cost: float = 0, bound: float = 0) -> None:
        """Gains are shares: of the cost before, and of the gap before."""
        self._merits.note_gain(name, cost, bound)
        self._gained_at = now

    def note_idle(self, now: float) -> None:
        """No worker has had a core, which is no sign that the phase has stalled."""
        self._gained_at = now

    def note_catching_up(self, name: str, share: float) -> None:
        self._merits.note_catching_up(name, share)

    def note_help(self, name: str) -> None:
        if self._options.adaptive:
            self._merits.note_help(name)

    def charge(self, name: str, seconds: float, now: float) -> None:
        """Settle a turn."""
        seconds = max(seconds, 1e-3)
        if self._options.adaptive:
            self._merits.settle_turn(name, seconds, now)
        if self.takes_part(name):
            self._debt[name] += seconds / self._weight(name)

    def pass_over(self, name: str) -> None:
        """It could not take its turn, and must not save it up."""
        self._debt[name] = max(self._debt.values())

    def _weight(self, name: str) -> float:
        assert self.phase
        return self.phase.priorities.get(name, 1) * self._merits.of(name)

    def _refill(self, phase: Phase, alive: Collection[str]) -> None:
        """Call up reserves for the cores of workers that have ended."""
        missing = self._means.cores - sum(map(self.takes_part, alive))
        unused = [name for name in phase.reserves if not self.takes_part(name)]
        self._debt |= dict.fromkeys(unused[: max(0, missing)], 0)

    def _is_over(self, phase: Phase, now: float, has_model: bool, alive: Collection[str]) -> bool:
        is_manned = any(name in alive for name in chain(phase.priorities, phase.reserves))
        if (phase.until_model and has_model) or not is_manned:
            return True
        if phase.seconds is None:
            return False
        spent, drought = now - self._began, now - self._gained_at
        settling = _TURNS_TO_BE_OF_USE * _TURN_PER_LITERAL * self._means.size
        if spent >= phase.seconds:
            lately = _GAINING * phase.seconds + settling
            is_gaining = self._gained_at > self._began and drought < lately
            return not is_gaining or spent >= phase.seconds + phase.overtime
        return self._options.stall > 0 and self._options.stall * phase.seconds + settling <= drought
