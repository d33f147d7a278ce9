"""The published solvers, as recipes with the published parameters and times."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal

LOCAL_SECONDS, SAT_SECONDS = 15.0, 60.0


@dataclass(frozen=True)
class Stage:
    strategy: str
    until: Literal["model", "local timer", "sat timer", "done"] = "done"


@dataclass(frozen=True)
class Flow:
    once: tuple[Stage, ...]
    repeated: tuple[Stage, ...] = ()


@dataclass(frozen=True)
class Preset:
    description: str
    weighted: Flow
    unweighted: Flow
    settings: Mapping[str, object] = field(default_factory=dict)
    """On top of PUBLISHED. "worker.option" sets an option for one worker."""


PUBLISHED: Mapping[str, object] = {
    "simplify": False,
    "adaptive": False,
    "stall": 0,
    "weighting": "pms",
    "level_conflicts": 10**7,
    "fruitless_passes": 0,
    "bmo.complete": False,
    "revive": False,
    "facts": False,
}
_INC = {"torc": False, "tsb": False, "polosat": "off", "level_conflicts": 10**12}
_TT_2021 = {"tsb": False, "mutations": False, "bmo.polosat": "weighted"} | {
    "beaver.polosat": "unweighted"
}
_LOCAL_PHASE = Stage("satlike", "local timer")


def _same(description: str, *stages: Stage, **settings: object) -> Preset:
    return Preset(description, Flow(stages), Flow(stages), settings)


def _tt(description: str, before: tuple[Stage, ...], settings: Mapping[str, object]) -> Preset:
    """inc-bmo if weighted and Mrs. Beaver if not, with some stages after the first model."""
    flows = (Flow((Stage(sat, "model"), *before, Stage(sat))) for sat in ("bmo", "beaver"))
    return Preset(description, next(flows), next(flows), settings)


def _hybrid(local: str, name: str) -> Preset:
    description = f"{name} from a SAT model until 10^7 flips bring nothing, then TT-Open-WBO-Inc"
    return _tt(description, (Stage(local),), {"tries": 1})


def _ablation(satlike: bool, polosat: str, queries: str) -> Preset:
    description = f"TT-Open-WBO-Inc with {queries}, {'after' if satlike else 'without'} SATLike"
    return _tt(description, (_LOCAL_PHASE,) if satlike else (), {"polosat": polosat})


PRESETS: Mapping[str, Preset] = {
    "satlike": _same("SATLike 3.0 alone, from decimation", Stage("satlike")),
    "bandmaxsat": _same("BandMaxSAT alone, from HyDeci", Stage("bandmaxsat")),
    "satlike-c": _hybrid("satlike", "SATLike"),
    "bandmaxsat-c": _hybrid("bandmaxsat", "BandMaxSAT"),
    "inc-cluster": _same("linear search on three clusters of weights", Stage("cluster"), **_INC),
    "inc-bmo": _same("one weight level after another", Stage("bmo"), **_INC),
    "inc-bmo-complete": _same(
        "inc-bmo, then linear search", Stage("bmo"), **_INC, **{"bmo.complete": True}
    ),
    "inc-bmo-satlike": _same("inc-bmo, then SATLike", Stage("bmo"), Stage("satlike"), **_INC),
    "exact": _same("cores and a row for the cost in turn, by cutting planes", Stage("exact")),
    "tt-2021": Preset(
        "15 s of SATLike; then inc-bmo, or 60 s of Mrs. Beaver and 15 s of SATLike in turn",
        Flow((Stage("bmo", "model"), _LOCAL_PHASE, Stage("bmo"))),
        Flow((Stage("beaver", "model"),), (_LOCAL_PHASE, Stage("beaver", "sat timer"))),
        _TT_2021,
    ),
    **{
        f"tt-{'sl' if satlike else 'nosl'}-{suffix}": _ablation(satlike, polosat, queries)
        for satlike in (True, False)
        for suffix, polosat, queries in (
            ("nopol", "off", "plain queries"),
            ("pol", "flip", "Polosat"),
            ("polobv", "obv", "Polosat-OBV"),
        )
    },
}
