"""When a run stops."""

import math
from dataclasses import dataclass, field
from decimal import Decimal
from fractions import Fraction

from maxfolio.portfolio.clock import Clock
from maxfolio.shared.costs import Cost, cost_text
from maxfolio.shared.errors import InputError
from maxfolio.shared.instances.instance import Instance
from maxfolio.shared.instances.weights import total

_SIDE_SHARE, _LONGEST_SIDE_STEP = 0.1, 30.0


@dataclass(frozen=True)
class Limits:
    seconds: float | None = None
    target: Cost | float | None = None
    gap: float | None = None
    memory: int | None = None
    awaits_start: bool = False
    """Whether loading may pass the time limit, so that a start is never lost."""
    clock: Clock = field(default_factory=Clock)

    def __post_init__(self) -> None:
        if self.gap is not None and not 0 <= self.gap <= 1:
            raise ValueError(f"the gap is a share from 0 to 1, not {self.gap}")
        if self.target is not None and not _is_finite(self.target):
            raise ValueError(f"the target must be a cost, not {self.target}")
        if self.memory is not None and not self.memory > 0:
            raise ValueError(f"the memory limit must be positive, not {self.memory}")

    @property
    def deadline(self) -> float:
        return math.inf if self.seconds is None else self.seconds

    @property
    def seconds_left(self) -> float:
        return self.deadline - self.clock.now()

    def must_suit(self, instance: Instance) -> None:
        """Where there are gains, a target that every model meets has most likely the wrong sign."""
        if self.target is None or instance.shift >= 0:
            return
        worst = instance.cost_of(total(instance.exact_weights[~instance.is_hard]))
        if worst <= _exact(self.target):
            raise InputError(
                f"every model meets the target {self.target}, as none costs more than "
                f"{cost_text(worst)}. A gain counts as a negative cost: to stop at a gain of 100, "
                "write the target as -100"
            )

    def are_met(self, cost: Cost, lower: Cost) -> bool:
        """Whether this is good enough. A float counts as the decimal that it prints as."""
        if self.target is not None and cost <= _exact(self.target):
            return True
        if self.gap is None:
            return False
        return Fraction(cost) - Fraction(lower) <= Fraction(str(self.gap)) * abs(Fraction(cost))


def side_seconds(deadline: float) -> float:
    """What completing a start, and what simplifying, may each take."""
    return min(_LONGEST_SIDE_STEP, _SIDE_SHARE * deadline)


def _is_finite(number: Cost | float) -> bool:
    if isinstance(number, Decimal):
        return number.is_finite()
    return isinstance(number, int | Fraction) or math.isfinite(number)


def _exact(number: Cost | float) -> Cost | Fraction:
    """A Decimal stays one: as a fraction, 1e-999999999 would take hours to work out."""
    return number if isinstance(number, Decimal | int) else Fraction(str(number))


def look_seconds(deadline: float) -> float:
    """The most for the first look, together with the first turns of the provers."""
    return min(max(0.5, deadline / 20), 3)
