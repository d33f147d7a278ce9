"""A run as its caller sees it: a thread of its own, and a stream of events from it.

The coordinator never waits for the caller, so a slow callback or a full pipe cannot make it miss
the deadline, and the caller's own event loop and signal handlers stay untouched.
"""

import os
import queue
import signal
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager
from dataclasses import replace

import uvloop

from maxfolio.portfolio.answer.events import Event, EventStream
from maxfolio.portfolio.answer.result import Result
from maxfolio.portfolio.planning.limits import Limits
from maxfolio.portfolio.planning.plan import Plan
from maxfolio.portfolio.run.preparation import Loader
from maxfolio.portfolio.run.stages import Stages

_LONGEST_BACKLOG = 100  # of events that hold a model
_LOOPS_DESCRIPTORS = 10
_POLL = 0.05  # a signal that another thread took wakes nobody


class Run:
    """`notify` is called from the run's thread after each event, and once it has ended."""

    def __init__(
        self, load: Loader, plan: Plan, limits: Limits, notify: Callable[[], None] = lambda: None
    ) -> None:
        self.latest: Result | None = None
        """The newest result, even if its event has not been read yet."""
        self._ended_at: float | None = None
        self._stages = Stages(load, plan, limits, EventStream(limits.began, self._post))
        self._events: queue.SimpleQueue[Event | None] = queue.SimpleQueue()
        self._notify = notify
        self._error: BaseException | None = None
        self._is_finished = False
        self._thread = threading.Thread(target=self._main, name="maxfolio", daemon=True)

    @property
    def is_exhausted(self) -> bool:
        return self._is_finished and self._events.empty()

    def start(self) -> None:
        if self._thread.ident is None:
            self._thread.start()

    def interrupt(self) -> None:
        """End soon, with the best so far. Safe in a signal handler and in any thread."""
        self._stages.is_interrupted = True

    def abandon(self) -> None:
        """End the run, and wait until no worker is left."""
        self.interrupt()
        if self._thread.is_alive():
            self._thread.join()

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
        self._thread.join()
        if error := self._error:
            self._error = None  # its traceback leads back here, and to the whole formula
            raise error
        assert self.latest is not None
        return self.latest

    @contextmanager
    def job_control(self) -> Iterator[None]:
        """Pass Ctrl-Z and `fg` on to the workers, which the terminal does not reach."""

        def suspend(*_: object) -> None:
            with self._stages.processes.frozen():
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

    def _main(self) -> None:
        try:
            _check_descriptors()
            with closing(uvloop.new_event_loop()) as loop:
                loop.run_until_complete(self._stages.run())
        except BaseException as error:
            self._error = error
        finally:
            self._is_finished = True
            self._events.put(None)
            self._notify()

    def _post(self, event: Event) -> None:
        if event.result:
            self.latest = event.result
            if event.kind == "end":
                self._ended_at = time.monotonic()
            elif self._events.qsize() > _LONGEST_BACKLOG:
                event = replace(event, result=None)
        self._events.put(event)
        self._notify()


def _check_descriptors() -> None:
    """libuv aborts the process if it cannot open its descriptors, or has to close one below 3.

    So a closed standard stream gets /dev/null, and a lack of descriptors is an OSError here.
    """
    spare: list[int] = []
    try:
        while len(spare) < _LOOPS_DESCRIPTORS:
            if (descriptor := os.open(os.devnull, os.O_RDWR)) > 2:
                spare.append(descriptor)
    except OSError as error:
        raise OSError(error.errno, error.strerror) from None  # the fault is not that file's
    finally:
        for descriptor in spare:
            os.close(descriptor)
