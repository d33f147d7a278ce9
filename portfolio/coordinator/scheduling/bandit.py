"""How much of the time each arm has earned.

An arm is paid for the share of the gap between the bounds that it closes in a CPU second. What
pays changes in the course of a run, so rewards fade, and an arm without any keeps a small share.
"""

import math
from collections import defaultdict, deque
from collections.abc import Collection
from dataclasses import dataclass

from maxfolio.portfolio.plan.plan import Arm
from maxfolio.shared.wire.reports import Outlook

_LEAST_MERIT = 0.05
_FIRST_REWARD = 0.2
"""What an arm is taken to earn until it has had a turn."""

_REWARD_KEPT = 0.6
"""The share of an arm's mean reward that it keeps from one turn to the next."""

_LEAST_REWARD = 0.5
"""For any gain in cost. Late gains are small, but they decide the score."""

_CREDIT_WEIGHT, _CREDIT_KEPT = 0.4, 0.8

_FOR_A_RISING_BOUND = 0.5
"""The merit of a prover that has lately closed the whole gap, once the cost has stopped falling."""

_LATELY, _LITTLE = 0.3, 0.15
"""The search is on a plateau if this share of its time has closed less than that of the gap."""

_OUTDONE = 0.15
"""Some arms are outdone if they have less than this share of all credit."""


@dataclass
class _Account:
    mean_reward: float = _FIRST_REWARD
    credit: float = 0.0
    """Its share of the latest gains in cost. It fades only when another arm gains, so the last
    arms to lower the cost stay ahead for as long as nobody does."""
    favour: float = 1.0
    """A factor on its merit, which a strategy gets if the formula is of the kind that suits it."""
    momentum: float = 0.0
    """The shares of the gap that its bounds have closed, each times the square of that moment."""
    seconds: float = 0.0
    last_pace: float = _FIRST_REWARD
    # These are shares of the gap, which add up until its turn is settled.
    cost_gain: float = 0.0
    bound_gain: float = 0.0
    caught_up: float = 0.0


class Bandit:
    def __init__(self) -> None:
        self._accounts: defaultdict[str, _Account] = defaultdict(_Account)
        self._best_recent_rate = 0.0
        self._now = self._cost_fell_at = 0.0
        self._first_gain_at = math.inf
        self._late_gains = deque[tuple[float, str, float]]()  # when, by whom, and how much

    def merit(self, arm: str) -> float:
        """The arm's share of the time is in proportion to its prior times this."""
        own = self._accounts[arm]
        earned = own.mean_reward + _CREDIT_WEIGHT * own.credit + self._for_the_bound(own)
        return own.favour * (_LEAST_MERIT + earned)

    def seconds(self, arm: str) -> float:
        return self._accounts[arm].seconds

    def is_favoured(self, arm: str) -> bool:
        return self._accounts[arm].favour > 1

    def has_gained(self, arm: str) -> bool:
        return self._accounts[arm].credit > 0

    def are_outdone(self, arms: Collection[str]) -> bool:
        """Whether others have made nearly all the latest gains, and none of these is favoured."""
        own = sum(self._accounts[arm].credit for arm in arms)
        everyones = sum(account.credit for account in self._accounts.values())
        return own < _OUTDONE * everyones and not any(map(self.is_favoured, arms))

    def are_others_on_a_plateau(self, arm: str) -> bool:
        return sum(share for _, finder, share in self._late_gains if finder != arm) < _LITTLE

    def note_gain(self, arm: str, cost: float, bound: float) -> None:
        self._accounts[arm].cost_gain += cost
        self._accounts[arm].bound_gain += bound

    def note_catching_up(self, arm: str, share: float) -> None:
        """It has closed this share of the gap between its own model and the best."""
        self._accounts[arm].caught_up += share

    def note_help(self, arm: str) -> None:
        """Another has improved on its model. It may be asleep, so this counts at once."""
        own = self._accounts[arm]
        own.mean_reward = max(own.mean_reward, _FIRST_REWARD)
        self._give_credit(own)

    def note_outlook(self, arm: Arm, outlook: Outlook) -> None:
        self._accounts[arm.name].favour = arm.favour.factor if outlook.is_promising else 1
        for successor in arm.favour.successors if outlook.is_in_vain else ():
            self._accounts[successor].favour = arm.favour.factor

    def settle_turn(self, arm: str, seconds: float, now: float) -> None:
        own = self._accounts[arm]
        own.seconds += seconds
        own.momentum += own.bound_gain * now**2
        self._now = now
        self._note_late_gain(arm, own.cost_gain, now)
        if own.cost_gain:
            self._give_credit(own)
            self._cost_fell_at = now
        reward = max(
            self._reward_for_cost(own.cost_gain / seconds),
            self._reward_for_bound(own, seconds, now),
            min(_LEAST_REWARD, own.caught_up),
        )
        own.mean_reward += (1 - _REWARD_KEPT) * (reward - own.mean_reward)
        own.cost_gain = own.bound_gain = own.caught_up = 0

    def _note_late_gain(self, arm: str, gain: float, now: float) -> None:
        """Time counts from the first gain, since a first model may have taken long."""
        if gain:
            self._late_gains.append((now, arm, gain))
            self._first_gain_at = min(self._first_gain_at, now)
        since = now - _LATELY * (now - self._first_gain_at) if self._late_gains else now
        while self._late_gains and self._late_gains[0][0] < since:
            self._late_gains.popleft()

    def _for_the_bound(self, own: _Account) -> float:
        """Cores come ever more slowly, so this fades with the length of the run, not with turns.

        It counts in full once the cost has stood still for half of the run.
        """
        if not own.momentum:
            return 0
        stillness = min(1, 2 * (1 - self._cost_fell_at / self._now))
        return _FOR_A_RISING_BOUND * stillness * min(1, own.momentum / self._now**2)

    def _give_credit(self, own: _Account) -> None:
        for account in self._accounts.values():
            account.credit *= _CREDIT_KEPT
        own.credit += 1 - _CREDIT_KEPT

    def _reward_for_cost(self, rate: float) -> float:
        """Rates fall by orders of magnitude in a run, so each is held against the recent ones."""
        self._best_recent_rate = max(rate, self._best_recent_rate / 2)
        return max(_LEAST_REWARD, rate / self._best_recent_rate) if rate else 0

    def _reward_for_bound(self, own: _Account, seconds: float, now: float) -> float:
        """The pace is 1 if it would close the gap in as long again as the run has taken.

        The first cores are always easy, so it takes two such turns running to earn a reward.
        """
        pace = min(1.0, own.bound_gain / seconds * now)
        reward, own.last_pace = pace * own.last_pace, pace
        return reward
