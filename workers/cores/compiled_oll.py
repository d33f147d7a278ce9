"""OLL inside our engine, for easy problems, in which unit propagation finds most cores.

One pass over the terms collects many cores, where a query for each would assume all the terms
again. This OLL minimises no core and shares none, so on a hard problem the one in `core_guided.py`
does better. Both pay for their cores in an `OllObjective`.

The cores are remembered. Those that follow from the clauses alone can be paid for again without
any search, after the weights have changed or clauses have been added.
"""

import cython
from cython.cimports.libcpp.algorithm import sort
from cython.cimports.libcpp.utility import pair
from cython.cimports.libcpp.vector import vector
from cython.cimports.maxfolio.shared.native import ReadI32s, ReadU64s, i32, i64, slot, u8, u64
from cython.cimports.maxfolio.workers.cdcl.engine import Engine
from cython.cimports.maxfolio.workers.cdcl.propagator import NO_REASON, Propagator
from cython.cimports.maxfolio.workers.encodings.objective import OllObjective

from maxfolio.shared.arrays import HARD
from maxfolio.workers.base.oracle import Answer
from maxfolio.workers.cdcl.oracle import CdclOracle

NO_LIMIT = cython.declare(i64, 1 << 60)
STRATUM_RATIO = cython.declare(u64, 8)  # of a stratum's heaviest weight to its lightest
CHEAP_TO_UNDO = cython.declare(i32, 200)  # assignments
COLLECTING = cython.declare(i32, 0)  # the stages, between which `run` moves
REVEALING = cython.declare(i32, 1)
QUERYING = cython.declare(i32, 2)


@cython.final
@cython.cclass
class CompiledOll:
    """A term is a literal that costs its weight if it is true. Literals are slots here."""

    oracle = cython.declare(object, visibility="readonly")
    engine: Engine
    objective = cython.declare(OllObjective, visibility="readonly")
    is_finished = cython.declare(cython.bint, visibility="readonly")
    found: vector[i32]  # the last core
    given: vector[i32]  # the caller's assumptions
    places: vector[i32]  # for each term that is assumed false: its place in the objective's terms
    threshold: u64  # the least weight in the present stratum
    stage: i32

    def __init__(self, oracle: CdclOracle) -> None:
        self.oracle, self.engine, self.objective = oracle, oracle.engine, OllObjective(oracle)

    @property
    def lower(self) -> int:
        """No model that meets the assumptions costs less than this."""
        return self.objective.lower

    @property
    def size(self) -> int:
        """The number of literals in all remembered cores, which is a measure of its memory."""
        return self.objective.members.size()

    def set_objective(
        self, terms: ReadI32s, weights: ReadU64s, assumptions: ReadI32s, in_strata: bool = True
    ) -> None:
        """Begin on a new objective, in which the same literal may be listed twice.

        With `in_strata` the heavy terms are solved first. Each stratum ends with a model, but
        finding that means deciding every variable.
        """
        objective: OllObjective = self.objective
        objective.make_room(2 * self.engine.state.variables)
        objective.begin(terms, weights)
        self.given.clear()
        self.threshold, self.is_finished = HARD, False
        self.stage = COLLECTING
        for at in range(assumptions.shape[0]):
            self.given.push_back(slot(assumptions[at]))
        for core in range(objective.cores.size()):
            if objective.cores[core].is_lasting:
                objective.pay(core)
                self.reveal(NO_LIMIT)
        self.next_stratum()
        if not in_strata:
            self.threshold = 1

    def harden(self, upper: u64) -> None:
        """Rule out the terms that no model below `upper` can afford. No query may be open."""
        self.engine.backtrack(0)
        if upper > self.objective.lower:
            self.objective.harden(upper)

    def refine(self, factor: u64, terms: ReadI32s, weights: ReadU64s) -> None:
        """After finishing and hardening, go on in a unit `factor` times finer, with more terms.

        What the cores have left of the old weights is multiplied, and `lower` begins again at 0.
        """
        objective: OllObjective = self.objective
        for at in range(objective.weights.size()):
            objective.weights[at] *= factor
        for at in range(objective.cores.size()):
            objective.cores[at].weight *= factor
        self.threshold = HARD
        self.next_stratum()  # which drops the hardened terms, so that none is listed twice
        for at in range(cython.cast(cython.size_t, terms.shape[0])):
            objective.add_term(slot(terms[at]), weights[at])
        objective.lower, self.threshold, self.is_finished = 0, HARD, False
        self.next_stratum()

    def run(self, work: i64) -> Answer | None:
        """Go on for about this much work. Returns None if that brings no answer.

        After SAT the engine has a model, which is a cheapest one if `is_finished`.
        """
        state: Propagator = self.engine.state
        until: i64 = state.work + work
        answer: Answer | None = None
        while answer is None and state.work < until:
            if state.refuted:
                answer = Answer.UNSAT
            elif self.stage == COLLECTING:
                answer = self.collect(until)
            elif self.stage == REVEALING:
                self.reveal(until)
                if self.objective.hidden.empty():
                    self.stage = COLLECTING
            else:
                answer = self.query(until)
        return answer

    @cython.cfunc
    def collect(self, until: i64) -> Answer | None:
        """Make one pass for cores by propagation. If it finds none, go to the next stage."""
        if not self.assume_given():
            return Answer.UNSAT
        if self.assume_terms(until):
            return None
        if self.objective.hidden.empty():
            self.engine.open_query(NO_LIMIT)
            self.stage = QUERYING
        else:
            self.stage = REVEALING
        return None

    @cython.cfunc
    def query(self, until: i64) -> Answer | None:
        """Search under the assumptions of the last pass, for a model or one more core."""
        answer = self.engine.search(until - self.engine.state.work)
        if answer is None:
            return None
        self.stage = COLLECTING
        if answer is Answer.SAT:
            self.is_finished = not self.next_stratum()
            return Answer.SAT
        self.found.clear()
        for assumed in self.engine.core:
            self.found.push_back(slot(-assumed))
        return None if self.take_core() else Answer.UNSAT

    @cython.cfunc
    def assume_given(self) -> cython.bint:
        """Begin a pass with the caller's assumptions. Returns False if they conflict."""
        self.engine.backtrack(0)
        self.engine.assumptions.clear()
        self.places.clear()
        for at in range(self.given.size()):  # noqa: SIM110
            if self.assume(self.given[at]):
                return False
        return True

    @cython.cfunc
    def assume_terms(self, until: i64) -> cython.bint:
        """Assume the stratum's terms false, one by one. Returns whether a core turned up."""
        objective: OllObjective = self.objective
        state: Propagator = self.engine.state
        has_found_one: cython.bint = False
        at: i32 = 0
        while at < cython.cast(i32, objective.terms.size()):
            term: i32 = objective.terms[at]
            at += 1
            if objective.weights[term] < self.threshold:
                continue
            if not self.assume(term ^ 1):
                self.places.push_back(at - 1)
                continue
            has_found_one = True
            self.take_core()
            if state.work > until + 4 * objective.terms.size():
                break
            at = self.rewind(at)
        state.work += objective.terms.size()
        return has_found_one

    @cython.cfunc
    def assume(self, literal: i32) -> cython.bint:
        """Returns True on a conflict, and then `found` has the negated assumptions behind it."""
        state: Propagator = self.engine.state
        self.found.clear()
        if state.value[literal] < 0:
            self.found.push_back(literal ^ 1)
            self.blame(NO_REASON, literal)
            return True
        state.open_level()
        if not state.value[literal]:
            state.assign(literal, NO_REASON)
        if (conflict := state.propagate()) == NO_REASON:
            self.engine.assumptions.push_back(literal)
            return False
        self.blame(conflict, state.conflict_literal)
        self.engine.backtrack(self.engine.assumptions.size())
        return True

    @cython.cfunc
    def blame(self, conflict: i32, false_literal: i32) -> i32:
        if self.engine.log is not None:
            self.engine.log.note_core(conflict, false_literal)
        return self.engine.learner.blame(conflict, false_literal, cython.address(self.found))

    @cython.cfunc
    def rewind(self, at: i32) -> i32:
        """Undo the assumption of a term that the core has paid off, if that is cheap.

        Returns the place among the terms from which the pass goes on, which is `at` otherwise.
        """
        objective: OllObjective = self.objective
        state: Propagator = self.engine.state
        lowest: i32 = state.level_starts.size() + 1
        for i in range(self.found.size()):
            level: i32 = state.origin[self.found[i] >> 1].level
            is_stale: cython.bint = objective.weights[self.found[i]] < self.threshold
            is_assumed: cython.bint = state.value[self.found[i]] < 0 and level > self.given.size()
            if (
                is_stale
                and is_assumed
                and state.assigned - state.level_starts[level - 1] < CHEAP_TO_UNDO
            ):
                lowest = min(lowest, level)
        if lowest > cython.cast(i32, state.level_starts.size()):
            return at
        at = self.places[lowest - 1 - self.given.size()]
        self.engine.backtrack(lowest - 1)
        self.engine.assumptions.resize(lowest - 1)
        self.places.resize(lowest - 1 - self.given.size())
        return at

    @cython.cfunc
    def take_core(self) -> cython.bint:
        """Pay for `found`, unless a term of it is paid off. False if it has no term at all."""
        objective: OllObjective = self.objective
        state: Propagator = self.engine.state
        first: i64 = objective.members.size()
        is_lasting: u8 = True
        is_due: cython.bint = True
        for at in range(self.found.size()):
            literal: i32 = self.found[at]
            level: i32 = state.origin[literal >> 1].level
            if state.value[literal] < 0 and level <= cython.cast(i32, self.given.size()):
                is_lasting = False  # it is one of the caller's assumptions
            else:
                objective.members.push_back(literal)
                is_due &= objective.weights[literal] >= self.threshold
        size: i32 = objective.members.size() - first
        if not size or not is_due:
            objective.members.resize(first)
            return size > 0
        objective.add_core(first, is_lasting)
        self.take_work()
        return True

    @cython.cfunc
    def reveal(self, until: i64) -> i32:
        """Make terms of the cores' hidden counts, until the engine's work reaches `until`."""
        objective: OllObjective = self.objective
        at: cython.size_t = 0
        while self.take_work() < until and at < objective.hidden.size():
            objective.reveal(objective.hidden[at])
            at += 1
        objective.hidden.erase(objective.hidden.begin(), objective.hidden.begin() + at)
        return objective.make_room(2 * self.engine.state.variables)

    @cython.cfunc
    def take_work(self) -> i64:
        """Count the objective's work as the engine's, and return all of that."""
        self.engine.state.work += self.objective.work
        self.objective.work = 0
        return self.engine.state.work

    @cython.cfunc
    def next_stratum(self) -> cython.bint:
        """Take in lighter terms, and put the heaviest first. False if there are none."""
        objective: OllObjective = self.objective
        ranked: vector[pair[u64, i32]] = vector[pair[u64, i32]]()
        heaviest: u64 = 0
        for at in range(objective.terms.size()):
            if weight := objective.weights[objective.terms[at]]:
                ranked.push_back(pair[u64, i32](~weight, objective.terms[at]))
                heaviest = max(heaviest, weight if weight < self.threshold else 0)
        sort(ranked.begin(), ranked.end())
        objective.terms.resize(ranked.size())
        for at in range(ranked.size()):
            objective.terms[at] = ranked[at].second
        self.threshold = heaviest // STRATUM_RATIO + 1
        self.engine.state.work += 8 * ranked.size()
        return heaviest > 0
