"""The look-ahead of MaxCDCL: disjoint cores that unit propagation finds below the present node.

Coll, Li, Li, Habet and Manyà, "Solving weighted Maximum Satisfiability with Branch and Bound and
clause learning". Each core remembers which false literals it rests on, so the engine learns a short
clause from a bound and can jump far back. That suits problems with many hard clauses.

For a certificate, the cores are added to the bound on the cost, as in Vandesande, Coll and
Bogaerts, "Certified Branch-and-Bound MaxSAT Solving".
"""

import cython
from cython.cimports.libc.math import sqrt
from cython.cimports.libcpp.vector import vector
from cython.cimports.maxfolio.shared.native import (
    ReadI32s,
    ReadU64s,
    f64,
    i32,
    i64,
    random_fraction,
    slot,
    u8,
    u64,
)
from cython.cimports.maxfolio.workers.cdcl.engine import Engine
from cython.cimports.maxfolio.workers.cdcl.estimator import OPEN, PRUNED, Estimator
from cython.cimports.maxfolio.workers.cdcl.learner import Learner
from cython.cimports.maxfolio.workers.cdcl.proof_log import ProofLog
from cython.cimports.maxfolio.workers.cdcl.propagator import NO_REASON, Propagator

SAMPLED = cython.declare(f64, 0.01)  # of the nodes at which a look is not expected to succeed
WANTED_SUCCESS = cython.declare(f64, 0.6)
MEMORY = cython.declare(f64, 200)  # successful looks


@cython.final
@cython.cclass
class Forecast:
    """Looking ahead is dear, so it is done only at gaps like those that it has closed before."""

    mean: f64
    variance: f64
    deviations: f64  # how far above the mean a gap may be; steered by the share of successes
    successes: i64
    seed: u64

    @cython.cfunc
    def is_worth_a_look(self, gap: f64) -> cython.bint:
        if not self.successes or gap <= self.mean + self.deviations * sqrt(self.variance):
            return True
        return random_fraction(cython.address(self.seed)) < SAMPLED

    @cython.cfunc
    def note(self, gap: f64, has_succeeded: cython.bint) -> cython.void:
        self.deviations += 0.01 * (has_succeeded - WANTED_SUCCESS)
        self.deviations = min(max(self.deviations, 0), 3)
        if has_succeeded:
            self.successes += 1
            share: f64 = 1 / min(cython.cast(f64, self.successes), MEMORY)
            self.mean += share * (gap - self.mean)
            self.variance += share * ((gap - self.mean) ** 2 - self.variance)


@cython.final
@cython.cclass
class LocalCores(Estimator):
    """A term is a literal that costs its weight if it is true."""

    learner: Learner
    log: ProofLog
    forecast: Forecast
    heaviest_first: vector[i32]  # the terms
    weight: vector[u64]  # by literal
    broken: vector[i32]  # the true terms, in the order of the trail
    paid: u64  # their weight, and what every model pays
    # The rest belongs to one look.
    left: vector[u64]  # by literal: the weight that no core has taken
    queue: vector[i32]  # the terms in the order in which they are assumed false
    places: vector[i32]  # for each level of the look, where its term stands in the queue
    members: vector[i32]  # of all cores so far
    traced: vector[i32]
    is_marked: vector[u8]  # by variable: whether it is in `traced` or in the reason
    core_numbers: vector[i64]  # in the proof
    core_weights: vector[u64]

    def __init__(
        self, engine: Engine, below: u64, terms: ReadI32s, weights: ReadU64s, paid: u64
    ) -> None:
        """The terms are distinct, and come in the order of falling weights."""
        super().__init__(engine.state, below)
        self.learner, self.forecast, self.paid = engine.learner, Forecast(), paid
        self.log = engine.log
        self.weight.resize(2 * engine.state.variables + 2)
        self.is_marked.resize(engine.state.variables + 1)
        for at in range(terms.shape[0]):
            self.heaviest_first.push_back(slot(terms[at]))
            self.weight[slot(terms[at])] = weights[at]
        self.left, self.queue = self.weight, self.heaviest_first

    @cython.cfunc
    def take(self, literal: i32) -> i32:
        if self.weight[literal]:
            self.broken.push_back(literal)
            self.paid += self.weight[literal]
        return 0

    @cython.cfunc
    @cython.exceptval(check=False)
    def checkpoint(self) -> i64:
        return self.broken.size()

    @cython.cfunc
    def undo(self, checkpoint: i64) -> i32:
        while cython.cast(i64, self.broken.size()) > checkpoint:
            self.paid -= self.weight[self.broken.back()]
            self.broken.pop_back()
        return 0

    @cython.cfunc
    def examine(self) -> i32:
        bound: u64 = self.paid
        written: cython.size_t = 0 if self.log is None else self.log.script.text.size()
        latest: i64 = 0 if self.log is None else self.log.script.latest
        if bound < self.below and not self.harden(self.below - bound):
            gap: u64 = self.below - bound
            if self.marks.empty() or self.forecast.is_worth_a_look(gap):
                bound += self.look_ahead(gap)
                self.forecast.note(gap, bound >= self.below or self.harden(self.below - bound))
                self.end_look()
        self.note_bound(bound)
        if self.log is not None:
            self.justify(bound >= self.below or not self.implied.empty(), written, latest)
        if bound >= self.below:
            self.blame_broken(bound - self.below)
            return PRUNED
        if not self.implied.empty():
            self.blame_broken(0)
        return OPEN

    @cython.cfunc
    def justify(self, is_of_use: cython.bint, written: cython.size_t, latest: i64) -> i32:
        """Add the cores to the budget. A look that led to nothing is taken out of the proof."""
        script = self.log.script
        if not is_of_use:
            script.text.resize(written)
            script.latest = latest
        elif self.core_numbers.empty():
            self.log.note_lemma(self.log.budget)
        else:
            script.word(b"pol")
            script.number(self.log.budget)
            for at in range(self.core_numbers.size()):
                script.add_multiple(self.core_numbers[at], self.core_weights[at])
            self.log.note_lemma(script.end_rule())
            script.delete(cython.address(self.core_numbers))
        self.core_numbers.clear()
        self.core_weights.clear()
        return 0

    @cython.cfunc
    def harden(self, gap: u64) -> cython.bint:
        """Imply that the terms whose weight would close the gap are false. Are there any?"""
        term: i32
        for term in self.heaviest_first:
            if self.weight[term] < gap:
                break
            if not self.state.value[term] and self.left[term] >= gap:
                self.implied.push_back(term ^ 1)
            self.state.work += 1
        return not self.implied.empty()

    @cython.cfunc
    def blame_broken(self, spare: u64) -> i32:
        """Add the true terms to the reason, but for the latest that the bound can do without."""
        for at in range(cython.cast(i32, self.broken.size()) - 1, -1, -1):
            term: i32 = self.broken[at]
            if not self.state.origin[term >> 1].level and self.log is None:
                break
            if self.weight[term] <= spare:
                spare -= self.weight[term]
            else:
                self.reason.push_back(term ^ 1)
        return 0

    @cython.cfunc
    def look_ahead(self, gap: u64) -> u64:
        """Assume the open terms false one by one, and return the weight of the cores found."""
        state: Propagator = self.state
        base: i32 = state.level_starts.size()
        found: u64 = 0
        at: i32 = 0
        self.places.clear()
        while at < cython.cast(i32, self.queue.size()) and found < gap:
            term: i32 = self.queue[at]
            at += 1
            if state.value[term] or not self.left[term]:
                continue
            first_member: i32 = self.members.size()
            self.places.push_back(at - 1)
            if self.assume(term ^ 1, base):
                found += self.pay(first_member)
                level: i32 = self.level_to_keep(first_member)
                at = self.places[level - base]
                self.places.resize(level - base)
                state.backtrack(level)
        state.backtrack(base)  # The engine's order of variables has not heard of these levels.
        state.work += at
        return found

    @cython.cfunc
    def assume(self, literal: i32, base: i32) -> cython.bint:
        """Returns whether that leads to a core, whose terms are then appended to `members`."""
        state: Propagator = self.state
        first: i32 = state.assigned
        state.open_level()
        state.assign(literal, NO_REASON)
        conflict: i32 = state.propagate()
        for at in range(first, state.assigned):
            if self.left[state.trail[at]]:
                self.members.push_back(state.trail[at])
                self.trace(NO_REASON, state.trail[at] ^ 1, base)
                return True
        if conflict != NO_REASON:
            self.trace(conflict, state.conflict_literal, base)
        return conflict != NO_REASON

    @cython.cfunc
    def trace(self, conflict: i32, false_literal: i32, base: i32) -> i32:
        """Follow a conflict back to the look's assumptions, and to literals of the real levels."""
        state: Propagator = self.state
        literals: cython.p_int = cython.NULL
        literal: i32
        if self.log is not None:
            self.core_numbers.push_back(self.log.derive(conflict, false_literal, base))
        self.traced.clear()
        self.meet(false_literal, base)
        if conflict != NO_REASON:
            for i in range(self.learner.causes(conflict, 0, cython.address(literals))):
                self.meet(literals[i], base)
        done: cython.size_t = 0
        while done < self.traced.size():
            literal = self.traced[done]
            done += 1
            reason: i32 = state.origin[literal >> 1].reason
            if reason == NO_REASON:
                self.members.push_back(literal)
                continue
            for i in range(self.learner.causes(reason, literal >> 1, cython.address(literals))):
                self.meet(literals[i], base)
        for literal in self.traced:
            self.is_marked[literal >> 1] = False
        state.work += 6 * done
        return 0

    @cython.cfunc
    @cython.inline
    def meet(self, false_literal: i32, base: i32) -> i32:
        level: i32 = self.state.origin[false_literal >> 1].level
        if level and not self.is_marked[false_literal >> 1]:
            self.is_marked[false_literal >> 1] = True
            if level > base:
                self.traced.push_back(false_literal)
            else:
                self.reason.push_back(false_literal)
        return 0

    @cython.cfunc
    def pay(self, first_member: i32) -> u64:
        """Take the least weight of the newest core from each of its members, and return it."""
        least: u64 = self.left[self.members.back()]
        for at in range(first_member, self.members.size()):
            least = min(least, self.left[self.members[at]])
        for at in range(first_member, self.members.size()):
            self.left[self.members[at]] -= least
        if self.log is not None:
            self.core_weights.push_back(least)
        return least

    @cython.cfunc
    def level_to_keep(self, first_member: i32) -> i32:
        """The last level before the conflict, and before any assumption that is paid off."""
        state: Propagator = self.state
        level: i32 = state.level_starts.size()
        for at in range(first_member, self.members.size()):
            if not self.left[self.members[at]]:
                level = min(level, state.origin[self.members[at] >> 1].level)
        return level - 1

    @cython.cfunc
    def end_look(self) -> i32:
        """Give the cores' members their weight back, and the first places in the next look."""
        literal: i32
        for literal in self.reason:
            self.is_marked[literal >> 1] = False
        self.traced.clear()
        for literal in self.members:
            if self.left[literal] != self.weight[literal]:
                self.traced.push_back(literal)
                self.left[literal] = self.weight[literal]
        for literal in self.traced:
            self.left[literal] = 0  # This marks it as placed.
        for literal in self.queue:
            if self.left[literal]:
                self.traced.push_back(literal)
            self.left[literal] = self.weight[literal]
        self.queue.swap(self.traced)
        self.members.clear()
        self.state.work += self.queue.size()
        return 0
