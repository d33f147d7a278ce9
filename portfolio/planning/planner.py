"""From what the user asks for to a plan."""

import math
import operator
import zlib
from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import cycle, islice

from maxfolio.portfolio import machine
from maxfolio.portfolio.planning import lineup
from maxfolio.portfolio.planning.guests import DEFAULT
from maxfolio.portfolio.planning.lineup import LineUp
from maxfolio.portfolio.planning.plan import Phase, Plan, Role, Timetable
from maxfolio.portfolio.planning.presets import LOCAL_SECONDS, PRESETS, PUBLISHED, SAT_SECONDS, Flow
from maxfolio.portfolio.planning.request import Request
from maxfolio.shared.formula import Formula
from maxfolio.shared.options import Options

_FIRST_MODEL = "first model"
_RECENT: dict[tuple[int, str], Plan] = {}
_MOST_REMEMBERED = 8
_CORES_OF_A_WORK_LIMIT = 2  # and not the machine's, which must not change the outcome
_IN_ONE_THREAD = {"engine": "cdcl", "parts": "cores"}  # only our own engines count their work


def make_plan(request: Request) -> Plan:
    return _remembered(lineup.FOR_CLAUSES, request)


def _remembered(team: LineUp, request: Request) -> Plan:
    """Making a plan takes longer than solving an easy problem, and loops ask for the same one."""
    if request.workers is not None:  # a user's function may have changed without looking so
        return _made(request, team)
    cores, key = _cores(request), (id(team), repr(request))
    if (plan := _RECENT.get(key)) is None or plan.cores != cores or plan.default_for != request:
        if len(_RECENT) >= _MOST_REMEMBERED:
            _RECENT.clear()
        plan = _RECENT[key] = _made(request, team)
    return plan


def _made(request: Request, team: LineUp) -> Plan:
    if request.preset:
        return _preset_plan(request, request.preset)
    named = [name for name in request.names if name != DEFAULT]
    if request.work_limit and (foreign := [n for n in named if request.strategies[n].foreign_code]):
        raise ValueError(f"{foreign[0]} cannot count its work, so it takes no work limit")
    if request.workers is not None and DEFAULT not in request.names:
        return _chosen_plan(request, named)
    return _default_plan(request, replace(team, strategies=(*named, *team.strategies)))


def fitted(plan: Plan, formula: Formula) -> Plan:
    """The default's line-up follows the formula, which is read only after the plan is made."""
    if not plan.default_for:
        return plan
    if len(formula.rows.literals) > lineup.LEAST_SHARE_OF_ROWS * formula.size:
        return _remembered(lineup.FOR_ROWS, plan.default_for)
    if _is_soft_circuit(formula):
        return _remembered(lineup.FOR_SOFT_CIRCUITS, plan.default_for)
    if formula.size > lineup.MANY_LITERALS:
        return _remembered(lineup.FOR_MANY_CLAUSES, plan.default_for)
    return plan


def _is_soft_circuit(formula: Formula) -> bool:
    """As in design debugging: large, all soft, and with no price on most variables."""
    if formula.hards or formula.rows or formula.variables < lineup.LEAST_VARIABLES_OF_A_CIRCUIT:
        return False
    return 2 * (formula.softs - formula.long_softs) < formula.variables


def _chosen_plan(request: Request, names: list[str]) -> Plan:
    roles = _roles(request, names)
    # Local search often cannot satisfy the hard clauses, so SAT calls come first.
    ranked = sorted(roles, key=lambda role: role.strategy.is_local)
    opening = {role.name: 0.3 if role.strategy.is_local else 1.0 for role in ranked}
    return _plan(request, roles, opening)


def _default_plan(request: Request, team: LineUp) -> Plan:
    cores = _cores(request)
    names = list(dict.fromkeys(team.strategies) if cores == 1 else team.strategies)
    names += _copies(names, cores)
    spare = [lineup.RESERVE] * max(0, cores - names.count(lineup.RESERVE))
    roles = _roles(request, names + spare, team)
    roles, reserves = roles[: len(names)], roles[len(names) :]
    helpers = _roles(request, [name for name in team.opening if name not in names], team)
    if request.work_limit:
        roles, helpers = ([r for r in rs if not r.strategy.foreign_code] for rs in (roles, helpers))
    present = [role.name for role in roles + helpers]
    opening = {name: priority for name, priority in team.opening.items() if name in present}
    others = [name for name in present if name not in opening]
    opening |= dict.fromkeys(others[: max(0, cores - len(opening))], 0.1)
    plan = _plan(request, roles, opening, reserves)
    return replace(plan, roles=(*roles, *helpers, *reserves), default_for=request)


def _plan(
    request: Request, roles: list[Role], opening: dict[str, float], reserves: Sequence[Role] = ()
) -> Plan:
    first, cores = Phase(_FIRST_MODEL, opening, until_model=True), _cores(request)
    local = [role for role in roles if role.strategy.is_local]
    if cores == 1 and 0 < len(local) < len(roles):
        timetable = _sequential(request, first, roles, local)
    else:
        called_up = tuple(role.name for role in reserves)
        timetable = Timetable((first, Phase("portfolio", _priorities(roles), reserves=called_up)))
    share, options = request.share or "all", _options(request.options, "")
    return Plan(
        tuple(roles),
        timetable,
        timetable,
        cores,
        share,
        options,
        request.work_limit,
        request.simulate,
    )


def _cores(request: Request) -> int:
    usual = _CORES_OF_A_WORK_LIMIT if request.work_limit else machine.cores()
    return operator.index(request.cores or usual)


def _sequential(request: Request, first: Phase, roles: list[Role], local: list[Role]) -> Timetable:
    """Local search, then SAT-based and local search in turn.

    A short limit shrinks the cycle. Local search needs seconds to settle on a large formula, so
    while it gains it gets back what that took from it.
    """
    limit = request.work_limit / 1e6 if request.work_limit else request.time_limit
    scale = min(1.0, (limit or math.inf) / (LOCAL_SECONDS + SAT_SECONDS))
    seconds = request.local_seconds or LOCAL_SECONDS * scale
    overtime = 0 if request.local_seconds else min(LOCAL_SECONDS - seconds, 2 * seconds)
    sat = [role for role in roles if role not in local]
    satlike = [role for role in local if role.name == "satlike"]
    again = satlike if satlike and request.workers else local
    opening = Phase("local search", _priorities(local), seconds, overtime=overtime, is_local=True)
    return Timetable(
        (first, opening),
        (
            Phase("SAT-based search", _priorities(sat), request.sat_seconds or SAT_SECONDS * scale),
            replace(opening, priorities=_priorities(again)),
        ),
    )


def _preset_plan(request: Request, name: str) -> Plan:
    preset = PRESETS[name]
    published = {**PUBLISHED, **preset.settings}
    timers = {
        "local timer": request.local_seconds or LOCAL_SECONDS,
        "sat timer": request.sat_seconds or SAT_SECONDS,
    }
    strategies: dict[str, None] = {}

    def timetable(flow: Flow) -> Timetable:
        strategies.update(dict.fromkeys(stage.strategy for stage in flow.once + flow.repeated))
        once, repeated = (
            tuple(
                Phase(_FIRST_MODEL, {stage.strategy: 1}, until_model=True)
                if stage.until == "model"
                else Phase(stage.strategy, {stage.strategy: 1}, timers.get(stage.until))
                for stage in stages
            )
            for stages in (flow.once, flow.repeated)
        )
        return Timetable(once, repeated)

    weighted, unweighted = timetable(preset.weighted), timetable(preset.unweighted)
    roles = tuple(_role(request, name, name, published) for name in strategies)
    return Plan(
        roles,
        weighted,
        unweighted,
        1,
        request.share or "models",
        _options(published, "", request.options),
    )


def _copies(names: list[str], cores: int) -> list[str]:
    varied = [name for name in names if name in lineup.VARIATIONS]
    return list(islice(cycle(varied), max(0, cores - len(names))))


def _roles(request: Request, strategies: list[str], team: LineUp | None = None) -> list[Role]:
    roles, cores = [], _cores(request)
    forced = _IN_ONE_THREAD if request.work_limit else {}
    for at, strategy in enumerate(strategies):
        settings = dict(lineup.SETTINGS.get(strategy, {}))
        settings |= team.settings if team else {}
        if cores > 1 and len(strategies) > 1 and strategy in lineup.KEEP_THEIR_OWN:
            settings["adopt"] = "stalled"
        if copy := strategies[:at].count(strategy):
            variations = lineup.VARIATIONS.get(strategy, ({},))
            settings |= variations[(copy - 1) % len(variations)]
        name = f"{strategy}-{copy + 1}" if copy else strategy
        if team and name in team.priorities:
            settings["priority"] = team.priorities[name]
        roles.append(_role(request, name, strategy, settings, forced))
    return roles


def _role(
    request: Request,
    name: str,
    strategy: str,
    settings: Mapping[str, object],
    forced: Mapping[str, object] | None = None,
) -> Role:
    seed = zlib.crc32(f"{operator.index(request.seed)} {name}".encode())
    options = _options(settings, strategy, request.options).updated(forced or {})
    if request.simulate:
        options = replace(options, slowdown=max(1, _cores(request) / machine.cores()))
    if request.strategies[strategy].code:  # it may rely on the input's own variables
        options = replace(options, simplify=False)
    return Role(name, request.strategies[strategy], options, seed)


def _options(
    settings: Mapping[str, object], strategy: str, user: Mapping[str, object] | None = None
) -> Options:
    """The user's settings beat ours, and those for one strategy beat those for all."""
    options = Options()
    for given in settings, user or {}:
        own = {key.split(".")[1]: v for key, v in given.items() if key.startswith(f"{strategy}.")}
        options = options.updated({k: v for k, v in given.items() if "." not in k} | own)
    return options


def _priorities(roles: list[Role]) -> dict[str, float]:
    return {role.name: role.options.priority for role in roles}
