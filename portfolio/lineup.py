"""Who runs by default, and how copies differ when there are more cores than strategies."""

from collections.abc import Mapping

Settings = Mapping[str, object]

DEFAULT = ("bmo", "satlike", "oll", "bandmaxsat", "beaver", "boosted", "mip")
"""The portfolio, in the order of first turns."""

SETTINGS: Mapping[str, Settings] = {
    "kissat": {"simplify": False},
    "walk": {"simplify": False},
}
"""Each strategy's departures from the defaults."""

OPENING: Mapping[str, float] = {"bmo": 1, "kissat": 1.5, "walk": 0.5, "satlike": 0.3}
"""Priorities until there is a first model."""

VARIATIONS: Mapping[str, tuple[Settings, ...]] = {
    "satlike": ({"weighting": "nuwls", "adopt": "stalled"}, {"weighting": "pms"}, {"adopt": "never"}),
    "bandmaxsat": ({"adopt": "never"}, {"weighting": "nuwls"}, {"simplify": False}),
    "bmo": ({"adopt": "never"}, {"polosat": "weighted", "levels": 3}),
    "beaver": ({"polosat": "off"}, {"adopt": "stalled", "conflicts": 10_000}),
    "oll": ({"engine": "cdcl"}, {"engine": "glucose", "at_most_ones": False}),
    "boosted": ({"core_seconds": 0}, {"core_seconds": 30}),
}
"""The second, third and later copy of a strategy take these in rotation, and a new seed."""
