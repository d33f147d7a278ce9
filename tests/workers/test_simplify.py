import numpy as np
import pytest
from reference import Case, assignments, literals_of, random_case

from maxfolio.workers.presolve.simplify import simplify
from maxfolio.workers.runtime.steps import finish


def values_of(model):
    return np.array([0, *(literal > 0 for literal in model)], np.uint8)


@pytest.mark.parametrize("seed", range(200))
def test_models_carry_over_both_ways_at_the_same_cost(seed):
    case = random_case(seed, variables=8)
    case.soft = case.soft[: seed % 7]  # leaves variables to eliminate
    derived = finish(simplify(case.formula()))
    smaller = derived.formula
    for cost, model in case.models:
        values = derived.project(values_of(model))
        assert smaller.is_model(values) and smaller.model(values).cost + smaller.offset == cost
    for values in filter(smaller.is_model, map(values_of, assignments(smaller.variables))):
        restored = literals_of(derived.restore(values))
        assert case.cost(restored) == smaller.model(values).cost + smaller.offset


def test_it_removes_units_equivalences_and_definitions():
    case = random_case(0, variables=6)
    case.hard = [[1], [-1, -2, 3], [2, -3], [-4, 3], [-4, 5], [4, -3, -5], [4, 6]]
    case.soft = [(1, [-2]), (2, [-3]), (1, [-5]), (1, [-6])]
    assert finish(simplify(case.formula())).formula.variables == 3


def test_unit_propagation_runs_to_its_end_over_objective_variables():
    chain = [[-v, v + 1] for v in range(1, 200)]
    derived = finish(
        simplify(Case(200, [*chain, [1]], [(1, [-v]) for v in range(1, 201)]).formula())
    )
    assert (derived.formula.variables, derived.formula.offset) == (0, 200)
