"""The plan for a proof, and what the default does for proofs."""

import json
import random

import pytest
from processes import PATIENCE, command, events
from reference import Case, RowCase, random_clause, stubborn_case, values_of

import maxfolio
from maxfolio.portfolio.plan.features import Features
from maxfolio.portfolio.plan.planner import make_plan
from maxfolio.portfolio.plan.request import Request
from maxfolio.portfolio.run import search

PROVERS = {"oll", "mip", "lookahead", "probe", "exact", "lcg"}


def max_3_sat(variables=50):
    """The first look cannot finish it, and only `lookahead` can soon."""
    r = random.Random(0)
    return Case(variables, [], [(1, random_clause(r, variables, 3)) for _ in range(13 * variables)])


@pytest.mark.parametrize("cores", [1, 2])
def test_the_command_proves_what_a_work_limit_proves(tmp_path, cores):
    case = max_3_sat()
    inline = maxfolio.solve(case.text, prove=True, work_limit=10**8)
    run = command(case.write(tmp_path), PATIENCE, "--prove", "--cores", cores, "--json")
    result = json.loads(run.stdout)
    assert (result["status"], result["cost"]) == ("OPTIMUM", inline.cost)
    assert inline.status == "OPTIMUM" and inline.cost == case.cost(inline.model)


@pytest.mark.parametrize("rows", [False, True])
@pytest.mark.parametrize("cores", [1, 8])
def test_provers_have_most_of_the_last_phase(rows, cores):
    plan = make_plan(Request(cores=cores, prove=True), Features(is_of_rows=rows))
    priors = plan.timetable.once[-1].priors
    proving = sum(prior for name, prior in priors.items() if name.split("-")[0] in PROVERS)
    assert not plan.timetable.repeated and 0.9 < proving / sum(priors.values()) < 1


@pytest.mark.parametrize(
    "other", [{"preset": "tt-2021"}, {"workers": ["oll"]}, {"sat_seconds": 5}, {"local_seconds": 5}]
)
def test_prove_refuses_another_plan(other):
    with pytest.raises(ValueError, match="prove"):
        maxfolio.solve("1 1 0\n", prove=True, **other)


@pytest.mark.parametrize(("workers", "is_there"), [(None, True), (["satlike", "oll"], False)])
def test_only_the_default_has_quick_proofs_before_local_search(tmp_path, workers, is_there):
    trace = tmp_path / "trace"
    maxfolio.solve(stubborn_case().text, cores=1, workers=workers, work_limit=10**6, trace=trace)
    names = [event["name"] for event in events(trace, "phase")]
    assert ("quick proofs" in names[: names.index("local search")]) == is_there


def knapsack(seed, items=40):
    """With its optimum, by dynamic programming."""
    r, best = random.Random(seed), [0] * 1001
    goods = [(r.randint(1, 100), r.randint(1, 10**6)) for _ in range(items)]
    for size, worth in goods:
        best = best[:size] + [max(best[at], best[at - size] + worth) for at in range(size, 1001)]
    row = (None, [(size, x) for x, (size, _) in enumerate(goods, 1)], "<=", 1000)
    return RowCase(items, [row], [(-worth, x) for x, (_, worth) in enumerate(goods, 1)]), -best[-1]


@pytest.mark.parametrize("seed", range(10))
def test_a_knapsack_is_settled_without_a_worker(seed):
    case, optimum = knapsack(seed)
    result = maxfolio.solve(case.text, work_limit=10**6)
    assert (result.status, result.cost, list(result.workers)) == ("OPTIMUM", optimum, ["cores"])


def test_hardening_keeps_the_cost_of_each_model_that_is_no_dearer():
    r = random.Random(0)
    soft = [(r.choice((1, 2, 9, 30)), random_clause(r, 8, r.randint(1, 3))) for _ in range(20)]
    case = Case(8, [[1, 2]], soft)
    formula = case.formula()
    for limit in sorted({cost for cost, _ in case.models})[:12]:
        hardened = formula.hardened(limit - formula.offset)
        assert hardened.weights.max() <= limit
        for cost, model in case.models:
            if cost <= limit:
                assert hardened.is_model(values := values_of(model))
                assert hardened.model(values).cost + hardened.offset == cost


@pytest.mark.parametrize(
    ("settings", "is_hardened"),
    [({}, True), ({"share": "none"}, False), ({"workers": ["oll"]}, False)],
)
def test_the_default_team_takes_a_soft_clause_that_outweighs_a_solution_for_hard(
    monkeypatch, settings, is_hardened
):
    seen = []
    monkeypatch.setattr(search, "make_plan", lambda r, f: seen.append(f) or make_plan(r, f))
    case = Case(600, [], [*stubborn_case().soft, (10**9, [1, 2])])
    result = maxfolio.solve(case.text, work_limit=200_000, start=[1], **settings)
    assert result.cost == case.cost(result.model) and seen[0].is_all_soft != is_hardened
