"""OLL, the core-guided search for hard problems, on any SAT engine.

Morgado, Dodaro and Marques-Silva, "Core-Guided MaxSAT with Soft Cardinality Constraints", with the
refinements of Avellaneda's EvalMaxSAT and Piotrów's UWrMaxSat. Delayed relaxation is from Berg and
Järvisalo, "Weight-Aware Core Extraction in SAT-Based MaxSAT Solving".

This OLL makes a query for each core, minimises it, and shares it with the other workers. That is
too slow for easy problems with thousands of cores, which is why `compiled_oll.py` exists as well.
"""

from collections.abc import Callable

import numpy as np

from maxfolio.shared.arrays import HARD, unit_clauses, unterminated
from maxfolio.workers.base.clause_list import Transcript
from maxfolio.workers.base.oracle import Answer
from maxfolio.workers.base.steps import CALL_WORK, Steps
from maxfolio.workers.cdcl.loading import load_relaxed
from maxfolio.workers.cdcl.oracle import CdclOracle
from maxfolio.workers.cores.exclusions import cliques, exclusions
from maxfolio.workers.cores.minimising import last_core, minimised
from maxfolio.workers.encodings.objective import OllObjective
from maxfolio.workers.sat.linear import SLICE_CONFLICTS
from maxfolio.workers.sat.oracles.engines import new_oracle
from maxfolio.workers.sat.oracles.guided import GuidedSearch
from maxfolio.workers.sat.strata import next_threshold

_LARGEST_TO_PROBE = 5_000_000  # the size of a formula in which to look for at-most-ones


class CoreGuided:
    def __init__(self, search: GuidedSearch) -> None:
        self.search, self.board = search, search.board
        self._transcript = Transcript(search.oracle)
        self.objective = OllObjective(self._transcript)
        self.objective.begin(search.targets, search.formula.weights)
        self.last_core_at = self.board.clock()
        self._delayed: list[int] = []  # cores whose second count is not a term yet
        self._known: list[list[int]] = []  # cores from the board, which need no query
        self._has_probed = False
        self.has_paid_a_core = False

    def run(self, enough: Callable[[], bool] = lambda: False) -> Steps[None]:
        """Go on until the board is settled or there has been `enough`."""
        graph = yield from self._exclusions()
        threshold = HARD
        while lighter := next_threshold(self.objective.heavy_terms()[1], threshold):
            threshold = lighter
            yield from self._pay_at_most_ones(graph, threshold)
            if not (yield from self._solve_stratum(threshold, enough)):
                break
        else:  # No lighter terms are left, so one more model meets the bound.
            yield from self._solve_stratum(1, enough)
        while self._delayed:
            self.objective.reveal(self._delayed.pop())

    def change_engine(self, engine: str) -> Steps[None]:
        """Move to another SAT engine between runs. The cores, the terms and the bound all stay."""
        self.search.sharing.give()
        below = self.search.sharing.below
        search = yield from GuidedSearch.start(self.board, engine)
        assert search, "there is a model"
        self.search = search
        self._transcript.replay_into(search.oracle)
        if below is not None:
            search.sharing.restrict(below)

    def meet_the_bound(self, engine: str) -> Steps[None]:
        """Between runs, ask a fresh engine whether some model costs just the lower bound.

        It gets the terms as unit clauses, with which it can simplify as assumptions never let it.
        """
        formula, oracle = self.board.formula, new_oracle(engine)
        yield from load_relaxed(oracle, formula)
        self._transcript.copy_into(oracle)
        oracle.add_clauses(unit_clauses(-self.objective.heavy_terms()[0]))
        if (yield from oracle.solve()) is Answer.SAT:
            self.board.offer(formula.model(oracle.values(formula.variables)))
        else:
            self.search.sharing.prove(self.objective.lower + 1)

    def harden(self) -> None:
        upper = self.board.upper
        for term in self.objective.harden(upper).tolist():
            self.search.sharing.restrict(upper)
            self.search.sharing.note("hardened", [-term])

    def _solve_stratum(self, threshold: int, enough: Callable[[], bool]) -> Steps[bool]:
        """Pay for cores until a model avoids all terms of the stratum. False if cut short."""
        search, objective = self.search, self.objective
        is_new_stratum = True
        while not self.board.is_settled and not enough():
            search.adopt(stalled=True)
            self.harden()
            if self._take_facts() or is_new_stratum:
                yield from self._pay_known_cores(threshold)
            is_new_stratum = False
            outcome = yield from search.query(-objective.heavy_terms(threshold)[0], SLICE_CONFLICTS)
            if outcome is Answer.UNSAT:
                yield from self._pay_last_core()
            elif self._delayed:  # no more disjoint cores, or they have become hard to find
                yield from self._relax_delayed()
            elif outcome is not Answer.UNKNOWN:
                return True
        return False

    def _take_facts(self) -> bool:
        """Exchange facts with the other workers. Returns whether any cores came."""
        known = len(self._known)
        for facts in self.search.sharing.give_and_take(wants_only_better=True):
            if facts.kind == "cores":
                literals, starts = unterminated(facts.clauses)
                self._known += [
                    np.unique(core).tolist() for core in np.split(literals, starts[1:-1])
                ]
        return len(self._known) > known

    def _pay_known_cores(self, threshold: int) -> Steps[None]:
        """Pay for others' cores, shortest first. One with a term below the stratum must wait."""
        cores, self._known = sorted(self._known, key=len), []
        for core in cores:
            lightest = min(map(self.objective.weight, core))
            if lightest >= threshold:
                self._pay(core)
            elif lightest:
                self._known.append(core)
            yield CALL_WORK * (1 + len(core) // 4)

    def _pay_last_core(self) -> Steps[None]:
        oracle, sharing = self.search.oracle, self.search.sharing
        core = sorted(last_core(oracle), key=self.objective.weight, reverse=True)
        # Minimising drops the light literals first, since a core pays only its least weight.
        core = yield from minimised(oracle, core, self.board.options.minimise_conflicts)
        if not core:
            assert sharing.below is not None, "there is a model, so the hard clauses have no core"
            return sharing.prove(sharing.below)
        if len(core) == 1:
            self._transcript.add_clauses([*core, 0])
        else:  # This engine has derived the clause, but the next one would have to do so again.
            self._transcript.remember([*core, 0])
        sharing.note("cores", core)
        self._pay(core)
        self.last_core_at = self.board.clock()
        yield CALL_WORK * (4 + len(core) // 4)

    def _pay(self, core: list[int]) -> None:
        self.has_paid_a_core = True
        self._delayed.append(self.objective.pay_core(core))
        self.search.sharing.prove(self.objective.lower)

    def _relax_delayed(self) -> Steps[None]:
        """Build each delayed core's totalizer, and pay for as many counts as no model avoids."""
        conflicts = self.board.options.exhaust_conflicts
        while self._delayed:
            core = self._delayed.pop()
            output = self.objective.reveal(core)
            yield CALL_WORK * self.objective.size_of(core)
            while output and conflicts and not self.board.is_settled:
                if (yield from self.search.oracle.solve([-output], conflicts)) is not Answer.UNSAT:
                    break
                self._transcript.add_clauses([output, 0])
                self.objective.pay_core([output])
                self.search.sharing.prove(self.objective.lower)
                following = self.objective.highest_count(core)
                output = 0 if following == output else following

    def _exclusions(self) -> Steps[dict[int, set[int]]]:
        """Find out, once, which unit soft clauses exclude each other. Longer ones seldom do."""
        formula, prober = self.board.formula, self.search.oracle
        own = self.search.targets[np.abs(self.search.targets) <= formula.variables]
        is_wanted = self.board.options.at_most_ones and not self._has_probed
        self._has_probed = True
        if not is_wanted or formula.size > _LARGEST_TO_PROBE or len(own) < 2:
            return {}
        if not isinstance(prober, CdclOracle):
            yield from load_relaxed(prober := CdclOracle(), formula)
        return (yield from exclusions(prober, own))

    def _pay_at_most_ones(self, graph: dict[int, set[int]], threshold: int) -> Steps[None]:
        for clique in cliques(graph, lambda term: self.objective.weight(term) >= threshold):
            self.objective.pay_all_but_one(clique)
            self.search.sharing.prove(self.objective.lower)
            yield CALL_WORK * len(clique)
