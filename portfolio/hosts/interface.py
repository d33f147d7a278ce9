"""What the coordinator may ask of the place where its workers live."""

import asyncio
from collections.abc import Callable, Collection
from typing import Protocol, TypeVar

from maxfolio.portfolio.planning.plan import Role
from maxfolio.shared.derived import Derived
from maxfolio.shared.messages import JobSpec, Orders, Report

T = TypeVar("T")


class Host(Protocol):
    """One life of one worker. It begins paused. No call here blocks or calls back."""

    @property
    def pid(self) -> int | None:
        """None until it has started."""

    @property
    def seconds(self) -> float:
        """Of CPU time."""

    @property
    def is_sending(self) -> bool:
        """Whether a model is on its way."""

    def tell(self, orders: Orders) -> None: ...

    def move_to(self, simplified: Derived) -> None: ...

    def resume(self) -> None: ...

    def pause(self) -> None:
        """A report says when it has `paused`."""

    def end(self) -> None: ...

    def reports(self) -> list[Report]:
        """Those that have come since the last call. Death and hanging come as an `error`."""


class Hosts(Protocol):
    """The hosts of one kind, for one formula. They have a clock and some cores."""

    cores: int
    """How many workers may be awake."""
    real_cores: int
    """How many can compute at once, which is fewer if the user overrates the machine."""
    turn_share: float
    """Of the usual length of a turn: where changing workers is cheap, turns are shorter."""

    @property
    def deadline(self) -> float:
        """On their clock, and infinite if there is none."""

    def now(self) -> float: ...

    def has_room(self, role: Role, without: Collection[Host] = ()) -> bool:
        """Whether one more worker fits in memory, if these are ended first."""

    def start(self, role: Role, spec: JobSpec, simplified: Derived | None) -> Host: ...

    def simplify(self, has_model: bool) -> "asyncio.Future[Derived | None] | None":
        """Set the simplifier to work, which takes a core. None if it is too early for that."""

    def aside(self, call: Callable[[], T]) -> "asyncio.Future[T]":
        """Start a few passes over the formula, which need not hold up the coordinator."""

    async def perform(self, call: Callable[[], T]) -> T:
        """Make a pass over the formula. Raises TimeoutError if the run cannot wait for its end."""

    async def wait(self) -> None:
        """Let the workers that are awake go on, until one may have something to report."""
