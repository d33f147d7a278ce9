"""Turns in proportion to weights, by stride scheduling.

Waldspurger and Weihl, "Stride Scheduling: Deterministic Proportional-Share Resource Management".
A turn puts an arm in debt by its length over the arm's weight, and the least debt goes next.
"""

from collections.abc import Iterable

from maxfolio.portfolio.coordinator.scheduling.bandit import Bandit
from maxfolio.portfolio.plan.plan import Phase

_STAGGER = 1.2
"""Turns of debt for each place in the first queue, so that early gains are followed up."""

_TURNS_OF_GRACE, _SECONDS_TO_FULL_RESERVE = 6, 12
"""The arms that gain quickly get their chance first, and a short run leaves most time to them."""


class Turns:
    """Within one phase."""

    def __init__(self, phase: Phase, bandit: Bandit, turn: float) -> None:
        self._phase, self._bandit, self._turn = phase, bandit, turn
        self._debts = {arm: place * _STAGGER * turn for place, arm in enumerate(phase.priors)}
        self._weights = {arm: self._earned(arm) for arm in phase.priors}  # at the last charge
        self._due = 0.0  # the debt at which the latest turn began

    def __contains__(self, arm: str) -> bool:
        return arm in self._debts

    def weight(self, arm: str) -> float:
        if arm in self._phase.on_a_plateau and self._bandit.are_others_on_a_plateau(arm):
            return max(self._earned(arm), self._phase.on_a_plateau[arm] * self._reserve())
        return self._earned(arm)

    def debt(self, arm: str, seconds: float) -> float:
        """If it had so many seconds more."""
        return self._debts[arm] + seconds / self.weight(arm)

    def charge(self, arm: str, seconds: float) -> None:
        """An arm whose weight has risen in its sleep need not wait as long as the old one meant."""
        self._due = max(self._due, self._debts[arm])
        for other, before in self._weights.items():
            self._weights[other] = weight = self.weight(other)
            if weight > before and (wait := self._debts[other] - self._due) > 0:
                self._debts[other] = self._due + wait * before / weight
        self._debts[arm] = self.debt(arm, seconds)

    def let_in(self, arm: str, others: Iterable[str]) -> None:
        """One that starts late has not saved up the turns that it missed."""
        debts = [self._debts[other] for other in others if other in self]
        self._debts[arm] = max(self._debts[arm], min(debts, default=0))

    def pass_over(self, arm: str) -> None:
        """It could not take its turn, and must not save it up."""
        self._debts[arm] = max(self._debts.values())

    def _earned(self, arm: str) -> float:
        return self._phase.priors[arm] * self._bandit.merit(arm)

    def _reserve(self) -> float:
        """The weight of the arm that earns most, once the phase's arms have had enough time."""
        spent = sum(map(self._bandit.seconds, self._phase.priors)) - _TURNS_OF_GRACE * self._turn
        leader = max(1, *map(self._earned, self._phase.priors))
        return leader * min(1, spent / _SECONDS_TO_FULL_RESERVE)
