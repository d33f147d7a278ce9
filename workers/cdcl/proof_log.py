"""Writes down why each clause that the engine learns follows, for a certificate.

A clause is derived by reverse unit propagation, with the reasons behind it as hints in the order in
which they propagate (Cruz-Filipe, Heule, Hunt, Kaufmann and Schneider-Kamp, "Efficient Certified
RAT Verification"). The engine's clauses carry no numbers, which would slow every other search, so
the log finds a clause's number by a hash of its literals. A collision could only spoil the proof.
"""

import cython
from cython.cimports.libcpp.unordered_map import unordered_map
from cython.cimports.libcpp.unordered_set import unordered_set
from cython.cimports.libcpp.vector import vector
from cython.cimports.maxfolio.shared.native import ReadI32s, ReadI64s, i32, i64, slot, u8, u64
from cython.cimports.maxfolio.workers.cdcl.learner import Learner
from cython.cimports.maxfolio.workers.cdcl.proof_log import Lemma
from cython.cimports.maxfolio.workers.cdcl.propagator import (
    BINARY,
    BY_BOUNDS,
    BY_ROW,
    HEADER,
    NO_REASON,
    SIZE,
)
from cython.cimports.maxfolio.workers.cdcl.script import Script

GOLDEN = cython.declare(u64, 0x9E3779B97F4A7C15)


class ProofLog:
    """Literals are slots within, and signed numbers in the methods that Python calls."""

    def __init__(self, learner: Learner, script: Script) -> None:
        self.state, self.learner, self.script = learner.state, learner, script
        self.budget = 0  # the constraint that says how much the terms may cost, if there is one
        self.last_word = 0  # the constraint with which an estimator or the cutter has refuted all
        self.clauses = unordered_map[u64, i64]()  # by hash; negative if it may be forgotten
        self.learnt = vector[u64]()  # the hashes of those
        self.rows = vector[i64]()
        self.units = vector[i64]()  # by variable
        self.lemmas = vector[Lemma]()  # what an estimator has derived, until the engine backtracks
        self.lemma_of = vector[i64]()  # by the variable that it implies; entry 0 is the latest
        self.fixed = self.reductions = 0  # The trail has units up to `fixed`.
        # The rest belongs to one derivation.
        self.clause = vector[i32]()
        self.reason = vector[i32]()
        self.pending = vector[i64]()  # false literals to follow, and negated numbers to hint at
        self.hints = vector[i64]()
        self.spent = vector[i64]()
        self.marked = vector[i32]()
        self.is_marked = vector[u8]()

    def name_clauses(self, literals: ReadI32s, starts: ReadI64s, numbers: ReadI64s) -> None:
        """Note the numbers that the problem's clauses have in the proof."""
        self.clauses.reserve(2 * numbers.shape[0])
        for clause in range(numbers.shape[0]):
            key: u64 = 0
            for at in range(starts[clause], starts[clause + 1]):
                key += scrambled(slot(literals[at]))
            self.clauses[key] = numbers[clause]

    def name_rows(self, numbers: list[int]) -> None:
        self.rows = numbers

    def name_clause(self, literals: list[int], number: i64) -> None:
        self.clauses[key_of_list(literals)] = number

    def find(self, literals: list[int]) -> int:
        """The number of a clause, or 0 if it has not been derived."""
        key: u64 = key_of_list(literals)
        return self.number_of(key) if self.clauses.count(key) else 0

    def write(self, rule: str, constraints: i32 = 1) -> int:
        """Add a rule that takes so many numbers, and return the last of them.

        After a refutation the engine explains no more cores, so what is built on those is dropped.
        """
        if not self.state.refuted:
            self.script.text.append(cython.cast(bytes, f"{rule} ;\n".encode()))
            self.script.latest += constraints
        return self.script.latest

    def contradiction(self) -> int:
        """Once the engine is refuted, derive the empty clause and return its number."""
        if self.clauses.count(0):
            return self.clauses[0]
        self.derive_units()
        conflict: i64 = self.last_word or self.conflict_at_the_root()
        self.script.begin_rup(cython.NULL, 0)
        for at in range(self.fixed):
            self.script.number(self.units[self.state.trail[at] >> 1])
        self.script.number(conflict)
        return self.script.end_rule()

    def admit(self, literals: cython.p_const_int, size: i64) -> i32:
        """The engine is about to take a clause of signed literals, and will drop its false ones."""
        if self.state.refuted:
            return 0
        self.derive_units()
        key: u64 = 0
        self.clause.clear()
        for at in range(size):
            literal: i32 = slot(literals[at])
            if self.state.value[literal] > 0:
                return 0
            key += scrambled(literal)
            if not self.state.value[literal]:
                self.clause.push_back(literal)
        whole: i64 = self.number_of(key)
        self.clauses[key] = whole
        if cython.cast(i64, self.clause.size()) < size:
            self.script.begin_rup(self.clause.data(), self.clause.size())
            for at in range(size):
                if self.state.value[slot(literals[at])]:
                    self.script.number(self.units[slot(literals[at]) >> 1])
            self.script.number(whole)
            self.clauses[key_of(self.clause.data(), self.clause.size())] = self.script.end_rule()
        return 0

    def derive_units(self) -> i32:
        """Derive the literals that have come to level 0, before the engine drops their reasons."""
        state = self.state
        self.units.resize(state.variables + 1)
        self.lemma_of.resize(state.variables + 1)
        self.is_marked.resize(state.variables + 1)
        end: i32 = state.assigned if state.level_starts.empty() else state.level_starts[0]
        while self.fixed < end:
            literal: i32 = state.trail[self.fixed]
            if state.origin[literal >> 1].reason != NO_REASON:
                self.clauses[scrambled(literal)] = self.derive(NO_REASON, literal ^ 1, 0)
            self.units[literal >> 1] = self.number_of(scrambled(literal))
            self.fixed += 1
        return 0

    def note_learnt(self, conflict: i32) -> i32:
        """The learner has analysed this conflict, and the engine has not yet gone back."""
        learner: Learner = self.learner
        self.derive_units()
        if learner.reductions > self.reductions:
            self.forget_learnt()
        key: u64 = key_of(learner.clause.data(), learner.clause.size())
        if not self.clauses.count(key):
            for at in range(learner.clause.size()):
                self.mark(learner.clause[at])
            number: i64 = self.derive(conflict, self.state.conflict_literal, 0)
            self.clauses[key] = number if learner.clause.size() < 3 else -number
            if learner.clause.size() >= 3:
                self.learnt.push_back(key)
        kept: i32 = 0
        for at in range(self.lemmas.size()):
            if self.lemmas[at].level > learner.jump_level:
                self.spent.push_back(self.lemmas[at].constraint)
            else:
                self.lemmas[kept] = self.lemmas[at]
                kept += 1
        self.lemmas.resize(kept)
        return self.script.delete(cython.address(self.spent))

    def note_core(self, conflict: i32, false_literal: i32) -> i32:
        """Derive the clause that `Learner.blame` finds for the same arguments."""
        self.derive_units()
        if conflict != NO_REASON or self.state.origin[false_literal >> 1].level:
            number: i64 = self.derive(conflict, false_literal, 0)
            self.clauses[key_of(self.clause.data(), self.clause.size())] = number
        return 0

    def note_row(self, row: i32, constraint: i64) -> i32:
        self.rows.resize(max(self.rows.size(), cython.cast(cython.size_t, row + 1)))
        self.rows[row] = constraint
        return 0

    def forget_rows(self, rows: cython.p_const_int, count: i32) -> i32:
        self.derive_units()
        for at in range(count):
            self.spent.push_back(self.rows[rows[at]])
        return self.script.delete(cython.address(self.spent))

    def note_lemma(self, constraint: i64) -> i32:
        """An estimator has derived a constraint that conflicts or propagates at this node."""
        self.lemma_of[0] = constraint
        if constraint != self.budget:
            self.lemmas.push_back(Lemma(constraint, self.state.level_starts.size()))
        return 0

    def note_estimate(self, first_implied: i32) -> i32:
        """The estimator's latest lemma is the reason for the trail from here on."""
        for at in range(first_implied, self.state.assigned):
            self.lemma_of[self.state.trail[at] >> 1] = self.lemma_of[0]
        if self.state.refuted:
            self.last_word = self.lemma_of[0]
        return 0

    def derive(self, conflict: i32, false_literal: i32, base: i32) -> i64:
        """Follow a conflict back, write the `clause` at which that ends, and return its number.

        It ends at marked literals, at decisions, and at the levels from 1 to `base`. If there is
        no conflict, the clause says that those imply the negation of the false literal.
        """
        last: i64
        if conflict == NO_REASON:
            self.mark(false_literal ^ 1)
            variable: i32 = false_literal >> 1
            last = self.source(self.state.origin[variable].reason, false_literal ^ 1, variable)
        else:
            last = self.source(conflict, false_literal, 0)
            self.pending.push_back(false_literal)
        self.pending.insert(self.pending.end(), self.reason.begin() + 1, self.reason.end())
        self.clause = self.marked
        self.hints.clear()
        while not self.pending.empty():
            item: i64 = self.pending.back()
            self.pending.pop_back()
            if item < 0:
                self.hints.push_back(-item)
            elif not self.is_marked[item >> 1]:
                self.follow(item, base)
        for at in range(self.marked.size()):
            self.is_marked[self.marked[at] >> 1] = False
        self.marked.clear()
        self.script.begin_rup(self.clause.data(), self.clause.size())
        for at in range(self.hints.size()):
            self.script.number(self.hints[at])
        self.script.number(last)
        number: i64 = self.script.end_rule()
        self.script.delete(cython.address(self.spent))
        return number

    def follow(self, literal: i32, base: i32) -> i32:
        """Account for a false literal: by its unit, by a place in the clause, or by its reason."""
        variable: i32 = literal >> 1
        level: i32 = self.state.origin[variable].level
        reason: i32 = self.state.origin[variable].reason
        self.mark(literal)
        if not level:
            self.hints.push_back(self.units[variable])
        elif level <= base or reason == NO_REASON:
            self.clause.push_back(literal)
        else:
            self.pending.push_back(-self.look_up(reason, literal ^ 1, variable))
            for at in range(1, self.reason.size()):
                if not self.is_marked[self.reason[at] >> 1]:
                    self.pending.push_back(self.reason[at])
        return 0

    def look_up(self, reason: i32, literal: i32, implied: i32) -> i64:
        """The number of a clause that implies the literal, which is then in `reason`.

        A row may imply more than the engine drew from it, and CakePB wants the conflict to come at
        the very last hint. So a row gives way to a clause, which is deleted after this one use.
        """
        number: i64 = self.source(reason, literal, implied)
        if reason in (BY_ROW, BY_BOUNDS):
            self.script.begin_rup(self.reason.data(), self.reason.size())
            self.script.number(number)
            number = self.script.end_rule()
            self.spent.push_back(number)
        return number

    def source(self, reason: i32, literal: i32, implied: i32) -> i64:
        """The number of a reason's constraint. `reason` gets the literal, and then its causes."""
        causes: cython.p_int = cython.NULL
        count: i32 = self.learner.causes(reason, implied, cython.address(causes))
        self.reason.assign(1, literal)
        self.reason.insert(self.reason.end(), causes, causes + count)
        if reason == BY_ROW:
            return self.rows[self.state.rows.causes[implied].row]
        if reason == BY_BOUNDS:
            return self.lemma_of[implied]
        return self.number_of(key_of(self.reason.data(), count + 1))

    def number_of(self, key: u64) -> i64:
        number: i64 = self.clauses[key]
        if not number:
            raise AssertionError("the engine has a clause that the proof has not derived")
        return abs(number)

    def mark(self, literal: i32) -> i32:
        self.is_marked[literal >> 1] = True
        self.marked.push_back(literal)
        return 0

    def forget_learnt(self) -> i32:
        """Delete the learnt clauses that the engine no longer has."""
        state = self.state
        key: u64
        alive: unordered_set[u64] = unordered_set[u64]()
        clause: i32 = state.first_learnt
        while clause < cython.cast(i32, state.arena.size()):
            alive.insert(key_of(state.arena.data() + clause + HEADER, state.arena[clause + SIZE]))
            clause += HEADER + state.arena[clause + SIZE]
        kept: i32 = 0
        for key in self.learnt:
            if alive.count(key):
                self.learnt[kept] = key
                kept += 1
            elif self.clauses[key] < 0:
                self.spent.push_back(-self.clauses[key])
                self.clauses.erase(key)
        self.learnt.resize(kept)
        self.reductions = self.learner.reductions
        return self.script.delete(cython.address(self.spent))

    def conflict_at_the_root(self) -> i64:
        """The engine does not remember which row or clause it found broken at level 0."""
        state = self.state
        for row in range(state.rows.all.size()):
            if state.rows.all[row].coefficients and state.rows.all[row].slack < 0:
                return self.rows[row]
        literal: i32 = state.conflict_literal
        for i in range(state.watches[literal].size()):
            clause: i32 = state.watches[literal][i].clause
            pair = cython.declare(i32[2], [literal, state.watches[literal][i].blocker])
            literals: cython.p_int = pair
            size: i32 = 2
            if clause != BINARY:
                literals, size = state.arena.data() + clause + HEADER, state.arena[clause + SIZE]
            false: i32 = 0
            for at in range(size):
                false += state.value[literals[at]] < 0
            if false == size:
                return self.number_of(key_of(literals, size))
        raise AssertionError("the engine is refuted, but has no conflict")


@cython.cfunc
@cython.inline
@cython.exceptval(check=False)
def scrambled(literal: i32) -> u64:
    """A clause's hash is the sum of these, so that the order of its literals does not matter."""
    bits: u64 = literal * GOLDEN
    bits = (bits ^ bits >> 32) * GOLDEN
    return (bits ^ bits >> 29) * GOLDEN ^ bits >> 32


@cython.cfunc
@cython.exceptval(check=False)
def key_of(literals: cython.p_const_int, size: i32) -> u64:
    key: u64 = 0
    for at in range(size):
        key += scrambled(literals[at])
    return key


@cython.cfunc
def key_of_list(literals: list[int]) -> u64:
    key: u64 = 0
    for literal in literals:
        key += scrambled(slot(literal))
    return key
