"""The clock of a run."""

import time


class Clock:
    """Seconds since the run began. Any thread may read it.

    A simulation runs more workers than there are cores, and slows the clock by as much as that
    slows each worker. Whatever runs alone, such as reading, is so charged in full.
    """

    def __init__(self, elapsed: float = 0.0) -> None:
        self._mark = time.monotonic(), elapsed, 1.0  # one value, so that no reader sees half

    def now(self) -> float:
        wall, reading, slowdown = self._mark
        return reading + (time.monotonic() - wall) / slowdown

    def slow_down(self, slowdown: float) -> None:
        """From now on a second takes so many of the wall clock."""
        if slowdown != self._mark[2]:
            self._mark = time.monotonic(), self.now(), slowdown
