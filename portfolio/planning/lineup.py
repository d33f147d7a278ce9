"""Who runs by default, and how copies differ when there are more cores than strategies."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

Settings = Mapping[str, object]


@dataclass(frozen=True)
class LineUp:
    strategies: tuple[str, ...]
    """In the order of first turns. With little time only the first few are started."""
    opening: Mapping[str, float]
    """Priorities until there is a first model."""
    priorities: Mapping[str, float]
    """By worker, afterwards. The others have their strategy's."""
    settings: Settings
    """For all of them."""


FOR_CLAUSES = LineUp(
    ("bandmaxsat", "shift", "satlike", "bmo", "lns", "anneal", "probe", "satlike", "oll", "beaver",
     "boosted", "mip", "lns"),
    {"bmo": 2, "satlike": 0.4, "kissat": 1.5, "walk": 0.5, "probe": 5},
    # In proportion to what each has gained for its time on our corpora, roughly.
    {"bandmaxsat": 1.4, "satlike": 0.9, "satlike-2": 0.4, "lns": 1.6, "lns-2": 0.7, "bmo": 1.1,
     "beaver": 0.8, "boosted": 0.5},
    {"give_up": 1.5},  # in company, others can use the time
)  # fmt: skip

FOR_MANY_CLAUSES = replace(
    FOR_CLAUSES,
    # A proof is rare at this size, and each query is slow. Cores that do pay earn the time back.
    priorities={**FOR_CLAUSES.priorities, "oll": 0.7, "boosted": 0.2},
)

MANY_LITERALS = 1_000_000

FOR_SOFT_CIRCUITS = replace(
    FOR_CLAUSES,
    # Such a formula is all but satisfiable. Local search gains steadily, and so would keep the
    # time, while a few cores give the optimum at a stroke.
    strategies=("bandmaxsat", "oll", "satlike", "lns", "bmo", "anneal", "satlike", "beaver",
                "boosted", "lns"),
    priorities={**FOR_CLAUSES.priorities, "oll": 6},
)  # fmt: skip

LEAST_VARIABLES_OF_A_CIRCUIT = 5000

FOR_ROWS = LineUp(
    ("chains", "mip", "lns", "oll", "exact", "bmo"),
    {"chains": 2, "mip": 1.5, "bmo": 1, "exact": 0.5},
    # HiGHS gains late and at a stroke, which the merits cannot foresee, so it all but keeps a core.
    {"chains": 1.0, "mip": 10, "lns": 1.5, "oll": 0.4, "exact": 0.3, "bmo": 0.3},
    # The simplifier cannot touch the variables of rows, and HiGHS has a presolver of its own.
    {"simplify": False, "mip_limit": 2_000_000},
)

LEAST_SHARE_OF_ROWS = 0.1
"""Of a formula's size, for it to get the line-up for rows."""

RESERVE = "lns"
"""It never ends by itself, so copies of it take the cores of workers that have."""

_APERTURES_BANDIT = {"arms": 12, "delay": 53, "discount": 0.72, "exploration": 0.15}

SETTINGS: Mapping[str, Settings] = {
    "satlike": {"priority": 1.2},
    "lns": {"priority": 1.1},
    "anneal": {"priority": 3, "simplify": False},  # it gains only at the end of each cooling
    "shift": {"priority": 4, "simplify": False},  # likewise, and elimination hides the choices
    "probe": {"priority": 4, "simplify": False},  # it gains late too, and needs the gates whole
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
    "chains": ({"adopt": "stalled"}, {"chain": 6}, {"chain": 60}),
    "boosted": ({"core_seconds": 0}, {"core_seconds": 30}),
}
"""The second, third and later copy of a strategy take these in rotation, and a new seed."""
