"""Decimal weights as whole numbers: exact where that fits 64 bits, and else rounded."""

from fractions import Fraction
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from maxfolio.shared import limits
from maxfolio.shared.arrays import Weights
from maxfolio.shared.instance import as_digits

_MOST_DIGITS = 19  # of 2^63


class Scaled(NamedTuple):
    weights: Weights
    places: int
    is_rounded: bool


def digits_that_fit(weight: Fraction) -> tuple[int, int, bool]:
    """Its digits, its decimal places, and whether it had to lose some places to fit."""
    digits, places = as_digits(weight)
    if not places or (digits <= limits.MAX_WEIGHT and places <= limits.MAX_DECIMAL_PLACES):
        return digits, places, False
    places = min(places, limits.MAX_DECIMAL_PLACES)
    while places and round(weight * 10**places) > limits.MAX_WEIGHT:
        places -= 1
    return round(weight * 10**places), places, True


def total(weights: Weights) -> int:
    """Exact, where NumPy's sum would wrap."""
    high, low = weights >> np.uint64(32), weights & np.uint64(0xFFFFFFFF)
    return (int(high.sum()) << 32) + int(low.sum())


def on_one_scale(
    digits: Weights, places: NDArray[np.uint8], finest: int = limits.MAX_DECIMAL_PLACES
) -> Scaled:
    """Weight i is digits[i] / 10 ** places[i]. With 0 places the total may still be too large."""
    if not (needed := int(places.max(initial=0))):
        return Scaled(digits, 0, False)
    groups = {own: np.flatnonzero(places == own) for own in np.unique(places).tolist()}
    heaviest = max(Fraction(int(digits[at].max()), 10**own) for own, at in groups.items())
    for common in range(min(needed, finest), -1, -1):
        if heaviest * 10**common <= limits.MAX_WEIGHT or not common:
            weights = np.empty_like(digits)
            for own, at in groups.items():
                weights[at] = _shifted(digits[at], common - own)
            if total(weights) <= limits.MAX_TOTAL_WEIGHT:
                break
    return Scaled(weights, common, common < needed)


def rounding_warning(places: int) -> str:
    unit = f"1e-{places}" if places else "1"
    return f"the weights have too many digits to be exact, and are rounded to multiples of {unit}"


def _shifted(digits: Weights, places: int) -> Weights:
    if abs(places) > _MOST_DIGITS:  # all are 0, or round to it
        return np.zeros_like(digits)
    power = np.uint64(10 ** abs(places))
    return digits * power if places >= 0 else (digits + power // np.uint64(2)) // power
