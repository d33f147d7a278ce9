"""The interface of PySAT's RC2 (Ignatiev, Morgado and Marques-Silva), on a session."""

import time
from collections.abc import Iterable, Iterator, Sequence
from typing import Any, Unpack

import numpy as np

from maxfolio.portfolio.answer.result import Result, Status
from maxfolio.portfolio.api.call import Settings
from maxfolio.portfolio.api.functions import solutions
from maxfolio.portfolio.api.session import Session
from maxfolio.portfolio.modelling.constraints import any_of, group, linear
from maxfolio.portfolio.modelling.numbers import signed_number
from maxfolio.portfolio.modelling.plain import PysatWcnf
from maxfolio.portfolio.modelling.problem import Problem

_TUNING = (
    "solver",
    "adapt",
    "blo",
    "exhaust",
    "incr",
    "minz",
    "nohard",
    "process",
    "trim",
    "verbose",
)


class RC2:
    """`settings` are those of `solve`. The arguments that tune PySAT's RC2 have no effect."""

    def __init__(self, formula: PysatWcnf, *tuning: object, **settings: Any) -> None:
        self.cost: Any = 0
        self.model: list[int] | None = None
        self.result: Result | None = None
        """Of the last call. Its literals are our own, so read `model` for the values."""
        self._settings: Any = {name: v for name, v in settings.items() if name not in _TUNING}
        self._problem = Problem()
        self._session = Session(self._problem, **self._settings)
        self._ours: dict[int, int] = {}  # by the caller's variable, which may be huge
        self._softs: list[list[int]] = []
        self._edits, self._seconds, self._is_interrupted = 0, 0.0, False
        self._literals(range(1, formula.nv + 1))
        for clause in *formula.hard, *getattr(formula, "atms", ()):
            self.add_clause(clause)
        for clause, weight in zip(formula.soft, formula.wght, strict=True):
            self._add_soft(clause, weight)

    def add_clause(self, clause: Iterable[Any], weight: Any = None) -> None:
        """A clause, or `(literals, at_most)` and maybe their weights. With no weight it is hard."""
        members = list(clause)
        if members and isinstance(members[0], Iterable):
            if weight:
                raise ValueError("a cardinality constraint must be hard")
            literals = self._literals(members[0])
            factors = members[2] if members[2:] else [1] * len(literals)
            self._problem.require(linear(zip(literals, factors, strict=True), at_most=members[1]))
        elif weight:
            self._add_soft(members, weight)
        else:
            self._problem.require(self._literals(members))
        self._edits += 1

    def compute(
        self, expect_interrupt: bool = False, **settings: Unpack[Settings]
    ) -> list[int] | None:
        """A cheapest model, or the best within a limit. None if there is none, or on interrupt."""
        if self._is_interrupted:
            return None
        model = self._taken(result := self._session.solve(**settings))
        if result.status is Status.UNKNOWN and not result.interrupted:
            raise TimeoutError(
                "the limit came before a model, and before a proof that there is none"
            )
        return model

    def enumerate(
        self, block: int = 0, expect_interrupt: bool = False, time_limit: float | None = None
    ) -> Iterator[list[int]]:
        """Each model is ruled out for good before the next is sought.

        With `block` 1 the next must break a soft clause that it keeps, and with -1 keep one that
        it breaks.
        """
        limit = self._settings.get("time_limit") if time_limit is None else time_limit
        until, edits = None if limit is None else time.monotonic() + limit, -1
        while not self._is_interrupted:
            left = None if until is None else max(0, until - time.monotonic())
            if block or expect_interrupt:
                result: Result | None = self._session.solve(time_limit=left and left / 2)
            else:
                if edits != self._edits:
                    edits, settings = self._edits, self._settings | {"time_limit": left}
                    results = solutions(self._problem, **settings)
                result = self._next(results)
            if result is None or (model := self._taken(result)) is None:
                return
            self._block(result, block)
            yield model

    def interrupt(self) -> None:
        """From any thread. Calls give nothing until `clear_interrupt`."""
        self._is_interrupted = True
        self._session._interrupt()

    def clear_interrupt(self) -> None:
        self._is_interrupted = False

    def oracle_time(self) -> float:
        return self._seconds

    def delete(self) -> None:
        self._session.close()

    def __enter__(self) -> "RC2":
        return self

    def __exit__(self, *_: object) -> None:
        self.delete()

    def _literals(self, clause: Iterable[int]) -> list[int]:
        literals = []
        for literal in map(signed_number, clause):
            if abs(literal) not in self._ours:
                self._ours[abs(literal)] = self._problem.variable().number
            literals.append(self._ours[literal] if literal > 0 else -self._ours[-literal])
        return literals

    def _add_soft(self, clause: Iterable[int], weight: Any) -> None:
        self._problem.prefer(literals := self._literals(clause), weight)
        self._softs.append(literals)

    def _next(self, results: Iterator[Result]) -> Result | None:
        """Ctrl-C may end `solutions` with no result, and that must not pass for the last model."""
        try:
            return next(results)
        except StopIteration as end:
            if end.value:
                raise KeyboardInterrupt from None
            return None

    def _taken(self, result: Result) -> list[int] | None:
        """Code for RC2 takes any model for a cheapest one, so Ctrl-C must not give it one."""
        self.result, self.model = result, None
        self._seconds += result.seconds
        if result.interrupted and not self._is_interrupted and "callback" not in self._settings:
            raise KeyboardInterrupt
        if result.cost is not None and not self._is_interrupted:
            theirs = np.fromiter(self._ours, np.int64, len(self._ours))
            model = np.where(self._values(result), theirs, -theirs)[np.argsort(theirs)]
            self.cost, self.model = result.cost, model.tolist()
        return self.model

    def _values(self, result: Result) -> Any:
        assert result._instance
        return result._instance.expanded(result._values)[1 : len(self._ours) + 1]

    def _block(self, result: Result, block: int) -> None:
        numbers = np.arange(1, len(self._ours) + 1)
        false: Sequence[int] = np.where(self._values(result), -numbers, numbers).tolist()
        if not block:
            self._problem.require(false)
            return
        is_broken = set(false).issuperset
        if block > 0:
            kept = (soft for soft in self._softs if not is_broken(soft))
            self._problem.require(any_of([group([-x for x in soft]) for soft in kept]))
        else:
            self._problem.require([x for soft in self._softs if is_broken(soft) for x in soft])
