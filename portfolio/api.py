"""The library's door."""

import asyncio
import math
import time
import warnings
from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import suppress
from typing import Any, TypedDict, Unpack

from maxfolio.portfolio import machine
from maxfolio.portfolio.answer.events import Event
from maxfolio.portfolio.answer.explanation import Conflict, find_conflict
from maxfolio.portfolio.answer.result import Result, Status
from maxfolio.portfolio.answer.trace import Trace
from maxfolio.portfolio.modelling.literals import LiteralLike
from maxfolio.portfolio.planning.limits import Limits
from maxfolio.portfolio.planning.plan import Share
from maxfolio.portfolio.planning.planner import make_plan
from maxfolio.portfolio.planning.request import Request
from maxfolio.portfolio.run.run import Run
from maxfolio.portfolio.sources import Source, Start, loader
from maxfolio.shared.errors import InputWarning
from maxfolio.shared.instance import Cost
from maxfolio.shared.reading.text import Path

__all__ = ["Conflict", "explain", "solve", "solve_async"]


class Settings(TypedDict, total=False):
    """The keyword arguments of `solve`."""

    time_limit: float | None
    work_limit: int | None
    target: Cost | float | None
    gap: float | None
    start: "Start | None"
    assume: Iterable[LiteralLike]
    callback: Callable[[Result], object] | None
    cores: int | None
    memory_limit: int | None
    seed: int
    workers: Sequence[str] | None
    share: Share | None
    preset: str | None
    sat_seconds: float | None
    local_seconds: float | None
    options: Mapping[str, object]
    strict: bool
    trace: Path | None


def solve(problem: Source, **settings: Unpack[Settings]) -> Result:
    """Find the cheapest assignment of a file, a `Problem` or a PySAT `WCNF`.

    Without a limit it runs until it has a proof. A timeout, and Ctrl-C, give a normal result.

    Args:
        time_limit: seconds of wall clock, reading included.
        work_limit: counted work, about a microsecond each; with a seed it fixes the outcome.
        target: stop at this cost or below.
        gap: stop once (cost - lower bound) / cost is no more than this.
        start: an earlier result, literals, {variable: value} or a solution file. It may be
            partial or infeasible. The answer is never worse than a feasible start.
        assume: literals that are hard for this call only.
        callback: gets a `Result` for each better model, in this thread. True stops the run.
        cores: how many workers may be awake; by default one for each CPU.
        memory_limit: bytes for the whole run; by default what is free.
        seed: for all random choices.
        workers, share, preset, sat_seconds, local_seconds: as on the command line.
        options: algorithm parameters, as `--set` takes them.
        strict: whether a warning about the file is an error.
        trace: a file for the run's events.

    Raises:
        InputError: a file cannot be used.
        ValueError, TypeError: an argument is wrong.
    """
    with _Call(problem, settings) as call, call.run.job_control():
        while True:
            try:
                call.run.start()
                call.listen(wait=True)
                return call.run.result()
            except KeyboardInterrupt:
                call.stop()


async def solve_async(problem: Source, **settings: Unpack[Settings]) -> Result:
    """Like `solve`, but the event loop stays free. Cancelling it ends the workers."""
    loop, news = asyncio.get_running_loop(), asyncio.Event()

    def notify() -> None:
        with suppress(RuntimeError):  # the loop has closed
            loop.call_soon_threadsafe(news.set)

    with _Call(problem, settings, notify) as call:
        call.run.start()
        while not call.run.is_exhausted:
            await news.wait()
            news.clear()
            call.listen(wait=False)
        return call.run.result()


def explain(
    problem: Source,
    *,
    time_limit: float | None = 10,
    assume: Iterable[LiteralLike] = (),
    among: Iterable[Any] | None = None,
) -> Conflict:
    """A small set of hard rules that conflict: the smallest found when the time is up.

    If `among` lists some rules, only those and the assumptions are blamed. The others always apply.
    """
    Request(time_limit)
    deadline = time.monotonic() + (math.inf if time_limit is None else time_limit)

    def checkpoint() -> None:
        if time.monotonic() > deadline:
            raise TimeoutError

    try:
        loaded = loader(problem, assume=assume)(machine.free_memory(), checkpoint)
    except TimeoutError:
        return Conflict(Status.UNKNOWN, [])
    for message in loaded.warnings:
        warnings.warn(message, InputWarning, stacklevel=2)
    return find_conflict(
        loaded.instance, loaded.origin, lambda: time.monotonic() > deadline, among=among
    )


class _Call:
    """One call's run and listeners. If the block raises, the error carries the best result."""

    def __init__(
        self, problem: Source, settings: Settings, notify: Callable[[], None] = lambda: None
    ) -> None:
        if unknown := settings.keys() - Settings.__annotations__.keys():
            known = ", ".join(Settings.__annotations__)
            raise TypeError(f"unexpected argument {min(unknown)!r}; the arguments are {known}")
        given: dict[str, Any] = dict(settings)
        start, self._callback = given.pop("start", None), given.pop("callback", None)
        if self._callback is not None and not callable(self._callback):
            raise TypeError(f"the callback must be a function, not {self._callback!r}")
        limits = Limits(
            given.get("time_limit"),
            given.pop("target", None),
            given.pop("gap", None),
            given.pop("memory_limit", None),
            awaits_start=start is not None,
        )
        load = loader(problem, start, given.pop("assume", ()), given.pop("strict", False))
        trace = given.pop("trace", None)
        self.run = Run(load, make_plan(Request(**given)), limits, notify)
        self._trace = Trace(trace, lambda text: warnings.warn(text, RuntimeWarning, stacklevel=5))

    def __enter__(self) -> "_Call":
        return self

    def __exit__(self, kind: object, error: BaseException | None, traceback: object) -> None:
        if error:
            self.run.abandon()
            with suppress(AttributeError):
                error.best_result = self.run.latest  # type: ignore[attr-defined]
        self._trace.close()

    def stop(self) -> None:
        self._callback = None
        self.run.interrupt()

    def listen(self, wait: bool) -> None:
        for event in self.run.events(wait):
            self._trace.write(event)
            if event.kind in ("warning", "fault"):
                category = InputWarning if event.kind == "warning" else RuntimeWarning
                warnings.warn(str(event.facts["message"]), category, stacklevel=3)
            elif self._callback and self._is_news(event) and self._callback(event.result):
                self.stop()

    def _is_news(self, event: Event) -> bool:
        """Once the run has ended, a slow callback is spared all but the last model."""
        if event.kind != "model" or event.result is None:
            return False
        return not self.run.is_overdue(event.result)
