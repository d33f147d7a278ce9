"""The nouns of a campaign. `docs/formats.md` describes how they are stored."""

import hashlib
import json
from dataclasses import dataclass, field
from typing import Any, NamedTuple


@dataclass(frozen=True)
class Contender:
    name: str
    words: list[str]
    """Our own options, or a peer's command with {}, {seconds}, {seed} and {cores} to fill in."""
    cores: int = 1
    is_peer: bool = False


@dataclass(frozen=True)
class Trial:
    contender: Contender
    instance: str
    seed: int
    seconds: float

    @property
    def key(self) -> str:
        return run_key(self.contender.name, self.instance, self.seed)


class Point(NamedTuple):
    """Costs are kept as text, so that they stay exact."""

    time: float
    cost: str
    worker: str = ""


@dataclass
class Outcome:
    config: str
    instance: str
    seed: int
    status: str = "UNKNOWN"
    cost: str | None = None
    """That of the printed model, as checked."""
    fault: str = ""
    """How it crashed, hung or lied. A run with a fault scores 0."""
    seconds: float = 0
    host: str = ""
    curve: list[Point] = field(default_factory=list)
    bounds: list[Point] = field(default_factory=list)
    adoptions: list[tuple[str, str]] = field(default_factory=list)
    """Each time, the worker that took up a model and the one that had found it."""
    workers: dict[str, dict[str, Any]] = field(default_factory=dict)

    def __post_init__(self) -> None:
        self.curve, self.bounds = ([Point(*p) for p in ps] for ps in (self.curve, self.bounds))

    @property
    def key(self) -> str:
        return run_key(self.config, self.instance, self.seed)

    def take_trace(self, events: list[dict[str, Any]]) -> None:
        def points(kind: str, value: str) -> list[Point]:
            return [
                Point(e["time"], str(e[value]), e["worker"]) for e in events if e["event"] == kind
            ]

        self.curve, self.bounds = points("model", "cost"), points("bound", "bound")
        self.adoptions = [(e["worker"], e["source"]) for e in events if e["event"] == "adoption"]
        workers = events[-1]["workers"] if events[-1]["event"] == "end" else {}
        self.workers = {
            name: own | {"seconds": float(own["seconds"])} for name, own in workers.items()
        }


@dataclass
class Campaign:
    time_limit: float
    contenders: dict[str, Contender] = field(default_factory=dict)
    instances: dict[str, dict[str, str]] = field(default_factory=dict)
    """By name: "sha256", "family" and maybe "best_known"."""
    invocations: list[dict[str, Any]] = field(default_factory=list)
    """The version, command and machine of each start or resumption."""
    outcomes: list[Outcome] = field(default_factory=list)


def run_key(config: str, instance: str, seed: int) -> str:
    """Safe as a file name, whatever the names hold."""
    return hashlib.sha256(json.dumps([config, instance, seed]).encode()).hexdigest()[:24]
