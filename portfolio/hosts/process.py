"""A worker in a process of its own, which is stopped if it overstays and reported if it hangs."""

import signal
import socket
from collections.abc import Callable

from maxfolio.portfolio import machine
from maxfolio.portfolio.hosts.channel import Channel
from maxfolio.portfolio.hosts.server import ForkServer
from maxfolio.portfolio.planning.plan import Role
from maxfolio.shared.derived import Derived
from maxfolio.shared.mapped import FormulaFile
from maxfolio.shared.messages import Orders, Report, Turn

_PAUSE_GRACE = 0.1
"""Seconds that a worker has to pause by itself before it is stopped."""

_SENDING_GRACE = 1.0


class ProcessHost:
    def __init__(
        self,
        role: Role,
        server: ForkServer,
        file: FormulaFile,
        on_news: Callable[[], None],
        now: Callable[[], float],
    ) -> None:
        self.role, self._now = role, now
        self.is_ended = self.is_stopped = False
        self._server, self._file = server, file
        ours, theirs = socket.socketpair()
        with theirs:
            self._child = server.fork(theirs, file.fileno())
        self._channel = Channel(ours, on_news)
        self._turn = Turn(number=0, is_over=True)
        self.is_awake = self._has_spoken = False
        self._asked_at = self._seconds = 0.0
        self._complaint: str | None = None
        self._silence = 0.0
        self._seconds_before_silence = 0.0

    @property
    def pid(self) -> int | None:
        return self._child.pid if self._has_spoken else None

    @property
    def seconds(self) -> float:
        if self._child.pid and not self._child.fate and not self.is_ended:
            self._seconds = machine.cpu_seconds(self._child.pid) or self._seconds
        return self._seconds

    @property
    def memory(self) -> int:
        return machine.private_memory(self._child.pid) if self._child.pid else 0

    @property
    def is_sending(self) -> bool:
        return self._channel.is_receiving

    def tell(self, orders: Orders) -> None:
        self._channel.post(orders)

    def move_to(self, simplified: Derived) -> None:
        self.tell({"formula": self._file.layout(simplified)})

    def resume(self) -> None:
        self.is_awake, self._turn = True, Turn(number=self._turn["number"] + 1, is_over=False)
        self.tell({"turn": self._turn})
        if self.is_stopped:
            self._server.signal(self._child, signal.SIGCONT)
        self.is_stopped = False

    def pause(self) -> None:
        self._asked_at, self._turn = (
            self._now(),
            Turn(number=self._turn["number"], is_over=True),
        )
        self.tell({"turn": self._turn})

    def stop(self) -> None:
        self._server.signal(self._child, signal.SIGSTOP)
        self.is_stopped = True

    def end(self) -> None:
        self._seconds, self.is_ended = self.seconds, True
        self._server.signal(self._child, signal.SIGKILL)
        self._channel.close()

    def flush(self) -> None:
        """A sleeper's orders wait for its next turn, so that it wakes to the latest."""
        if self.is_awake:
            self._channel.flush()

    def blame(self, complaint: str) -> None:
        self._complaint = complaint

    def reports(self) -> list[Report]:
        if self._child.pid is None and self._child.fate is None:
            reports = []  # the worker may speak before the server has said who it is
        else:
            reports = self._channel.take_reports()
        if reports:
            self._silence, self._has_spoken = 0, True
        has_paused = self._turn["number"] in [report.pop("paused", None) for report in reports]
        if self.is_awake and self._turn["is_over"] and (has_paused or self._stop_if_overdue()):
            self.is_awake = False
            reports.append({"paused": self._turn["number"]})
        if complaint := self._complaint or self._cause_of_death():
            reports.append({"error": complaint})
        return reports

    def check_pulse(self, elapsed: float, patience: float) -> None:
        """A silent worker hangs if it neither computes nor wants to, or computes for too long.

        One that only waits for a CPU does not hang, nor does one in code that cannot report.
        """
        if not self.is_awake:
            return
        if not self._silence:
            self._seconds_before_silence = self.seconds
        self._silence += elapsed
        if self._silence > patience:
            computed = self.seconds - self._seconds_before_silence
            spins = computed > patience and not self.role.strategy.blocks(self.role.options)
            wants_a_cpu = machine.is_runnable(self._child.pid or self._server.pid)
            if spins or not (computed or wants_a_cpu):
                self.blame(f"hangs: it has been silent for {self._silence:.0f} s")
            elif not wants_a_cpu:
                self._silence = 0  # it has computed for a while, so judge it on the next stretch

    def _stop_if_overdue(self) -> bool:
        """But not halfway through sending a model."""
        grace = _SENDING_GRACE if self.is_sending else _PAUSE_GRACE
        if is_overdue := self._now() > self._asked_at + grace:
            self.stop()
        return is_overdue

    def _cause_of_death(self) -> str | None:
        """Only once the channel has ended, since a model may have been sent just before."""
        if self._channel.is_open:
            return None
        return self._channel.complaint or self._child.fate
