"""The simplifier as a run uses it: within a time, and only if it pays."""

from collections.abc import Callable

from maxfolio.shared.derived import Derived
from maxfolio.shared.formula import Formula

_SECONDS_PER_LITERAL = 2e-7  # of its first round
_WORTH_A_RESTART = 0.9


def can_simplify(formula: Formula, seconds: float) -> bool:
    return formula.hards > 0 and _SECONDS_PER_LITERAL * formula.size < seconds


def simplified(
    formula: Formula, seconds: float, is_over: Callable[[], bool], now: Callable[[], float]
) -> Derived | None:
    """None if it gains too little to be worth the workers' starting again."""
    from maxfolio.workers.simplify.simplify import simplify

    until = now() + seconds
    derived = simplify(formula, hurry=lambda: is_over() or now() > until)
    smaller = derived.formula
    shares = smaller.size / max(formula.size, 1), smaller.variables / max(formula.variables, 1)
    return derived if min(shares) < _WORTH_A_RESTART or smaller.has_empty_clause else None
