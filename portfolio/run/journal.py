"""Writes down a run as it goes: its events, and how things stand at each model."""

import time
from collections import Counter
from collections.abc import Callable, Iterable
from dataclasses import asdict

from maxfolio.portfolio.answer.events import Event, Kind
from maxfolio.portfolio.answer.incumbent import Incumbent
from maxfolio.portfolio.answer.result import Origin, Result, Status, WorkerStatistics
from maxfolio.portfolio.run.member import Member


class Journal:
    def __init__(self, began: float, post: Callable[[Event], None]) -> None:
        self.incumbent: Incumbent | None = None
        self.origin: Origin | None = None
        self.members: Iterable[Member] = ()
        self.inline_seconds: dict[str, float] = {}
        self._began, self._post = began, post

    def now(self) -> float:
        return time.monotonic() - self._began

    def emit(self, kind: Kind, /, **facts: object) -> None:
        self._post(Event(self.now(), kind, facts))

    def announce_model(self, worker: str) -> None:
        result = self._result()
        self._post(Event(result.seconds, "model", {"worker": worker, "cost": result.cost}, result))

    def announce_end(self, interrupted: bool) -> None:
        result = self._result(interrupted)
        facts = {
            "status": result.status,
            "cost": result.cost,
            "lower_bound": result.lower_bound,
            "workers": {name: asdict(numbers) for name, numbers in result.workers.items()},
        }
        self._post(Event(result.seconds, "end", facts, result))

    def _result(self, interrupted: bool = False) -> Result:
        if (incumbent := self.incumbent) is None:
            return Result(Status.UNKNOWN, seconds=self.now(), interrupted=interrupted)
        instance, best, status = incumbent.instance, incumbent.best, incumbent.status
        return Result(
            status,
            instance.in_units(best.model["cost"]) if best else None,
            None if status is Status.UNSATISFIABLE else instance.in_units(incumbent.lower),
            self.now(),
            self._statistics(incumbent),
            interrupted,
            instance,
            best.model["bits"] if best else None,
            self.origin,
        )

    def _statistics(self, incumbent: Incumbent) -> dict[str, WorkerStatistics]:
        seconds, failures = dict(self.inline_seconds), Counter[str]()
        for member in self.members:
            if (spent := member.seconds) or member.failures:
                seconds[member.name] = seconds.get(member.name, 0) + spent
                failures[member.name] = member.failures
        return {
            name: WorkerStatistics(
                round(seconds.get(name, 0), 3),
                (counts := incumbent.counts[name])["models"],
                incumbent.instance.in_units(counts["improvement"]),
                counts["bounds"],
                counts["adoptions"],
                failures[name],
            )
            for name in {**seconds, **incumbent.counts}
        }
