"""The default's strategies: what each can expect of a formula, and how its copies differ.

A prior is a share of the time before anything has been earned, where 1 is ordinary and 0 leaves
the strategy out. They are roughly in proportion to what each has gained for its time on our
corpora. A strategy that gains late and at a stroke needs a high one, since the scheduler sees no
reward until then.
"""

from collections.abc import Mapping
from typing import NamedTuple, TypeAlias

from maxfolio.portfolio.plan.features import Features
from maxfolio.portfolio.plan.plan import Favour

Settings: TypeAlias = Mapping[str, object]

_FAVOURITE, _OUTSIDER = 5, 0.5


class Entry(NamedTuple):
    strategy: str
    prior: float
    prior_for_a_model: float = 0
    """Until there is a first model."""
    settings: Settings = {}  # noqa: RUF012
    on_a_plateau: float = 0
    """While the cost hardly falls, it gets so many times the time of the arm that earns most."""


def lineup(formula: Features) -> list[Entry]:
    """In the order of first turns. With little time only the first few are started."""
    rows, clauses = formula.is_of_rows, not formula.is_of_rows
    # Linear search needs seconds of learning for one gain, but that may lead to another basin.
    leaps = 1.5 * formula.is_tightly_ruled
    entries = [
        Entry("mip", 2 * rows, 1.5 * rows, {"simplify": False}),  # it has a presolver of its own
        Entry("chains", 1.0 * rows, 2 * rows),
        Entry("lcg", 2 * rows, 1.5 * rows),
        Entry("dive", 3 * rows, 1.5 * rows),
        Entry("lookahead", _for_branching(formula) * rows),
        Entry("choices", 2 * formula.has_choices),
        Entry("bandmaxsat", 1.4 * clauses),
        Entry("shift", 4 * (clauses and not formula.is_all_soft)),
        Entry("satlike", 0.9 * clauses, 0.4 * clauses),
        Entry("bmo", 0.3 if rows else 1.1, 1 if rows else 2),
        Entry("dive", 2 * (clauses and formula.is_all_priced)),
        Entry("lns", 1.6),
        Entry("anneal", 3 * formula.is_all_soft),
        Entry("probe", 4 * _may_hide_rows(formula), 5 * _may_hide_rows(formula)),
        Entry("satlike", 0.5 * clauses, settings=_FAST_WEIGHTS),
        Entry("oll", _for_cores(formula)),
        Entry("lookahead", _for_branching(formula) * clauses),
        Entry("beaver", 0.8 * clauses),
        Entry("boosted", (0.2 if formula.is_large else 0.5) * clauses, on_a_plateau=leaps),
        # Elimination weakens the relaxation, and hides the cliques.
        Entry("mip", 0.7 * clauses, settings={"simplify": False} if formula.fits_highs else {}),
        Entry("lns", 0.7 * clauses),
        Entry("exact", 0.8 * rows, 1.2 * rows),
        Entry("kissat", 0, 1.5 * clauses),
        Entry("walk", 0, 0.5 * clauses),
    ]
    entries.sort(key=lambda entry: (entry.prior < _FAVOURITE, -min(entry.prior, _OUTSIDER)))
    return _wanted(entries)


def lineup_for_a_proof(formula: Features) -> list[Entry]:
    """The provers, and a few strategies with small shares that give them a cost to beat."""
    rows, clauses = formula.is_of_rows, not formula.is_of_rows
    # On clauses, HiGHS gains from the simplifier unless that would hide cliques or choices.
    simplifies = clauses and not (formula.is_all_priced and formula.fits_highs)
    for_highs = {"simplify": simplifies, "mip_promise": None if rows else 0.8}
    provers = [
        Entry("lookahead", 30 if formula.has_few_variables else 3),
        Entry("mip", 10 if rows else 3, 1.5 * rows, for_highs),
        Entry("oll", 2 if rows else 10, settings={"torc": False}),
        Entry("lcg", 5 * rows, 1.5 * rows),
        Entry("exact", 4 * rows, 1.2 * rows),
        Entry("probe", 5 * _may_hide_rows(formula), 5 * _may_hide_rows(formula)),
        Entry("oll", 3 * clauses),
        Entry("oll", 3 * clauses, settings={"torc": False, "tsb": False, "shuffle": 1}),
        Entry("oll", 2 * clauses, settings={"torc": False, "engine": "cadical"}),
    ]
    helpers = [
        Entry("chains", 0.2 * rows, 2 * rows),
        Entry("dive", 0.3 * rows, 1.5 * rows),
        Entry("anneal", 0.3 * formula.is_all_soft),
        Entry("satlike", 0.2 * clauses, 0.4 * clauses),
        Entry("choices", 0.1 * formula.has_choices),
        Entry("lns", 0.2),
        Entry("bmo", 0.2, 1 if rows else 2),
        Entry("kissat", 0, 1.5 * clauses),
        Entry("walk", 0, 0.5 * clauses),
    ]
    return _wanted(provers + helpers)


def quick_provers(formula: Features) -> list[str]:
    """Those that settle many problems within their first turn, the likeliest first."""
    if formula.is_large:
        return []
    if formula.estimator == "resolution":
        return ["lookahead"] * formula.has_few_variables
    usual = ["mip", "oll"] if formula.is_of_rows or formula.is_all_priced else ["oll", "mip"]
    return ["lookahead"] * formula.has_few_variables + usual


def _wanted(entries: list[Entry]) -> list[Entry]:
    return [entry for entry in entries if entry.prior or entry.prior_for_a_model]


def _for_branching(formula: Features) -> float:
    """It gains nothing until its proof is complete, so it is only for small formulas."""
    if formula.has_few_variables:
        return _FAVOURITE if formula.estimator == "resolution" else 2
    return 0.5 * (formula.fits_highs and not formula.is_of_rows)


def _may_hide_rows(formula: Features) -> bool:
    return formula.has_linear_cost and not formula.is_of_rows and not formula.is_all_soft


def _for_cores(formula: Features) -> float:
    """On a soft circuit local search gains steadily, while a few cores give the optimum.

    On any other large formula a proof is rare, and each query is slow.
    """
    if formula.is_soft_circuit:
        return 6
    return 0.4 if formula.is_of_rows else 0.7 if formula.is_large else 1.6


FAVOURS: Mapping[str, Favour] = {
    "lcg": Favour(5),  # on a schedule
    "lookahead": Favour(20),  # while the cubes that it has refuted suggest an end soon
    "choices": Favour(5),  # unless it keeps failing to beat the others
    "probe": Favour(5),  # once it has recovered rows
    "mip": Favour(5),  # while its bound is near the best cost, or only the proof is left
    # In a tight relaxation. If it is loose instead, clause learning is the better hope.
    "dive": Favour(5, successors=("bmo", "oll")),
}
"""These strategies report when the formula has the structure that they are made for."""

IN_COMPANY: Settings = {"give_up": 1.5}
"""Local search that cannot get back to the hard clauses leaves its time to the others."""

_FAST_WEIGHTS: Settings = {"weighting": "spb", "growth": 1.002, "hard_step": 3000}
"""Weights that swing fast and far do best on circuits, such as decision trees."""

_APERTURES_BANDIT = {"arms": 12, "delay": 53, "discount": 0.72, "exploration": 0.15}

SETTINGS: Mapping[str, Settings] = {
    "satlike": {"priority": 1.2},
    "lns": {"priority": 1.1},
    "anneal": {"priority": 3, "simplify": False},
    "shift": {"priority": 4, "simplify": False},  # elimination would hide the choices
    "probe": {"priority": 4, "simplify": False},  # and break up the gates
    "choices": {"priority": 2, "simplify": False},
    "lcg": {"priority": 4, "simplify": False},
    "beaver": {"priority": 0.6},
    "bandmaxsat": {"weighting": "spb", "tabu": 0, **_APERTURES_BANDIT},
    "oll": {"priority": 1.6},
    "boosted": {"priority": 0.7},
    "mip": {"priority": 0.7},
    "kissat": {"simplify": False},
    "walk": {"simplify": False},
}
"""Each strategy's departures from the defaults. The priorities are for workers that are named."""

KEEP_THEIR_OWN = ("bmo", "satlike")
"""On several cores these follow their own model while it improves, so that several basins are
searched. The others polish the best one."""

_FOLLOWER: Settings = {"adopt": "always"}
_EXPLORER: Settings = {"adopt": "stalled", "fresh": True}
"""It begins in a basin of its own, and leaves that only when it cannot catch up."""

VARIATIONS: Mapping[str, tuple[Settings, ...]] = {
    "satlike": (_FAST_WEIGHTS, _FOLLOWER, _EXPLORER, {"weighting": "pms"}, {"adopt": "never"}),
    "bandmaxsat": (_FOLLOWER, _EXPLORER, {"weighting": "nuwls"}, {"simplify": False}),
    "bmo": (_FOLLOWER, {**_EXPLORER, "shuffle": 1}, {"polosat": "weighted", "levels": 3}),
    "beaver": (_EXPLORER, {"polosat": "off", "shuffle": 1}, {"conflicts": 10_000}),
    "boosted": ({"core_seconds": 0, "shuffle": 1}, {"core_seconds": 30}),
    "lns": (_FOLLOWER, {"simplify": False}, _FOLLOWER, {"adopt": "stalled"}),
    "chains": ({"adopt": "stalled"}, {"chain": 6}, {"chain": 60}),
    "dive": ({}, {"adopt": "stalled"}),
    "shift": ({},),
    "lcg": ({"shuffle": 1}, {}),
    "anneal": ({},),
    "choices": ({},),
    "lookahead": ({"cubes": True},),
    "kissat": ({"shuffle": 1},),
}
"""Further workers of a strategy take these in rotation, each with a new seed.

The provers `oll`, `mip`, `probe` and `exact` have none: each is one long search, which is neither
copied nor begun again.
"""
