import random

import numpy as np
import pytest
from pysat.solvers import Solver
from reference import literals_of, pigeons, random_clause

from maxfolio.workers.base.oracle import Answer
from maxfolio.workers.base.steps import finish
from maxfolio.workers.cdcl.engine import Engine
from maxfolio.workers.cdcl.oracle import CdclOracle
from maxfolio.workers.cores.compiled_oll import CompiledOll
from maxfolio.workers.sat.oracles.engines import new_oracle


def restless():
    """Restarts and reduces its clauses all the time."""
    return CdclOracle(Engine(restart_interval=1, restart_margin=0, interval=3, interval_growth=0))


ORACLES = {name: lambda name=name: new_oracle(name) for name in ("cdcl", "cadical", "glucose")}
ORACLES["restless"] = restless


def add(oracle, clauses):
    oracle.add_clauses([word for clause in clauses for word in (*clause, 0)])


@pytest.mark.parametrize("seed", range(25))
@pytest.mark.parametrize("name", ORACLES)
def test_random_queries_agree_with_minisat(name, seed):
    r, oracle, reference = random.Random(seed), ORACLES[name](), Solver(name="minisat22")
    variables, clauses, assumed = r.randint(20, 70), [], []
    oracle.new_variables(variables)
    for step in range(40):
        count = int(3.3 * variables) if step == 0 else r.choice((0, 0, 3))
        new = [
            random_clause(r, variables, r.choices((2, 3, 7), (1, 30, 3))[0]) for _ in range(count)
        ]
        if new:
            add(oracle, new)
            reference.append_formula(new)
            clauses += new
        some = np.array(random_clause(r, variables, 5), np.int32)
        oracle.prefer(some, r.random() < 0.5)
        oracle.bump(some, np.full(5, r.random() * 100))
        assumed = assumed[: r.randint(0, len(assumed))] + random_clause(
            r, variables, r.randint(0, 3)
        )
        budget = r.choice((None, None, 1, 5))
        answer = finish(oracle.solve(assumed, budget))
        if answer is Answer.SAT:
            true = set(literals_of(oracle.values()))
            assert true >= set(assumed) and all(true.intersection(clause) for clause in clauses)
        elif answer is Answer.UNSAT:
            assert set(oracle.core()) <= set(assumed) and not reference.solve(oracle.core())
        else:
            assert budget is not None


@pytest.mark.parametrize("name", ORACLES)
def test_a_spent_budget_is_not_a_refutation(name):
    case, oracle = pigeons(10), ORACLES[name]()
    oracle.new_variables(case.variables)
    add(oracle, case.hard)
    assert finish(oracle.solve((), 50)) is Answer.UNKNOWN


def test_learnt_clauses_stay_within_their_room():
    def most_words(room):
        oracle = CdclOracle(Engine(interval=100, interval_growth=100, room=room))
        oracle.new_variables(case.variables)
        add(oracle, case.hard)
        words = []
        for _ in range(200):
            assert finish(oracle.solve((), 200)) is Answer.UNKNOWN
            words.append(oracle.engine.state.words)
        return max(words)

    case = pigeons(14)
    assert most_words(20_000) < 2 * 20_000 < most_words(10**9) / 2


@pytest.mark.parametrize(("sticky", "expected"), [(True, [-1, 2]), (False, [1, -2])])
def test_sticky_phases_outlast_phase_saving(sticky, expected):
    oracle = CdclOracle()
    oracle.new_variables(2)
    oracle.prefer(np.array([-1, 2], np.int32), sticky)
    finish(oracle.solve([1, -2]))
    finish(oracle.solve())
    assert literals_of(oracle.values()) == expected


@pytest.mark.parametrize("sticky", [True, False])
def test_phases_given_after_a_query_count_in_the_next(sticky):
    oracle = CdclOracle()
    oracle.new_variables(2)
    finish(oracle.solve([1, -2]))
    oracle.prefer(np.array([-1, 2], np.int32), sticky)
    finish(oracle.solve())
    assert literals_of(oracle.values()) == [-1, 2]


@pytest.mark.parametrize("favourite", [1, 2, 3])
def test_a_bumped_variable_is_decided_first(favourite):
    oracle = CdclOracle()
    oracle.prefer(oracle.new_variables(3))
    add(oracle, [[-1, -2], [-1, -3], [-2, -3]])
    oracle.bump(np.array([favourite], np.int32), np.ones(1))
    finish(oracle.solve())
    assert favourite in literals_of(oracle.values())


def test_clauses_that_hold_for_good_are_dropped():
    oracle, case = restless(), pigeons(5)
    oracle.new_variables(switch := case.variables + 2)
    add(oracle, [[switch - 1, *clause] for clause in case.hard * 3])
    add(oracle, [[switch - 1], *([switch, *clause] for clause in case.hard)])
    before = oracle.engine.state.words
    assert finish(oracle.solve([-switch])) is Answer.UNSAT
    assert oracle.engine.state.words < before / 2


def test_the_compiled_core_search_yields_while_it_builds_many_counters():
    triples = np.arange(1, 30_001, dtype=np.int32).reshape(-1, 3)
    oracle = CdclOracle()
    oracle.new_variables(triples.size)
    oracle.add_clauses(np.pad(triples, ((0, 0), (0, 1))).ravel())
    cores, ticks = CompiledOll(oracle), []
    cores.set_objective(triples.ravel(), np.ones(triples.size, np.uint64), triples[0, :0])
    while not cores.is_finished:
        cores.run(500_000)
        ticks.append(oracle.new_work())
    assert cores.lower == len(triples) and max(ticks) < 2_000_000 < sum(ticks) / 3
