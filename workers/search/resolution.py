"""Linear search on a coarse view of the objective, to that view's optimum."""

from maxfolio.shared.arrays import Literals, Weights, holds
from maxfolio.workers.encodings.adder import Adder
from maxfolio.workers.encodings.bounds import first_that_fits
from maxfolio.workers.encodings.watchdog import Watchdog
from maxfolio.workers.engines.oracle import Answer
from maxfolio.workers.runtime.steps import FLUSH, Steps
from maxfolio.workers.search.guided import GuidedSearch
from maxfolio.workers.search.linear import SLICE_CONFLICTS


def minimise(
    search: GuidedSearch, terms: Literals, weights: Weights, unit: int, constant: int
) -> Steps[bool]:
    """A model costs at least `constant`, plus `unit` times the weight of its true terms.

    Returns whether a finer resolution is worth trying.
    """
    board = search.board
    allowed = (board.upper - 1 - constant) // unit
    encoding = first_that_fits([Watchdog, Adder], weights, allowed, board.options.encoding_limit)
    if board.is_settled or not encoding:
        return False
    yield FLUSH
    bound = encoding(search.oracle, terms, weights, allowed)
    assumed_for, assumed = None, list[int]()
    while (allowed := min(allowed, (board.upper - 1 - constant) // unit)) >= 0:
        search.adopt(stalled=True)
        search.trade.give_and_take(wants_only_better=True)
        if assumed_for != allowed:
            assumed_for, assumed = allowed, bound.at_most(allowed)
        outcome = yield from search.oracle.solve(assumed, SLICE_CONFLICTS)
        if outcome is Answer.UNSAT:
            search.trade.prove(constant + unit * (allowed + 1))
            break
        if outcome is Answer.SAT:
            values = search.oracle.values()
            board.offer(search.formula.model(values[: search.formula.variables + 1]))
            search.follow(values)
            search.oracle.prefer(-terms, board.options.torc)
            allowed = int(weights[holds(terms, values)].sum()) - 1
    return not board.is_settled
