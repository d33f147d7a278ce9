"""Where runs take place: a thread with an event loop, and the fork server that it has launched."""

import os
import queue
import sys
import threading
from collections.abc import Callable, Coroutine
from typing import Any, TypeAlias

import uvloop

from maxfolio.portfolio.hosts.server import Servers

Work: TypeAlias = Callable[[], Coroutine[Any, Any, None]]
OnEnd: TypeAlias = Callable[[BaseException | None], None]
Task: TypeAlias = tuple[Work, OnEnd]

_LOOPS_DESCRIPTORS = 10


class Home:
    """One run at a time. Between runs the thread and the server both sleep."""

    def __init__(self, is_for_one_run: bool = False) -> None:
        self.servers = Servers()
        self.process = os.getpid()
        self._is_for_one_run = is_for_one_run
        self._loop: uvloop.Loop | None = None
        self._tasks: queue.SimpleQueue[Task | None] = queue.SimpleQueue()
        self._thread = threading.Thread(target=self._main, name="maxfolio", daemon=True)

    def submit(self, run: Work, on_end: OnEnd) -> None:
        if self._thread.ident is None:
            self._thread.start()
        self._tasks.put((run, on_end))

    def close(self) -> None:
        """Wait until no process is left, unless the collector calls from within or at exit."""
        if self.process != os.getpid():  # a fork has no such thread, and the server is not its own
            return
        self._tasks.put(None)
        can_wait = threading.current_thread() is not self._thread and not sys.is_finalizing()
        if can_wait and self._thread.is_alive():
            self._thread.join()

    def _main(self) -> None:
        try:
            while self._perform(self._tasks.get()):
                pass
        finally:
            self._leave()

    def _perform(self, task: Task | None) -> bool:
        """In a call of its own, so that nothing of a finished run stays referred to."""
        if task is None:
            return False
        (run, on_end), failure = task, None
        try:
            if self._loop is None:
                _check_descriptors()
                self._loop = uvloop.new_event_loop()
            try:
                self._loop.run_until_complete(run())
            finally:
                if self._is_for_one_run:
                    self._leave()
        except BaseException as error:
            failure = error
        on_end(failure)
        del failure  # its traceback leads back here
        return not self._is_for_one_run

    def _leave(self) -> None:
        self.servers.close()
        if self._loop:
            self._loop.close()
        self._loop = None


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
