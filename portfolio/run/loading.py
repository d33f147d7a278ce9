"""The input of a run, and how it is fetched."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Protocol

from maxfolio.portfolio.answer.result import Origin
from maxfolio.shared.arrays import Literals
from maxfolio.shared.instances.instance import Instance
from maxfolio.workers.cores.kept_engine import Revision

_INSTANT = 300_000  # literals


@dataclass(frozen=True)
class Loaded:
    """What is in memory is its own loader."""

    instance: Instance
    origin: Origin
    warnings: list[str] = field(default_factory=list)
    start: Literals | None = None
    """In the input's numbering."""
    is_plain_cnf: bool = False
    is_a_file: bool = False
    """Whether the instance is what a file or a text holds, and no more."""
    revision: Revision | None = None
    """If given, an engine that holds an earlier revision need only be told the difference."""

    @property
    def is_instant(self) -> bool:
        return self.start is None and self.instance.size < _INSTANT

    def __call__(self, memory: float, checkpoint: Callable[[], None]) -> "Loaded":
        return self


class Loader(Protocol):
    @property
    def is_instant(self) -> bool:
        """Whether loading and normalising are too quick to be worth a thread."""

    def __call__(self, memory: float, checkpoint: Callable[[], None]) -> Loaded:
        """It may use so much memory. The checkpoint raises once the run is over."""
