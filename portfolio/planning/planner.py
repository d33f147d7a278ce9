"""From what the user asks for to a plan."""

import math
import operator
import zlib
from collections.abc import Mapping
from dataclasses import replace
from itertools import cycle, islice

from maxfolio.portfolio import machine
from maxfolio.portfolio.planning import lineup
from maxfolio.portfolio.planning.plan import Phase, Plan, Role, Timetable
from maxfolio.portfolio.planning.presets import LOCAL_SECONDS, PRESETS, PUBLISHED, SAT_SECONDS, Flow
from maxfolio.portfolio.planning.request import Request
from maxfolio.shared.options import Options
from maxfolio.workers.runtime.catalogue import STRATEGIES

_FIRST_MODEL = "first model"


def make_plan(request: Request) -> Plan:
    if request.preset:
        return _preset_plan(request, request.preset)
    cores = 2 if request.work_limit else operator.index(request.cores or machine.cores())
    is_default = request.workers is None
    names = list(lineup.DEFAULT if request.workers is None else request.workers)
    names = list(dict.fromkeys(names)) if is_default and cores == 1 else names
    names += _copies(names, cores) if is_default else []
    spare = [lineup.RESERVE] * max(0, cores - names.count(lineup.RESERVE)) if is_default else []
    roles = _roles(request, names + spare, cores)
    roles, reserves = roles[: len(names)], roles[len(names) :]
    helpers = _roles(request, [n for n in lineup.OPENING if is_default and n not in names], cores)
    if request.work_limit:
        roles, helpers = _without_processes(roles, is_default), _without_processes(helpers, True)
    first = Phase(_FIRST_MODEL, _opening(roles + helpers, is_default, cores), until_model=True)
    local = [role for role in roles if role.strategy.is_local]
    if cores == 1 and 0 < len(local) < len(roles):
        timetable = _sequential(request, first, roles, local)
    else:
        called_up = tuple(role.name for role in reserves)
        timetable = Timetable((first, Phase("portfolio", _priorities(roles), reserves=called_up)))
    return Plan(
        (*roles, *helpers, *reserves),
        timetable,
        timetable,
        cores,
        request.share or "all",
        _options(request.options, ""),
        _role(request, "oll", "oll", {"facts": False}, {"engine": "cdcl"}) if is_default else None,
        _role(request, "scout", "scout", {"tsb": False}, {"engine": "cdcl"})
        if is_default
        else None,
        request.work_limit,
        greedy=is_default,
    )


def _opening(roles: list[Role], is_default: bool, cores: int) -> dict[str, float]:
    """Local search often cannot satisfy the hard clauses, so SAT calls come first."""
    if not is_default:
        ranked = sorted(roles, key=lambda role: role.strategy.is_local)
        return {role.name: 0.3 if role.strategy.is_local else 1.0 for role in ranked}
    names = [role.name for role in roles]
    openers = {name: priority for name, priority in lineup.OPENING.items() if name in names}
    others = [name for name in names if name not in openers]
    return openers | dict.fromkeys(others[: max(0, cores - len(openers))], 0.1)


def _sequential(request: Request, first: Phase, roles: list[Role], local: list[Role]) -> Timetable:
    """Local search, then SAT-based search and SATLike in turn. A short limit shrinks the cycle."""
    scale = min(1.0, (request.time_limit or math.inf) / (LOCAL_SECONDS + SAT_SECONDS))
    local_seconds = request.local_seconds or LOCAL_SECONDS * scale
    sat = [role for role in roles if role not in local]
    satlike = [role for role in local if role.name == "satlike"] or local
    return Timetable(
        (first, Phase("local search", _priorities(local), local_seconds)),
        (
            Phase("SAT-based search", _priorities(sat), request.sat_seconds or SAT_SECONDS * scale),
            Phase("local search", _priorities(satlike), local_seconds),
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


def _roles(request: Request, strategies: list[str], cores: int) -> list[Role]:
    roles = []
    for at, strategy in enumerate(strategies):
        settings = dict(lineup.SETTINGS.get(strategy, {}))
        settings |= lineup.IN_COMPANY if request.workers is None else {}
        if cores > 1 and len(strategies) > 1 and strategy in lineup.KEEP_THEIR_OWN:
            settings["adopt"] = "stalled"
        if copy := strategies[:at].count(strategy):
            variations = lineup.VARIATIONS.get(strategy, ({},))
            settings |= variations[(copy - 1) % len(variations)]
        name = f"{strategy}-{copy + 1}" if copy else strategy
        if request.workers is None and name in lineup.PRIORITIES:
            settings["priority"] = lineup.PRIORITIES[name]
        roles.append(_role(request, name, strategy, settings))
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
    return Role(name, STRATEGIES[strategy], options, seed)


def _options(
    settings: Mapping[str, object], strategy: str, user: Mapping[str, object] | None = None
) -> Options:
    """The user's settings beat ours, and those for one strategy beat those for all."""
    options = Options()
    for given in settings, user or {}:
        own = {key.split(".")[1]: v for key, v in given.items() if key.startswith(f"{strategy}.")}
        options = options.updated({k: v for k, v in given.items() if "." not in k} | own)
    return options


def _without_processes(roles: list[Role], may_drop: bool) -> list[Role]:
    for role in roles:
        if role.strategy.foreign_code and not may_drop:
            raise ValueError(f"{role.name} cannot count its work, so it takes no work limit")
    kept = [role for role in roles if not role.strategy.foreign_code]
    return [replace(role, options=replace(role.options, engine="cdcl")) for role in kept]


def _priorities(roles: list[Role]) -> dict[str, float]:
    return {role.name: role.options.priority for role in roles}
