"""Large neighbourhood search: free a part of a model, fix the rest, and solve that part exactly.

Shaw, "Using Constraint Programming and Local Search Methods to Solve Vehicle Routing Problems".
"""

from dataclasses import replace

import numpy as np

from maxfolio.shared.arrays import TRUE, Literals, Values, as_literals
from maxfolio.shared.facts import count_clauses
from maxfolio.workers.engines.loading import load_relaxed, new_oracle
from maxfolio.workers.runtime.board import Board
from maxfolio.workers.runtime.steps import CALL_WORK, WORK_PER_SECOND, Steps, at_most, metered
from maxfolio.workers.search.core_guided import CoreGuided
from maxfolio.workers.search.guided import GuidedSearch, first_model
from maxfolio.workers.search.neighbourhoods import Neighbourhoods

_LEAST_BUDGET = WORK_PER_SECOND // 150
_BUDGET_IF_GAINED, _BUDGET_IF_NOT = 0.9, 1.01
_NEAR_THE_PRESENT_MODEL = 0.7  # the share of parts whose search begins at its values
_FOR_PARTS = {"torc": False, "facts": False, "minimise_conflicts": 0, "exhaust_conflicts": 100}


def lns(board: Board) -> Steps[None]:
    if not (current := (yield from first_model(board))):
        return
    formula, options = board.formula, board.options.updated(_FOR_PARTS)
    neighbourhoods = Neighbourhoods(formula, board.random)
    budget = least = _LEAST_BUDGET + 2.0 * formula.size
    usual_gain, settled = 0.0, Settled(board)
    while not board.is_settled:
        current = board.adopt() or current
        kind = neighbourhoods.choose(budget, has_pool=bool(board.pool))
        other = board.draw() if kind.needs_pool else None
        image = neighbourhoods.substitution(kind, current, other, settled.literals())
        free = np.flatnonzero(np.abs(image) != TRUE)
        part = Board(
            formula.substituted(image, len(free) - 1), options, board.new_seed(), board.clock
        )
        yield (overhead := 3 * formula.size + 30 * CALL_WORK)
        cost = current.cost + formula.offset - part.formula.offset
        _, work = yield from metered(at_most(budget, _solve(part, current.values[free], cost)))
        if part.best and part.best.cost <= cost:
            values = current.values.copy()
            values[free] = part.best.values
            board.offer(current := formula.model(values))
        if gain := max(0, cost - part.upper):
            usual_gain = 0.7 * usual_gain + 0.3 * gain if usual_gain else gain
        kind.adapt(part.is_settled, gain and gain / usual_gain, work + overhead)
        budget = max(least, budget * (_BUDGET_IF_GAINED if gain else _BUDGET_IF_NOT))


class Settled:
    """The unit facts that every model cheaper than the board's cost to beat must satisfy."""

    def __init__(self, board: Board) -> None:
        self._board, self._read = board, 0
        self._literals = np.empty(0, np.int32)

    def literals(self) -> Literals:
        board = self._board
        for facts in board.facts[self._read :]:
            applies = facts.below is None or facts.below >= board.upper
            if applies and board.options.facts and facts.kind in ("units", "hardened"):
                is_literal = (facts.clauses != 0) & (
                    np.abs(facts.clauses) <= board.formula.variables
                )
                self._literals = np.union1d(self._literals, facts.clauses[is_literal])
                board.note_use(facts.kind, facts.source, count_clauses(facts.clauses))
        self._read = len(board.facts)
        return self._literals


def _solve(part: Board, values: Values, cost: int) -> Steps[None]:
    """The present model poses as a little worse than it is, so that an equal one counts too."""
    part.offer(replace(part.formula.model(values), cost=cost + 1))
    oracle = new_oracle("cdcl")
    search = GuidedSearch(part, oracle, (yield from load_relaxed(oracle, part.formula)))
    literals = as_literals(values)
    oracle.bump(literals, part.random.random(len(literals)))
    if part.random.random() < _NEAR_THE_PRESENT_MODEL:
        oracle.prefer(literals, sticky=False)
    oracle.prefer(-search.targets)
    yield from CoreGuided(search).run()
