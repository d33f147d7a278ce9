"""Local search on choices, against brute force and planted solutions."""

import random
from itertools import combinations

import pytest
from boards import Trial
from colourings import colouring, planted
from processes import events
from reference import Case, random_clause

import maxfolio
from maxfolio.shared.options import Options
from maxfolio.workers.local.choices.structure import structure_of


def odd_case(seed):
    """Three choices with negative options too, and any clauses on other variables."""
    r = random.Random(seed)
    signs = [0] + [r.choice((1, 1, -1)) for _ in range(9)]
    hard = [[signs[x] * x for x in range(first, first + 3)] for first in (1, 4, 7)]
    for _ in range(r.randint(2, 9)):
        options = [-signs[x] * x for x in r.sample(range(1, 10), r.randint(0, 2))]
        others = [r.choice((x, x, -x)) for x in r.sample(range(10, 13), r.randint(0, 2))]
        hard.append(options + others or [10, 11])
    return Case(
        12, hard, [(r.randint(1, 9), random_clause(r, 12, r.randint(1, 3))) for _ in range(8)]
    )


def test_each_model_is_one_and_has_its_cost():
    found = 0
    for seed in range(150):
        trial = Trial("choices", case := odd_case(seed), seed, Options())
        while trial.work < 10**6 and trial.step():
            trial.assert_sound(case.optimum)
        found += bool(trial.board.best)
    assert found > 100


@pytest.mark.parametrize("exactly_one", [False, True])
def test_it_finds_a_planted_colouring(exactly_one):
    case = colouring(planted(150, 10, 0.5), [1] * 150, 25, exactly_one)
    trial = Trial("choices", case, 0, Options())
    while trial.board.upper > 10 and trial.work < 3 * 10**8:
        trial.step()
    trial.assert_sound(10)
    assert trial.board.upper == 10


@pytest.mark.parametrize("seed", range(4))
def test_it_reaches_the_optimum_of_a_weighted_colouring(seed):
    r = random.Random(seed)
    edges = r.sample(list(combinations(range(14), 2)), 36)
    case = colouring(edges, [r.randint(1, 9) for _ in range(14)], 6)
    optimum = maxfolio.solve(case.text, workers=["oll"], work_limit=10**8)
    trial = Trial("choices", case, seed, Options()).run(2 * 10**7)
    trial.assert_sound(optimum.cost)
    assert optimum.status == "OPTIMUM" and trial.board.best.cost == optimum.cost


def test_it_serves_the_arrays_of_a_problem(tmp_path):
    problem, edges = maxfolio.Problem(), planted(150, 10, 0.5)
    has, used = problem.array("has", 150, 20), problem.array("used", 20)
    problem.require(has.sum(axis=1) == 1)
    for one, other in edges:
        problem.require(has[one] + has[other] <= used)
    problem.minimize(used.sum())
    assert maxfolio.solve(problem, target=10, work_limit=10**7, workers=["choices"]).cost == 10
    maxfolio.solve(problem, work_limit=400_000, trace=tmp_path / "trace")
    assert "choices" in events(tmp_path / "trace", "phase")[-1]["workers"]


def test_a_cover_has_no_choices():
    assert not structure_of(Case(5, [[1, 2, 3], [3, 4, 5], [1, 4, 5]], [(1, [-1])]).formula())
