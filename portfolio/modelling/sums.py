"""Sums written with operators, and the constraints that comparing them gives."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from typing import TYPE_CHECKING, Any, NoReturn, TypeAlias

import numpy as np

from maxfolio.shared.instance import Cost, as_cost

if TYPE_CHECKING:
    from maxfolio.portfolio.modelling.literals import Literal, LiteralLike

Exact: TypeAlias = int | Fraction


class Negatable:
    """A constraint `c` for which `~c` says that it does not hold."""

    def __invert__(self) -> "Not":
        return Not(self)


@dataclass(frozen=True)
class Not(Negatable):
    member: Any

    def __bool__(self) -> NoReturn:
        raise TypeError("a constraint has no value of its own: pass it to require or prefer")


@dataclass(frozen=True)
class Linear(Negatable):
    """The coefficients of the true literals add up to something from `least` to `most`."""

    terms: "tuple[tuple[LiteralLike, int], ...]"
    least: int | None
    most: int | None


@dataclass(frozen=True)
class Comparison(Linear):
    is_scaled: bool = False
    """Whether it was multiplied to make its numbers whole."""

    def __bool__(self) -> NoReturn:
        raise TypeError(
            "a comparison of sums has no value of its own: pass it to require or prefer, "
            "and write a <= b <= c as two"
        )


class Arithmetic:
    """What literals and sums have in common. A literal counts 1 if it is true, and else 0."""

    __slots__ = ()

    def _as_sum(self) -> "Sum":
        raise NotImplementedError

    def __add__(self, other: Any) -> "Sum":
        return self._as_sum()._plus(other, 1)

    def __sub__(self, other: Any) -> "Sum":
        return self._as_sum()._plus(other, -1)

    def __rsub__(self, other: Any) -> "Sum":
        return (self * -1)._plus(other, 1)

    def __mul__(self, other: Any) -> "Sum":
        if isinstance(other, Arithmetic):
            raise TypeError("a product of variables is not linear; tie a new one to it with iff")
        if (factor := exact_number(other)) is None:
            return NotImplemented
        own = self._as_sum()
        return Sum([(x, factor * a) for x, a in own.terms], factor * own.constant)

    __radd__, __rmul__ = __add__, __mul__

    def __le__(self, other: Any) -> Comparison:
        return self._compared(other, None, 0)

    def __lt__(self, other: Any) -> Comparison:
        return self._compared(other, None, -1)

    def __ge__(self, other: Any) -> Comparison:
        return self._compared(other, 0, None)

    def __gt__(self, other: Any) -> Comparison:
        return self._compared(other, 1, None)

    def _compared(self, other: Any, least: int | None, most: int | None) -> Comparison:
        """The bounds are on the difference, once that is scaled to whole numbers."""
        if (difference := self._as_sum()._plus(other, -1)) is NotImplemented:
            return NotImplemented
        terms, constant, scale = difference.terms, difference.constant, 1
        if type(constant) is not int or not all(type(a) is int for _, a in terms):
            scale = math.lcm(constant.denominator, *(a.denominator for _, a in terms))
            terms, constant = [(x, int(a * scale)) for x, a in terms], int(constant * scale)
        least, most = (None if bound is None else bound - int(constant) for bound in (least, most))
        return Comparison(tuple(terms), least, most, scale > 1)  # type: ignore[arg-type]


class Sum(Arithmetic):
    """Literals times numbers, plus a constant. `result[total]` is its value."""

    __slots__ = "_count", "_shared", "constant"
    __array_ufunc__ = None  # or NumPy's numbers would ask a comparison for its truth

    def __init__(self, terms: "list[tuple[Literal, Exact]]", constant: Exact = 0) -> None:
        # A longer sum may go on with the same list, so that `sum(xs)` takes linear time.
        self._shared, self._count, self.constant = terms, len(terms), constant

    @property
    def terms(self) -> "list[tuple[Literal, Exact]]":
        return self._shared[: self._count]

    def __neg__(self) -> "Sum":
        return self * -1

    def __eq__(self, other: Any) -> Comparison:  # type: ignore[override]
        return self._compared(other, 0, 0)

    def __ne__(self, other: Any) -> Not:  # type: ignore[override]
        equal = self._compared(other, 0, 0)
        return NotImplemented if equal is NotImplemented else Not(equal)

    __hash__ = object.__hash__

    def __bool__(self) -> NoReturn:
        raise TypeError("a sum has no value of its own: read it with result[total]")

    def __repr__(self) -> str:
        words = [f"{as_cost(Fraction(a))}*{x}" for x, a in self.terms]
        return " + ".join([*words, str(as_cost(Fraction(self.constant)))])

    def _as_sum(self) -> "Sum":
        return self

    def _plus(self, other: Any, sign: int) -> "Sum":
        if isinstance(other, Arithmetic):
            added = other._as_sum() if sign > 0 else other * -1
            terms = self._shared if len(self._shared) == self._count else self.terms
            terms += added.terms
            return Sum(terms, self.constant + added.constant)
        if (number := exact_number(other)) is None:
            return NotImplemented
        total = Sum(self._shared, self.constant + sign * number)
        total._count = self._count
        return total

    def _value(self, is_true: Callable[[Any], bool]) -> Cost:
        return as_cost(Fraction(self.constant + sum(a for x, a in self.terms if is_true(x))))


class Integer(Sum):
    """A whole number from `low` to `high`, in binary. `Problem.integer` makes them."""

    __slots__ = "high", "low", "name"

    def __init__(self, name: str, low: int, high: int, bits: "list[Literal]") -> None:
        super().__init__([(bit, 1 << place) for place, bit in enumerate(bits)], low)
        self.name, self.low, self.high = name, low, high

    def __repr__(self) -> str:
        return self.name

    def _literals_for(self, value: int) -> "list[Literal]":
        if not self.low <= value <= self.high:
            raise ValueError(f"{self} is from {self.low} to {self.high}, so it cannot be {value}")
        return [bit if (value - self.low) & int(weight) else -bit for bit, weight in self.terms]


def exact_number(value: Any) -> Exact | None:
    """A float counts as the decimal that it prints as. None if it is no number."""
    if type(value) is int:
        return value
    if isinstance(value, float | np.floating | Decimal):
        if not math.isfinite(value):
            raise ValueError(f"the numbers of a sum must be finite, not {value}")
        number = Fraction(str(value))
        return number.numerator if number.denominator == 1 else number
    if isinstance(value, int | np.integer | np.bool_):
        return int(value)
    return None
