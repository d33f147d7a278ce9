"""Many calls on a problem that changes a little."""

import os
import threading
import weakref
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, Unpack

from maxfolio.portfolio.answer.result import Result, Status
from maxfolio.portfolio.api.call import Call, Settings, must_be_for_a_series
from maxfolio.portfolio.api.sources import Source, reusable
from maxfolio.portfolio.api.watcher import Watcher
from maxfolio.portfolio.modelling.constraints import listed
from maxfolio.portfolio.run.learnt import Learnt
from maxfolio.portfolio.run.look import FIRST_LOOK
from maxfolio.portfolio.run.search import GREEDY
from maxfolio.portfolio.run.thread import RunThread
from maxfolio.shared.wire.messages import START


class Session:
    """Solves one problem many times, and is quicker at it than separate calls of `solve`.

    You may edit the problem between calls, and each call solves it as it is then. The session
    keeps what earlier calls have learnt for as long as that still holds, and it keeps the process
    from which workers start. Use it in a `with` or `async with` block, or call `close` when you
    are done. A session takes one call at a time.

    Args:
        problem: The problem to solve, in any of the forms that `maxfolio.solve` takes.
        **defaults: You may pass any of the keyword arguments of `maxfolio.solve`. They hold for
            every call that does not give its own value.

    Attributes:
        problem: The problem that you passed.

    Raises:
        TypeError: An argument is unknown.
    """

    def __init__(self, problem: Source, **defaults: Unpack[Settings]) -> None:
        must_be_for_a_series(defaults)
        self.problem, self._source, self._defaults = problem, reusable(problem), defaults
        if "assume" in defaults:
            defaults["assume"] = listed(defaults["assume"])
        self._learnt: Learnt | None = Learnt()
        self._last: Result | None = None
        self._call: Call | None = None
        self._watcher: Watcher | None = None
        """`pareto` sets this, so that its calls are shown as one series."""
        self._make_thread()

    def solve(self, **settings: Unpack[Settings]) -> Result:
        """Find the cheapest solution of the problem as it is now.

        Args:
            **settings: You may pass any of the keyword arguments of `maxfolio.solve`. They take
                the place of the session's defaults, for this call only.

        Returns:
            The best solution that was found, as for `maxfolio.solve`.

        Raises:
            RuntimeError: The session is closed, or is in the middle of another call.
            InputError: A file or the start cannot be used.
            ValueError: An argument has a value that makes no sense.
            TypeError: An argument is unknown, or has the wrong type.
            InternalError: The solution failed its last check, which is a fault in Maxfolio.
        """
        with self._calling(settings) as call:
            return self._remembered(call.wait())

    async def solve_async(self, **settings: Unpack[Settings]) -> Result:
        """Solve as `Session.solve` does, while the event loop stays free for other tasks.

        If you cancel the task, Maxfolio ends its workers, and you can go on using the session.

        Args:
            **settings: You may pass any of the keyword arguments of `maxfolio.solve`. They take
                the place of the session's defaults, for this call only.

        Returns:
            The best solution that was found, as for `maxfolio.solve`.

        Raises:
            RuntimeError: The session is closed, or is in the middle of another call. The other
                errors are those of `Session.solve`.
        """
        with self._calling(settings) as call:
            return self._remembered(await call.wait_async())

    def _interrupt(self) -> None:
        if call := self._call:
            call.interrupt()

    def close(self) -> None:
        """End the session and all of its processes.

        A call that is under way returns its best solution so far. Closing a session twice does
        no harm.
        """
        self._learnt = self._last = None
        self._interrupt()
        self._close_thread()

    def __enter__(self) -> "Session":
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    async def __aenter__(self) -> "Session":
        return self

    async def __aexit__(self, *_: object) -> None:
        self.close()

    def _make_thread(self) -> None:
        self._thread, self._lock = RunThread(), threading.Lock()
        self._close_thread = weakref.finalize(self, self._thread.close)

    @contextmanager
    def _calling(self, given: Settings) -> Iterator[Call]:
        if self._learnt is None:
            raise RuntimeError("the session is closed")
        if self._thread.process != os.getpid():  # a fork has no copy of the thread
            self._learnt = Learnt()
            self._make_thread()
        if not self._lock.acquire(blocking=False):
            raise RuntimeError("the session is in the middle of another call")
        try:
            settings: Any = self._defaults | given
            if self._last and "start" not in given:
                settings["start"] = self._last
            self._call = Call(self._source, settings, self._thread, self._learnt, self._watcher)
            yield self._call
        except BaseException:
            if self._call:  # a signal's handler may have raised in the middle of the engine
                self._learnt = self._learnt and Learnt()
            raise
        finally:
            self._call = None
            self._lock.release()

    def _remembered(self, result: Result) -> Result:
        """What cores alone have settled, they will settle again sooner than a start is checked."""
        if result.status is Status.OPTIMUM and result.workers.keys() <= {FIRST_LOOK, GREEDY, START}:
            self._last = None
        elif result.cost is not None and self._learnt:
            self._last = result
        return result
