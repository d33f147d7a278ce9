"""inc-cluster: linear search on a few substitute weights, which keep the GTE small.

Joshi, Kumar, Rao and Martins, "Open-WBO-Inc: Approximation Strategies for Incomplete Weighted
MaxSAT". The substitute optimum says nothing about the true one, so it proves no bound and
gives no facts.
"""

from maxfolio.shared.arrays import unit_clauses
from maxfolio.shared.formula import Model
from maxfolio.workers.encodings.bounds import ANY, first_that_fits
from maxfolio.workers.runtime.board import Board
from maxfolio.workers.runtime.steps import FLUSH, Steps
from maxfolio.workers.search.clustering import substitute_weights
from maxfolio.workers.search.guided import GuidedSearch

_BEST_PUBLISHED_COUNT = 3


def cluster(board: Board) -> Steps[None]:
    if not (search := (yield from GuidedSearch.start(board))):
        return
    count = _BEST_PUBLISHED_COUNT if board.options.levels is None else board.options.levels
    weights = substitute_weights(board.formula.weights, count)
    cost = int(weights[search.best.broken].sum())
    yield FLUSH
    if cost and (encoding := first_that_fits(ANY, weights, cost - 1, board.options.encoding_limit)):
        bound = encoding(search.oracle, search.targets, weights, cost - 1)
        while cost:
            search.adopt()
            search.oracle.add_clauses(unit_clauses(bound.at_most(cost - 1)))
            found = yield from search.query((), None)
            cost = int(weights[found.broken].sum()) if isinstance(found, Model) else 0
