"""Weights of any size and with any decimals, and the 64 bits of them that the engines can take."""

import math
from collections import Counter
from collections.abc import Mapping
from fractions import Fraction
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from maxfolio.shared.arrays import Weights

ExactWeights: TypeAlias = NDArray[Any]
"""Whole numbers: 64-bit ones, or Python's own where those would not do."""

_ROUNDED_TOTAL = 2**62
"""Rounded weights add up to no more, so that a row can bound their sum."""


class Digits(NamedTuple):
    """The number `digits / 10 ** places`."""

    digits: int
    places: int

    @classmethod
    def of(cls, decimal: Fraction | int) -> "Digits":
        """With the fewest places. The denominator must divide a power of ten."""
        twos = (decimal.denominator & -decimal.denominator).bit_length() - 1
        places = max(twos, round(math.log(decimal.denominator >> twos, 5)))
        digits, rest = divmod(decimal.numerator * 10**places, decimal.denominator)
        assert not rest
        return cls(digits, places)


def on_one_scale(plain: Weights, others: Mapping[int, Digits]) -> tuple[ExactWeights, int]:
    """Whole weights, with `others` in some of their places, times the least power of ten."""
    if not others:
        return plain, 0
    places = max(number.places for number in others.values())
    powers = [10**power for power in range(places + 1)]
    scaled = plain.astype(object) * powers[places]
    scaled[list(others)] = [digits * powers[places - own] for digits, own in others.values()]
    return scaled, places


def total(weights: ExactWeights) -> int:
    """Exact, where NumPy's sum would wrap."""
    if weights.dtype == object:
        return int(weights.sum())
    high, low = weights >> np.uint64(32), weights & np.uint64(0xFFFFFFFF)
    return (int(high.sum()) << 32) + int(low.sum())


def rounding_unit(weights: ExactWeights) -> int:
    """The unit to which the engines' weights are rounded down.

    If a common divisor of the heaviest outweighs all lighter ones together, as with priorities,
    then rounding to it loses nothing of the upper levels. Otherwise it is a power of two.
    """
    lighter, heavier, divisor, split = total(weights), 0, 0, 0
    for weight, count in sorted(Counter(weights.tolist()).items(), reverse=True):
        divisor = math.gcd(divisor, weight)
        lighter, heavier = lighter - count * weight, heavier + count * weight
        if heavier > _ROUNDED_TOTAL * divisor:
            break
        if divisor > lighter:
            split = divisor
    return split or binary_unit(total(weights))


def binary_unit(weight: int) -> int:
    """The least power of two in which this total weight fits the engines."""
    return 1 << (weight // _ROUNDED_TOTAL).bit_length()
