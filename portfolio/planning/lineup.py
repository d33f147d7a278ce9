"""Who runs by default, and how copies differ when there are more cores than strategies."""

from collections.abc import Mapping

Settings = Mapping[str, object]

DEFAULT = ("bmo", "satlike", "lns", "oll", "beaver", "bandmaxsat", "boosted", "mip", "lns")
"""The portfolio, in the order of first turns. Neighbourhood search can often use two cores."""

RESERVE = "lns"
"""It never ends by itself, so copies of it take the cores of workers that have."""

_APERTURES_BANDIT = {"arms": 12, "delay": 53, "discount": 0.72, "exploration": 0.15}

SETTINGS: Mapping[str, Settings] = {
    "lns": {"priority": 1.2},
    "oll": {"priority": 1.3},
    "beaver": {"priority": 0.6},
    "bandmaxsat": {"priority": 0.6, "weighting": "spb", "tabu": 0, **_APERTURES_BANDIT},
    "boosted": {"priority": 0.6},
    "mip": {"priority": 0.4},
    "kissat": {"simplify": False},
    "walk": {"simplify": False},
}
"""Each strategy's departures from the defaults."""

IN_COMPANY: Settings = {"give_up": 1.5}
"""For every worker of the default portfolio, where others can use its time."""

OPENING: Mapping[str, float] = {"bmo": 1, "satlike": 0.4, "kissat": 1.5, "walk": 0.5}
"""Priorities until there is a first model."""

VARIATIONS: Mapping[str, tuple[Settings, ...]] = {
    "satlike": (
        {"weighting": "spb", "growth": 1.001, "hard_step": 28, "adopt": "stalled"},
        {"weighting": "pms"},
        {"adopt": "never"},
    ),
    "bandmaxsat": ({"adopt": "never"}, {"weighting": "nuwls"}, {"simplify": False}),
    "bmo": ({"adopt": "never"}, {"polosat": "weighted", "levels": 3}),
    "beaver": ({"polosat": "off"}, {"adopt": "stalled", "conflicts": 10_000}),
    "oll": ({"engine": "cadical"}, {"engine": "glucose", "at_most_ones": False}),
    "lns": ({}, {"adopt": "stalled"}, {"simplify": False}),
    "boosted": ({"core_seconds": 0}, {"core_seconds": 30}),
}
"""The second, third and later copy of a strategy take these in rotation, and a new seed."""
