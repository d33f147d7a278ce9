"""Every parameter of the algorithms and schedules, in one table. `--set KEY=VALUE` sets them.

None means that the value depends on the strategy or on the kind of formula.
"""

# The table has one line for each option, however long.
# ruff: noqa: E501

from collections.abc import Mapping
from dataclasses import Field, dataclass, field, fields, replace
from typing import Any, get_args

_YES, _NO = ("1", "true", "on", "yes"), ("0", "false", "off", "no")


def _option(default: Any, meaning: str, *allowed: Any) -> Any:
    """`allowed` holds the choices of a text option, or the least and greatest number."""
    return field(default=default, metadata={"meaning": meaning, "allowed": allowed})


# fmt: off
@dataclass(frozen=True)
class Options:
    # The run as a whole
    simplify: bool = _option(True, "simplify the problem first; for one worker: search the simplified problem")
    simplify_seconds: float = _option(30, "the most seconds for simplifying; it never gets over a tenth of the time limit", 0, 1e9)
    dominance: bool = _option(True, "let simplifying drop solutions, as long as an equally cheap one is left")
    adaptive: bool = _option(True, "give more turns and cores to the strategies that make progress")
    turn: float | None = _option(None, "seconds of one turn on a core", 0.01, 1e6)
    stall: float = _option(0.4, "end a timed phase once this share of its time passes without progress; 0: never", 0, 1)
    slowdown: float = _option(1.0, "how many workers share a real core; HiGHS's time limits grow by this factor", 1, 1e6)

    # Every worker
    adopt: str = _option("always", "when a worker moves to a better solution that another has found", "always", "stalled", "never")
    fresh: bool = _option(False, "look for a first solution of its own, even if another worker has one")
    patience: float = _option(1.0, "seconds over which a worker judges whether it has stalled", 0, 1e9)
    bound: bool = _option(True, "use the team's best cost as the one to beat, and the team's lower bound")
    model: bool = _option(True, "receive the team's best solution; if off, receive only the first one")
    pool: bool = _option(True, "receive other good solutions from the pool")
    crossover: bool = _option(True, "combine its solutions with the best one and with those of the pool")
    facts: bool = _option(True, "share proved facts: units, binary clauses, cores, hardened literals and cubes")
    priority: float = _option(1.0, "a worker's share of the time, until its progress earns it more", 0.001, 1000)

    # Local search
    weighting: str = _option("nuwls", "the rule for dynamic clause weights", "pms", "spb", "nuwls")
    bms: int | None = _option(None, "how many variables are sampled to choose an improving flip", 1, 10_000)
    greedy_noise: float | None = _option(None, "the chance that an improving flip is chosen at random", 0, 1)
    noise: float | None = _option(None, "the chance that a flip out of a local optimum is chosen at random", 0, 1)
    smoothing: float | None = _option(None, "the chance of lowering the clause weights at a local optimum, not raising them", 0, 1)
    hard_step: int | None = _option(None, "how much weight a broken hard clause gains at a local optimum", 1, 10_000)
    soft_cap: int | None = _option(None, "the limit up to which the dynamic weight of a soft clause grows", 0, 10**9)
    growth: float | None = _option(None, "the factor by which SPB raises the weight of its bound on the cost", 1, 1.1)
    tabu: int | None = _option(None, "for up to this many flips, an improving flip may not undo an earlier one", 0, 1000)
    hold_escapes: bool = _option(False, "keep a flip out of a local optimum until its variable's score changes")
    try_flips: int = _option(10**7, "restart local search after this many flips without improvement", 1, 10**15)
    tries: int = _option(0, "end the worker after this many starts of local search; 0: never", 0, 10**9)
    give_up: float = _option(0, "end local search after about this many seconds without a solution; 0: never", 0, 1e9)
    perturbation: float = _option(0.02, "the share of variables to flip when restarting from a solution of the pool", 0, 1)
    chain: int = _option(20, "the most flips in one compound move or repair chain", 1, 1000)
    arms: int = _option(20, "how many soft clauses BandMaxSAT's bandit samples for each choice", 1, 10_000)
    delay: int = _option(20, "how many of the bandit's latest choices share a reward", 1, 10_000)
    discount: float = _option(0.9, "the factor by which a reward shrinks for each earlier choice of the bandit", 0, 1)
    exploration: float = _option(1.0, "the bandit's bonus for soft clauses that it has rarely chosen", 0, 1000)

    # SAT-based search
    engine: str | None = _option(None, "the SAT engine", "cdcl", "cadical", "glucose")
    shuffle: float = _option(0, "how far the seed mixes the order of the variables, from 0 (none) to 1 (fully)", 0, 1)
    torc: bool = _option(True, "TORC: try to satisfy the soft clauses, and otherwise follow the best solution")
    tsb: bool | None = _option(None, "TSB: make the SAT engine decide the soft clauses early; auto: if weighted")
    tsb_noise: bool = _option(True, "add randomness to TSB, so that the weights only bias the order of decisions")
    polosat: str | None = _option(None, "the variant of Polosat, which says how it asks to mend a broken soft clause", "off", "flip", "obv", "weighted", "unweighted")
    hold_broken: bool = _option(False, "when Polosat holds soft clauses as they are, it also holds the broken ones")
    conflicts: int = _option(1000, "the most conflicts for one query of Polosat or OBV-BS", 1, 10**9)
    first_conflicts: int = _option(40, "conflicts for Polosat's first queries; this triples after a pass without gain", 1, 10**9)
    least_rate: float | None = _option(None, "stop Polosat when it finds fewer solutions a second than this", 0, 1e9)
    least_gains: float = _option(0, "stop Polosat when it finds fewer improvements a second than this", 0, 1e9)
    revive: bool = _option(True, "restart a stopped Polosat when another worker finds a better solution")
    mutations: bool = _option(True, "on a weighted problem, let Polosat combine the improvements of a pass in pairs")
    levels: int | None = _option(None, "how many levels the weights are grouped into; 0: one for each weight", 0, 10**9)
    level_conflicts: int = _option(10_000, "the most conflicts for one query on a level of BMO", 1, 10**12)
    complete: bool = _option(True, "end with linear search, which can prove the optimum")
    encoding_limit: int = _option(3_000_000, "the most clauses that a totalizer may take", 0, 10**10)
    switch_limit: int = _option(1_000_000, "beaver turns to linear search once that needs at most this many clauses", 0, 10**10)
    fruitless_passes: int = _option(50, "beaver also turns to linear search after this many passes without gain; 0: never", 0, 10**9)

    # Exact search
    minimise_conflicts: int = _option(500, "the most conflicts for trying to drop one literal from a core", 0, 10**9)
    exhaust_conflicts: int = _option(5000, "the most conflicts for trying to raise the bound of a new core's sum", 0, 10**9)
    at_most_ones: bool = _option(True, "look for soft clauses that exclude each other")
    core_seconds: float = _option(1.0, "seconds of core-guided search before boosted turns to linear search", 0, 1e9)
    partitions: bool = _option(False, "let msu3 solve parts of the soft clauses first, and then merge them")
    estimator: str | None = _option(None, "how lookahead bounds the cost at each node", "cores", "resolution", "simplex")
    cubes: bool = _option(False, "make lookahead split into cubes even with the estimator cores; its copies always do")
    mip_promise: float | None = _option(None, "mip gets more time while its bound is this share of the best cost; auto: 0.4 on sums, never on clauses", 0, 1)
    mip_limit: int | None = _option(None, "the size of the largest problem that mip takes, in literals", 0, 10**10)
    parts: str | None = _option(None, "what lns uses to solve the parts that it frees", "cores", "highs", "both")
    # fmt: on

    def updated(self, settings: Mapping[str, object]) -> "Options":
        """A copy with some values changed. Text is parsed, and a bad name or value is refused."""
        table = {option.name: option for option in fields(self)}
        for name in settings:
            if name not in table:
                raise ValueError(f"unknown option {name!r}; the options are {', '.join(table)}")
        return replace(self, **{name: _checked(table[name], v) for name, v in settings.items()})


def mip_limit(options: Options, has_rows: bool) -> int:
    """HiGHS is at home with rows, but on a large formula of clauses it gets nowhere."""
    usual = 2_000_000 if has_rows else 150_000
    return usual if options.mip_limit is None else options.mip_limit


def describe(option: "Field[Any]") -> str:
    """The values that an option takes, in words."""
    allowed, kind = option.metadata["allowed"], _kind(option)
    if kind in (bool, str):
        return ", ".join(allowed) or "on, off"
    return f"{'a whole' if kind is int else 'a'} number from {allowed[0]:g} to {allowed[1]:g}"


def _kind(option: "Field[Any]") -> Any:
    return next(iter(get_args(option.type)), option.type)


def _checked(option: "Field[Any]", value: object) -> Any:
    allowed, kind, text = option.metadata["allowed"], _kind(option), str(value).lower()
    if option.default is None and text in ("none", "auto"):
        return None
    if kind is bool and text in _YES + _NO:
        return text in _YES
    if kind is str and text in allowed:
        return text
    if kind in (int, float):
        try:
            if allowed[0] <= float(text) <= allowed[1] and kind(float(text)) == float(text):
                return kind(float(text))
        except (ValueError, OverflowError):
            pass
    raise ValueError(f"option {option.name} cannot be {value!r}; it takes {describe(option)}")
