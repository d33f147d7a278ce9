"""OLL inside the engine, for easy problems: those whose cores mostly fall to unit propagation.

Morgado, Dodaro and Marques-Silva, "Core-Guided MaxSAT with Soft Cardinality Constraints". One pass
over the terms collects many cores, where a query for each would assume all the terms again. No
core is minimised, so on a hard problem `search.core_guided` does better.

The cores are remembered. They follow from the clauses alone, so under other weights and more
clauses they can be paid for again without any search.
"""

import cython
import numpy as np
from cython.cimports.libcpp.algorithm import sort
from cython.cimports.libcpp.utility import pair
from cython.cimports.libcpp.vector import vector
from cython.cimports.maxfolio.shared.native import (
    ReadI32s,
    ReadU64s,
    copied,
    i32,
    i64,
    literal_at,
    slot,
    u8,
    u64,
)
from cython.cimports.maxfolio.workers.engines.cdcl.engine import Engine
from cython.cimports.maxfolio.workers.engines.cdcl.propagator import NO_REASON, Propagator

from maxfolio.shared.arrays import HARD
from maxfolio.workers.encodings.trees import BalancedTree
from maxfolio.workers.engines.oracle import Answer

Core = cython.struct(first=i64, size=i32, is_lasting=u8, counted=i32, weight=u64)

NO_CORE = cython.declare(i32, -1)
NO_LIMIT = cython.declare(i64, 1 << 60)
STRATUM_RATIO = cython.declare(u64, 8)
CHEAP_TO_UNDO = cython.declare(i32, 200)  # assignments


@cython.final
@cython.cclass
class CoreSearch:
    """A term is a literal that costs its weight if it is true. Literals are slots here."""

    engine: Engine
    lower = cython.declare(u64, visibility="readonly")  # of all models that meet the assumptions
    is_finished = cython.declare(cython.bint, visibility="readonly")
    weight: vector[u64]  # by literal
    counts: vector[i32]  # by literal: the core whose highest revealed count it is
    terms: vector[i32]
    cores: vector[Core]
    members: vector[i32]
    counters: list  # type: ignore[type-arg]  # by core: its totalizer and outputs, once built
    hidden: vector[i32]  # cores whose next count is yet to become a term
    found: vector[i32]
    given: vector[i32]  # the caller's assumptions
    places: vector[i32]  # by level past those: where in `terms` its assumption stands
    threshold: u64
    is_searching: cython.bint
    is_revealing: cython.bint

    def __init__(self, engine: Engine) -> None:
        self.engine, self.counters = engine, []

    @property
    def size(self) -> int:
        """Of all the cores that it has found, which is a measure of its memory."""
        return self.members.size()

    def pose(
        self, terms: ReadI32s, weights: ReadU64s, assumptions: ReadI32s, in_strata: bool = True
    ) -> None:
        """Begin on a new objective. The same literal may be listed twice.

        Strata give models along the way, each at the price of deciding every variable.
        """
        self.weight.assign(2 * self.engine.state.variables + 2, 0)
        self.counts.assign(self.weight.size(), NO_CORE)
        self.terms.clear()
        self.hidden.clear()
        self.given.clear()
        self.is_revealing = False
        self.lower, self.threshold, self.is_finished, self.is_searching = 0, HARD, False, False
        for at in range(assumptions.shape[0]):
            self.given.push_back(slot(assumptions[at]))
        for at in range(terms.shape[0]):
            self.add_term(slot(terms[at]), weights[at])
        for core in range(self.cores.size()):
            if self.cores[core].is_lasting:
                self.pay(core)
                self.reveal(NO_LIMIT)
        self.next_stratum()
        if not in_strata:
            self.threshold = 1

    def harden(self, upper: u64) -> None:
        """Between answers: rule out for good the terms that no model under `upper` can afford."""
        self.engine.backtrack(0)
        for at in range(self.terms.size()):
            if upper > self.lower and self.weight[self.terms[at]] >= upper - self.lower:
                unit: i32 = -literal_at(self.terms[at])
                self.engine.state.add_permanent(cython.address(unit), 1)
                self.weight[self.terms[at]] = 0

    def refine(self, factor: u64, terms: ReadI32s, weights: ReadU64s) -> None:
        """Once finished and hardened: go on in a unit `factor` times finer, with more weight.

        What the cores have left of the old weights is multiplied, and `lower` begins again at 0.
        """
        for at in range(self.weight.size()):
            self.weight[at] *= factor
        for at in range(self.cores.size()):
            self.cores[at].weight *= factor
        self.threshold = HARD
        self.next_stratum()  # which drops the hardened terms, so that none is listed twice
        for at in range(cython.cast(cython.size_t, terms.shape[0])):
            self.add_term(slot(terms[at]), weights[at])
        self.lower, self.threshold, self.is_finished = 0, HARD, False
        self.next_stratum()

    def run(self, work: i64) -> Answer | None:
        """SAT: the engine has a model, a cheapest one if `is_finished`. None: go on later."""
        state: Propagator = self.engine.state
        work += state.work
        while state.work < work:
            if state.refuted:
                return Answer.UNSAT
            if self.is_searching:
                if (answer := self.engine.search(work - state.work)) is None:
                    return None
                self.is_searching = False
                if answer is Answer.SAT:
                    self.is_finished = not self.next_stratum()
                    return answer
                self.found.clear()
                for assumed in self.engine.core:
                    self.found.push_back(slot(-assumed))
                if not self.take_core():
                    return Answer.UNSAT
            elif self.is_revealing:
                self.reveal(work)
                self.is_revealing = not self.hidden.empty()
            elif not self.assume_given():
                return Answer.UNSAT
            elif self.collect_cores(work):
                pass
            elif not self.hidden.empty():
                self.is_revealing = True
            else:
                self.engine.open_query(NO_LIMIT)
                self.is_searching = True
        return None

    @cython.cfunc
    def assume_given(self) -> cython.bint:
        self.engine.backtrack(0)
        self.engine.assumptions.clear()
        self.places.clear()
        for at in range(self.given.size()):  # noqa: SIM110
            if self.assume(self.given[at]):
                return False
        return True

    @cython.cfunc
    def collect_cores(self, work: i64) -> cython.bint:
        """Assume the stratum's terms false, in turn. False if they are all assumed in the end."""
        state: Propagator = self.engine.state
        is_disturbed: cython.bint = False
        at: i32 = 0
        while at < cython.cast(i32, self.terms.size()):
            term: i32 = self.terms[at]
            at += 1
            if self.weight[term] < self.threshold:
                continue
            if not self.assume(term ^ 1):
                self.places.push_back(at - 1)
                continue
            is_disturbed = True
            self.take_core()
            if state.work > work + 4 * self.terms.size():
                break
            at = self.rewind(at)
        state.work += self.terms.size()
        return is_disturbed

    @cython.cfunc
    def assume(self, literal: i32) -> cython.bint:
        """Returns whether that has failed. Then `found` has the negated assumptions to blame."""
        state: Propagator = self.engine.state
        self.found.clear()
        if state.value[literal] < 0:
            self.found.push_back(literal ^ 1)
            self.engine.learner.blame(NO_REASON, literal, cython.address(self.found))
            return True
        state.open_level()
        if not state.value[literal]:
            state.assign(literal, NO_REASON)
        if (conflict := state.propagate()) == NO_REASON:
            self.engine.assumptions.push_back(literal)
            return False
        self.engine.learner.blame(conflict, state.conflict_literal, cython.address(self.found))
        self.engine.backtrack(self.engine.assumptions.size())
        return True

    @cython.cfunc
    def rewind(self, at: i32) -> i32:
        """Undo the assumption of a term that is now paid off, if little has happened since."""
        state: Propagator = self.engine.state
        lowest: i32 = state.level_starts.size() + 1
        for i in range(self.found.size()):
            level: i32 = state.origin[self.found[i] >> 1].level
            is_stale: cython.bint = self.weight[self.found[i]] < self.threshold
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
        state: Propagator = self.engine.state
        first: i64 = self.members.size()
        is_lasting: u8 = True
        is_due: cython.bint = True
        for at in range(self.found.size()):
            literal: i32 = self.found[at]
            level: i32 = state.origin[literal >> 1].level
            if state.value[literal] < 0 and level <= cython.cast(i32, self.given.size()):
                is_lasting = False  # it is one of the caller's assumptions
            else:
                self.members.push_back(literal)
                is_due &= self.weight[literal] >= self.threshold
        size: i32 = self.members.size() - first
        if not size or not is_due:
            self.members.resize(first)
            return size > 0
        self.cores.push_back(Core(first, size, is_lasting, 0, 0))
        self.counters.append(None)
        self.pay(self.cores.size() - 1)
        return True

    @cython.cfunc
    def pay(self, number: i32) -> i32:
        """Move a core's least weight into the bound. Each further true member will cost that."""
        core: cython.pointer[Core] = cython.address(self.cores[number])
        members: cython.p_int = self.members.data() + core.first
        core.weight, core.counted = self.weight[members[0]], 1
        for at in range(core.size):
            core.weight = min(core.weight, self.weight[members[at]])
        self.engine.state.work += 4 * core.size
        if not core.weight:
            return 0
        self.lower += core.weight
        for at in range(core.size):
            self.weight[members[at]] -= core.weight
            if self.counts[members[at]] != NO_CORE:
                self.hidden.push_back(self.counts[members[at]])
                self.counts[members[at]] = NO_CORE
        self.hidden.push_back(number)
        return 0

    @cython.cfunc
    def reveal(self, work: i64) -> i32:
        """Until none is hidden, or the engine's work has reached this."""
        at: cython.size_t = 0
        while at < self.hidden.size() and self.engine.state.work < work:
            core: cython.pointer[Core] = cython.address(self.cores[self.hidden[at]])
            if core.counted < core.size:
                core.counted += 1
                output: i32 = slot(self.output(self.hidden[at], core.counted))
                self.weight.resize(2 * self.engine.state.variables + 2)
                self.counts.resize(self.weight.size(), NO_CORE)
                self.counts[output] = self.hidden[at]
                self.add_term(output, core.weight)
            at += 1
        self.hidden.erase(self.hidden.begin(), self.hidden.begin() + at)
        return 0

    @cython.cfunc
    def output(self, number: i32, count: i32) -> i32:
        """The variable that is true if so many members of a core are."""
        if self.counters[number] is None:
            inputs: vector[i32] = vector[i32]()
            for at in range(self.cores[number].size):
                inputs.push_back(literal_at(self.members[self.cores[number].first + at]))
            literals = np.frombuffer(copied(inputs.data(), 4 * inputs.size()), np.int32)
            self.counters[number] = BalancedTree(literals), ()
        tree, outputs = self.counters[number]
        if len(outputs) < count:
            first: i32 = self.engine.state.variables + 1
            self.engine.grow(first - 1 + tree.missing(count))
            clauses, outputs = tree.extend(count, first)
            self.engine.add_clauses(clauses)
            self.engine.state.work += 1000
            self.counters[number] = tree, outputs
        return outputs[count - 1]

    @cython.cfunc
    def add_term(self, literal: i32, weight: u64) -> i32:
        if weight and not self.weight[literal]:
            self.terms.push_back(literal)
        self.weight[literal] += weight
        return 0

    @cython.cfunc
    def next_stratum(self) -> cython.bint:
        """Take in lighter terms, and put the heaviest first. False if there are none."""
        ranked: vector[pair[u64, i32]] = vector[pair[u64, i32]]()
        heaviest: u64 = 0
        for at in range(self.terms.size()):
            if weight := self.weight[self.terms[at]]:
                ranked.push_back(pair[u64, i32](~weight, self.terms[at]))
                heaviest = max(heaviest, weight if weight < self.threshold else 0)
        sort(ranked.begin(), ranked.end())
        self.terms.resize(ranked.size())
        for at in range(ranked.size()):
            self.terms[at] = ranked[at].second
        self.threshold = heaviest // STRATUM_RATIO + 1
        self.engine.state.work += 8 * ranked.size()
        return heaviest > 0
