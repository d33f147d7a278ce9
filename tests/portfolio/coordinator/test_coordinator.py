"""The coordinator alone, with the test as its host. Then a few whole runs under a work limit."""

from collections import Counter
from dataclasses import replace
from functools import cache
from itertools import pairwise
from typing import get_args

import msgpack
import numpy as np
import pytest
from processes import events
from reference import Case

import maxfolio
from maxfolio.portfolio.answer.events import EventStream
from maxfolio.portfolio.api.sources import loader
from maxfolio.portfolio.coordinator.capacity import Capacity
from maxfolio.portfolio.coordinator.coordinator import Coordinator
from maxfolio.portfolio.coordinator.record import Record
from maxfolio.portfolio.coordinator.scheduling.bandit import Bandit
from maxfolio.portfolio.coordinator.scheduling.turns import Turns
from maxfolio.portfolio.hosts import channel
from maxfolio.portfolio.plan.features import Features
from maxfolio.portfolio.plan.plan import Arm, Favour, Phase
from maxfolio.portfolio.plan.planner import make_plan
from maxfolio.portfolio.plan.request import Request
from maxfolio.shared.formula import Formula
from maxfolio.shared.options import Options
from maxfolio.shared.wire.messages import pack_values
from maxfolio.shared.wire.reports import (
    Adopted,
    Ended,
    Found,
    FromWorker,
    Learnt,
    Machine,
    Outlook,
    Paused,
    Proved,
    Received,
    Sending,
    Simplified,
    Started,
    Usage,
    Used,
    packed,
)
from maxfolio.workers.runtime.catalogue import STRATEGIES

FOUR = ["satlike", "bandmaxsat", "bmo", "beaver"]
WISHES = 2000


@cache
def wishes():
    """A model's cost is the number of its false variables."""
    text = "h 1 2 0\n" + "".join(f"1 {v} 0\n" for v in range(1, WISHES + 1))
    return loader(text)(2**30, lambda: None)


def of_size(formula, size):
    return type("Sized", (Formula,), {"size": size})(**vars(replace(formula)))


class Stage:
    """Its workers obey at once, and find only what the test has them find."""

    def __init__(self, size=1000, memory=2**50, has_model=True, is_tight=False, **request):
        request = Request(**{"cores": 2, "options": {"simplify": False}} | request)
        self.now, self.events, self.cost = 0.0, [], WISHES - 1
        self.awake, self.jobs, self.lives, self.seconds = set(), {}, [], Counter()
        self.heard, self.reports = [], []
        instance = wishes().instance
        stream = EventStream(lambda: self.now, self.events.append)
        plan = make_plan(request, Features(is_weighted=False, is_tightly_ruled=is_tight))
        capacity = Capacity(plan.cores, request.time_limit or np.inf, memory)
        self.record = record = Record(stream, instance, 0, wishes().origin)
        self.acceptor = record.acceptor
        self.coordinator = Coordinator(plan, of_size(instance.normalised(), size), capacity, record)
        if has_model:
            self.acceptor.take_model(self.model(self.cost) | {"source": "start"})

    def model(self, cost):
        values = np.arange(WISHES + 1) <= WISHES - cost
        return {"cost": cost, "bits": pack_values(values & (np.arange(WISHES + 1) > 0))}

    def gain(self, worker):
        self.cost -= 1
        self.reports.append((worker, Found(self.model(self.cost))))

    def step(self):
        reports, self.reports = self.reports, []
        for action, name, message, _ in self.coordinator.step(self.now, reports):
            (self.awake.add if action == "wake" else self.awake.discard)(name * (action != "tell"))
            if action == "start":
                self.jobs[name] = message["job"]
                self.lives.append(message["job"])
                self.reports.append((name, Started(len(self.lives))))
            elif action == "pause":
                self.reports.append((name, Paused()))
            elif action == "end":
                del self.jobs[name]
            elif action == "tell":
                self.heard.append((name, message))

    def run(self, until, gains=lambda worker: False, tick=0.125):
        while self.now < until:
            for worker in sorted(filter(gains, self.awake))[:1]:
                self.gain(worker)
            self.step()
            self.step()  # in which those that have paused are replaced
            self.seconds.update(dict.fromkeys(self.awake, tick))
            self.now += tick
        return self

    def facts(self, kind, name):
        return [event.facts[name] for event in self.events if event.kind == kind]

    def times(self, kind):
        return [event.time for event in self.events if event.kind == kind]

    def share(self, strategy):
        own = sum(time for name, time in self.seconds.items() if name.startswith(strategy))
        return own / self.seconds.total()


def options(**given):
    return {"simplify": False} | given


def test_a_bound_that_came_before_the_first_model_is_announced_with_it():
    stage = Stage(has_model=False).run(0.25)
    prover, finder = sorted(stage.awake)
    stage.reports.append((prover, Proved(7)))
    assert not stage.run(0.5).facts("bound", "bound")
    stage.gain(finder)
    stage.run(1, gains=lambda worker: True)
    assert (stage.facts("bound", "bound"), stage.facts("bound", "worker")) == ([7], [prover])


@pytest.mark.parametrize(
    ("settings", "lengths"),
    [
        ({"options": options(stall=0)}, [0.75, 15, 60, 15, 60]),
        ({"time_limit": 15, "options": options(stall=0)}, [0.5, 3, 12, 3, 12]),
        ({}, [0.75, 6, 24, 6, 24]),
        ({"preset": "tt-2021", "time_limit": 15}, [15, 60, 15, 60]),
    ],
)
def test_no_phase_outlasts_its_timer(settings, lengths):
    """The default begins with the brief turns of the provers, which a preset does not have."""
    stage = Stage(0, cores=1, **settings).run(sum(lengths) + 1, tick=0.25)
    assert [b - a for a, b in pairwise(stage.times("phase"))] == lengths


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
    stage = Stage(size, cores=1, workers=FOUR, **{"time_limit": 20} | settings)
    stage.run(16, lambda _: stage.now <= until, tick=0.25)
    assert stage.times("phase")[1] == end


@pytest.mark.parametrize(
    ("hard", "units", "leads"), [([], 10, True), ([[1, 2]], 10, False), ([], 6000, False)]
)
def test_cores_lead_only_on_a_large_circuit_that_is_all_soft(hard, units, leads):
    soft = [(1, [-v, v + 1]) for v in range(1, 6000)] + [(1, [v + 1]) for v in range(units)]
    plan = make_plan(Request(cores=2), Features.of(Case(6000, hard, soft).formula()))
    assert (max(plan.arms, key=lambda arm: arm.options.priority).name == "oll") == leads


def test_time_moves_to_a_prover_while_its_bound_rises_and_the_cost_stands_still():
    def merit(cost_falls_until):
        bandit = Bandit()
        for now in range(1, 21):
            bandit.note_gain("oll", 0, 0.1 * (now % 4 == 1))
            bandit.note_gain("lns", 0.01 * (now <= cost_falls_until), 0)
            for arm in "oll", "lns":
                bandit.settle_turn(arm, 0.5, now)
        return bandit.merit("oll")

    assert merit(cost_falls_until=5) > 2 * merit(cost_falls_until=20)


def test_turns_go_to_the_worker_that_gains_but_not_all_of_them():
    stage = Stage(workers=FOUR).run(30, "beaver".__eq__)
    stage.seconds.clear()
    assert stage.run(100, "beaver".__eq__).share("beaver") > 0.49
    assert set(stage.seconds) == set(FOUR)


def test_the_last_worker_to_gain_stays_ahead_through_a_drought():
    stage = Stage(workers=FOUR, options=options(priority=1)).run(20, "beaver".__eq__).run(100)
    stage.seconds.clear()
    assert stage.run(300).share("beaver") > 0.4 and set(stage.seconds) == set(FOUR)


@pytest.mark.parametrize(("is_tight", "least", "most"), [(True, 0.25, 0.6), (False, 0, 0.05)])
def test_linear_search_gets_time_while_the_others_gain_little(is_tight, least, most):
    stage = Stage(cores=1, is_tight=is_tight, local_seconds=1)
    stage.run(40, lambda worker: worker == "lns")
    assert least < stage.seconds["boosted"] / 40 < most and stage.seconds["lns"] > 10


@pytest.mark.parametrize(("finder", "least", "most"), [("satlike", 0.4, 0.7), ("bmo", 0, 0.15)])
def test_a_phase_that_the_other_outdoes_gets_ever_shorter(finder, least, most):
    stage = Stage(cores=1)
    stage.run(30, lambda worker: worker == finder)
    stage.run(300)
    assert least < (stage.seconds["satlike"] + stage.seconds["bandmaxsat"]) / 300 < most
    assert stage.seconds["oll"] > 1 and stage.seconds["mip"] > 1  # They come late in the queue.


def test_large_gains_end_a_plateau_for_all_but_their_finder():
    bandit = Bandit()
    for now in 1, 9:
        bandit.note_gain("lns", 0.3, 0)
        bandit.settle_turn("lns", 1, now)
    assert not bandit.are_others_on_a_plateau("boosted") and bandit.are_others_on_a_plateau("lns")
    bandit.settle_turn("lns", 1, 14)
    assert bandit.are_others_on_a_plateau("boosted")


def test_an_arm_whose_weight_rises_in_its_sleep_wakes_sooner():
    turns = Turns(Phase("", {"busy": 1, "idle": 0.01}), bandit := Bandit(), 0)
    turns.charge("idle", 1)
    long_wait = turns.debt("idle", 0)
    favoured = Arm("idle", STRATEGIES["mip"], Options(), favour=Favour(20))
    bandit.note_outlook(favoured, Outlook(is_promising=True))
    turns.charge("busy", 1)
    assert turns.debt("idle", 0) == pytest.approx(long_wait / 20)


def test_a_worker_whose_model_others_improve_gets_more_turns():
    stage = Stage(workers=FOUR, options=options(priority=1))

    def by_a_model_of_bmo(worker):
        stage.reports += [(worker, Used("pool", "bmo", 1))] * (worker == "beaver")
        return worker == "beaver"

    stage.run(60, by_a_model_of_bmo)
    assert stage.share("bmo") > 3 * stage.share("satlike")


def test_a_large_formula_and_a_near_deadline_start_fewer_workers():
    def started(size, deadline):
        return len(Stage(size, time_limit=deadline).run(deadline, lambda _: True).lives)

    assert 2 == started(10**7, 1) < started(10**7, 10) < started(10**6, 60)


def test_one_more_worker_starts_when_the_others_are_stuck_but_not_too_late():
    def starts(gains_until):
        stage = Stage(5 * 10**7, workers=["satlike"] * 9, time_limit=60)
        stage.run(60, lambda _: stage.now < gains_until)
        return len(stage.lives)

    assert 5 == starts(60) == starts(35) < starts(0)


def test_the_last_turn_goes_to_the_best():
    stage = Stage(workers=FOUR, time_limit=10, cores=2, options=options(priority=1))
    assert "beaver" in stage.run(3, "beaver".__eq__).run(10, tick=0.01).awake


@pytest.mark.parametrize(("cores", "least"), [(2, 1.1), (8, 4), (32, 16)])
def test_a_strategy_that_alone_gains_gets_further_cores(cores, least):
    stage = Stage(cores=cores).run(3)
    stage.reports += [(name, Ended("finished")) for name in ("shift", "probe", "mip")]
    stage.run(10, lambda worker: worker.startswith("lns")).seconds.clear()
    stage.run(40, lambda worker: worker.startswith("lns"))
    assert cores * stage.share("lns") > least and stage.seconds["oll"] > 0


def test_copies_of_a_strategy_that_has_stopped_paying_are_retired():
    stage = Stage(cores=8).run(10, lambda worker: worker.startswith("beaver"))
    before = sum(name.startswith("beaver") for name in stage.jobs)
    stage.run(60, lambda worker: worker.startswith("lns"))
    assert sum(name.startswith("beaver") for name in stage.jobs) == 1 < before
    assert "retired" in stage.facts("exit", "reason")


def test_every_core_has_a_search_of_its_own():
    stage = Stage(cores=64).run(5)
    for name in "shift", "mip", "oll", "satlike", "bandmaxsat", "bmo":
        stage.reports.append((name, Ended("finished")))
        assert len(stage.run(stage.now + 1).awake) == 64
    assert len({job["seed"] for job in stage.lives}) == len(stage.lives) > 64


def test_a_stalled_search_gives_way_to_another_but_a_prover_goes_on():
    stage = Stage().run(120)
    stalled = {
        event.facts["worker"] for event in stage.events if event.facts.get("reason") == "stalled"
    }
    assert {"beaver", "bmo", "satlike"} <= stalled and not stalled & {"oll", "mip", "probe"}
    beavers = [job["options"] for job in stage.lives if job["strategy"].endswith(":beaver")]
    assert beavers[0] != beavers[1]


def test_a_specialist_that_has_found_its_structure_gets_most_of_one_core():
    def share(is_promising):
        stage = Stage(cores=1, has_model=False).run(2)
        stage.reports += [("probe", Outlook(is_promising=True))] * is_promising
        stage.run(8).seconds.clear()
        return stage.run(20).share("probe")

    assert share(False) < 0.6 and share(True) > 0.75


def test_workers_stay_within_the_memory():
    stage = Stage(10**6, memory=500 << 20, cores=32)
    most = max(len(stage.run(until).jobs) for until in range(1, 30))
    assert 4 <= most <= 12


def test_no_sleeper_is_ended_for_a_worker_that_will_not_run():
    settings = {"cores": 1, "local_seconds": 0.2, "options": options(mip_limit=0)}
    stage = Stage(10_000, memory=40 << 20, workers=["satlike", "mip"], **settings).run(3)
    assert ["mip"] in stage.facts("phase", "workers") and not stage.times("exit")


def test_a_worker_that_never_starts_does_not_keep_the_core():
    stage = Stage(workers=FOUR[:2], cores=1)
    while stage.now < 3:
        stage.step()
        stage.reports = [report for report in stage.reports if not isinstance(report[1], Started)]
        stage.now += 0.1
    assert len(stage.lives) == 2 and not stage.times("fault")


def test_on_one_core_a_quick_simplifier_goes_before_local_search():
    stage = Stage(2 * 10**6, workers=FOUR, cores=1, time_limit=60, options={"stall": 0})
    assert stage.run(1).awake == {"simplifier"}


def test_on_one_core_a_slow_simplifier_leaves_local_search_its_phase():
    stage = Stage(4 * 10**6, workers=FOUR, cores=1, local_seconds=5, options={"stall": 0})
    assert "simplifier" not in stage.run(5).seconds
    assert stage.run(6).awake == {"simplifier"}


def test_of_many_models_at_once_only_the_cheapest_is_checked_and_passed_on(monkeypatch):
    stage, checked = Stage(cores=16, share="models").run(2), []
    take = stage.acceptor.take_model
    monkeypatch.setattr(stage.acceptor, "take_model", lambda *a: checked.append(a[0]) or take(*a))
    for finder in sorted(stage.awake):
        stage.gain(finder)
    stage.heard.clear()
    stage.step()
    assert [model["cost"] for model in checked] == [stage.cost]
    told = {name for name, news in stage.heard if "model" in news}
    assert finder not in told >= stage.awake - {finder}


def test_units_that_the_log_has_are_no_news():
    stage = Stage(workers=["bmo", "oll"]).run(1)
    for worker, units in ("bmo", [1, 0]), ("oll", [1, 0]):
        facts = {"kind": "units", "clauses": np.array(units, np.int32).tobytes(), "below": None}
        stage.reports.append((worker, Learnt(facts)))
    assert stage.run(2).facts("facts", "worker") == ["bmo"]


@pytest.mark.parametrize(("share", "lives"), [("all", 2), ("none", 1)])
def test_a_worker_that_gave_up_returns_for_a_much_better_model(tmp_path, enlist, share, lives):
    (tmp_path / "f").write_text("1 1 0\n9 2 0\n50 3 0\n")
    workers = enlist("gives_up", "small_step_then_large")
    settings = {"workers": workers, "share": share, "trace": tmp_path / "t"}
    maxfolio.solve(tmp_path / "f", start=[-1, -2, -3], work_limit=10**6, **settings)
    story = [e.get("reason") or e["cost"] for e in events(tmp_path / "t", "model", "exit")]
    assert story[:4] == [60, "gave up", 59, 9] and story.count("gave up") == lives


def test_a_work_limit_runs_as_many_workers_as_cores_and_repeats_itself(stubborn, tmp_path):
    def run():
        result = maxfolio.solve(stubborn[1], work_limit=200_000, cores=6, trace=tmp_path / "t")
        return result.model, [event["event"] for event in events(tmp_path / "t", "wake", "pause")]

    (model, story), again = run(), run()
    assert (model, story) == again
    assert np.cumsum([1 if kind == "wake" else -1 for kind in story]).max() >= 6


def test_clause_learning_gets_the_time_that_a_loose_relaxation_leaves():
    def share_of_bmo(is_in_vain):
        stage = Stage(workers=["dive", "chains", "lns", "bmo"], cores=2).run(2)
        stage.reports += [("dive", Outlook(is_in_vain=is_in_vain)), ("dive", Ended("finished"))]
        return stage.run(30).share("bmo")

    assert share_of_bmo(True) > 1.3 * share_of_bmo(False)


def test_the_channel_takes_what_a_worker_may_report_and_nothing_else():
    def heard(*reports):
        return channel._decoded(msgpack.packb(list(map(packed, reports))))

    model, facts = {"cost": 1, "bits": b"1"}, {"kind": "units", "clauses": b"", "below": None}
    own = [Found(model), Proved(1), Learnt(facts), Adopted(1), Used("pool", "bmo", 1), Outlook()]
    own += [Simplified({}, 1, 1, 1), Ended("finished"), Started(1), Paused(), Usage(0.5)]
    own += [Sending(), Received()]
    assert list(map(type, heard(*own))) == list(map(type, own)) and heard(*own) == own
    assert set(map(type, own)) == set(get_args(FromWorker))
    for wrong in Machine(9, 9.0), Proved("1"), Found({"cost": 1}), Learnt(facts | {"kind": "x"}):
        assert heard(own[0], wrong) is None
