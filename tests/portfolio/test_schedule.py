"""Who is awake when: the schedule alone, and then with workers under a work limit."""

from itertools import pairwise

import numpy as np
import pytest
from processes import events
from reference import Case

import maxfolio
from maxfolio.portfolio.planning.planner import fitted, make_plan
from maxfolio.portfolio.planning.request import Request
from maxfolio.portfolio.run.schedule import Means, Schedule
from maxfolio.shared.options import Options

FOUR = ["satlike", "bandmaxsat", "bmo", "beaver"]


def begun(means, **request):
    plan = make_plan(Request(cores=means.cores, **request))
    schedule = Schedule(plan.weighted, plan.options, means, lambda *_, **__: None)
    schedule.advance(0, True, [role.name for role in plan.roles])
    return schedule


@pytest.mark.parametrize(
    ("request_", "lengths"),
    [
        (Request(cores=1, options={"stall": 0}), [15, 60, 15, 60]),
        (Request(cores=1, time_limit=15, options={"stall": 0}), [3, 12, 3, 12]),
        (Request(cores=1), [6, 24, 6, 24]),
        (Request(preset="tt-2021", time_limit=15), [15, 60, 15, 60]),
    ],
)
def test_no_phase_outlasts_its_timer(request_, lengths):
    plan, starts = make_plan(request_), []
    schedule = Schedule(
        plan.unweighted, plan.options, Means(0, 1), lambda *_, **__: starts.append(now)
    )
    for now in np.arange(0, 160, 0.25):
        assert schedule.advance(now, True, [role.name for role in plan.roles])
    assert [b - a for a, b in pairwise(starts)][:4] == lengths


@pytest.mark.parametrize(
    ("hard", "units", "leads"), [([], 10, True), ([[1, 2]], 10, False), ([], 6000, False)]
)
def test_cores_lead_only_on_a_large_circuit_that_is_all_soft(hard, units, leads):
    soft = [(1, [-v, v + 1]) for v in range(1, 6000)] + [(1, [v + 1]) for v in range(units)]
    plan = fitted(make_plan(Request(cores=2)), Case(6000, hard, soft).formula())
    assert (max(plan.roles, key=lambda role: role.options.priority).name == "oll") == leads


def test_turns_go_to_the_worker_that_gains_but_not_all_of_them():
    plan = make_plan(Request(cores=2, workers=FOUR))
    schedule, turns = Schedule(plan.weighted, Options(), Means(0, 2), lambda *_, **__: None), []
    for now in range(100):
        schedule.advance(now, True, FOUR)
        turns.append(name := schedule.ranked(FOUR, now)[0])
        if name == "beaver":
            schedule.note_gain(name, now, cost=0.01)
        schedule.charge(name, 1, now)
    assert turns.count("beaver") > 60 and set(turns[50:]) == set(FOUR)


def test_the_last_worker_to_gain_stays_ahead_through_a_drought():
    plan = make_plan(Request(cores=2, workers=FOUR, options={"priority": 1}))
    schedule, turns = Schedule(plan.weighted, Options(), Means(0, 2), lambda *_, **__: None), []
    for now in range(300):
        schedule.advance(now, True, FOUR)
        turns.append(name := schedule.ranked(FOUR, now)[0])
        if name == "beaver" and now < 20:
            schedule.note_gain(name, now, cost=0.01)
        schedule.charge(name, 1, now)
    assert turns[200:].count("beaver") > 50 and set(turns[200:]) == set(FOUR)


def test_a_large_formula_and_a_near_deadline_start_fewer_workers():
    def started(size, deadline):
        schedule, names = begun(Means(size, 2, deadline)), []
        for name in schedule.phase.priorities:
            names += [name] * schedule.may_start(names, 0)
        return len(names)

    assert 2 == started(10**7, 1) < started(10**7, 20) < started(10**7, 300) == started(0, 20)


def test_one_more_worker_starts_when_the_others_are_stuck_but_not_too_late():
    schedule = begun(Means(5 * 10**7, 2, 60))
    schedule.note_gain("bmo", 1, cost=0.1)
    assert [schedule.may_start([*FOUR, "lns"], now) for now in (2, 25, 55)] == [False, True, False]


def test_the_last_turn_goes_to_the_best():
    schedule = begun(Means(0, 2, 10), workers=FOUR, options={"priority": 1})
    schedule.note_gain("beaver", 1, cost=0.1)
    schedule.charge("beaver", 5, 5)
    assert [schedule.ranked(FOUR, now)[0] == "beaver" for now in (5, 9.9)] == [False, True]


def test_a_worker_whose_model_others_improve_gets_more_turns():
    schedule, turns = begun(Means(0, 2), workers=FOUR, options={"priority": 1}), []
    for now in range(100):
        turns.append(name := schedule.ranked(FOUR, now)[0])
        schedule.note_help("bmo")
        schedule.charge(name, 1, now)
    assert turns.count("bmo") > 50


def test_reserves_take_the_cores_of_workers_that_have_ended():
    plan = make_plan(Request(cores=8))
    schedule = Schedule(plan.weighted, plan.options, Means(0, 8), lambda *_, **__: None)
    alive = [role.name for role in plan.roles]
    for ended in None, "shift", "mip", "oll", "satlike", "bandmaxsat", "bmo":
        alive = [name for name in alive if name != ended]
        schedule.advance(1, True, alive)
        in_play = schedule.ranked(alive, 1)
        assert len(in_play) == 8 or not set(in_play) & set(schedule.phase.reserves)
    assert len(in_play) == 8 and set(in_play) & set(schedule.phase.reserves)


@pytest.mark.parametrize(("share", "lives"), [("all", 2), ("none", 1)])
def test_a_worker_that_gave_up_returns_for_a_much_better_model(tmp_path, enlist, share, lives):
    (tmp_path / "f").write_text("1 1 0\n9 2 0\n50 3 0\n")
    workers = enlist("gives_up", "small_step_then_large")
    settings = {"workers": workers, "share": share, "trace": tmp_path / "t"}
    maxfolio.solve(tmp_path / "f", start=[-1, -2, -3], work_limit=10**6, **settings)
    story = [e.get("reason") or e["cost"] for e in events(tmp_path / "t", "model", "exit")]
    assert story[:4] == [60, "gave up", 59, 9] and story.count("gave up") == lives


@pytest.mark.parametrize(
    ("size", "settings", "until", "end"),
    [
        (0, {}, 6, 7),
        (0, {}, 99, 12),
        (5_000_000, {}, 6, 9),
        (0, {"local_seconds": 4}, 99, 4),
        (0, {"time_limit": 75}, 99, 15),
    ],
)
def test_local_search_that_gains_gets_back_what_a_short_limit_took(size, settings, until, end):
    schedule = begun(Means(size, 1), workers=FOUR, **{"time_limit": 20} | settings)
    for now in np.arange(0, 30, 0.25):
        if now <= until:
            schedule.note_gain("satlike", now, cost=0.01)
        schedule.advance(now, True, FOUR)
        if schedule.phase.name != "local search":
            break
    assert now == end
