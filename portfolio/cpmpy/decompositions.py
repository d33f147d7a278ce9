"""How CPMpy's global constraints are taken apart, and how two expressions are known to be one."""

from collections.abc import Callable
from itertools import combinations
from typing import Any

import cpmpy as cp
import numpy as np
from cpmpy.expressions.core import Expression
from cpmpy.expressions.utils import flatlist, get_bounds
from cpmpy.expressions.variables import _NumVarImpl
from cpmpy.transformations.cse import CSEMap
from cpmpy.transformations.linearize import get_linear_decompositions

MOST_VALUES = 64
"""Up to so many have a variable each, which suits `x == 3`. More are binary."""

Decomposition = Callable[[Any], tuple[Any, list[Any]]]


def structure(expression: Any) -> Any:
    """CPMpy hashes an expression by its text, in which each part may be a mere description."""
    if isinstance(expression, _NumVarImpl):
        return expression.name
    if isinstance(expression, Expression):
        return type(expression), expression.name, structure(expression.args)
    if isinstance(expression, list | tuple | np.ndarray):
        return tuple(map(structure, expression))
    return expression


class Decomposed(CSEMap):
    """The decompositions so far, by structure."""

    def save_decomposition(self, expr: Any, newexpr: Any) -> None:
        self.decomp_map[structure(expr)] = newexpr

    def get_decomposition(self, expr: Any, default: Any = None) -> Any:
        return self.decomp_map.get(structure(expr), default)


def decompositions() -> dict[str, Decomposition]:
    """CPMpy's own go through every value of a domain, so wide ones get others."""
    linear: dict[str, Decomposition] = get_linear_decompositions()

    def by_width(name: str, wide: Decomposition) -> Decomposition:
        narrow = linear.get(name, lambda expression: expression.decompose())
        return lambda expression: (wide if _is_wide(expression) else narrow)(expression)

    return linear | {name: by_width(name, wide) for name, wide in _FOR_WIDE_DOMAINS.items()}


def _is_wide(expression: Any) -> bool:
    members = [member for member in flatlist(expression.args) if isinstance(member, Expression)]
    if expression.name in ("alldifferent", "nvalue"):
        members = flatlist(expression.args)
    return bool(members) and _width(members) > max(MOST_VALUES, len(members))


def _width(members: list[Any]) -> int:
    lows, highs = get_bounds(members)
    return int(max(highs)) - int(min(lows)) + 1


def _all_different(constraint: Any) -> tuple[Any, list[Any]]:
    return [one != other for one, other in combinations(constraint.args, 2)], []


def _in_domain(constraint: Any) -> tuple[Any, list[Any]]:
    number, values = constraint.args[0], np.unique(constraint.args[1])
    runs = np.split(values, np.flatnonzero(np.diff(values) > 1) + 1) if len(values) else []
    return [cp.any([(number >= run[0]) & (number <= run[-1]) for run in runs])], []


def _distinct_values(numbers: Any, ignored: list[Any]) -> tuple[Any, list[Any]]:
    """Each value is counted where it first occurs."""
    firsts = [
        cp.all([cp.BoolVal(True), *(number != other for other in (*numbers[:at], *ignored))])
        for at, number in enumerate(numbers)
    ]
    return cp.sum(firsts), []


_FOR_WIDE_DOMAINS: dict[str, Decomposition] = {
    "alldifferent": _all_different,
    "indomain": _in_domain,
    "table": lambda table: table.decompose(),
    "nvalue": lambda count: _distinct_values(count.args, []),
    "nvalue_except": lambda count: _distinct_values(count.args[0], [count.args[1]]),
}
