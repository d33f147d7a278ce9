"""OLL: core-guided search on its own, first on our engine and then on CaDiCaL."""

from maxfolio.workers.runtime.board import Board
from maxfolio.workers.runtime.steps import Steps
from maxfolio.workers.search.core_guided import CoreGuided
from maxfolio.workers.search.guided import GuidedSearch

_PATIENCE = 2.5  # seconds


def oll(board: Board) -> Steps[None]:
    """Our own engine answers easy queries faster. Once cores get hard, CaDiCaL begins afresh."""
    if not board.options.engine and (search := (yield from GuidedSearch.start(board))):
        cores = CoreGuided(search)
        yield from cores.run(enough=lambda: board.clock() > 2 * cores.paid_at + _PATIENCE)
        del cores, search
    if not board.is_settled and (search := (yield from GuidedSearch.start(board, "cadical"))):
        yield from CoreGuided(search).run()
