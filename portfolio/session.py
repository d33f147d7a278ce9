"""Many calls on a problem that changes a little."""

import os
import threading
import weakref
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, Unpack

from maxfolio.portfolio.answer.result import Result, Status
from maxfolio.portfolio.call import Call, Settings, must_be_known
from maxfolio.portfolio.hosts.home import Home
from maxfolio.portfolio.modelling.constraints import listed
from maxfolio.portfolio.run.look import CORES
from maxfolio.portfolio.run.warm import Warm
from maxfolio.portfolio.sources import Source, reusable
from maxfolio.shared.messages import START


class Session:
    """Each call solves the problem as it is then. `defaults` are settings of `solve`.

    It keeps an engine with its learnt clauses and cores, the fork server, and the workers' last
    model and facts. Close it, or use it in a `with` block.
    """

    def __init__(self, problem: Source, **defaults: Unpack[Settings]) -> None:
        must_be_known(defaults)
        self.problem, self._source, self._defaults = problem, reusable(problem), defaults
        if "assume" in defaults:
            defaults["assume"] = listed(defaults["assume"])
        self._warm: Warm | None = Warm()
        self._last: Result | None = None
        self._call: Call | None = None
        self._move_in()

    def solve(self, **settings: Unpack[Settings]) -> Result:
        """Like `maxfolio.solve`. Settings and assumptions last for this call only."""
        with self._calling(settings) as call:
            return self._remembered(call.wait())

    async def solve_async(self, **settings: Unpack[Settings]) -> Result:
        with self._calling(settings) as call:
            return self._remembered(await call.wait_async())

    def close(self) -> None:
        """A call that is under way returns its best so far. No process is left afterwards."""
        self._warm = self._last = None
        if call := self._call:
            call.interrupt()
        self._leave()

    def __enter__(self) -> "Session":
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    async def __aenter__(self) -> "Session":
        return self

    async def __aexit__(self, *_: object) -> None:
        self.close()

    def _move_in(self) -> None:
        self._home, self._lock = Home(), threading.Lock()
        self._leave = weakref.finalize(self, self._home.close)

    @contextmanager
    def _calling(self, given: Settings) -> Iterator[Call]:
        if self._warm is None:
            raise RuntimeError("the session is closed")
        if self._home.process != os.getpid():  # a fork has no copy of the thread
            self._warm = Warm()
            self._move_in()
        if not self._lock.acquire(blocking=False):
            raise RuntimeError("the session is in the middle of another call")
        try:
            settings: Any = self._defaults | given
            if self._last and "start" not in given:
                settings["start"] = self._last
            self._call = Call(self._source, settings, self._home, self._warm)
            yield self._call
        except BaseException:
            if self._call:  # a signal's handler may have raised in the middle of the engine
                self._warm = self._warm and Warm()
            raise
        finally:
            self._call = None
            self._lock.release()

    def _remembered(self, result: Result) -> Result:
        """What cores alone have settled, they will settle again sooner than a start is checked."""
        if result.status is Status.OPTIMUM and result.workers.keys() <= {CORES, START}:
            self._last = None
        elif result.cost is not None and self._warm:
            self._last = result
        return result
