"""Dives in a first-order relaxation. On a formula of clauses it goes on only if that is tight."""

from maxfolio.workers.runtime.board import Board
from maxfolio.workers.runtime.steps import Steps
from maxfolio.workers.search.dives import Dives
from maxfolio.workers.search.guided import first_model

_TIGHT = 0.85  # of the best cost


def dive(board: Board) -> Steps[None]:
    if board.formula.has_empty_clause:
        return board.refute()
    dives = Dives(board)
    yield 20 * board.formula.size
    yield from dives.relax()
    if not board.formula.is_of_rows:
        if not (yield from first_model(board)) or dives.estimate < _TIGHT * board.upper:
            return
        board.is_promising = True
    yield from dives.search()
