"""A run is a plan, and a plan is data: workers, the phases they run in, and what they share."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal, NamedTuple, TypeAlias

from maxfolio.shared.options import Options
from maxfolio.workers.runtime.catalogue import Strategy

Share: TypeAlias = Literal["none", "bounds", "models", "all"]
SHARES: tuple[Share, ...] = ("none", "bounds", "models", "all")

SIMPLIFIER = "simplifier"


class Favour(NamedTuple):
    """What the scheduler does when a strategy reports its outlook."""

    factor: float = 1
    """Its share of the time is multiplied by this, while it calls the formula promising."""
    successors: tuple[str, ...] = ()
    """These arms get the same factor once it finds that its own approach is in vain."""


@dataclass(frozen=True)
class Arm:
    """What the scheduler chooses between: a strategy with its options.

    Its first worker has its name. Each further one has a seed of its own, and the next variation.
    """

    name: str
    strategy: Strategy
    options: Options
    variations: tuple[Options, ...] = ()
    """If there are none, it never gets a second worker."""
    favour: Favour = field(default_factory=Favour)


@dataclass(frozen=True)
class Phase:
    """A stretch of time in which some arms have the cores. It ends early if they all do."""

    name: str
    priors: Mapping[str, float]
    """The arms that take part, in the order in which they first get a turn."""
    seconds: float | None = None
    until_model: bool = False
    overtime: float = 0
    """Seconds for which it may run past its timer, so long as it keeps gaining."""
    may_stall: bool = True
    """Whether it ends before its timer if nobody gains."""
    is_local: bool = False
    """Whether it is the sequential schedule's time for local search."""
    on_a_plateau: Mapping[str, float] = field(default_factory=dict)
    """While the cost hardly falls, these arms get so many times the weight of the best earner."""


@dataclass(frozen=True)
class Timetable:
    once: tuple[Phase, ...]
    repeated: tuple[Phase, ...] = ()


@dataclass(frozen=True)
class Plan:
    arms: tuple[Arm, ...]
    timetable: Timetable
    cores: int
    share: Share = "all"
    options: Options = field(default_factory=Options)
    seed: int = 0
