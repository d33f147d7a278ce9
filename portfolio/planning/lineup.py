"""Who runs by default, and how copies differ when there are more cores than strategies."""

from collections.abc import Mapping

Settings = Mapping[str, object]

DEFAULT = (
    "bandmaxsat", "satlike", "bmo", "lns", "satlike", "oll", "beaver", "boosted", "mip", "lns"
)  # fmt: skip
"""The portfolio, in the order of first turns. With little time only the first few are started."""

RESERVE = "lns"
"""It never ends by itself, so copies of it take the cores of workers that have."""

_APERTURES_BANDIT = {"arms": 12, "delay": 53, "discount": 0.72, "exploration": 0.15}

SETTINGS: Mapping[str, Settings] = {
    "satlike": {"priority": 1.2},
    "lns": {"priority": 1.1},
    "beaver": {"priority": 0.6},
    "bandmaxsat": {"weighting": "spb", "tabu": 0, **_APERTURES_BANDIT},
    "oll": {"priority": 1.6},
    "boosted": {"priority": 0.7},
    "mip": {"priority": 0.7},
    "kissat": {"simplify": False},
    "walk": {"simplify": False},
}
"""Each strategy's departures from the defaults."""

KEEP_THEIR_OWN = ("bmo", "satlike")
"""On several cores these follow their own model while it improves, so that several basins are
searched. The others polish the best one."""

IN_COMPANY: Settings = {"give_up": 1.5}
"""For every worker of the default portfolio, where others can use its time."""

PRIORITIES: Mapping[str, float] = {"bmo": 2.0, "beaver": 0.9, "satlike-2": 0.5, "lns-2": 0.6}
"""In the default portfolio, by worker. Searches through Polosat pay only after seconds without a
gain, which the schedule's merits cannot foresee, so they get that time from the second copies."""

OPENING: Mapping[str, float] = {"bmo": 2, "satlike": 0.4, "kissat": 1.5, "walk": 0.5}
"""Priorities until there is a first model."""

VARIATIONS: Mapping[str, tuple[Settings, ...]] = {
    "satlike": (
        # Weights that swing fast and far do best on circuits, such as decision trees.
        {"weighting": "spb", "growth": 1.002, "hard_step": 3000},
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
