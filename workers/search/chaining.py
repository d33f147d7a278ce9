"""Runs the engine of ejection chains between the board and the compiled loop."""

from itertools import count

import numpy as np

from maxfolio.shared.arrays import HARD, Values
from maxfolio.workers.engines.chains.search import ChainSearch
from maxfolio.workers.engines.chains.state import RowState
from maxfolio.workers.runtime.board import Board
from maxfolio.workers.runtime.steps import TICK_WORK, Steps
from maxfolio.workers.search.tries import perturbed

_PASSES_BETWEEN_ADOPTIONS = 20
_CHAINS_PER_VARIABLE = 300  # without a gain, which end a try


def chain_tries(board: Board) -> Steps[None]:
    """A later try starts from a perturbed model: one of the pool and the best in turn."""
    formula, options = board.formula, board.options
    if formula.has_empty_clause:
        return board.refute()
    search = ChainSearch(RowState(formula), options.chain, board.new_seed())
    patience = min(options.try_flips, _CHAINS_PER_VARIABLE * (formula.variables + 100))
    for number in range(options.tries) if options.tries else count():
        search.move_to(_start(board, number))
        yield 3 * formula.size
        work_since_move = 0
        while search.chains - search.improved_at < patience:
            work_since_move += (work := search.run(TICK_WORK))
            if search.best_cost < (board.best.cost if board.best else HARD):
                board.offer(formula.model(search.best_values()))
            yield work
            may_move = not board.best or work_since_move > _PASSES_BETWEEN_ADOPTIONS * formula.size
            if may_move and (model := board.adopt()):
                search.move_to(model.values)
                work_since_move = 0
        if board.best and board.best.cost < search.best_cost < HARD:
            board.suggest(formula.model(search.best_values()))


def _start(board: Board, number: int) -> Values:
    if adopted := board.adopt(stalled=number > 0):
        return adopted.values
    if board.best:
        return perturbed(board, (number % 2 and board.draw()) or board.best)
    return np.zeros(board.formula.variables + 1, np.uint8)
