"""The long steps that come before and beside the search. They run off the event loop."""

import time
from collections.abc import Callable
from dataclasses import dataclass

from maxfolio.portfolio.run.task import Loaded, Loader
from maxfolio.shared.arrays import Values
from maxfolio.shared.derived import Derived
from maxfolio.shared.formula import Formula
from maxfolio.shared.messages import PackedModel, pack_values
from maxfolio.workers.runtime.steps import WORK_PER_SECOND, at_most, finish
from maxfolio.workers.search.greedy import greedy

_SHARE_OF_THE_TIME = 0.1
_LONGEST_STEP = 30.0
_PASSES_FOR_A_START = 200  # enough to load the formula and propagate, whatever the time limit
_SECONDS_PER_LITERAL = 2e-7  # of the simplifier's first round
_WORTH_A_RESTART = 0.9
_SLOW_TO_LOAD = 1_000_000  # literals; with fewer, the workers soon find a better first model


@dataclass(frozen=True)
class Prepared:
    loaded: Loaded
    formula: Formula
    model: PackedModel | None = None
    finder: str = "start"


def side_seconds(time_limit: float | None) -> float:
    """What completing a start, and what simplifying, may each take."""
    return (
        _LONGEST_STEP if time_limit is None else min(_LONGEST_STEP, _SHARE_OF_THE_TIME * time_limit)
    )


def prepare(
    load: Loader, memory: float, seconds: float, is_greedy: bool, checkpoint: Callable[[], None]
) -> Prepared:
    loaded = load(memory, checkpoint)
    formula = loaded.instance.normalised()
    if formula.has_empty_clause:
        return Prepared(loaded, formula)
    if loaded.start is not None:
        from maxfolio.workers.search.start import completed

        work = _PASSES_FOR_A_START * formula.size + max(seconds, 0.01) * WORK_PER_SECOND
        steps = at_most(work, completed(formula, loaded.instance.known(loaded.start)))
        return Prepared(loaded, formula, _packed(formula, finish(steps, checkpoint)))
    if is_greedy and formula.size > _SLOW_TO_LOAD:
        return Prepared(loaded, formula, _packed(formula, greedy(formula)), "greedy")
    return Prepared(loaded, formula)


def _packed(formula: Formula, values: Values | None) -> PackedModel | None:
    if values is None:
        return None
    return {"cost": formula.model(values).cost + formula.offset, "bits": pack_values(values)}


def can_simplify(formula: Formula, seconds: float) -> bool:
    return formula.hards > 0 and _SECONDS_PER_LITERAL * formula.size < seconds


def simplified(formula: Formula, seconds: float, is_over: Callable[[], bool]) -> Derived | None:
    """None if it gains too little to be worth the workers' starting again."""
    from maxfolio.workers.simplify.simplify import simplify

    until = time.monotonic() + seconds
    derived = simplify(formula, hurry=lambda: is_over() or time.monotonic() > until)
    smaller = derived.formula
    shares = smaller.size / formula.size, smaller.variables / max(formula.variables, 1)
    return derived if min(shares) < _WORTH_A_RESTART or smaller.has_empty_clause else None
