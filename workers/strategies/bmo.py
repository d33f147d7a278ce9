"""Polosat-driven BMO: minimise the broken clauses of one weight level after another.

inc-bmo of Joshi, Kumar, Rao and Martins, "Open-WBO-Inc: Approximation Strategies for Incomplete
Weighted MaxSAT", with the queries of Nadel's TT-Open-WBO-Inc. Levels are frozen by assumptions,
never by clauses, so that the linear search afterwards can still prove the true optimum.
"""

from dataclasses import dataclass

import numpy as np

from maxfolio.shared.arrays import Literals, Offsets
from maxfolio.shared.formula import Model
from maxfolio.workers.encodings.totalizer import Totalizer, totalizer_size
from maxfolio.workers.engines.oracle import Answer
from maxfolio.workers.runtime.board import Board
from maxfolio.workers.runtime.steps import FLUSH, Steps
from maxfolio.workers.search.clustering import clusters
from maxfolio.workers.search.guided import GuidedSearch
from maxfolio.workers.search.linear import any_encoding, heaviest_first, linear_search
from maxfolio.workers.search.polosat import Polosat

_MOST_LEVELS = 100_000


def bmo(board: Board) -> Steps[None]:
    if not (search := (yield from GuidedSearch.start(board))):
        return
    polosat, order = Polosat(search), heaviest_first(search)
    yield from polosat.improve(search.best, search.targets[:0], order)
    yield from LevelSearch(search, polosat, order).run()
    if board.options.complete and (encoding := any_encoding(search)):
        yield from linear_search(search, encoding, polosat, order)


@dataclass
class LevelSearch:
    search: GuidedSearch
    polosat: Polosat
    order: Offsets

    def __post_init__(self) -> None:
        self.model = self.search.best
        """Always within the frozen bounds, which the cheapest model need not be."""
        self.frozen = self.search.targets[:0]
        self.room = self.search.options.encoding_limit

    def run(self) -> Steps[None]:
        weights, options = self.search.formula.weights, self.search.options
        lighter, bound, exact = self.search.formula.total_weight, 0, True
        for level in clusters(weights, _MOST_LEVELS if options.levels is None else options.levels):
            proven = yield from self.minimise(level)
            least, most = int(weights[level].min()), int(weights[level].max())
            lighter -= int(weights[level].sum())
            if exact := exact and proven:
                bound += least * int(self.model.broken[level].sum())
                self.search.board.prove(bound)
                exact = least == most and least >= lighter  # the BMO condition, so far
            self.order = self.order[len(level) :]
            yield len(level)

    def minimise(self, level: Offsets) -> Steps[bool]:
        """Freeze the level at its least count found. Returns whether that is proven least."""
        search, targets = self.search, self.search.targets[level]
        broken = int(self.model.broken[level].sum())
        size = totalizer_size(len(level), broken + 1)
        if not broken or size > self.room:
            self.freeze(-targets[~self.model.broken[level]])
            return not broken
        yield FLUSH
        self.room -= size
        counter, outcome = Totalizer.over(targets), Answer.UNSAT
        while broken:
            search.adopt()  # it may break a frozen bound, so it only guides the phases
            fewer = np.append(self.frozen, np.int32(-counter.at_least(search.oracle, broken)))
            found = yield from self.polosat.query(fewer, search.options.level_conflicts, self.order)
            if not isinstance(found, Model):
                outcome = found
                break
            self.model = found
            broken = int(self.model.broken[level].sum())
        if broken < len(level):
            self.freeze(np.array([-counter.at_least(search.oracle, broken + 1)], np.int32))
        return outcome is Answer.UNSAT

    def freeze(self, literals: Literals) -> None:
        self.frozen = np.concatenate([self.frozen, literals])
