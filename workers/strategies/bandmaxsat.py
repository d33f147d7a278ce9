"""BandMaxSAT: SATLike with a bandit to choose soft clauses, and binary clauses in its decimation.

Zheng, He, Zhou, Jin, Li and Manyà, "BandMaxSAT: A Local Search MaxSAT Solver with Multi-armed
Bandit". The short tabu is from the authors' solver, which owes it much; the paper has none.
"""

from maxfolio.workers.engines.flip.escapes import Bandit
from maxfolio.workers.engines.flip.search import LocalSearch
from maxfolio.workers.engines.flip.state import FlipState
from maxfolio.workers.engines.flip.tuning import Tuning
from maxfolio.workers.runtime.board import Board
from maxfolio.workers.runtime.steps import Steps
from maxfolio.workers.search.chaining import chain_tries
from maxfolio.workers.search.tries import assemble, tries


def bandmaxsat(board: Board) -> Steps[None]:
    if board.formula.rows:  # the flip engine knows clauses only
        return (yield from chain_tries(board))
    yield from tries(board, bandit_search(board), decimation=2)


def bandit_search(board: Board) -> LocalSearch:
    def bandit(state: FlipState, tuned: Tuning) -> Bandit:
        o = board.options
        return Bandit(state, tuned.noise, o.arms, o.delay, o.discount, o.exploration)

    return assemble(board, bandit, tabu=2)
