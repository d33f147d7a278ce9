"""Every engine and strategy on formulas with rows, against brute force."""

import random

import numpy as np
import pytest
from reference import assignments, literals_of, random_row_case, values_of
from row_runs import checked_cost, run

from maxfolio.shared.arrays import TRUE
from maxfolio.workers.base.steps import finish
from maxfolio.workers.presolve.simplify import simplify
from maxfolio.workers.runtime.catalogue import STRATEGIES
from maxfolio.workers.runtime.crossover import crossover

COMPLETE = ["bmo", "beaver", "oll", "boosted", "msu3", "exact", "mip"]


@pytest.mark.parametrize("name", COMPLETE)
def test_complete_strategies_prove_the_optimum(name):
    for seed in range(150):
        case = random_row_case(seed)
        engine = ("cdcl", "cdcl", "cadical", "glucose")[seed // 6 % 4]
        board = run(name, case.formula(), 10**9, seed, engine=engine)
        assert (checked_cost(case, board), board.is_settled) == (case.optimum, True), seed


@pytest.mark.parametrize(
    "name", sorted(set(STRATEGIES) - {*COMPLETE, "probe", "anneal", "shift", "lcg", "choices"})
)
def test_the_other_strategies_are_sound_and_find_models(name):
    for seed in range(30):
        case = random_row_case(seed)
        cost = checked_cost(case, run(name, case.formula(), 2 * 10**6, seed))
        assert (cost is None) == (case.optimum is None), seed


@pytest.mark.parametrize("seed", [seed for seed in range(100) if seed % 5 < 3])
def test_substitution_simplification_and_crossover_keep_models_and_costs(seed):
    r, case = random.Random(seed), random_row_case(seed, 7)
    formula, cost_of = case.formula(), case.instance().cost_of
    image = np.array(
        [0] + [r.choice([1, 2, 3, 4, TRUE]) * r.choice((-1, 1)) for _ in range(7)], np.int32
    )
    part = formula.substituted(image, 4)
    for model in assignments(4):
        whole = [v if image[v] in (*model, TRUE) else -v for v in range(1, 8)]
        values = values_of(model)
        cost = cost_of(part.model(values).cost + part.offset) if part.is_model(values) else None
        assert cost == case.cost(whole)
    for dominance in False, True:
        derived = finish(simplify(formula, dominance=dominance))
        smaller, costs = derived.formula, set()
        for values in map(values_of, assignments(smaller.variables)):
            if smaller.is_model(values):
                costs.add(cost := cost_of(smaller.model(values).cost + smaller.offset))
                assert case.cost(literals_of(derived.restore(values))) == cost
        assert min(costs, default=None) == case.optimum
        assert dominance or costs == {cost for cost, _ in case.models}
    for _ in range(20 * bool(case.models)):
        (one, first), (other, second) = r.choices(case.models, k=2)
        child, _ = crossover(formula, values_of(first), values_of(second))
        assert case.cost(literals_of(child)) <= min(one, other)
