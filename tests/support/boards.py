"""A strategy on a board of its own, which a test can step and send news to."""

import random

import numpy as np
from reference import literals_of

from maxfolio.shared.options import Options
from maxfolio.workers.base.board import Board, Foreign
from maxfolio.workers.base.steps import WORK_PER_SECOND
from maxfolio.workers.runtime.catalogue import STRATEGIES, load

COMPLETE = ["bmo", "beaver", "oll", "boosted", "msu3", "trim", "lookahead"]


VARIED = {
    "engine": ["cdcl", "cdcl", "cadical", "glucose"],
    "polosat": ["off", "flip", "obv", "weighted", "unweighted"],
    "weighting": ["pms", "spb", "nuwls"],
    "adopt": ["always", "stalled", "never"],
    "patience": [0, 0.5],
    "conflicts": [1, 1000],
    "level_conflicts": [1, 10_000],
    "levels": [0, 1, 3],
    "encoding_limit": [30_000, 3_000_000],
    "switch_limit": [0, 10**6],
    "fruitless_passes": [2],
    "minimise_conflicts": [0, 500],
    "exhaust_conflicts": [0, 5000],
    "core_seconds": [0, 0.0003, 1],
    **{name: [True, False] for name in ("torc", "tsb", "mutations", "at_most_ones")},
    **{name: [True, False] for name in ("tsb_noise", "hold_broken", "partitions")},
    "hold_escapes": [True, False],
    "estimator": [None, "cores", "resolution", "simplex"],
    "least_gains": [0, 2.5],
}


class Trial:
    """One strategy on a board, with a clock of counted work."""

    def __init__(self, name, case, seed=0, options=None):
        r = random.Random(seed)
        options = options or Options(**{key: r.choice(values) for key, values in VARIED.items()})
        self.case, self.work = case, 0
        self.board = Board(case.formula(), options, seed, lambda: self.work / WORK_PER_SECOND)
        self.offset = self.board.formula.offset
        self.steps = load(STRATEGIES[name].entry)(self.board)

    def step(self):
        if self.board.is_settled or (work := next(self.steps, None)) is None:
            return False
        self.work += work + 1
        return True

    def run(self, work):
        while self.work < work and self.step():
            pass
        return self

    def hear(self, cost, model):
        values = np.array([0, *(literal > 0 for literal in model)], np.uint8)
        self.board.hear_model(Foreign(cost - self.offset, lambda: values, "test"))

    def assert_sound(self, optimum):
        board = self.board
        assert board.refuted <= (optimum is None)
        if optimum is not None:
            assert board.lower + self.offset <= optimum
        if board.best:
            assert self.case.cost(literals_of(board.best.values)) == board.best.cost + self.offset


def budget(name):
    return 10**9 if name in [*COMPLETE, "ihs", "mip"] else 2 * 10**6
