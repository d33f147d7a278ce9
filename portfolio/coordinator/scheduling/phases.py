"""Which phase of a plan is due. The sequential schedule's timers are enforced here."""

from collections import Counter
from collections.abc import Collection
from itertools import chain, cycle

from maxfolio.portfolio.answer.events import Emit
from maxfolio.portfolio.coordinator.scheduling.bandit import Bandit
from maxfolio.portfolio.plan.plan import Phase, Timetable

_GAINING = 0.2  # of its timer: a phase that has gained within so long may go into overtime
_MOST_HALVINGS = 3


class Phases:
    def __init__(
        self, timetable: Timetable, stall: float, loading: float, bandit: Bandit, emit: Emit
    ) -> None:
        """A phase ends after a share `stall` of its timer without a gain, and `loading` seconds.

        While its arms are outdone by those of another phase, that share halves each time it begins.
        """
        self._bandit, self._halvings = bandit, Counter[str]()
        self.current: Phase | None = None
        self.began = self.gained_at = 0.0
        self._stall, self._loading, self._emit = stall, loading, emit
        self._once, self._repeated = list(timetable.once), timetable.repeated
        self._cycle = cycle(timetable.repeated)

    def advance(self, now: float, has_model: bool, arms: Collection[str]) -> Phase | None:
        """Move on to the phase that is due. None if none is left for these arms."""
        while self.current is None or self._is_over(self.current, now, has_model, arms):
            later = chain(self._once, self._repeated)
            if not any(arm in phase.priors for phase in later for arm in arms):
                return None
            self.current = phase = self._once.pop(0) if self._once else next(self._cycle)
            self.began = self.gained_at = now
            self._halvings[phase.name] = min(self._halvings[phase.name] + 1, _MOST_HALVINGS)
            if not self._is_over(phase, now, has_model, arms):
                self._emit("phase", name=phase.name, workers=list(phase.priors))
        return self.current

    def has_future(self, arm: str) -> bool:
        phases = chain([self.current] if self.current else [], self._once, self._repeated)
        return any(arm in phase.priors for phase in phases)

    def _is_over(self, phase: Phase, now: float, has_model: bool, arms: Collection[str]) -> bool:
        if (phase.until_model and has_model) or not any(arm in phase.priors for arm in arms):
            return True
        if phase.seconds is None:
            return False
        spent, drought = now - self.began, now - self.gained_at
        if spent >= phase.seconds:
            lately = _GAINING * phase.seconds + self._loading
            is_gaining = self.gained_at > self.began and drought < lately
            return not is_gaining or spent >= phase.seconds + phase.overtime
        if not self._bandit.are_outdone(phase.priors):
            self._halvings[phase.name] = 0
        patience = self._stall * phase.seconds / 2 ** self._halvings[phase.name]
        return phase.may_stall and self._stall > 0 and drought >= patience + self._loading
