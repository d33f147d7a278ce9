"""The trade-off between two objectives, by the epsilon-constraint method.

Haimes, Lasdon and Wismer, "On a Bicriterion Formulation of the Problems of Integrated System
Identification and System Optimization". Each step minimises the first sum and then the second, and
the next step must have a lower second sum.
"""

import copy
import math
import time
import warnings
from collections.abc import Iterable, Iterator
from dataclasses import replace
from typing import Any, Unpack

from maxfolio.portfolio.answer.acceptor import status_of
from maxfolio.portfolio.answer.result import Result, Status
from maxfolio.portfolio.api.call import Settings, must_be_for_a_series
from maxfolio.portfolio.api.session import Session
from maxfolio.portfolio.api.watcher import watcher_for
from maxfolio.portfolio.modelling.constraints import listed
from maxfolio.portfolio.modelling.parts import Rule
from maxfolio.portfolio.modelling.problem import Problem, as_sum
from maxfolio.portfolio.plan.request import Request

_SHARE_OF_A_SOLVE = 0.5
"""Of the time that is left. A point that takes longer gets no proof in the first sweep."""


def pareto(
    problem: Problem, objectives: Iterable[Any], **settings: Unpack[Settings]
) -> Iterator[Result]:
    """Finds the best compromises between two sums, both of which are to be small.

    A pair of values is on the front if no solution is at least as good in both sums and better in
    one. The problem's rules hold, but its own preferences and objectives are ignored. The problem
    itself is not changed.

    Args:
        problem: A `Problem`.
        objectives: The two sums, as in `[price, delay]`. To maximise a sum, pass `-1 * total`.
        **settings: The settings of `solve`, except `target` and `trace`. The `time_limit` is for
            the whole front, and does not count the time that your own loop takes.

    Returns:
        An iterator with one result for each pair, in rising order of the first sum. Read the pair
            with `result[price]` and `result[delay]`, since a result's `cost` is only the second
            sum. The status is `OPTIMUM` if the pair is proved to be on the front, and else
            `SATISFIABLE`. If a limit ends the search early, or leaves a pair without a proof, a
            `RuntimeWarning` says that the front is incomplete.

    Raises:
        TypeError: The problem is no `Problem`, or an objective is no sum.
        ValueError: There are not exactly two objectives.
    """
    must_be_for_a_series(settings)
    if not isinstance(problem, Problem):
        raise TypeError(f"pareto takes a Problem, not a {type(problem).__name__}")
    if refused := settings.keys() & {"target", "trace"}:
        raise TypeError(f"pareto takes no {min(refused)}, since it solves many times")
    if len(sums := list(map(as_sum, listed(objectives)))) != 2:
        raise ValueError(f"pareto takes exactly two objectives, not {len(sums)}")
    front = _Front(problem, sums, dict(settings))
    return front.watcher.series(front.points())


class _Front:
    def __init__(self, problem: Problem, sums: list[Any], settings: dict[str, Any]) -> None:
        seconds = Request(settings.pop("time_limit", None)).time_limit
        self._seconds_left = math.inf if seconds is None else seconds
        self.watcher = watcher_for(settings.pop("verbose", False))
        self._assumed = listed(settings.pop("assume", ()))
        self._start, self._settings = settings.pop("start", None), settings
        self._problem = copy.copy(problem)
        for wish in self._problem.preferences:
            self._problem.remove(wish)
        self._first, self._second = sums
        self._objectives = list(map(self._problem.minimize, sums))
        self._is_complete, self._is_interrupted = True, False
        self._bounds: list[Rule] = []
        """For each point so far, the rule that later ones have a lower second sum."""

    def points(self) -> Iterator[Result]:
        """Sweep the front, and spend any time that is left on the points that lack a proof."""
        given, held = 0, list[Result]()
        with Session(self._problem, **self._settings) as session:
            session._watcher = self.watcher
            for point in self._sweep(session, _SHARE_OF_A_SOLVE):
                if held or point.status is not Status.OPTIMUM:
                    # A later point may turn out to dominate one that has no proof.
                    held = [other for other in held if other[self._first] < point[self._first]]
                    held.append(point)
                else:
                    given += 1
                    yield point
            if held and 0 < self._seconds_left < math.inf and not self._is_interrupted:
                for bound in self._bounds[given:]:
                    self._problem.remove(bound)
                self._is_complete, self._start = True, held[0]
                for point in self._sweep(session, 1):
                    if point.status is not Status.OPTIMUM:
                        break
                    held = [other for other in held if other[self._second] < point[self._second]]
                    yield point
        yield from held
        if not self._is_complete:
            message = (
                "the front is incomplete, since a limit or an interruption cut its search short"
            )
            warnings.warn(message, RuntimeWarning, stacklevel=3)

    def _sweep(self, session: Session, share: float) -> Iterator[Result]:
        while not self._is_interrupted and (point := self._next_point(session, share)):
            yield point
            self._bounds.append(self._problem.require(self._second < point[self._second]))
        self._is_complete &= not self._is_interrupted

    def _next_point(self, session: Session, share: float) -> Result | None:
        began = time.monotonic()
        rough = self._minimise(session, 0, share)
        if rough.status is Status.UNKNOWN and not rough.interrupted:
            rough = self._minimise(session, 0, 1)
        if not rough:
            self._is_complete &= rough.status is Status.UNSATISFIABLE
            return None
        point = rough
        if not rough.interrupted:
            self._start, no_worse = rough, self._first <= rough[self._first]
            point = self._minimise(session, 1, share, no_worse) or rough
        is_proved = point is not rough and rough.status is point.status is Status.OPTIMUM
        self._is_complete &= is_proved
        return replace(point, status=status_of(True, is_proved), seconds=time.monotonic() - began)

    def _minimise(self, session: Session, which: int, share: float, *rules: Any) -> Result:
        for at, objective in enumerate(self._objectives):
            objective.weight = int(at == which)
        seconds = None if math.isinf(self._seconds_left) else share * max(0, self._seconds_left)
        start, self._start = self._start, None
        result = session.solve(time_limit=seconds, assume=[*self._assumed, *rules], start=start)
        self._seconds_left -= result.seconds
        self._is_interrupted |= result.interrupted
        return result
