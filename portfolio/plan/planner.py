"""From what the user asks for, and what the formula looks like, to a plan."""

import operator
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace

from maxfolio.portfolio import machine
from maxfolio.portfolio.plan import lineup
from maxfolio.portfolio.plan.features import Features
from maxfolio.portfolio.plan.guests import DEFAULT
from maxfolio.portfolio.plan.limits import look_seconds
from maxfolio.portfolio.plan.lineup import Entry, Settings
from maxfolio.portfolio.plan.plan import Arm, Favour, Phase, Plan, Timetable
from maxfolio.portfolio.plan.presets import LOCAL_SECONDS, PRESETS, PUBLISHED, SAT_SECONDS, Stage
from maxfolio.portfolio.plan.request import Request
from maxfolio.shared.options import Options
from maxfolio.workers.runtime import catalogue

_FIRST_MODEL = "first model"
_IN_ONE_THREAD = {"engine": "cdcl", "parts": "cores"}  # only our own engines count their work
_TURN_OF_A_QUICK_PROVER, _LOCAL_SECONDS_FOR_A_PROOF = 0.3, 0.3
_FOR_A_PEER = 5  # it is a whole solver, and cannot go on from the others' models
_FOR_A_SPARE_CORE = 0.1  # the prior for a first model of a strategy that is not made for that


def make_plan(request: Request, formula: Features) -> Plan:
    """It is made once for each formula that needs a team of workers."""
    if request.preset:
        return _preset_plan(request, request.preset, formula)
    named = [name for name in request.names if name != DEFAULT]
    if request.is_default:
        return _default_plan(request, named, formula)
    arms = _arms(request, [(name, {}) for name in named])
    # Local search often cannot satisfy the hard clauses, so SAT calls come first.
    ranked = sorted(arms, key=lambda arm: arm.strategy.is_local)
    opening = {arm.name: 0.3 if arm.strategy.is_local else 1.0 for arm in ranked}
    return _plan(request, arms, arms, opening)


def _default_plan(request: Request, named: list[str], formula: Features) -> Plan:
    cores = request.team_size
    entries = [
        Entry(name, _FOR_A_PEER, _FOR_A_PEER) if name in request.peers else Entry(name, 1)
        for name in named
    ]
    entries += (lineup.lineup_for_a_proof if request.prove else lineup.lineup)(formula)
    if cores == 1:  # there a second arm of a strategy would not get the time to pay
        firsts = {entry.strategy: entry for entry in reversed(entries)}
        entries = [entry for entry in entries if entry is firsts[entry.strategy]]
    if request.work_limit:
        entries = [e for e in entries if not request.strategies[e.strategy].foreign_code]
    settings = [
        (e.strategy, {**lineup.IN_COMPANY, **e.settings, "priority": e.prior or 1}) for e in entries
    ]
    pairs = list(zip(arms := _arms(request, settings), entries, strict=True))
    # A specialist ends at once on most formulas, and so must not hold up the first model.
    openers = sorted(pairs, key=lambda pair: (pair[0].strategy.is_specialist, -_eagerness(pair[1])))
    opening = {arm.name: e.prior_for_a_model for arm, e in openers if e.prior_for_a_model}
    others = [arm.name for arm in arms if arm.name not in opening]
    opening |= dict.fromkeys(others[: max(0, cores - len(opening))], _FOR_A_SPARE_CORE)
    team = [arm for arm, entry in pairs if entry.prior]
    plan = _plan(request, arms, team, opening, lineup.quick_provers(formula))
    # The weights of the others do not grow with the cores, so this stays a part of one core.
    reserves = {arm.name: e.on_a_plateau / cores for arm, e in pairs if e.on_a_plateau}
    once, repeated = (
        tuple(replace(phase, on_a_plateau=reserves) for phase in phases)
        for phases in (plan.timetable.once, plan.timetable.repeated)
    )
    return replace(plan, timetable=Timetable(once, repeated))


def _eagerness(entry: Entry) -> float:
    """SATLike finds an easy first model sooner than Kissat has loaded, whatever their priors."""
    return entry.prior_for_a_model * bool(entry.prior)


def _plan(
    request: Request,
    arms: list[Arm],
    team: list[Arm],
    opening: dict[str, float],
    quick: Sequence[str] = (),
) -> Plan:
    """Of the arms, those of the `team` go on after the first model."""
    first, cores = Phase(_FIRST_MODEL, opening, until_model=True), request.team_size
    local = [arm for arm in team if arm.strategy.is_local]
    if cores > 1 or not 0 < len(local) < len(team):
        timetable = Timetable((first, Phase("portfolio", _priors(team))))
    else:
        provers = {name: 1.0 for name in quick if name in _priors(team)}
        brief = min(look_seconds(request.horizon) / 2, _TURN_OF_A_QUICK_PROVER * len(provers))
        once = (
            (first, Phase("quick proofs", provers, brief, may_stall=False)) if provers else (first,)
        )
        timetable = (_for_a_proof if request.prove else _sequential)(request, once, team, local)
    options = _options({}, "", request.options)
    return Plan(
        tuple(arms), timetable, cores, request.sharing, options, operator.index(request.seed)
    )


def _for_a_proof(
    request: Request, once: tuple[Phase, ...], arms: list[Arm], local: list[Arm]
) -> Timetable:
    """Local search gives the provers a cost to beat. It gets more time for as long as it gains."""
    seconds = min(_LOCAL_SECONDS_FOR_A_PROOF, request.horizon / 10)
    opening = Phase("local search", _priors(local), seconds, overtime=4 * seconds, is_local=True)
    return Timetable((*once, opening, Phase("portfolio", _priors(arms))))


def _sequential(
    request: Request, once: tuple[Phase, ...], arms: list[Arm], local: list[Arm]
) -> Timetable:
    """Local search, then SAT-based and local search in turn.

    A short limit shrinks the cycle. Local search needs seconds to settle on a large formula, so
    while it gains it gets back what that took from it.
    """
    scale = min(1.0, request.horizon / (LOCAL_SECONDS + SAT_SECONDS))
    seconds = request.local_seconds or LOCAL_SECONDS * scale
    overtime = 0 if request.local_seconds else min(LOCAL_SECONDS - seconds, 2 * seconds)
    sat = [arm for arm in arms if not arm.strategy.is_local]
    satlike = [arm for arm in local if arm.name == "satlike"]
    again = satlike if satlike and request.workers else local
    opening = Phase("local search", _priors(local), seconds, overtime=overtime, is_local=True)
    return Timetable(
        (*once, opening),
        (
            Phase("SAT-based search", _priors(sat), request.sat_seconds or SAT_SECONDS * scale),
            replace(opening, priors=_priors(again)),
        ),
    )


def _preset_plan(request: Request, name: str, formula: Features) -> Plan:
    preset = PRESETS[name]
    published = {**PUBLISHED, **preset.settings}
    timers = {
        "local timer": request.local_seconds or LOCAL_SECONDS,
        "sat timer": request.sat_seconds or SAT_SECONDS,
    }

    def phase(stage: Stage) -> Phase:
        if stage.until == "model":
            return Phase(_FIRST_MODEL, {stage.strategy: 1}, until_model=True)
        return Phase(stage.strategy, {stage.strategy: 1}, timers.get(stage.until))

    flow = preset.weighted if formula.is_weighted else preset.unweighted
    timetable = Timetable(tuple(map(phase, flow.once)), tuple(map(phase, flow.repeated)))
    arms = tuple(
        Arm(own, catalogue.STRATEGIES[own], _options(published, own, request.options))
        for own in dict.fromkeys(stage.strategy for stage in flow.once + flow.repeated)
    )
    options = _options(published, "", request.options)
    return Plan(arms, timetable, 1, request.sharing, options, operator.index(request.seed))


def _arms(request: Request, strategies: Sequence[tuple[str, Settings]]) -> list[Arm]:
    """A strategy that the user names twice varies as its copies would in the default."""
    arms, counts = [], Counter[str]()
    for name, own in strategies:
        settings = {**lineup.SETTINGS.get(name, {}), **own}
        variations = lineup.VARIATIONS.get(name, ())
        if request.team_size > 1 and len(strategies) > 1 and name in lineup.KEEP_THEIR_OWN:
            settings["adopt"] = "stalled"
        if (copy := counts[name]) and variations and not request.is_default:
            settings |= variations[(copy - 1) % len(variations)]
        counts[name] += 1
        options, *varied = (
            _worker_options(request, name, {**settings, **change})
            for change in ({}, *(variations if request.is_default else ()))
        )
        title = f"{name}-{copy + 1}" if copy else name
        favour = lineup.FAVOURS.get(name, Favour())
        arms.append(Arm(title, request.strategies[name], options, tuple(varied), favour))
    return arms


def _worker_options(request: Request, strategy: str, settings: Settings) -> Options:
    if request.simulate:
        settings = {**settings, "slowdown": max(1, request.team_size / machine.cores())}
    options = _options(settings, strategy, request.options)
    # A user's function may rely on the input's own variables, and a peer cannot change formulas.
    if request.strategies[strategy].code or request.strategies[strategy].command:
        options = replace(options, simplify=False)
    return options.updated(_IN_ONE_THREAD) if request.work_limit else options


def _options(settings: Settings, strategy: str, user: Mapping[str, object]) -> Options:
    """The user's settings beat ours, and those for one strategy beat those for all."""
    chosen: dict[str, object] = {}
    for given in settings, user:
        chosen |= {key: value for key, value in given.items() if "." not in key}
        chosen |= {k.split(".")[1]: v for k, v in given.items() if k.startswith(f"{strategy}.")}
    return Options().updated(chosen)


def _priors(arms: Iterable[Arm]) -> dict[str, float]:
    return {arm.name: arm.options.priority for arm in arms}
