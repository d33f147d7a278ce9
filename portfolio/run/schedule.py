"""Who should be awake when. Pure bookkeeping: it is told the time, and it starts nothing."""

from collections import defaultdict
from collections.abc import Collection, Iterable
from itertools import chain, cycle

from maxfolio.portfolio.answer.events import Emit
from maxfolio.portfolio.planning.plan import Phase, Timetable
from maxfolio.shared.options import Options

_LEAST_MERIT = 0.05  # so that a worker without luck is still tried now and then
_FIRST_MERIT = 0.2
_MEMORY = 0.6  # how much of its merit a worker keeps from one turn to the next
_LEAST_REWARD = 0.5
_STANDING, _STANDING_MEMORY = 0.4, 0.8  # merit for the latest cost gains, however old they are
_SHORTEST_TURN, _LONGEST_TURN, _TURNS_PER_RUN = 0.2, 5.0, 25
_SECONDS_PER_LITERAL = 1e-7
_STAGGER = 0.5  # turns of debt for each place in the queue, so that early gains are followed up


class Schedule:
    """Phases follow their timers. Within one, turns go by stride scheduling.

    A turn puts a worker in debt by its length over the worker's weight, and the least debt goes
    next. The weight is the priority times a merit that recent gains in either bound earn. Merit
    fades turn by turn, but a standing fades only as other workers lower the cost.
    """

    def __init__(self, timetable: Timetable, options: Options, size: int, emit: Emit) -> None:
        self.phase: Phase | None = None
        self._options, self._emit = options, emit
        self._once, self._repeated = list(timetable.once), timetable.repeated
        self._cycle = cycle(timetable.repeated)
        self._shortest_turn = _SHORTEST_TURN + _SECONDS_PER_LITERAL * size
        self._began = self._gained_at = 0.0
        self._debt: dict[str, float] = {}
        self._merit: defaultdict[str, float] = defaultdict(lambda: _FIRST_MERIT)
        self._standing: defaultdict[str, float] = defaultdict(float)
        self._cost_gain: defaultdict[str, float] = defaultdict(float)
        self._bound_gain: defaultdict[str, float] = defaultdict(float)
        self._par = 0.0  # the best recent rate of cost gain

    def advance(self, now: float, has_model: bool, alive: Collection[str]) -> bool:
        """Move on to the phase that is due. Returns False if none is left."""
        while self.phase is None or self._is_over(self.phase, now, has_model, alive):
            if not any(self.has_future(name, after_this_phase=True) for name in alive):
                return False
            self.phase = phase = self._once.pop(0) if self._once else next(self._cycle)
            self._began = self._gained_at = now
            self._debt = {
                name: place * _STAGGER * self._shortest_turn
                for place, name in enumerate(phase.priorities)
            }
            if not self._is_over(phase, now, has_model, alive):
                self._emit("phase", name=phase.name, workers=list(phase.priorities))
        return True

    def has_future(self, name: str, after_this_phase: bool = False) -> bool:
        current = [] if after_this_phase or self.phase is None else [self.phase]
        return any(name in phase.priorities for phase in chain(current, self._once, self._repeated))

    def takes_part(self, name: str) -> bool:
        return name in self._debt

    def ranked(self, names: Iterable[str]) -> list[str]:
        """Those that take part in this phase, the most deserving first."""
        wanted = set(names)
        return sorted((name for name in self._debt if name in wanted), key=self._debt.__getitem__)

    def turn_length(self, now: float) -> float:
        return self._options.turn or max(
            self._shortest_turn, min(now / _TURNS_PER_RUN, _LONGEST_TURN)
        )

    def note_gain(self, name: str, now: float, cost: float = 0, bound: float = 0) -> None:
        """Gains are shares: of the cost before, and of the gap before."""
        self._cost_gain[name] += cost
        self._bound_gain[name] += bound
        self._gained_at = now

    def charge(self, name: str, seconds: float, now: float) -> None:
        """Settle a turn."""
        seconds = max(seconds, 1e-3)
        if self._options.adaptive:
            if self._cost_gain[name]:
                self._raise_standing(name)
            self._merit[name] += (1 - _MEMORY) * (
                self._reward(name, seconds, now) - self._merit[name]
            )
        if self.phase and name in self._debt:
            merit = _LEAST_MERIT + self._merit[name] + _STANDING * self._standing[name]
            self._debt[name] += seconds / (self.phase.priorities[name] * merit)

    def pass_over(self, name: str) -> None:
        """It could not take its turn, and must not save it up."""
        self._debt[name] = max(self._debt.values())

    def _raise_standing(self, name: str) -> None:
        for other in self._standing:
            self._standing[other] *= _STANDING_MEMORY
        self._standing[name] += 1 - _STANDING_MEMORY

    def _reward(self, name: str, seconds: float, now: float) -> float:
        rate = self._cost_gain.pop(name, 0) / seconds
        self._par = max(rate, self._par / 2)
        for_cost = max(_LEAST_REWARD, rate / self._par) if rate else 0
        for_bound = self._bound_gain.pop(name, 0) / seconds * now  # 1: the gap closes by 2 * now
        return min(1.0, max(for_cost, for_bound**2))

    def _is_over(self, phase: Phase, now: float, has_model: bool, alive: Collection[str]) -> bool:
        if (phase.until_model and has_model) or not any(n in alive for n in phase.priorities):
            return True
        if phase.seconds is None:
            return False
        stalled = 0 < self._options.stall * phase.seconds <= now - self._gained_at
        return stalled or now - self._began >= phase.seconds
