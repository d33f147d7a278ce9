"""One worker as the coordinator sees it, through any number of restarts."""

import signal
from asyncio import AbstractEventLoop
from collections.abc import Callable
from enum import Enum, auto

from maxfolio.portfolio.answer.events import Emit
from maxfolio.portfolio.hosts.channel import Channel
from maxfolio.portfolio.hosts.process import WorkerProcess
from maxfolio.portfolio.planning.plan import Role
from maxfolio.shared.messages import Orders, Report

PAUSE_GRACE = 0.1
"""Seconds that a worker has to pause by itself before it is stopped."""

_SENDING_GRACE = 1.0
_LONGEST_START = 2.0
_MOST_FAILURES = 3


class State(Enum):
    ABSENT = auto()
    """It has no process, but may get one."""
    AWAKE = auto()
    PAUSING = auto()
    ASLEEP = auto()
    DONE = auto()


class Member:
    def __init__(
        self,
        role: Role,
        loop: AbstractEventLoop,
        clock: Callable[[], float],
        emit: Emit,
        on_report: Callable[[str, Report], None],
    ) -> None:
        self.role, self.name = role, role.name
        self.state = State.ABSENT
        self.process: WorkerProcess | None = None
        self.corpses: list[WorkerProcess] = []
        self.failures = 0
        self.turn_began = 0.0
        self.fruitless_turns = 0
        """Since it last improved a bound, or else was started."""
        self._loop, self._clock, self._emit, self._on_report = loop, clock, emit, on_report
        self._channel: Channel | None = None
        self._turn = 0
        self._asked_at = self._silence = self._past_seconds = 0.0
        self._seconds_before_silence: float | None = None
        self._is_stopped = self._has_spoken = False

    @property
    def is_running(self) -> bool:
        return self.state in (State.AWAKE, State.PAUSING)

    @property
    def is_starting(self) -> bool:
        """Its interpreter is still loading, which can take longer than a whole turn."""
        return not self._has_spoken and self._clock() < self.turn_began + _LONGEST_START

    @property
    def is_sending(self) -> bool:
        return self._channel is not None and self._channel.is_receiving

    @property
    def seconds(self) -> float:
        """CPU time, in all its processes."""
        return self._past_seconds + ((self.process and self.process.cpu_seconds()) or 0)

    def launch(self, formula_file: int) -> None:
        try:
            self.process = WorkerProcess(formula_file)
        except OSError as error:
            return self.fail(f"could not be started ({error.strerror})")
        self._channel = Channel(self._loop, self.process.connection, self._receive, self._ended)
        self.state, self.fruitless_turns = State.ASLEEP, 0
        self._has_spoken = False

    def tell(self, orders: Orders) -> None:
        """A sleeper's orders wait for its next turn, so that it wakes to the latest."""
        if self._channel:
            self._channel.post(orders)
            if self.is_running:
                self._channel.flush()

    def wake(self) -> None:
        if self.process:
            self.state, self._turn = State.AWAKE, self._turn + 1
            self.turn_began = self._clock()
            self.fruitless_turns += 1
            self.tell({"turn": self._turn})
            if self._is_stopped:
                self.process.resume()
            self._is_stopped = False
            self._emit("wake", worker=self.name, pid=self.process.pid)

    def ask_to_pause(self) -> None:
        self.state, self._asked_at = State.PAUSING, self._clock()
        self.tell({"turn": -self._turn})

    def enforce_pause(self) -> None:
        """Stop it if it has overstayed, but not halfway through sending a model."""
        grace = _SENDING_GRACE if self.is_sending else PAUSE_GRACE
        if self.state is State.PAUSING and self.process and self._clock() > self._asked_at + grace:
            self.process.stop()
            self._is_stopped = True
            self._fall_asleep()

    def check_pulse(self, elapsed: float, patience: float) -> None:
        """A worker that is silent for long hangs, unless it computes in code that cannot report."""
        if not self.is_running or not self.process:
            return
        if not self._silence:
            self._seconds_before_silence = self.process.cpu_seconds()
        self._silence += elapsed
        if self._silence > patience:
            self._silence, seconds = 0, self.process.cpu_seconds()
            is_idle = seconds is not None and seconds == self._seconds_before_silence
            if is_idle or not self.role.strategy.blocks(self.role.options):
                self.fail(f"hangs: it has been silent for {patience:.0f} s")

    def fail(self, reason: str) -> None:
        self.failures += 1
        gives_up = self.failures >= _MOST_FAILURES or self.state is State.DONE
        outcome = "going on without it" if gives_up else "it will be restarted"
        self._emit("fault", worker=self.name, message=f"worker {self.name} {reason}; {outcome}")
        self.end("failed", for_good=gives_up)

    def end(self, reason: str, for_good: bool = True) -> None:
        if self.process and self._channel:
            self._past_seconds = self.seconds
            self.process.kill()
            self._channel.close()
            self.corpses.append(self.process)
            self._emit("exit", worker=self.name, reason=reason)
        self.process = self._channel = None
        self._is_stopped, self._silence = False, 0
        self.state = State.DONE if for_good or self.state is State.DONE else State.ABSENT

    def _receive(self, report: Report) -> None:
        self._silence = 0
        if not self._has_spoken:
            self._has_spoken, self.turn_began = True, self._clock()
        if "error" in report:
            self.fail(f"crashed with {report['error']}")
        elif "done" in report:
            self.end("finished")
        elif self.state is State.PAUSING and report.get("paused") == self._turn:
            self._fall_asleep()
        elif "received" in report and self.is_running and self._channel:
            self._channel.flush()
        self._on_report(self.name, report)

    def _fall_asleep(self) -> None:
        self.state = State.ASLEEP
        self._emit("pause", worker=self.name)

    def _ended(self, reason: str | None) -> None:
        if reason is None and self.process:
            self._past_seconds = self.seconds
            self.process.kill()
            code = self.process.reap(wait=True) or 0
            reason = f"died ({signal.strsignal(-code) if code < 0 else f'exit code {code}'})"
        self.fail(reason or "died")
        self._on_report(self.name, {})
