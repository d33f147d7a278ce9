"""OLL: core-guided search on its own, first on our engine and then on CaDiCaL."""

from maxfolio.workers.base.board import Board
from maxfolio.workers.base.steps import Steps
from maxfolio.workers.cores.core_guided import CoreGuided
from maxfolio.workers.sat.oracles.guided import GuidedSearch

_PATIENCE = 2.5
"""We change engines once the wait for a core is so many seconds longer than all before it took."""


def oll(board: Board) -> Steps[None]:
    """Our own engine answers easy queries faster. Once cores get hard, CaDiCaL takes over."""
    if not (search := (yield from GuidedSearch.start(board))):
        return
    cores = CoreGuided(search)
    del search  # The first engine must be freed when CaDiCaL takes over.
    if not board.options.engine and not board.formula.rows:  # CaDiCaL would need them encoded
        yield from cores.run(enough=lambda: board.clock() > 2 * cores.last_core_at + _PATIENCE)
        # With a bound from at-most-ones and not one core, this is likely a SAT problem in disguise.
        if cores.objective.lower and not cores.has_paid_a_core and not board.is_settled:
            yield from cores.meet_the_bound("kissat")
        if board.is_settled:
            return
        yield from cores.change_engine("cadical")
    yield from cores.run()
