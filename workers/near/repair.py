"""Simulated annealing over models, with moves that a CDCL engine repairs.

A move forces one literal. Unit propagation follows, and a decision is made only in a clause that
the changes so far have broken; all else keeps its value unasked. So a move costs about as much as
it changes, where a Polosat query decides every variable again.

Literals are slots here, and cost lies on literals: the targets of the relaxed formula.
"""

import cython
import numpy as np
from cython.cimports.libc.math import log
from cython.cimports.libcpp.vector import vector
from cython.cimports.maxfolio.shared.native import (
    I32s,
    ReadI32s,
    ReadI64s,
    ReadU8s,
    U8s,
    U64s,
    f64,
    i32,
    i64,
    random_below,
    random_fraction,
    u64,
)
from cython.cimports.maxfolio.workers.sat.cdcl.learner import Learner
from cython.cimports.maxfolio.workers.sat.cdcl.propagator import NO_REASON, Propagator

from maxfolio.shared.arrays import Literals, Offsets, Values, Weights
from maxfolio.shared.clauses import occurrences

NO_CLAUSE = cython.declare(i32, -1)


def _slots(literals: Literals) -> Literals:
    return 2 * np.abs(literals) + (literals < 0)


@cython.final
@cython.cclass
class Annealer:
    state = cython.declare(Propagator, visibility="readonly")
    learner: Learner
    literals: ReadI32s
    starts: ReadI64s
    occurs: ReadI32s
    occurs_starts: ReadI64s
    price: U64s  # by literal: what it costs while it holds
    holds: U8s  # by literal, in the current model
    paid: I32s  # the literals with a price that hold
    paid_at: I32s
    paid_count: i32
    best: U8s
    changed: vector[i32]  # the literals that the current move has made true
    scanned: i32  # the trail before this place has broken no clause
    scanned_at: i64
    spent: f64  # by the changes before `scanned`
    seed: u64
    cost = cython.declare(u64, visibility="readonly")
    best_cost = cython.declare(u64, visibility="readonly")
    is_best_kept: cython.bint
    moves = cython.declare(i64, visibility="readonly")
    accepted = cython.declare(i64, visibility="readonly")
    temperature = cython.declare(f64, visibility="public")
    wander = cython.declare(f64, visibility="public")  # share of moves that aim at no target
    pay = cython.declare(f64, visibility="public")  # chance to pay at once, where it can afford to
    conflicts = cython.declare(i32, visibility="public")  # that a move may meet
    reach = cython.declare(i32, visibility="public")  # decisions that a move may make
    tidies = cython.declare(cython.bint, visibility="public")  # see `polish`

    def __init__(
        self, variables: int, literals: Literals, starts: Offsets, targets: Literals, weights: Weights, seed: int
    ) -> None:
        self.state = Propagator()
        self.learner = Learner(self.state, 1000, 0)
        self.state.grow(variables)
        signed: ReadI32s = literals
        self.starts = starts
        for clause in range(self.starts.shape[0] - 1):
            size: i64 = self.starts[clause + 1] - self.starts[clause]
            self.state.add_permanent(cython.address(signed[self.starts[clause]]), size)
        self.literals = _slots(literals)
        self.occurs, self.occurs_starts = occurrences(literals, starts, variables)
        self.price = price = np.zeros(2 * variables + 2, np.uint64)
        price[_slots(targets)] = weights
        self.holds = np.zeros(2 * variables + 2, np.uint8)
        self.best = np.zeros(2 * variables + 2, np.uint8)
        self.paid = np.zeros(len(targets), np.int32)
        self.paid_at = np.zeros(2 * variables + 2, np.int32)
        self.seed = seed

    def restart(self, values: ReadU8s) -> None:
        """Go on from this model of the relaxed formula."""
        self.holds[:] = 0
        self.cost = self.paid_count = 0
        for variable in range(1, self.state.variables + 1):
            self.make_true(2 * variable + 1 - values[variable])
        self.best_cost, self.is_best_kept = self.cost, False

    def best_values(self) -> Values:
        """The latest of the cheapest models since the restart."""
        return np.array(np.asarray(self.best if self.is_best_kept else self.holds)[::2])

    def run(self, work: i64) -> int:
        """Move for about this much work, or until nothing is paid. Returns the work done."""
        before: i64 = self.state.work
        while self.state.work - before < work and self.paid_count:
            self.moves += 1
            self.state.work += 20
            allowance: f64 = -self.temperature * log(1 - random_fraction(cython.address(self.seed)))
            if self.repair(self.first_literal(), allowance):
                self.settle(allowance)
            self.state.backtrack(0)
        return self.state.work - before + 1

    @cython.cfunc
    @cython.exceptval(check=False)
    def first_literal(self) -> i32:
        """Mend a broken soft clause, or else switch off a true variable: most are false."""
        seed: cython.p_ulonglong = cython.address(self.seed)
        if random_fraction(seed) >= self.wander:
            return self.paid[random_below(seed, self.paid_count)] ^ 1
        literal: i32 = 0
        for _ in range(100):
            literal = 2 + 2 * random_below(seed, self.state.variables)
            if self.holds[literal]:
                break
        return literal ^ self.holds[literal]

    @cython.cfunc
    def repair(self, forced: i32, allowance: f64) -> cython.bint:
        """Extend the trail until it, with the current model for the rest, breaks no clause."""
        state: Propagator = self.state
        conflicts: i32 = self.conflicts
        decisions: i32 = self.reach
        self.rescan()
        while True:
            conflict: i32 = state.propagate()
            if conflict != NO_REASON:
                self.learner.analyse(conflict)
                state.backtrack(self.learner.jump_level)
                self.learner.assert_learnt()
                self.rescan()
                conflicts -= 1
                continue
            if conflicts < 0 or decisions < 0 or state.value[forced] < 0:
                return False
            literal: i32 = forced
            if state.value[forced]:
                if (clause := self.next_broken()) == NO_CLAUSE:
                    return True
                literal = self.remedy(clause, allowance - self.spent)
            else:
                self.scanned = state.assigned
            decisions -= 1
            state.open_level()
            state.assign(literal, NO_REASON)

    @cython.cfunc
    @cython.exceptval(check=False)
    def rescan(self) -> cython.void:
        self.scanned = 0 if self.state.level_starts.empty() else self.state.level_starts[0]
        self.scanned_at, self.spent = -1, 0

    @cython.cfunc
    @cython.exceptval(check=False)
    def next_broken(self) -> i32:
        state: Propagator = self.state
        value: cython.p_schar = state.value.data()
        while self.scanned < state.assigned:
            literal: i32 = state.trail[self.scanned]
            if not self.holds[literal]:
                if self.scanned_at < 0:
                    self.scanned_at = self.occurs_starts[literal ^ 1]
                    self.spent += cython.cast(f64, self.price[literal]) - self.price[literal ^ 1]
                while self.scanned_at < self.occurs_starts[(literal ^ 1) + 1]:
                    clause: i32 = self.occurs[self.scanned_at]
                    self.scanned_at += 1
                    at: i64 = self.starts[clause]
                    end: i64 = self.starts[clause + 1]
                    state.work += 1
                    if end - at > 2:  # propagation has seen to the shorter ones
                        while at < end and value[self.literals[at]] + self.holds[self.literals[at]] <= 0:
                            at += 1
                        state.work += 1 + ((at - self.starts[clause]) >> 1)
                        if at == end:
                            return clause
            self.scanned += 1
            self.scanned_at = -1
        return NO_CLAUSE

    @cython.cfunc
    @cython.exceptval(check=False)
    def remedy(self, clause: i32, allowance: f64) -> i32:
        """A random open literal: one that is free or affordable, if there is any."""
        seed: cython.p_ulonglong = cython.address(self.seed)
        chosen: i32 = 0
        least: f64 = 0
        pays: cython.bint = random_fraction(seed) < self.pay
        for at in range(self.starts[clause], self.starts[clause + 1]):
            literal: i32 = self.literals[at]
            if not self.state.value[literal]:
                rank: f64 = random_fraction(seed)
                if self.price[literal ^ 1]:
                    rank -= 2
                elif self.price[literal]:
                    rank += -1 if pays and self.price[literal] <= allowance else self.price[literal] * (1 + rank)
                if not chosen or rank < least:
                    chosen, least = literal, rank
        self.state.work += self.starts[clause + 1] - self.starts[clause]
        return chosen

    @cython.cfunc
    def settle(self, allowance: f64) -> i32:
        """Take the trail's changes into the model, and back out again if they cost too much."""
        state: Propagator = self.state
        before: u64 = self.cost
        literal: i32
        self.changed.clear()
        for at in range(state.level_starts[0], state.assigned):
            if not self.holds[state.trail[at]]:
                self.change(state.trail[at])
        self.polish()
        if self.cost > before and self.cost - before > allowance:
            for at in range(self.changed.size()):
                self.make_true(self.changed[self.changed.size() - 1 - at] ^ 1)
            return 0
        self.accepted += 1
        if self.cost <= self.best_cost:
            self.best_cost, self.is_best_kept = self.cost, False
        elif not self.is_best_kept:  # it is leaving the best model, so now a copy is due
            self.best[:] = self.holds
            for at in range(self.changed.size()):
                literal = self.changed[self.changed.size() - 1 - at]
                self.best[literal], self.best[literal ^ 1] = False, True
            self.is_best_kept = True
            state.work += state.variables >> 5
        return 0

    @cython.cfunc
    def polish(self) -> i32:
        """Drop the literals with a price that the changes have made needless.

        If it `tidies`, it also switches off needless variables that the move has not set, since
        the helper variables of a counter would otherwise keep its costly outputs true.
        """
        done: cython.size_t = 0
        while done < self.changed.size():
            new: i32 = self.changed[done]
            done += 1
            for i in range(self.occurs_starts[new], self.occurs_starts[new + 1]):
                clause: i32 = self.occurs[i]
                self.state.work += 1 + ((self.starts[clause + 1] - self.starts[clause]) >> 1)
                for at in range(self.starts[clause], self.starts[clause + 1]):
                    literal: i32 = self.literals[at]
                    if self.holds[literal] and self.is_unwanted(literal) and self.is_needless(literal):
                        self.change(literal ^ 1)
        return 0

    @cython.cfunc
    @cython.exceptval(check=False)
    def is_unwanted(self, literal: i32) -> cython.bint:
        if self.price[literal]:
            return True
        return self.tidies and not (literal & 1 or self.price[literal ^ 1] or self.state.value[literal])

    @cython.cfunc
    @cython.exceptval(check=False)
    def is_needless(self, literal: i32) -> cython.bint:
        for i in range(self.occurs_starts[literal], self.occurs_starts[literal + 1]):
            at: i64 = self.starts[self.occurs[i]]
            end: i64 = self.starts[self.occurs[i] + 1]
            self.state.work += 1 + ((end - at) >> 1)
            while at < end and (self.literals[at] == literal or not self.holds[self.literals[at]]):
                at += 1
            if at == end:
                return False
        return True

    @cython.cfunc
    def change(self, literal: i32) -> i32:
        self.changed.push_back(literal)
        self.make_true(literal)
        return 0

    @cython.cfunc
    @cython.exceptval(check=False)
    def make_true(self, literal: i32) -> cython.void:
        if self.price[literal ^ 1] and self.holds[literal ^ 1]:
            self.cost -= self.price[literal ^ 1]
            self.paid_count -= 1
            last: i32 = self.paid[self.paid_count]
            self.paid[self.paid_at[literal ^ 1]] = last
            self.paid_at[last] = self.paid_at[literal ^ 1]
        if self.price[literal]:
            self.cost += self.price[literal]
            self.paid[self.paid_count] = literal
            self.paid_at[literal] = self.paid_count
            self.paid_count += 1
        self.holds[literal], self.holds[literal ^ 1] = True, False
