"""Core-guided search, which raises the lower bound until a model meets it.

Morgado, Dodaro and Marques-Silva, "Core-Guided MaxSAT with Soft Cardinality Constraints", with the
refinements of Avellaneda's EvalMaxSAT and Piotrów's UWrMaxSat. Delayed relaxation is from Berg and
Järvisalo, "Weight-Aware Core Extraction in SAT-Based MaxSAT Solving".
"""

from collections.abc import Callable

import numpy as np

from maxfolio.shared.arrays import HARD
from maxfolio.workers.engines.cdcl.oracle import CdclOracle
from maxfolio.workers.engines.loading import load_relaxed
from maxfolio.workers.engines.oracle import Answer
from maxfolio.workers.runtime.steps import CALL_WORK, Steps
from maxfolio.workers.search.cores import last_core, minimised
from maxfolio.workers.search.exclusions import cliques, exclusions
from maxfolio.workers.search.guided import GuidedSearch
from maxfolio.workers.search.linear import SLICE_CONFLICTS, units
from maxfolio.workers.search.objective import Objective, Sum
from maxfolio.workers.search.strata import next_threshold

_LARGEST_TO_PROBE = 5_000_000


class CoreGuided:
    def __init__(self, search: GuidedSearch) -> None:
        self.search, self.board, self.oracle = search, search.board, search.oracle
        self.objective = Objective(search.oracle, search.targets, search.formula.weights)
        self.paid_at = self.board.clock()
        """When it last found a core."""
        self._delayed: list[Sum] = []

    def run(self, enough: Callable[[], bool] = lambda: False) -> Steps[None]:
        """Go on until the board is settled or there has been `enough`."""
        graph = yield from self._exclusions()
        threshold: int | None = HARD
        while threshold and (threshold := next_threshold(self.objective.terms()[1], threshold)):
            yield from self._pay_at_most_ones(graph, threshold)
            if not (yield from self._solve_stratum(threshold, enough)):
                break
        else:  # what is left is in no stratum, so one more model meets the bound
            yield from self._solve_stratum(1, enough)
        while self._delayed:
            self.objective.reveal(self._delayed.pop())

    def _solve_stratum(self, threshold: int, enough: Callable[[], bool]) -> Steps[bool]:
        """Pay for cores until a model avoids all terms of the stratum. False if cut short."""
        board, objective, conflicts = self.board, self.objective, SLICE_CONFLICTS
        while not board.is_settled and not enough():
            self.search.adopt(stalled=True)
            objective.harden(board.upper)
            outcome = yield from self.search.query(-objective.terms(threshold)[0], conflicts)
            if outcome is Answer.UNSAT:
                yield from self._pay(last_core(self.oracle))
            elif self._delayed:  # no more disjoint cores, or they have become hard to find
                yield from self._relax_delayed()
            elif outcome is not Answer.UNKNOWN:
                return True
        return False

    def _pay(self, core: list[int]) -> Steps[None]:
        core.sort(key=self.objective.weight, reverse=True)  # light literals are dropped first
        core = yield from minimised(self.oracle, core, self.board.options.minimise_conflicts)
        if not core:
            assert self.objective.is_hardened, "there is a model, so the hard clauses have no core"
            return self.board.prove(self.board.upper)
        if len(core) == 1:
            self.oracle.add_clauses(units(core))
        self._delayed.append(self.objective.pay(core))
        self.paid_at = self.board.clock()
        self.board.prove(self.objective.constant)
        yield CALL_WORK * (4 + len(core) // 4)

    def _relax_delayed(self) -> Steps[None]:
        """Build each waiting sum, and exhaust it: pay for as many counts as are unavoidable."""
        conflicts = self.board.options.exhaust_conflicts
        while self._delayed:
            hidden = self._delayed.pop()
            output = self.objective.reveal(hidden)
            yield CALL_WORK * hidden.counter.inputs
            while output and conflicts and not self.board.is_settled:
                if (yield from self.oracle.solve([-output], conflicts)) is not Answer.UNSAT:
                    break
                is_last = hidden.counted == hidden.counter.inputs
                self.oracle.add_clauses([output, 0])
                self.objective.pay([output])
                self.board.prove(self.objective.constant)
                output = None if is_last else int(hidden.counter.outputs[hidden.counted - 1])

    def _exclusions(self) -> Steps[dict[int, set[int]]]:
        """Among the unit soft clauses: wanting a longer one seldom implies anything."""
        formula, prober = self.board.formula, self.oracle
        own = self.search.targets[np.abs(self.search.targets) <= formula.variables]
        if not self.board.options.at_most_ones or formula.size > _LARGEST_TO_PROBE or len(own) < 2:
            return {}
        if not isinstance(prober, CdclOracle):
            yield from load_relaxed(prober := CdclOracle(), formula)
        return (yield from exclusions(prober, own))

    def _pay_at_most_ones(self, graph: dict[int, set[int]], threshold: int) -> Steps[None]:
        for clique in cliques(graph, lambda term: self.objective.weight(term) >= threshold):
            self.objective.pay_all_but_one(clique)
            self.board.prove(self.objective.constant)
            yield CALL_WORK * len(clique)
