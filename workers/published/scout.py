"""One guided SAT query for a first model, and no more."""

from maxfolio.workers.runtime.board import Board
from maxfolio.workers.runtime.steps import Steps
from maxfolio.workers.search.guided import first_model


def scout(board: Board) -> Steps[None]:
    yield from first_model(board)
