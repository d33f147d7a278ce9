"""What a host has to share out."""

import math
from dataclasses import dataclass


@dataclass(frozen=True)
class Capacity:
    cores: int = 1
    """How many workers can compute at once. A user who overrates the machine may ask for more."""
    deadline: float = math.inf
    """On the host's clock."""
    memory: float = math.inf
    """Bytes for all workers together."""
    is_here: bool = True
    """If not, all cores and memory are those that machines offer as the run goes on."""
    turn_share: float = 1.0
    """Of the usual length of a turn: where changing workers is cheap, turns are shorter."""
