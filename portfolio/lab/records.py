"""The nouns of a campaign. `docs/formats.md` describes how they are stored."""

import hashlib
import json
from collections import Counter
from dataclasses import dataclass, field
from decimal import Decimal
from fractions import Fraction
from itertools import pairwise
from typing import Any, NamedTuple


@dataclass(frozen=True)
class Contender:
    name: str
    words: list[str]
    """Our own options, or a peer's command with {}, {seconds}, {seed} and {cores} to fill in."""
    cores: int = 1
    is_peer: bool = False

    @property
    def is_simulated(self) -> bool:
        return not self.is_peer and "--simulate" in self.words

    @property
    def is_solo(self) -> bool:
        """Whether it is one of our workers alone, under that worker's name, as in `compare`."""
        teams = [names for flag, names in pairwise(self.words) if flag == "--workers"]
        is_one_worker = "," not in self.name and self.name != "default"
        return is_one_worker and not self.is_peer and teams[-1:] == [self.name]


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

    @property
    def height(self) -> float:
        """The cost as a plot shows it."""
        numerator, _, denominator = self.cost.partition("/")
        return float(Decimal(numerator) / Decimal(denominator or 1))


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
    cpu_seconds: float | None = None
    """Of the solver and all that it started. Runs of format 1 have none of the last three."""
    gains: list[tuple[str, str]] = field(default_factory=list)
    """For each best model that grew from another's model: its finder, and that other."""
    facts: list[tuple[str, str, int]] = field(default_factory=list)
    """A worker, the source of facts that it put to use, and how many."""

    def __post_init__(self) -> None:
        self.curve, self.bounds = ([Point(*p) for p in ps] for ps in (self.curve, self.bounds))

    @property
    def key(self) -> str:
        return run_key(self.config, self.instance, self.seed)

    @property
    def has_proof(self) -> bool:
        return self.status in ("OPTIMUM", "UNSATISFIABLE") and not self.fault

    @property
    def lacks_model(self) -> bool:
        return self.cost is None and self.status != "UNSATISFIABLE"

    @property
    def bound(self) -> str | None:
        """The highest lower bound that it claims."""
        claims = [point.cost for point in self.bounds]
        claims += [self.cost] if self.status == "OPTIMUM" and self.cost else []
        return max(claims, key=Fraction, default=None)

    def take_trace(self, events: list[dict[str, Any]]) -> None:
        def points(kind: str, value: str) -> list[Point]:
            return [
                Point(e["time"], str(e[value]), e["worker"]) for e in events if e["event"] == kind
            ]

        self.curve, self.bounds = points("model", "cost"), points("bound", "bound")
        self.adoptions = [(e["worker"], e["source"]) for e in events if e["event"] == "adoption"]
        self.gains, self.facts = _gains(events), _facts(events)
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

    @property
    def named(self) -> set[str]:
        """The configurations that the user has asked for by name, in any invocation."""
        return {name for invocation in self.invocations for name in invocation.get("named", ())}


def _gains(events: list[dict[str, Any]]) -> list[tuple[str, str]]:
    """A model that a worker adopted or drew gets the credit for that worker's next best one."""
    basis: dict[str, str] = {}
    gains = []
    for event in events:
        if event["event"] == "adoption" or (event["event"] == "use" and event["kind"] == "pool"):
            basis[event["worker"]] = event["source"]
        elif event["event"] == "model":
            finder = event["worker"]
            sources = event.get("parents") or [basis.pop(finder, finder)]
            gains += [(finder, source) for source in sources if source != finder]
    return gains


def _facts(events: list[dict[str, Any]]) -> list[tuple[str, str, int]]:
    counts = Counter[tuple[str, str]]()
    for event in events:
        if event["event"] == "use" and event["kind"] != "pool":
            counts[event["worker"], event["source"]] += event["count"]
    return [(*pair, count) for pair, count in counts.items()]


def run_key(config: str, instance: str, seed: int) -> str:
    """Safe as a file name, whatever the names hold."""
    return hashlib.sha256(json.dumps([config, instance, seed]).encode()).hexdigest()[:24]
