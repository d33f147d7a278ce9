"""The same code, on PySAT's RC2 and on ours."""

import random
import threading
from itertools import product

import pytest
from processes import PATIENCE, children
from pysat.examples import rc2 as theirs
from pysat.formula import WCNF, WCNFPlus
from reference import pigeons, random_case, random_clause

from maxfolio import Problem, solutions
from maxfolio.portfolio.api import enumeration, next_best
from maxfolio.pysat import RC2, RC2Stratified


def formula(r, longest_soft=3):
    made = WCNF()
    made.extend(random_clause(r, 6, 3) for _ in range(r.randint(2, 9)))
    for variable in range(1, 7):
        more = random_clause(r, 6, r.randint(0, longest_soft - 1))
        clause = [r.choice((variable, -variable)), *(x for x in more if abs(x) != variable)]
        made.append(clause, weight=r.randint(1, 9))
    return made


def edits(kind, seed):
    r, costs = random.Random(seed), []
    with kind(formula(r), solver="g3", adapt=False) as solver:
        while (model := solver.compute()) is not None and len(costs) < 12:
            costs.append((solver.cost, list(map(abs, model))))
            solver.add_clause([*random_clause(r, 6, 1), r.choice((-40, 40))], weight=3)
            solver.add_clause(tuple(random_clause(r, 6, 2)))
    return costs


@pytest.mark.parametrize("seed", range(20))
def test_clauses_that_come_later(seed):
    assert edits(RC2, seed) == edits(theirs.RC2, seed)


@pytest.mark.parametrize("seed", range(10))
def test_every_model_comes_once_and_cheapest_first(seed):
    def every(kind):
        with kind(formula(random.Random(seed))) as solver:
            found = [(solver.cost, model) for model in solver.enumerate()]
            assert solver.compute() is None
        return found

    ours = every(RC2)
    assert sorted(ours) == sorted(every(theirs.RC2))
    assert [cost for cost, _ in ours] == sorted(cost for cost, _ in ours)


@pytest.mark.parametrize("seed", range(10))
def test_correction_sets(seed):
    def every(kind):
        with kind(formula(random.Random(seed), longest_soft=1)) as solver:
            return sorted((solver.cost, model) for model in solver.enumerate(block=-1))

    assert every(RC2) == every(theirs.RC2)


def test_each_model_breaks_a_clause_that_the_earlier_ones_keep():
    with RC2(WCNF(from_string="2 1 2 0\n3 3 0\n")) as solver:
        assert [solver.cost for _ in solver.enumerate(block=1)] == [0, 2, 3, 5]


def test_a_clause_that_is_added_in_the_middle_of_an_enumeration():
    with RC2(WCNF(from_string="1 1 0\n2 2 0\n4 3 0\n")) as solver:
        costs = []
        for _ in solver.enumerate():
            costs.append(solver.cost)
            if len(costs) == 2:
                solver.add_clause([2])
    assert costs == [0, 1, 4, 5]


def test_cardinality_constraints():
    given = WCNFPlus()
    given.extend([[1], [2], [3], [4]], weights=[1, 2, 4, 8])
    given.append([[1, 2, 3], 2], is_atmost=True)
    solver = RC2Stratified(given, "minicard", blo="div")
    assert (solver.compute(), solver.cost) == ([-1, 2, 3, 4], 1)
    solver.add_clause([[3, 4], 1])
    assert (solver.compute(), solver.cost) == ([1, 2, -3, 4], 4)
    solver.delete()


def test_a_limit_gives_the_best_so_far_and_never_passes_for_a_refutation(stubborn):
    case, path = stubborn
    with RC2(WCNF(from_file=str(path)), work_limit=100_000) as solver:
        assert case.cost(solver.compute()) == solver.cost and solver.result.status == "SATISFIABLE"
    with RC2(WCNF(from_string=pigeons(14).text)) as solver:
        with pytest.raises(TimeoutError):
            solver.compute(time_limit=0.05)
        threading.Timer(0.2, solver.interrupt).start()
        assert solver.compute(expect_interrupt=True, time_limit=PATIENCE) is None
    assert not children()


@pytest.mark.parametrize("seed", range(12))
def test_answers_go_on_by_runs_once_the_kept_engine_finds_one_hard(seed, monkeypatch):
    case, search, calls = random_case(seed, variables=6), next_best.NextBest._search, []

    def tires(self, late):
        calls.append(late)
        return search(self, late) if len(calls) < 4 else None

    monkeypatch.setattr(next_best.NextBest, "_search", tires)
    found = [(answer.cost, tuple(answer.model)) for answer in solutions(case.text)]
    costs = [cost for cost, _ in found]
    assert costs == sorted(case.cost(model) for _, model in found) and len(calls) <= 4
    assert len(set(found)) == len(found) == len(list(solutions(case.text, callback=lambda _: None)))


@pytest.mark.parametrize("by_runs", [1, 5])
def test_the_kept_engine_knows_the_earlier_answers_and_the_unused_variables(by_runs, monkeypatch):
    problem, asked = Problem(), []
    xs = _, a, _, b, c = [problem.variable() for _ in range(5)]
    problem.require(2 * a + 3 * b + 4 * c >= 4)
    problem.prefer(a + b + c <= 1, weight=9)
    problem.minimize(a + 2 * b + 4 * c)
    monkeypatch.setattr(enumeration, "is_easy", lambda r: asked.append(r) or len(asked) == by_runs)
    found = [(answer.cost, tuple(answer[xs])) for answer in solutions(problem)]
    expected = [
        (p + 2 * q + 4 * r + 9 * (p + q + r > 1), (u, p, v, q, r))
        for u, p, v, q, r in product((False, True), repeat=5)
        if 2 * p + 3 * q + 4 * r >= 4
    ]
    assert sorted(found) == sorted(expected) and len(asked) == by_runs
    assert [cost for cost, _ in found] == sorted(cost for cost, _ in expected)
