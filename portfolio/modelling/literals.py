"""A problem's variables and their negations, and checks on the numbers that users pass."""

import operator
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from decimal import Decimal, InvalidOperation
from numbers import Integral, Real
from typing import Any, NoReturn, SupportsIndex, TypeAlias

import numpy as np

from maxfolio.portfolio.modelling.sums import Arithmetic, Sum
from maxfolio.shared import limits
from maxfolio.shared.instance import Cost

_MOST_PLACES = 1000  # every float has fewer, and far more would take hours to work with


@dataclass(frozen=True, slots=True, repr=False)
class Literal(Arithmetic):
    """A variable, or its negation: `-x` or `~x`. `Problem.variable` makes them.

    `==` between two literals compares them as objects; `iff` is the constraint.
    """

    number: int
    """As in a model or a WCNF file: negative if negated."""
    name: str
    """The variable's."""
    _owner: str

    def __neg__(self) -> "Literal":
        return Literal(-self.number, self.name, self._owner)

    __invert__ = __neg__

    def _as_sum(self) -> Sum:
        return Sum([(self, 1)])

    def __int__(self) -> int:
        return self.number

    def __bool__(self) -> NoReturn:
        raise TypeError(
            f"{self} has no value of its own: negate it with -x, read it with result[x]"
        )

    def __repr__(self) -> str:
        return self.name if self.number > 0 else f"-{self.name}"


LiteralLike: TypeAlias = Literal | SupportsIndex
WeightLike: TypeAlias = SupportsIndex | float | Decimal


def listed(literals: Iterable[Any]) -> tuple[Any, ...]:
    """Iterating over `{x: False}` gives `x`, the opposite of what it says, so that is refused."""
    if type(literals) is not list and isinstance(literals, Mapping):
        values = list(literals.values())
        are_truth_values = all(isinstance(v, Real | np.bool_) and v in (0, 1) for v in values)
        if are_truth_values and not all(values):
            raise TypeError("expected literals, not a mapping to truth values; write -x for false")
    return tuple(literals)


def whole_number(value: Any, what: str) -> int:
    if type(value) is int:
        return value
    if isinstance(value, bool | np.bool_) or not hasattr(value, "__index__"):
        raise TypeError(f"{what} must be a whole number, not {value!r}")
    return operator.index(value)


def signed_number(value: Any, highest: int = limits.MAX_VARIABLE) -> int:
    """A literal that is given as in DIMACS."""
    if type(value) is int and 0 < abs(value) <= highest:
        return value
    if not (number := whole_number(value, "a literal")):
        raise ValueError("0 is not a literal; variables are numbered from 1")
    if abs(number) > highest:
        raise ValueError(f"there is no variable {abs(number)}; the highest is {highest}")
    return number


def exact_weight(value: Any) -> Cost:
    """A float counts as the decimal that it prints as."""
    if type(value) is int and 0 <= value <= limits.MAX_WEIGHT:
        return value
    if isinstance(value, bool) or not isinstance(value, Real | Decimal):
        raise TypeError(f"a weight must be a number, not {value!r}")
    try:
        weight = int(value) if isinstance(value, Integral) else Decimal(str(value))
    except InvalidOperation:
        raise TypeError(f"a weight must be an int, a float or a Decimal, not {value!r}") from None
    if isinstance(weight, Decimal) and not weight.is_finite():
        raise ValueError(f"a weight must be finite, not {value}; require what may not be broken")
    if weight < 0:
        raise ValueError(
            f"negative weight {value}: put the positive weight on the opposite instead"
        )
    if weight > limits.MAX_WEIGHT:
        raise ValueError(f"weight {value} is above the limit of 2^63-1")
    if isinstance(weight, Decimal) and int(weight.as_tuple().exponent) < -_MOST_PLACES:
        raise ValueError(f"weight {value} has too many decimal places; round it")
    return int(weight) if weight == int(weight) else weight
