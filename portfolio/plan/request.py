"""What the user asks for."""

import math
import operator
import os
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property

from maxfolio.portfolio import machine
from maxfolio.portfolio.plan.guests import (
    DEFAULT,
    Command,
    WorkerLike,
    admitted,
    admitted_peer,
    is_guest,
)
from maxfolio.portfolio.plan.plan import SHARES, Share
from maxfolio.portfolio.plan.presets import PRESETS
from maxfolio.shared.options import Options
from maxfolio.workers.runtime.catalogue import STRATEGIES, Strategy

MOST_CORES = 1024
_CORES_OF_A_WORK_LIMIT = 2  # and not the machine's, which must not change the outcome
_LARGEST = 10**300  # so that sums and products of it are still floats


@dataclass(frozen=True)
class Request:
    """The arguments of `solve` that shape the run. Raises ValueError for a bad one."""

    time_limit: float | None = None
    cores: int | None = None
    workers: Sequence[WorkerLike] | None = None
    share: Share | None = None
    preset: str | None = None
    seed: int = 0
    options: Mapping[str, object] = field(default_factory=dict)
    sat_seconds: float | None = None
    local_seconds: float | None = None
    work_limit: int | None = None
    simulate: bool = False
    peers: Mapping[str, Command] = field(default_factory=dict)
    scheduler: str | None = None
    prove: bool = False
    certificate: str | os.PathLike[str] | None = None
    certificate_opb: bool = False

    def __post_init__(self) -> None:
        for name in "time_limit", "cores", "sat_seconds", "local_seconds", "work_limit":
            value = getattr(self, name)
            if value is not None and not (value > 0 or (value == 0 and name == "time_limit")):
                raise ValueError(f"{name.replace('_', ' ')} must be positive, not {value}")
        operator.index(self.seed)
        if self.cores is not None and operator.index(self.cores) > MOST_CORES:
            raise ValueError(f"cores must be at most {MOST_CORES}")
        if self.workers is not None and len(self.workers) > MOST_CORES:
            raise ValueError(f"there may be at most {MOST_CORES} workers")
        for name in "time_limit", "sat_seconds", "local_seconds", "work_limit":
            if math.inf != (getattr(self, name) or 0) > _LARGEST:
                raise ValueError(f"{name.replace('_', ' ')} must be at most 1e300")
        if self.share is not None and self.share not in SHARES:
            raise ValueError(f"share must be one of {', '.join(SHARES)}, not {self.share!r}")
        if self.preset is not None:
            _must_know("preset", [self.preset], PRESETS)
            if self.workers is not None or self.peers or self.work_limit:
                raise ValueError("a preset has its own workers and times; name no others with it")
        if self.certificate is not None and os.fsdecode(self.certificate) in ("", "-"):
            raise ValueError("the certificate needs the name of a file")
        if self.certificate_opb and self.certificate is None:
            raise ValueError("the OPB file is written beside a certificate, so ask for one too")
        if self.prove:
            self._must_suit_a_proof()
        if self.workers is not None or self.peers:
            _must_know("worker", self.names or [""], [*self.strategies, DEFAULT])
        for name in self.names if self.work_limit else ():
            if name != DEFAULT and self.strategies[name].foreign_code:
                raise ValueError(f"{name} cannot count its work, so it takes no work limit")
        if self.simulate and self.work_limit:
            raise ValueError("a work limit counts no seconds, so there is nothing to simulate")
        if self.scheduler is not None and not (self.scheduler and isinstance(self.scheduler, str)):
            raise ValueError("the scheduler must be an address, such as tcp://host:8786")
        if self.scheduler and (self.simulate or self.work_limit):
            raise ValueError("a cluster has real cores and real time: no simulation or work limit")
        if self.options:
            named = [key.split(".")[0] for key in self.options if "." in key]
            _must_know("worker", named, self.strategies)
            Options().updated({key.split(".")[-1]: value for key, value in self.options.items()})

    def _must_suit_a_proof(self) -> None:
        if self.preset:
            raise ValueError("prove and a preset are two different plans; give only one of them")
        if not self.is_default:
            names = ",".join([*self.names, DEFAULT])
            raise ValueError(f"prove has a team of its own; to add to it, name the workers {names}")
        if self.sat_seconds or self.local_seconds:
            raise ValueError(
                "prove does not follow the sequential schedule, "
                "so it takes neither sat seconds nor local seconds"
            )

    @cached_property
    def _guests(self) -> dict[int, tuple[str, Strategy]]:
        """By their place among the workers."""
        return {at: admitted(w) for at, w in enumerate(self.workers or ()) if is_guest(w)}

    @cached_property
    def _peers(self) -> dict[str, Strategy]:
        return {name: admitted_peer(name, command) for name, command in self.peers.items()}

    @property
    def is_default(self) -> bool:
        """Whether the user has left the line-up to us, or has only added to it."""
        return not self.preset and (self.workers is None or DEFAULT in self.names)

    @property
    def horizon(self) -> float:
        """About how many seconds the run may last."""
        return self.work_limit / 1e6 if self.work_limit else self.time_limit or math.inf

    @property
    def team_size(self) -> int:
        """How many workers may be awake at once."""
        if self.preset:
            return 1
        usual = _CORES_OF_A_WORK_LIMIT if self.work_limit else machine.cores()
        return operator.index(self.cores or usual)

    @property
    def sharing(self) -> Share:
        """By default workers share all, but those of a preset only models, as in its paper."""
        return self.share or ("models" if self.preset else "all")

    @property
    def names(self) -> list[str]:
        """Of the workers' strategies."""
        workers = enumerate(self.workers or ())
        names = [self._guests[at][0] if at in self._guests else str(w) for at, w in workers]
        return [*(name for name in self.peers if name not in names), *names]

    @property
    def strategies(self) -> dict[str, Strategy]:
        """Ours and the user's own."""
        strategies = dict(STRATEGIES)
        for name, strategy in *self._guests.values(), *self._peers.items():
            if strategies.setdefault(name, strategy) != strategy:
                raise ValueError(f"two different workers are named {name!r}")
        return strategies


def _must_know(kind: str, names: Iterable[str], known: Collection[str]) -> None:
    for name in names:
        if name not in known:
            raise ValueError(f"unknown {kind} {name!r}; choose from {', '.join(known)}")
