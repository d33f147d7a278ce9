"""A run as its caller sees it: a thread of its own, and a stream of events from it.

The coordinator never waits for the caller, so a slow callback or a full pipe cannot make it miss
the deadline, and the caller's own event loop and signal handlers stay untouched. Only the first
moments of a small problem may pass in a waiting caller's thread: a change of threads, and so of
cores, is a quarter of an easy call.
"""

import os
import queue
import signal
import threading
import time
from collections.abc import Callable, Collection, Iterator
from contextlib import contextmanager
from dataclasses import replace

from maxfolio.portfolio.answer.events import KINDS, Event, EventKind, EventStream
from maxfolio.portfolio.answer.result import Result
from maxfolio.portfolio.plan.limits import Limits
from maxfolio.portfolio.plan.request import Request
from maxfolio.portfolio.run.learnt import Learnt
from maxfolio.portfolio.run.loading import Loader
from maxfolio.portfolio.run.resources import Resources
from maxfolio.portfolio.run.stages import Stages
from maxfolio.portfolio.run.thread import RunThread
from maxfolio.shared.errors import InternalError

_LONGEST_BACKLOG = 100  # of events that hold a model
_POLL = 0.05  # a signal that another thread took wakes nobody


class Run:
    def __init__(
        self,
        load: Loader,
        request: Request,
        limits: Limits,
        thread: RunThread | None = None,
        learnt: Learnt | None = None,
    ) -> None:
        """A session lends its `thread`, and what it has `learnt`."""
        self.latest: Result | None = None
        """The newest result, even if its event has not been read yet."""
        self._ended_at: float | None = None
        self._thread, self._owns_thread = thread or RunThread(), thread is None
        self._resources = Resources(request, limits, self._thread.servers, learnt)
        self._stages = Stages(load, self._resources, EventStream(limits.clock.now, self._post))
        self._is_instant, self._has_begun = load.is_instant, False
        self._events: queue.SimpleQueue[Event | None] = queue.SimpleQueue()
        self._notify: Callable[[], None] = lambda: None
        self._kinds: Collection[EventKind] = ()
        self._error: BaseException | None = None
        self._is_started, self._finished = False, threading.Event()

    @property
    def is_exhausted(self) -> bool:
        return self._finished.is_set() and self._events.empty()

    def is_time_up(self) -> bool:
        """Whether the time limit has passed, or the run was told to end."""
        return self._resources.is_time_up()

    def start(
        self, notify: Callable[[], None] = lambda: None, kinds: Collection[EventKind] = KINDS
    ) -> None:
        """`notify` is called from the run's thread after each event, and once it has ended.

        Only events of these `kinds` are passed on, since each one wakes the caller.
        """
        if not self._is_started:
            self._notify, self._kinds = notify, kinds
            self._thread.submit(self._run_in_thread, self._owns_thread)
            self._is_started = True

    def start_here(self, kinds: Collection[EventKind]) -> None:
        """Like `start`, for a caller that will only wait. An easy run ends within this call."""
        is_main = threading.current_thread() is threading.main_thread()
        has_own_handler = signal.getsignal(signal.SIGINT) is not signal.default_int_handler
        if self._is_started or not self._is_instant or (is_main and has_own_handler):
            return self.start(kinds=kinds)
        try:
            if is_main:  # a KeyboardInterrupt in the middle of the run would lose its result
                signal.signal(signal.SIGINT, lambda *_: self.interrupt())
            self._begin_here(kinds)
        finally:
            if is_main:
                signal.signal(signal.SIGINT, signal.default_int_handler)

    def interrupt(self) -> None:
        """End soon, with the best so far. Safe in a signal handler and in any thread."""
        self._resources.is_interrupted = True

    def abandon(self) -> None:
        """End the run, and wait until no worker is left."""
        self.interrupt()
        if self._is_started and self._thread.process == os.getpid():  # a fork has no such thread
            self._finished.wait()

    def is_overdue(self, result: Result) -> bool:
        """Whether the run ended a while ago with a better model than this."""
        if self._ended_at is None or self.latest is None or self.latest.cost == result.cost:
            return False
        return time.monotonic() > self._ended_at + _POLL

    def events(self, wait: bool = True) -> Iterator[Event]:
        """The unread events and, if told to `wait`, all that are to come."""
        while not self.is_exhausted and (wait or not self._events.empty()):
            try:
                event = self._events.get(timeout=_POLL)
            except queue.Empty:
                continue
            if event and event.kind == "model" and event.result is None and self.latest:
                is_best = event.facts["cost"] == self.latest.cost
                yield replace(event, result=self.latest) if is_best else event
            elif event:
                yield event

    def result(self) -> Result:
        """Wait until no worker is left. Raises what the run raised."""
        self._finished.wait()
        if error := self._error:
            self._error = None  # its traceback leads back here, and to the whole formula
            raise error
        assert self.latest is not None
        return self.latest

    @contextmanager
    def job_control(self) -> Iterator[None]:
        """Pass Ctrl-Z and `fg` on to the workers, which the terminal does not reach."""

        def suspend(*_: object) -> None:
            with self._thread.servers.frozen():
                signal.signal(signal.SIGTSTP, signal.SIG_DFL)
                os.kill(os.getpid(), signal.SIGTSTP)
                signal.signal(signal.SIGTSTP, suspend)

        is_main = threading.current_thread() is threading.main_thread()
        if is_ours := is_main and signal.getsignal(signal.SIGTSTP) == signal.SIG_DFL:
            signal.signal(signal.SIGTSTP, suspend)
        try:
            yield
        finally:
            if is_ours:
                signal.signal(signal.SIGTSTP, signal.SIG_DFL)

    def _begin_here(self, kinds: Collection[EventKind]) -> None:
        stages, learnt = self._stages, self._resources.learnt
        try:
            self._kinds, self._is_started, self._has_begun = kinds, True, True
            stages.begin()
            if not stages.is_due or self._resources.request.certificate:
                return self._thread.submit(self._run_in_thread, self._owns_thread)
        except KeyboardInterrupt:  # from the caller's handler for some other signal
            self.interrupt()
            if learnt:
                learnt.forget()
        except BaseException as error:
            return self._finish(error)
        try:
            stages.end()
        except InternalError as error:
            return self._finish(error)
        self._finish(None)

    def _run_in_thread(self) -> None:
        if self._finished.is_set():  # Ctrl-C in the middle of `start` may have it submitted twice
            return
        try:
            try:
                if not self._has_begun:
                    self._stages.begin()
                self._stages.search()
                self._stages.certify()
                self._stages.end()
            finally:
                if self._owns_thread:
                    self._thread.servers.close()
        except BaseException as error:
            return self._finish(error)
        self._finish(None)

    def _finish(self, error: BaseException | None) -> None:
        if self._resources.fleet:
            self._resources.fleet.close()
        self._error = self._error or error
        if isinstance(error, InternalError):
            self.latest = None  # or it would come out as the best result so far
        self._finished.set()
        self._events.put(None)
        self._notify()

    def _post(self, event: Event) -> None:
        if event.result is not None:
            self.latest = event.result
            if event.kind == "end":
                self._ended_at = time.monotonic()
            elif self._events.qsize() > _LONGEST_BACKLOG:
                event = replace(event, result=None)
        if event.kind in self._kinds:
            self._events.put(event)
            self._notify()
