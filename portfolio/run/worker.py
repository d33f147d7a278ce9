"""One worker as the coordinator sees it, through any number of restarts."""

from dataclasses import asdict
from enum import Enum, auto

from maxfolio.portfolio.answer.events import Emit
from maxfolio.portfolio.hosts.interface import Host
from maxfolio.portfolio.planning.plan import Role
from maxfolio.shared.messages import JobSpec, Report

_MOST_FAILURES = 3


class State(Enum):
    ABSENT = auto()
    """It has no host, but may get one."""
    AWAKE = auto()
    PAUSING = auto()
    ASLEEP = auto()
    GAVE_UP = auto()
    """It has no host, and wants none until the best model is much better."""
    DONE = auto()


class Worker:
    def __init__(self, role: Role, emit: Emit) -> None:
        self.role, self.name = role, role.name
        self.state = State.ABSENT
        self.host: Host | None = None
        self.failures = self.lives = 0
        self.turn_began = 0.0
        self.fruitless_turns = 0
        """Since it last improved a bound, or else was started."""
        self._emit = emit
        self._past_seconds = 0.0
        self._is_wake_untold = False

    @property
    def is_running(self) -> bool:
        return self.state in (State.AWAKE, State.PAUSING)

    @property
    def is_starting(self) -> bool:
        return self.host is not None and self.host.pid is None

    @property
    def may_restart(self) -> bool:
        return self.failures < _MOST_FAILURES

    @property
    def seconds(self) -> float:
        """CPU time, in all its lives."""
        return self._past_seconds + (self.host.seconds if self.host else 0)

    def next_job(self, variables: int, shares_all: bool) -> JobSpec:
        return {
            "strategy": self.role.strategy.entry,
            "options": asdict(self.role.options),
            "seed": self.role.seed + self.lives,
            "variables": variables,
            "shares_all": shares_all,
        }

    def settle_in(self, host: Host) -> None:
        self.host, self.state = host, State.ASLEEP
        self.lives += 1
        self.fruitless_turns = 0

    def wake(self, now: float) -> None:
        assert self.host
        self.host.resume()
        self.state, self._is_wake_untold = State.AWAKE, True
        self.fruitless_turns += 1
        self.turn_began = now
        self._announce_wake(now)

    def ask_to_pause(self) -> None:
        assert self.host
        self.host.pause()
        self.state = State.PAUSING

    def follow(self, report: Report, now: float) -> None:
        """Do what a report says about its life."""
        self._announce_wake(now)
        if "error" in report:
            self.fail(report["error"])
        elif "gave_up" in report:
            self.end("gave up", State.GAVE_UP)
        elif "done" in report:
            self.end("finished")
        elif "paused" in report and self.state is State.PAUSING:
            if not self._is_wake_untold:
                self._emit("pause", worker=self.name)
            self.state, self._is_wake_untold = State.ASLEEP, False

    def fail(self, reason: str) -> None:
        self.failures += 1
        is_final = not self.may_restart or self.state is State.DONE
        outcome = "going on without it" if is_final else "it will be restarted"
        self._emit("fault", worker=self.name, message=f"worker {self.name} {reason}; {outcome}")
        self.end("failed", State.DONE if is_final else State.ABSENT)

    def end(self, reason: str, state: State = State.DONE) -> None:
        if self.host:
            self.host.end()
            self._past_seconds = self.seconds
            self._emit("exit", worker=self.name, reason=reason)
        self.host, self.state, self._is_wake_untold = None, state, False

    def _announce_wake(self, now: float) -> None:
        """A first turn counts from when the worker has started."""
        if self._is_wake_untold and self.host and self.host.pid:
            self._is_wake_untold, self.turn_began = False, now
            self._emit("wake", worker=self.name, pid=self.host.pid)
