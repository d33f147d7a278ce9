"""Large neighbourhood search: free a part of a model, fix the rest, and solve that part exactly.

Shaw, "Using Constraint Programming and Local Search Methods to Solve Vehicle Routing Problems".
"""

from dataclasses import replace

import numpy as np

from maxfolio.shared.arrays import TRUE, Literals
from maxfolio.shared.facts import count_clauses
from maxfolio.workers.runtime.board import Board
from maxfolio.workers.runtime.steps import CALL_WORK, FLUSH, WORK_PER_SECOND, Steps, metered
from maxfolio.workers.search.guided import first_model
from maxfolio.workers.search.neighbourhoods import Neighbourhoods
from maxfolio.workers.search.parts import by_cores, on_highs

_LEAST_BUDGET = WORK_PER_SECOND // 150
_LONGER_ON_HIGHS = 15  # it takes that long to get going
_BUDGET_IF_GAINED, _BUDGET_IF_NOT = 0.9, 1.01
_FOR_PARTS = {"torc": False, "facts": False, "minimise_conflicts": 0, "exhaust_conflicts": 100}


def lns(board: Board) -> Steps[None]:
    if not (current := (yield from first_model(board))):
        return
    formula, options = board.formula, board.options.updated(_FOR_PARTS)
    ways = options.parts or ("both" if formula.rows else "cores")
    neighbourhoods = Neighbourhoods(formula, board.random, ways)
    budget = least = _LEAST_BUDGET + 2.0 * formula.size
    usual_gain, settled = 0.0, Settled(board)
    while not board.is_settled:
        current = board.adopt() or current
        kind = neighbourhoods.choose(budget, has_pool=bool(board.pool))
        if kind.fixes == "as relaxed" and not neighbourhoods.has_relaxation:
            yield FLUSH
            neighbourhoods.relax()
            continue
        other = board.draw() if kind.needs_pool else None
        image = neighbourhoods.substitution(kind, current, other, settled.literals())
        free = np.flatnonzero(np.abs(image) != TRUE)
        part = Board(
            formula.substituted(image, len(free) - 1), options, board.new_seed(), board.clock
        )
        yield (overhead := 3 * formula.size + 30 * CALL_WORK)
        cost = current.cost + formula.offset - part.formula.offset
        part.offer(replace(part.formula.model(current.values[free]), cost=cost + 1))
        way = on_highs(part, _LONGER_ON_HIGHS * budget) if kind.on_highs else by_cores(part, budget)
        is_solved, work = yield from metered(way)
        if part.best and part.best.cost <= cost:
            values = current.values.copy()
            values[free] = part.best.values
            board.offer(current := formula.model(values))
        if gain := max(0, cost - part.upper):
            usual_gain = 0.7 * usual_gain + 0.3 * gain if usual_gain else gain
        kind.adapt(is_solved, gain and gain / usual_gain, work + overhead)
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
