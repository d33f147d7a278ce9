"""Core-boosted linear search: cores first, then LSU on the objective that they leave.

Berg, Demirović and Stuckey, "Core-Boosted Linear Search for Incomplete MaxSAT" (Loandra). The
cores are relaxed as in OLL rather than PMRES, and the bound is a dynamic polynomial watchdog.
"""

import numpy as np

from maxfolio.shared.arrays import Literals, Weights, holds
from maxfolio.workers.encodings.adder import Adder
from maxfolio.workers.encodings.bounds import first_that_fits
from maxfolio.workers.encodings.watchdog import Watchdog
from maxfolio.workers.engines.oracle import Answer
from maxfolio.workers.runtime.board import Board
from maxfolio.workers.runtime.steps import FLUSH, Steps
from maxfolio.workers.search.core_guided import CoreGuided
from maxfolio.workers.search.guided import GuidedSearch
from maxfolio.workers.search.linear import SLICE_CONFLICTS

_RESOLUTION_STEP = 10


def boosted(board: Board) -> Steps[None]:
    if not (search := (yield from GuidedSearch.start(board))):
        return
    cores, until = CoreGuided(search), board.clock() + board.options.core_seconds
    yield from cores.run(enough=lambda: board.clock() >= until)
    objective = cores.objective
    cores.harden()
    yield FLUSH
    gap = board.upper - objective.constant
    if board.is_settled or not objective.reveal_all(gap, board.options.encoding_limit):
        return
    terms, weights = objective.terms()
    search.oracle.prefer(-terms, board.options.torc)
    for unit in _resolutions(weights):
        seen = weights >= unit
        coarse = weights[seen] // np.uint64(unit)
        if not (yield from _minimise(search, terms[seen], coarse, unit, objective.constant)):
            return


def _resolutions(weights: Weights) -> list[int]:
    """Falling powers of ten down to 1, without those that bring in no new term."""
    magnitudes = {len(str(weight)) - 1 for weight in np.unique(weights).tolist()}
    return [_RESOLUTION_STEP**power for power in sorted(magnitudes | {0}, reverse=True)]


def _minimise(
    search: GuidedSearch, terms: Literals, weights: Weights, unit: int, constant: int
) -> Steps[bool]:
    """Solve one resolution to its optimum. Returns whether a finer one is worth trying."""
    board = search.board
    allowed = (board.upper - 1 - constant) // unit
    encoding = first_that_fits([Watchdog, Adder], weights, allowed, board.options.encoding_limit)
    if board.is_settled or not encoding:
        return False
    yield FLUSH
    bound = encoding(search.oracle, terms, weights, allowed)
    assumed_for, assumed = None, list[int]()
    while (allowed := min(allowed, (board.upper - 1 - constant) // unit)) >= 0:
        search.adopt(stalled=True)
        search.trade.give_and_take(wants_only_better=True)
        if assumed_for != allowed:
            assumed_for, assumed = allowed, bound.at_most(allowed)
        outcome = yield from search.oracle.solve(assumed, SLICE_CONFLICTS)
        if outcome is Answer.UNSAT:
            search.trade.prove(constant + unit * (allowed + 1))
            break
        if outcome is Answer.SAT:
            values = search.oracle.values()
            board.offer(search.formula.model(values[: search.formula.variables + 1]))
            search.follow(values)
            search.oracle.prefer(-terms, board.options.torc)
            allowed = int(weights[holds(terms, values)].sum()) - 1
    return not board.is_settled
