"""How much of the time each worker has earned."""

from collections import defaultdict

_LEAST = 0.05  # so that a worker without luck is still tried now and then
_FIRST = 0.2
_MEMORY = 0.6  # how much of its form a worker keeps from one turn to the next
_LEAST_REWARD = 0.5
_STANDING, _STANDING_MEMORY = 0.4, 0.8


class Merits:
    """A merit has two parts. Form comes from recent gains in either bound, and fades turn by turn.

    Standing comes from the latest gains in cost, however old they are. It fades only as others
    lower the cost, so that through a drought the last to gain stay ahead.
    """

    def __init__(self) -> None:
        self._form: defaultdict[str, float] = defaultdict(lambda: _FIRST)
        self._standing: defaultdict[str, float] = defaultdict(float)
        self._cost_gain: defaultdict[str, float] = defaultdict(float)
        self._bound_gain: defaultdict[str, float] = defaultdict(float)
        self._caught_up: defaultdict[str, float] = defaultdict(float)
        self._last_pace: defaultdict[str, float] = defaultdict(lambda: _FIRST)
        self._best_recent_rate = 0.0

    def of(self, name: str) -> float:
        return _LEAST + self._form[name] + _STANDING * self._standing[name]

    def note_gain(self, name: str, cost: float, bound: float) -> None:
        self._cost_gain[name] += cost
        self._bound_gain[name] += bound

    def note_catching_up(self, name: str, share: float) -> None:
        """It has closed this share of the gap between its own model and the best."""
        self._caught_up[name] += share

    def note_help(self, name: str) -> None:
        """Another has improved on its model. It may be asleep, so this counts at once."""
        self._form[name] = max(self._form[name], _FIRST)
        self._raise_standing(name)

    def settle_turn(self, name: str, seconds: float, now: float) -> None:
        if self._cost_gain[name]:
            self._raise_standing(name)
        self._form[name] += (1 - _MEMORY) * (self._reward(name, seconds, now) - self._form[name])

    def _raise_standing(self, name: str) -> None:
        for other in self._standing:
            self._standing[other] *= _STANDING_MEMORY
        self._standing[name] += 1 - _STANDING_MEMORY

    def _reward(self, name: str, seconds: float, now: float) -> float:
        rate = self._cost_gain.pop(name, 0) / seconds
        self._best_recent_rate = max(rate, self._best_recent_rate / 2)
        for_cost = max(_LEAST_REWARD, rate / self._best_recent_rate) if rate else 0
        # 1: the gap closes by 2 * now. The first cores are easy, so it takes two such turns.
        pace = min(1.0, self._bound_gain.pop(name, 0) / seconds * now)
        for_bound, self._last_pace[name] = pace * self._last_pace[name], pace
        for_catching_up = min(_LEAST_REWARD, self._caught_up.pop(name, 0))
        return max(for_cost, for_bound, for_catching_up)
