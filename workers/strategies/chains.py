"""Local search that sees rows as rows, and moves by ejection chains."""

from maxfolio.workers.runtime.board import Board
from maxfolio.workers.runtime.steps import Steps
from maxfolio.workers.search.chaining import chain_tries


def chains(board: Board) -> Steps[None]:
    yield from chain_tries(board)
