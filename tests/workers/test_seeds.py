"""Two workers with different seeds do different searches, or the second core would be wasted."""

import random
import time
from functools import cache

import pytest
from adder_circuits import knapsacks
from colourings import colouring, planted
from reference import Case, RowCase, stubborn_case, tree_case
from schedules import as_problem, schedule
from whole_numbers import instance_of

from maxfolio.shared.options import Options
from maxfolio.workers.base.board import Board
from maxfolio.workers.runtime.catalogue import STRATEGIES, load

_STEPS = 4000


def threshold_case():
    """Random hard clauses with many models, and enough of them for conflicts."""
    r, variables = random.Random(0), range(1, 151)
    hard = [[r.choice((-v, v)) for v in r.sample(variables, 3)] for _ in range(590)]
    return Case(150, hard, [(r.randint(1, 9), [v]) for v in variables])


def knapsack():
    r = random.Random(0)
    rows = [(None, [(r.randint(10, 99), x) for x in range(1, 41)], ">=", 1000) for _ in range(5)]
    return RowCase(40, rows, [(r.randint(20, 40), x) for x in range(1, 41)])


@cache
def formula_for(name):
    if name == "probe":
        return knapsacks(0, 30, 5, is_pruned=False, negative=0)[0].formula()
    if name == "lcg":
        return instance_of(as_problem(*schedule(0, 25))).normalised()
    if name == "anneal":
        return Case(600, [], stubborn_case().soft).formula()
    cases = {
        "bandmaxsat": stubborn_case,
        "satlike": stubborn_case,
        "shift": lambda: tree_case(3, 60, 12),
        "chains": knapsack,
        "choices": lambda: colouring(planted(60, 6, 0.4), [1] * 60, 12),
        "mip": knapsack,
    }
    return cases.get(name, threshold_case)().formula()


def models(name, seed, **options):
    """The first few that it finds."""
    found, work, deadline = [], [0], time.monotonic() + 5

    def note():
        if board.best and board.best.values.tobytes() not in found:
            found.append(board.best.values.tobytes())
        if len(found) == 8 or time.monotonic() > deadline:
            raise TimeoutError

    board = Board(formula_for(name), Options(**options), seed, lambda: work[0] / 1.5e8, note)
    try:
        for done, _ in zip(load(STRATEGIES[name].entry)(board), range(_STEPS), strict=False):
            work[0] += done
            note()
            if work[0] > 10**7 or (found and name in ("ihs", "msu3")):
                break
        note()
    except TimeoutError:
        pass
    assert found
    return tuple(found)


@pytest.mark.parametrize("name", STRATEGIES)
def test_a_strategy_follows_its_seed(name):
    assert len({models(name, seed) for seed in range(3)}) > 1


@pytest.mark.parametrize("engine", ["cdcl", "cadical", "glucose"])
def test_each_sat_engine_follows_the_seed_and_nothing_else(engine):
    found = [models("scout", seed, engine=engine) for seed in (0, 1, 2, 3, 0)]
    assert len(set(found)) == 4 and found[0] == found[-1]
