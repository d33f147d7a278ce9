"""MSU3: one growing totalizer over the soft clauses that cores have named.

Martins, Joshi, Manquinho and Lynce, "Incremental Cardinality Constraints for MaxSAT" (Open-WBO).
It counts broken clauses. With unequal weights the lightest ones make that count a bound, and linear
search does the rest.
"""

import numpy as np

from maxfolio.workers.encodings.totalizer import Totalizer, totalizer_size
from maxfolio.workers.engines.oracle import Answer
from maxfolio.workers.runtime.board import Board
from maxfolio.workers.runtime.steps import Steps
from maxfolio.workers.search.cores import last_core, minimised
from maxfolio.workers.search.guided import GuidedSearch
from maxfolio.workers.search.linear import any_encoding, heaviest_first, linear_search
from maxfolio.workers.search.polosat import Polosat


def msu3(board: Board) -> Steps[None]:
    if not (search := (yield from GuidedSearch.start(board, engine="cadical"))):
        return
    targets, weights, options = search.targets, board.formula.weights, board.options
    relaxed, counter, count = np.zeros(len(targets), np.bool_), Totalizer(0), 0
    while totalizer_size(counter.inputs, count + 1) <= options.encoding_limit:
        search.adopt(stalled=True)
        limit = [-counter.at_least(search.oracle, count + 1)] if count < counter.inputs else []
        if (
            yield from search.query([*limit, *(-targets[~relaxed]).tolist()], None)
        ) is not Answer.UNSAT:
            break
        core = yield from minimised(
            search.oracle, last_core(search.oracle), options.minimise_conflicts
        )
        new = np.isin(targets, core) & ~relaxed
        relaxed |= new
        counter += Totalizer.over(targets[new])
        count += 1
        board.prove(int(np.sort(weights[relaxed])[:count].sum()))
    if not board.is_settled and (encoding := any_encoding(search)):
        yield from linear_search(search, encoding, Polosat(search), heaviest_first(search))
