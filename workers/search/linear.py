"""LSU: ask for a model cheaper than the best, until there is none."""

import numpy as np

from maxfolio.shared.arrays import Offsets, unit_clauses
from maxfolio.workers.encodings.adder import Adder
from maxfolio.workers.encodings.bounds import PROPAGATING, SumBound, first_that_fits
from maxfolio.workers.engines.oracle import Answer
from maxfolio.workers.runtime.steps import FLUSH, Steps
from maxfolio.workers.search.guided import GuidedSearch
from maxfolio.workers.search.polosat import Polosat

SLICE_CONFLICTS = 3000
"""After so many conflicts an open-ended query looks for foreign bounds and models."""

_ADDER_ALLOWANCE = 4  # times the limit for totalizers, since there is nothing smaller


def propagating_encoding(search: GuidedSearch, limit: int) -> type[SumBound] | None:
    """The totalizer or GTE for beating the best cost, if it takes no more clauses than this."""
    return first_that_fits(PROPAGATING, search.formula.weights, search.board.upper - 1, limit)


def any_encoding(search: GuidedSearch) -> type[SumBound] | None:
    limit = search.options.encoding_limit
    return propagating_encoding(search, limit) or first_that_fits(
        [Adder], search.formula.weights, 0, max(_ADDER_ALLOWANCE * limit, 100_000)
    )


def linear_search(
    search: GuidedSearch, encoding: type[SumBound], polosat: Polosat, order: Offsets
) -> Steps[None]:
    board, nothing = search.board, search.targets[:0]
    yield FLUSH
    bound = encoding(search.oracle, search.targets, search.formula.weights, board.upper - 1)
    enforced = None
    while not board.is_settled:
        adopted = search.adopt()
        if board.is_settled:
            break
        if enforced != board.upper:
            enforced = board.upper
            search.oracle.add_clauses(unit_clauses(bound.at_most(enforced - 1)))
            search.trade.restrict(enforced)
        search.trade.give_and_take(wants_only_better=True)
        outcome = adopted or (yield from search.query(nothing, SLICE_CONFLICTS))
        if outcome is Answer.UNSAT:
            search.trade.prove(enforced)
        elif outcome is not Answer.UNKNOWN:
            yield from polosat.improve(search.best, nothing, order)


def heaviest_first(search: GuidedSearch) -> Offsets:
    """The soft clauses by falling weight, equal ones in random order."""
    shuffled = search.board.random.permutation(search.formula.softs)
    return shuffled[np.argsort(~search.formula.weights[shuffled], kind="stable")]
