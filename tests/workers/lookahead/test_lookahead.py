"""Branch-and-bound with each of its estimators, against brute force."""

import random

import numpy as np
import pytest
from boards import Trial
from reference import WEIGHTS, Case, RowCase, random_case, random_clause, random_row_case
from row_runs import assignment

from maxfolio.shared.options import Options
from maxfolio.workers.base.steps import finish
from maxfolio.workers.lookahead import lookahead
from maxfolio.workers.lookahead.suitability import suitable_estimator

ESTIMATORS = ["cores", "resolution", "simplex"]


def dense_case(seed, variables=12):
    """So many soft clauses that every rule of resolution applies. Each third one is a max-cut."""
    r = random.Random(seed)
    weight = list(WEIGHTS.values())[seed % len(WEIGHTS)]
    if seed % 3 == 0:
        edges = [(weight(r), *r.sample(range(1, variables + 1), 2)) for _ in range(30)]
        return Case(variables, [], [(w, [s * a, s * b]) for w, a, b in edges for s in (1, -1)])
    sizes = r.choices((1, 2, 3, 5), (1, 12, 4 * (seed % 4), 1), k=r.randint(40, 110))
    hard = [random_clause(r, variables, 3) for _ in range(seed % 5)]
    return Case(variables, hard, [(weight(r), random_clause(r, variables, n)) for n in sizes])


def cheapest_by_numpy(formula):
    """Of a small formula, whose helper variables the cases' own brute force does not know."""
    numbers = np.arange(2**formula.variables)[:, None] * 2
    every = (numbers >> np.arange(formula.variables + 1) & 1).astype(np.uint8)
    return min((formula.model(row).cost for row in every if formula.is_model(row)), default=None)


@pytest.mark.parametrize("estimator", ESTIMATORS)
@pytest.mark.parametrize("make", [random_case, dense_case])
def test_with_foreign_bounds_at_random_moments(estimator, make, brief_steps):
    for seed in range(90):
        case, r = make(seed, variables=10), random.Random(seed)
        trial = Trial("lookahead", case, seed, Options(estimator=estimator, cubes=seed % 2 == 0))
        while trial.step():
            if case.models and r.random() < 0.1:
                cost, _ = case.models[int(len(case.models) * r.random() ** 6)]
                trial.board.hear_cost(cost - trial.offset)
            trial.assert_sound(case.optimum)
        trial.assert_sound(case.optimum)
        assert trial.board.is_settled, seed
        assert trial.board.refuted or trial.board.upper + trial.offset == case.optimum, seed


@pytest.mark.parametrize("estimator", ESTIMATORS)
def test_on_rows_of_any_magnitude(estimator):
    checked = 0
    for seed in range(150):
        case = random_row_case(seed, variables=8)
        trial = Trial("lookahead", case, seed, Options(estimator=estimator))
        if (formula := trial.board.formula).variables <= 11:
            board, least = trial.run(10**10).board, cheapest_by_numpy(formula)
            assert board.refuted if least is None else board.lower == board.best.cost == least, seed
            checked += 1
    assert checked > 60


@pytest.mark.parametrize("estimator", ESTIMATORS)
def test_a_cost_just_above_the_optimum_leaves_the_optimum_to_find(estimator):
    """A bound that is too high by one unit, at any node on the way, would lose it."""
    for seed in range(60):
        case = dense_case(seed, variables=11)
        trial = Trial("lookahead", case, seed, Options(estimator=estimator))
        trial.board.hear_cost(case.optimum - trial.offset + 1)
        finish(lookahead.in_one_piece(trial.board))
        assert trial.board.lower == trial.board.best.cost == case.optimum - trial.offset, seed


@pytest.mark.parametrize("estimator", ESTIMATORS)
@pytest.mark.parametrize("objective", [None, [(1, 1)]])
def test_a_bound_above_every_cost_ends_in_a_refutation(estimator, objective):
    for seed in range(20):
        r = random.Random(seed)
        sizes = [(10**12 + r.randint(0, 10**9), x) for x in range(1, 10)]
        rows = [(None, [(1, x) for x in range(1, 10)], ">=", 4), (None, sizes, "<=", 3001 * 10**9)]
        trial = Trial("lookahead", RowCase(9, rows, objective), seed, Options(estimator=estimator))
        assert trial.run(10**9).board.refuted, seed


def team_work(case, optimum, estimator, size, seed, loss=0.0):
    """The work of each member until the first has a proof. Facts are late, or get lost."""
    r, options = random.Random(seed), Options(estimator=estimator, cubes=True)
    team = [Trial("lookahead", case, seed + at, options) for at in range(size)]
    told, post = [0] * size, []
    while all(not trial.board.is_settled for trial in team):
        at = min(range(size), key=lambda at: team[at].work)
        board = team[at].board
        team[at].step()
        team[at].assert_sound(optimum)
        for other in team:
            other.board.hear_cost(board.upper)
        post += [(facts, to) for facts in board.facts[told[at] :] for to in {*range(size)} - {at}]
        told[at] = len(board.facts)
        while post and r.random() < 0.8:
            facts, to = post.pop(0)
            if r.random() >= loss:
                team[to].board.hear_facts(facts)
                told[to] = len(team[to].board.facts)
    assert max(trial.board.lower + trial.offset for trial in team) == optimum
    return team


@pytest.mark.parametrize("estimator", ESTIMATORS)
def test_copies_prove_the_optimum_from_shared_cubes(estimator, brief_steps):
    heard = set()
    for seed in range(24):
        case = dense_case(seed, variables=11)
        team = team_work(case, case.optimum, estimator, 3, seed, loss=seed % 2 / 4)
        heard |= {facts.kind for trial in team for facts in trial.board.facts}
    assert {"cubes", "splits"} <= heard


def test_copies_divide_the_work(monkeypatch):
    monkeypatch.setattr(lookahead, "TICK_WORK", 20_000)
    monkeypatch.setattr(lookahead, "_LASTING", 400_000)
    monkeypatch.setattr(lookahead, "_QUICK", 25_000)
    r = random.Random(0)
    case = Case(45, [], [(1, random_clause(r, 45, 3)) for _ in range(500)])
    alone = Trial("lookahead", case, 0, Options()).run(10**11)
    team = team_work(case, alone.board.lower + alone.offset, None, 4, 0)
    assert max(trial.work for trial in team) < alone.work / 2


def test_cubes_do_not_stay_tiny_after_a_hard_start(monkeypatch):
    """Splitting at every node would take the search out of its compiled loop."""
    overshot = lookahead.Outlook()
    overshot.depth = 60
    monkeypatch.setattr(lookahead, "Outlook", lambda: overshot)
    r = random.Random(0)
    case = Case(50, [], [(1, random_clause(r, 50, 3)) for _ in range(600)])
    trial = Trial("lookahead", case, 0, Options())
    trial.board.hear_cost(Trial("anneal", case, 0, Options()).run(10**7).board.upper)
    board = trial.run(10**10).board
    cubes = sum((facts.clauses == 0).sum() for facts in board.facts if facts.kind == "cubes")
    assert board.is_settled and 20 < cubes < 500


def test_each_kind_of_formula_gets_its_estimator():
    assert suitable_estimator(dense_case(3).formula()) == "resolution"
    assert suitable_estimator(Case(3, [[1, 2], [2, 3]], [(1, [-2])]).formula()) == "cores"
    assert suitable_estimator(assignment()) == "simplex"


def test_in_company_it_gives_up_on_a_tree_that_is_far_too_large():
    r = random.Random(0)
    case = Case(200, [], [(1, random_clause(r, 200, 3)) for _ in range(2400)])
    alone, in_company = (Trial("lookahead", case, 0, Options(give_up=s)) for s in (0, 1))
    assert in_company.run(10**9).board.gave_up and not in_company.board.is_promising
    assert not alone.run(in_company.work + 10**7).board.gave_up


def test_it_does_not_give_up_just_after_it_has_heard_a_lower_cost():
    r = random.Random(0)
    case = Case(200, [], [(1, random_clause(r, 200, 3)) for _ in range(2400)])
    trial = Trial("lookahead", case, 0, Options(give_up=1)).run(lookahead._TO_JUDGE * 3 // 4)
    trial.board.hear_cost(Trial("anneal", case, 0, Options()).run(10**7).board.upper)
    assert not trial.run(lookahead._TO_JUDGE * 3 // 2).board.gave_up
    assert trial.run(3 * lookahead._TO_JUDGE).board.gave_up
