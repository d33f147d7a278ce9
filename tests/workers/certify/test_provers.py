"""Each prover's certificate is accepted, and shows the optimum that brute force finds."""

import random
from functools import partial

import numpy as np
import pytest
from certificates import (
    larger_case,
    larger_row_case,
    optimum_by,
    premises_of,
    proof_by,
    small_row_case,
    stated,
)
from reference import Case, RowCase, pigeons, random_case, random_clause, values_of

from maxfolio.shared.errors import InternalError, Unsupported
from maxfolio.shared.reading.text import Content
from maxfolio.workers.cdcl import oracle
from maxfolio.workers.cdcl.engine import Engine
from maxfolio.workers.certify.premises import Premises
from maxfolio.workers.certify.provers import suitable


def optima(case):
    """What each prover's certificate shows."""
    premises = premises_of(case)
    names = {*suitable(premises.formula), *["look-ahead"] * bool(premises.formula.softs)}
    proofs = {name: Content(proof_by(name, premises), name) for name in names}
    return {optimum_by(proof, premises.problem) for proof in proofs.values()}, premises


@pytest.mark.parametrize("seed", range(60))
@pytest.mark.parametrize("make", [random_case, small_row_case])
def test_small_problems_against_brute_force(make, seed):
    case = make(seed)
    assert optima(case)[0] == {case.optimum}


@pytest.mark.parametrize("seed", range(30))
@pytest.mark.parametrize("make", [larger_case, larger_row_case])
def test_the_provers_agree_with_a_run_on_larger_problems(make, seed):
    shown, premises = optima(make(seed))
    assert shown == {None if premises.values is None else premises.problem.cost_of(premises.value)}


@pytest.mark.parametrize("seed", range(6))
def test_an_engine_that_restarts_and_forgets_all_the_time(monkeypatch, seed):
    restless = partial(Engine, restart_interval=1, restart_margin=0, interval=3, interval_growth=0)
    monkeypatch.setattr(oracle, "Engine", restless)
    r = random.Random(seed)
    clauses = [random_clause(r, 60, 3) for _ in range(320)] if seed else pigeons(5).hard
    premises = Premises(stated(Case(60, clauses, [])), None)
    proof = proof_by("clauses", premises)
    assert b"deld" in proof
    assert optimum_by(Content(proof, "proof"), premises.problem) is None


def test_cutting_planes_count_pigeons():
    holes = 25
    places = np.arange(1, holes * (holes + 1) + 1).reshape(holes + 1, holes)
    rows = [(None, [(1, x) for x in row], ">=", 1) for row in places.tolist()]
    rows += [(None, [(1, x) for x in column], "<=", 1) for column in places.T.tolist()]
    premises = Premises(stated(RowCase(places.size, rows, [])), None)
    proof = proof_by("cutting planes", premises)
    assert optimum_by(Content(proof, "proof"), premises.problem) is None
    assert proof.count(b"\n") < 5000  # Any proof by resolution is exponentially long.


@pytest.mark.parametrize("prover", ["quick cores", "cores", "look-ahead", "simplex", "clauses"])
def test_a_false_optimum_gets_no_certificate(prover):
    case = Case(2, [[1, 2]], [(3, [-1]), (2, [-2])])
    premises = Premises(stated(case), values_of([1, -2]))
    with pytest.raises(InternalError, match="better solution"):
        proof_by(prover, premises)


def test_weights_beyond_64_bits_need_a_common_factor():
    def case(last):
        return RowCase(
            3, [(None, [(1, 1), (1, 2), (1, 3)], ">=", 2)], [(2**70, 1), (2**71, 2), (last, 3)]
        )

    assert optima(case(2**70))[0] == {2**71}
    with pytest.raises(Unsupported, match="64 bits"):
        premises_of(case(2**70 + 1))


def test_a_soft_sum_that_its_guard_takes_beyond_63_bits_is_refused():
    with pytest.raises(Unsupported, match="64 bits"):
        stated(RowCase(3, [(1, [(2**61, 1), (2**61 + 1, 2), (2**61 + 3, 3)], ">=", 2**62)]))


def test_new_variables_keep_clear_of_the_names_in_a_file():
    class Named:
        text = "min: 1 _t4 1 _t5 1 _tt6 ;\n1 _t4 1 _t5 1 _tt6 >= 2 ;\n"

    assert optima(Named)[0] == {2}
