"""Several answers to one problem: each model found is ruled out for the next run."""

import math
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from maxfolio.portfolio.answer.result import Result
from maxfolio.portfolio.api.loading import Loaded
from maxfolio.portfolio.modelling.constraints import listed
from maxfolio.portfolio.modelling.expressions import Integer
from maxfolio.portfolio.modelling.numbers import whole_number
from maxfolio.shared.arrays import Indices
from maxfolio.shared.rows import SumList

_SHARE_IF_ENDLESS = 0.5
_BITS_OF_PLENTY = 64  # so many free variables give more answers than anyone can ask for


def answers(
    loaded: Loaded,
    solve: Callable[[Loaded, float | None], Result],
    seconds: float | None,
    count: int | None = None,
    over: Iterable[Any] | None = None,
    distance: int = 1,
) -> Iterator[Result]:
    """`solve` gets its share of the seconds, which do not run while the caller has the turn."""
    if count is not None and whole_number(count, "the count") < 0:
        raise ValueError(f"the count must not be negative, as {count} is")
    if whole_number(distance, "the distance") < 1:
        raise ValueError(f"the distance must be positive, not {distance}")
    variables = _variables(loaded, over, distance)
    return _answers(
        loaded, solve, seconds, math.inf if count is None else count, variables, distance
    )


def _answers(
    loaded: Loaded,
    solve: Callable[[Loaded, float | None], Result],
    seconds: float | None,
    wanted: float,
    variables: Indices,
    distance: int,
) -> Iterator[Result]:
    least_share = 0.0  # of the time left: it grows whenever that was too little for a model
    while wanted:
        share = max(least_share, _SHARE_IF_ENDLESS if wanted == math.inf else 1 / wanted)
        result = solve(loaded, None if seconds is None else max(0, share * seconds))
        seconds = None if seconds is None else seconds - result.seconds
        if result.cost is not None:
            yield result
            loaded, wanted = _without(loaded, result, variables, distance), wanted - 1
        elif result.status == "UNSATISFIABLE" or share == 1 or seconds is None:
            return
        else:
            least_share = min(1.0, 4 * share + 0.01)
        if result.interrupted or (seconds is not None and seconds <= 0):
            return


def _variables(loaded: Loaded, over: Iterable[Any] | None, distance: int) -> Indices:
    origin, numbers = loaded.origin, []
    chosen = origin.variables(loaded.instance, _BITS_OF_PLENTY * distance) if over is None else over
    for key in listed(chosen):
        if not isinstance(key := origin.named(key), Integer):
            numbers.append(abs(origin.literal(key)))
        elif distance == 1:
            numbers += [origin.literal(bit) for bit, _ in key.terms]
        else:
            raise ValueError(f"a distance counts true-or-false variables, and {key} is none")
    if max(numbers, default=0) > loaded.instance.highest_own:
        raise ValueError(f"there is no variable {max(numbers)}")
    return np.unique(np.array(numbers, np.int32))


def _without(loaded: Loaded, result: Result, variables: Indices, distance: int) -> Loaded:
    assert result._instance
    is_true = np.isin(variables, result._instance.numbers[result._values > 0])
    sums = SumList()
    sums.add(np.where(is_true, -variables, variables).tolist(), [1] * len(variables), distance)
    return replace(loaded, instance=loaded.instance.with_sums(sums.sums()), warnings=[], start=None)
