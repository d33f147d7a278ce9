"""Progress lines go out on a thread of their own, so that a full pipe holds nothing else up."""

import queue
import threading
from collections.abc import Callable


class Outlet:
    def __init__(self) -> None:
        self._waiting: queue.SimpleQueue[Callable[[], None] | None] = queue.SimpleQueue()
        self._thread = threading.Thread(target=self._drain, name="maxfolio output", daemon=True)
        self._thread.start()

    def later(self, write: Callable[[], None]) -> None:
        self._waiting.put(write)

    def close(self) -> None:
        """Wait until everything is written."""
        self._waiting.put(None)
        self._thread.join()

    def _drain(self) -> None:
        while write := self._waiting.get():
            write()
