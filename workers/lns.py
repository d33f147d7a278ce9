"""Large neighbourhood search: free a part of a model, fix the rest, and solve that part exactly.

Shaw, "Using Constraint Programming and Local Search Methods to Solve Vehicle Routing Problems";
Hickey and Bacchus, "Large Neighbourhood Search for Anytime MaxSAT Solving".
"""

import os
from dataclasses import dataclass, replace
from itertools import product

import numpy as np

from maxfolio.shared.arrays import TRUE, Literals, Values, as_literals
from maxfolio.shared.formula import Formula, Model
from maxfolio.workers.board import Board
from maxfolio.workers.near.regions import Regions
from maxfolio.workers.oll import CoreGuided
from maxfolio.workers.sat.guided import GuidedSearch, first_model
from maxfolio.workers.sat.loading import load_relaxed, new_oracle
from maxfolio.workers.steps import CALL_WORK, WORK_PER_SECOND, Steps, at_most, metered

_FIRST_BUDGET, _BUDGET_GROWTH = WORK_PER_SECOND // 100, 1.01
_MEMORY = 0.9


@dataclass
class Neighbourhood:
    """A way to choose what is freed, with the size that has proven manageable for it."""

    fixes: int
    """1: only true variables, and of those only what does not follow from others. -1: false ones. 0: all."""
    origins: int
    """How many broken soft clauses it grows from. With 0 it is scattered at random."""
    share: float = 0.1
    tries: int = 0
    gains: float = 0
    work: float = 0

    def adapt(self, solved: bool, gained: bool, work: int) -> None:
        self.tries += 1
        step = 1.05 + 1 / np.sqrt(self.tries + 1)
        odds = self.share / (1 - self.share) * (step if solved else 1 / step)
        self.share = min(odds / (1 + odds), 0.99)
        self.gains, self.work = _MEMORY * self.gains + gained, _MEMORY * self.work + work


def lns(board: Board) -> Steps[None]:
    if not (yield from first_model(board)):
        return
    formula, random = board.formula, board.random
    regions, current = Regions(formula, board.new_seed()), board.best
    kinds = [Neighbourhood(*kind) for kind in eval(os.environ.get("LN", "product((1, 0, -1), (1, 3, 0))"))]
    budget = floor = _FIRST_BUDGET + 5 * formula.size
    while not board.is_settled:
        current = board.adopt(stalled=True) or current
        odds = np.array([(kind.gains + 0.2) / (kind.work / max(1, min(kind.tries, 10)) + budget) for kind in kinds])
        kind = kinds[random.choice(len(kinds), p=odds / odds.sum())]
        before = regions.state.work
        image = regions.fix(_kept(board, regions, current, kind))[0]
        free = np.flatnonzero(np.abs(image) != TRUE)
        part = formula.substituted(image, len(free) - 1)
        yield (overhead := regions.state.work - before + formula.size + 30 * CALL_WORK)
        cost = current.cost + formula.offset - part.offset
        inner = Board(part, replace(board.options, torc=False, minimise_conflicts=int(os.environ.get("MC", 30)), exhaust_conflicts=100, at_most_ones="AMO" in os.environ), board.new_seed(), board.clock)
        _, work = yield from metered(at_most(budget, _solve(inner, current.values[free], cost)))
        gained = inner.upper < cost
        if inner.upper <= cost:
            values = current.values.copy()
            values[free] = inner.best.values
            board.offer(current := formula.model(values))
        kind.adapt(inner.is_settled, gained, work + overhead)
        budget = max(floor, budget * (0.9 if gained else _BUDGET_GROWTH))
        if "V" in os.environ:
            print(kind.fixes, kind.origins, f"{kind.share:.3f}", part.variables, part.clauses, part.softs, inner.is_settled, cost, inner.upper, current.cost, "GAIN" * gained, work, overhead, f"{board.clock():.3f}")


def _kept(board: Board, regions: Regions, model: Model, kind: Neighbourhood) -> Literals:
    formula, random = board.formula, board.random
    pool = as_literals(model.values)
    if kind.fixes:
        pool = pool[pool * kind.fixes > 0]
        pool = pool[regions.fix(pool)[1]]
    count = int(kind.share * len(pool)) + 2
    if not kind.origins:
        return pool[random.random(len(pool)) * len(pool) > count]
    softs = random.choice(np.flatnonzero(model.broken), kind.origins) + formula.hards
    seeds = np.unique(np.abs(np.concatenate([formula.clause(soft) for soft in softs])))
    counts = np.zeros(formula.variables + 1, np.uint8)
    counts[np.abs(pool)] = 1
    return pool[~regions.around(seeds, counts, count)[np.abs(pool)]]


def _solve(board: Board, values: Values, cost: int) -> Steps[None]:
    """The present model poses as a little worse than it is, so that an equal one counts too."""
    board.offer(replace(board.formula.model(values), cost=cost + 1))
    oracle = new_oracle("cdcl")
    search = GuidedSearch(board, oracle, (yield from load_relaxed(oracle, board.formula)))
    everything = np.arange(1, board.formula.variables + 1, dtype=np.int32)
    oracle.bump(everything, board.random.random(len(everything)))
    oracle.prefer(as_literals(values), sticky=False) if board.random.random() < 0.5 else None
    oracle.prefer(-search.targets)
    yield from CoreGuided(search).run()
