"""What the readers of instances have in common."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

from maxfolio.shared.instance import Instance

_PEAK_BYTES_PER_BYTE = 3  # the instance, the formula made of it, and the workers' copy


class Reading(NamedTuple):
    instance: Instance
    warnings: list[str]
    is_plain_cnf: bool = False


@dataclass(frozen=True)
class Budget:
    memory: float = math.inf
    checkpoint: Callable[[], None] = lambda: None
    """It may raise to give up."""

    def objection(self, size: int) -> str | None:
        """To going on with so many bytes read into arrays."""
        self.checkpoint()
        if _PEAK_BYTES_PER_BYTE * size > self.memory:
            return f"too large for the {self.memory / 2**20:.0f} MB of memory that may be used"
        return None


def quoted(word: bytes) -> str:
    shown = word.strip()[:200].decode(errors="replace")
    return f"'{shown}'" if len(shown) <= 40 else f"'{shown[:40]}...'"
