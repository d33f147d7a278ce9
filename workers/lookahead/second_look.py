"""Branch-and-bound in the first look, for the small problems on which cores do badly."""

from collections.abc import Callable

from maxfolio.workers.base.board import Board
from maxfolio.workers.base.steps import TICK_WORK, Steps, at_most

_QUICK_TO_LOAD = 200  # variables; with more, cores may be done before the relaxation is set up


def beside_branching(cores: Callable[[Board], Steps[None]], board: Board) -> Steps[None]:
    """The two take turns, and hear each other's models."""
    first = cores(board)
    if board.formula.variables > _QUICK_TO_LOAD or not board.formula.rows:
        yield from at_most(TICK_WORK, first)
    from maxfolio.workers.lookahead.lookahead import in_one_piece  # Most calls never get here.

    second = in_one_piece(board)
    while not board.is_settled:
        yield from at_most(3 * TICK_WORK, second)
        yield from at_most(TICK_WORK, first)
