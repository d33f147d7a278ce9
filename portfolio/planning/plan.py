"""A run is a plan, and a plan is data: workers, the phases they run in, and what they share."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Literal, TypeAlias

from maxfolio.shared.options import Options
from maxfolio.workers.runtime.catalogue import Strategy

if TYPE_CHECKING:
    from maxfolio.portfolio.planning.request import Request

Share: TypeAlias = Literal["none", "bounds", "models", "all"]
SHARES: tuple[Share, ...] = ("none", "bounds", "models", "all")


@dataclass(frozen=True)
class Role:
    """One worker of a plan."""

    name: str
    strategy: Strategy
    options: Options
    seed: int


@dataclass(frozen=True)
class Phase:
    """A stretch of time in which some workers have the cores. It ends early if they all do."""

    name: str
    priorities: Mapping[str, float]
    """The workers that take part, in the order in which they first get a turn."""
    seconds: float | None = None
    until_model: bool = False
    reserves: tuple[str, ...] = ()
    """Workers that take part only once too few of the others are left to fill the cores."""
    overtime: float = 0
    """Seconds for which it may run past its timer, so long as it keeps gaining."""
    is_local: bool = False
    """Whether it is the sequential schedule's time for local search."""


@dataclass(frozen=True)
class Timetable:
    once: tuple[Phase, ...]
    repeated: tuple[Phase, ...] = ()


@dataclass(frozen=True)
class Plan:
    roles: tuple[Role, ...]
    weighted: Timetable
    unweighted: Timetable
    cores: int
    share: Share = "all"
    options: Options = field(default_factory=Options)
    work_limit: int | None = None
    """If given, the workers take turns in one thread until they have done this much work."""
    is_simulated: bool = False
    default_for: "Request | None" = None
    """If given, the user has left the line-up to us, which may change with the formula. Only then
    does the coordinator look for models itself, so that named workers are measured alone."""
