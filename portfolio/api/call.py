"""One call of the library: its settings, its run, and who listens to it."""

import os
import warnings
from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import suppress
from typing import Any, TypedDict

from maxfolio.portfolio.answer.destinations import must_not_overwrite, must_take_a_certificate
from maxfolio.portfolio.answer.events import KINDS, Event, EventKind
from maxfolio.portfolio.answer.result import Result
from maxfolio.portfolio.answer.trace import Trace
from maxfolio.portfolio.api.sources import Source, Start, loader
from maxfolio.portfolio.api.watcher import Watcher, watcher_for
from maxfolio.portfolio.modelling.constraints import ConstraintLike
from maxfolio.portfolio.plan.guests import Command, WorkerLike
from maxfolio.portfolio.plan.limits import Limits
from maxfolio.portfolio.plan.plan import Share
from maxfolio.portfolio.plan.request import Request
from maxfolio.portfolio.run.learnt import Learnt
from maxfolio.portfolio.run.run import Run
from maxfolio.portfolio.run.thread import RunThread
from maxfolio.shared.costs import Cost
from maxfolio.shared.errors import InputWarning
from maxfolio.shared.reading.text import STANDARD_INPUT, Path

_COMPLAINTS: tuple[EventKind, ...] = ("warning", "fault")


class Settings(TypedDict, total=False):
    """The keyword arguments of `solve`."""

    time_limit: float | None
    work_limit: int | None
    target: Cost | float | None
    gap: float | None
    start: "Start | None"
    assume: Iterable[ConstraintLike]
    callback: Callable[[Result], object] | None
    verbose: bool
    prove: bool
    cores: int | None
    simulate: bool
    scheduler: str | None
    memory_limit: int | None
    seed: int
    workers: Sequence[WorkerLike] | None
    peers: Mapping[str, Command]
    share: Share | None
    preset: str | None
    sat_seconds: float | None
    local_seconds: float | None
    options: Mapping[str, object]
    strict: bool
    trace: Path | None
    certificate: Path | None
    certificate_opb: bool


def must_be_known(settings: Settings) -> None:
    if unknown := settings.keys() - Settings.__annotations__.keys():
        known = ", ".join(Settings.__annotations__)
        raise TypeError(f"unexpected argument {min(unknown)!r}; the arguments are {known}")


def must_spare_the_input(source: Source, settings: Settings) -> None:
    """Raises InputError if an output would be written over the problem's file or the start's."""
    trace, certificate = settings.get("trace"), settings.get("certificate")
    if trace is None and certificate is None:
        return
    inputs = {"the instance": _file_of(source), "the start": _file_of(settings.get("start"))}
    if trace is not None:
        must_not_overwrite(trace, inputs)
    if certificate:
        must_take_a_certificate(certificate, inputs | {"the trace": trace})


def must_be_for_a_series(settings: Settings) -> None:
    """The same as `must_be_known`, for a session or an enumeration."""
    must_be_known(settings)
    if settings.get("certificate") is not None:
        raise ValueError("a certificate is for one answer, so only maxfolio.solve writes one")


def _file_of(source: object) -> object:
    """Its path or descriptor, if it has one. A stream and what was read from it have a name."""
    name = source if isinstance(source, str | os.PathLike) else getattr(source, "name", None)
    return 0 if name in (STANDARD_INPUT, "<stdin>") else name


class Call:
    """If it raises, the workers are ended and the error carries the best result."""

    def __init__(
        self,
        source: Source,
        settings: Settings,
        thread: RunThread | None = None,
        learnt: Learnt | None = None,
        watcher: Watcher | None = None,
    ) -> None:
        """A session lends its `thread` and what it has `learnt`, and a series its `watcher`."""
        if learnt:
            must_be_for_a_series(settings)
        else:
            must_be_known(settings)
        must_spare_the_input(source, settings)
        given: dict[str, Any] = dict(settings)
        start, self._callback = given.pop("start", None), given.pop("callback", None)
        if self._callback is not None and not callable(self._callback):
            raise TypeError(f"the callback must be a function, not {self._callback!r}")
        verbose = given.pop("verbose", False)
        self._watcher = watcher or watcher_for(verbose)
        self._limits = limits = Limits(
            given.get("time_limit"),
            given.pop("target", None),
            given.pop("gap", None),
            given.pop("memory_limit", None),
            awaits_start=start is not None,
        )
        load = loader(source, start, given.pop("assume", ()), given.pop("strict", False))
        trace = given.pop("trace", None)
        if learnt:  # facts that rest on dominance would not outlast a change of weights
            given["options"] = {"dominance": False, **(given.get("options") or {})}
        self._run = Run(load, Request(**given), limits, thread, learnt)
        self._kinds = KINDS if trace or self._callback or self._watcher.is_on else _COMPLAINTS
        self._trace = Trace(trace, lambda text: warnings.warn(text, RuntimeWarning, stacklevel=6))

    def wait(self) -> Result:
        with self, self._run.job_control():
            while True:
                try:
                    if self._watcher.is_on:  # This thread must be free to pass the events on.
                        self._run.start(kinds=self._kinds)
                    else:
                        self._run.start_here(self._kinds)
                    self._listen(wait=True)
                    return self._run.result()
                except KeyboardInterrupt:
                    self._stop()

    async def wait_async(self) -> Result:
        import asyncio  # which takes longer than most easy calls

        loop, news = asyncio.get_running_loop(), asyncio.Event()

        def notify() -> None:
            with suppress(RuntimeError):  # the loop has closed
                loop.call_soon_threadsafe(news.set)

        with self:
            self._run.start(notify, self._kinds)
            while not self._run.is_exhausted:
                await news.wait()
                news.clear()
                self._listen(wait=False)
            return self._run.result()

    def interrupt(self) -> None:
        self._run.abandon()

    def __enter__(self) -> None:
        self._watcher.begin(self._limits)

    def __exit__(self, kind: object, error: BaseException | None, traceback: object) -> None:
        try:
            if error:
                self._run.abandon()
                with suppress(AttributeError):
                    error.best_result = self._run.latest  # type: ignore[attr-defined]
        finally:
            with suppress(KeyboardInterrupt):  # The run is over, and its result stands.
                self._watcher.end(error or self._run.latest)
        with suppress(KeyboardInterrupt):  # It ends the wait for a pipe, and the result stands.
            self._trace.finish(self._run.is_time_up)

    def _stop(self) -> None:
        self._callback = None
        self._run.interrupt()

    def _listen(self, wait: bool) -> None:
        for event in self._run.events(wait):
            self._trace.write(event)
            self._watcher.take(event)
            if event.kind in _COMPLAINTS:
                category = InputWarning if event.kind == "warning" else RuntimeWarning
                with self._watcher.aside():
                    warnings.warn(str(event.facts["message"]), category, stacklevel=4)
            elif (callback := self._callback) and self._is_news(event):
                with self._watcher.aside():
                    if callback(event.result):
                        self._stop()

    def _is_news(self, event: Event) -> bool:
        """Once the run has ended, a slow callback is spared all but the last model."""
        if event.kind != "model" or event.result is None:
            return False
        return not self._run.is_overdue(event.result)
