"""One run, from reading to the final result, on an event loop of its own."""

import asyncio
import math
import time
from collections import Counter
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import TypeVar

from maxfolio import __version__
from maxfolio.portfolio import machine
from maxfolio.portfolio.events import TRACE_VERSION, Event, Kind
from maxfolio.portfolio.plan import Phase, Plan, Role, Timetable
from maxfolio.portfolio.result import Result, Status, WorkerStatistics
from maxfolio.portfolio.running.briefing import job, shared
from maxfolio.portfolio.running.crew import Crew
from maxfolio.portfolio.running.inbox import Inbox
from maxfolio.portfolio.running.incumbent import Incumbent
from maxfolio.portfolio.running.inline import Inline
from maxfolio.portfolio.running.member import Member, State
from maxfolio.portfolio.running.memory import MemoryBudget
from maxfolio.portfolio.running.preparation import Preparation, simplified
from maxfolio.portfolio.running.schedule import Schedule
from maxfolio.portfolio.running.task import Limits, Loader
from maxfolio.portfolio.running.threads import in_thread
from maxfolio.shared.mapped import FormulaFile, Layout
from maxfolio.shared.messages import Orders, Report
from maxfolio.shared.options import Options
from maxfolio.workers.steps import WORK_PER_SECOND

T = TypeVar("T")

WORK_UNIT = WORK_PER_SECOND // 1_000_000
"""A user's unit of work is about a microsecond."""

_TICK = 0.02
_TINY_SIZE, _TINY_WORK = 5000, WORK_PER_SECOND // 10
_LAST_CALL, _LAST_CALL_IF_SENDING = 0.03, 0.25
_SIMPLIFY_SHARE, _LONGEST_SIMPLIFYING = 0.1, 30.0


class Stopped(Exception):
    """The time is up or the user has had enough."""


class Coordinator:
    def __init__(
        self, load: Loader, plan: Plan, limits: Limits, post: Callable[[Event], None]
    ) -> None:
        self.is_interrupted = False
        """Any thread may set this."""
        self._load, self._plan, self._limits, self._post = load, plan, limits, post
        self._memory = MemoryBudget(limits.memory or machine.free_memory(), plan.cores)
        self._is_over = False
        self._prepared: Preparation | None = None
        self._schedule: Schedule | None = None
        self._clock = self.now
        self._layouts: dict[bool, Layout] = {}  # by whether the formula is the simplified one
        self._inline_seconds: Counter[str] = Counter()
        self.crew: Crew | None = None

    def now(self) -> float:
        return time.monotonic() - self._limits.began
