"""Conflict analysis by cutting planes, which learns rows. It can count, as resolution cannot.

Elffers and Nordström, "Divide and Conquer: Towards Faster Pseudo-Boolean Solving" (RoundingSat).
Each reason is weakened and divided until the implied literal has coefficient 1. Its slack is then
at most 0, so adding a multiple of it to the conflict cancels that literal and leaves a conflict.

For a certificate, each step is written down as it is taken, all in one `pol` rule.
"""

import cython
from cython.cimports.libcpp.algorithm import sort
from cython.cimports.libcpp.vector import vector
from cython.cimports.maxfolio.shared.native import i32, i64, u8
from cython.cimports.maxfolio.workers.cdcl.cutting import Term
from cython.cimports.maxfolio.workers.cdcl.learner import Learner
from cython.cimports.maxfolio.workers.cdcl.proof_log import ProofLog
from cython.cimports.maxfolio.workers.cdcl.propagator import BY_ROW, Propagator
from cython.cimports.maxfolio.workers.cdcl.slacks import Row

LARGEST = cython.declare(i64, 2**30)  # bound of a derived row, so that a product of two fits
STILL_OPEN = cython.declare(i32, 0)  # the answers of `status_below`
ASSERTING = cython.declare(i32, 1)
CONFLICTING = cython.declare(i32, 2)
RESTART_UNIT = cython.declare(i64, 100)


class Cutter:
    def __init__(self, state: Propagator, learner: Learner) -> None:
        self.state, self.learner = state, learner
        self.log: ProofLog = None
        self.coefficient = vector[i64]()  # by literal, in the conflict
        self.literals = vector[i32]()  # those whose coefficient is not 0
        self.involved = vector[i32]()
        self.is_involved = vector[u8]()
        self.undone = vector[i32]()  # variables that the analysis has gone back past
        self.is_undone = vector[u8]()
        self.reason = vector[Term]()
        self.learnt = vector[i32]()
        self.bound = self.reason_bound = self.jump_level = self.restarts = 0
        self.next_restart, self.most_learnt = RESTART_UNIT, 500

    def analyse(self, conflict: i32) -> cython.bint:
        """Derive a row that propagates at `jump_level`. False if the formula is refuted."""
        state: Propagator = self.state
        variable: i32
        self.learner.conflicts += 1
        self.coefficient.resize(2 * state.variables + 2)
        self.is_involved.resize(state.variables + 1)
        self.is_undone.resize(state.variables + 1)
        self.involved.clear()
        self.bound = 0
        if self.log is not None:
            self.log.derive_units()
            self.log.script.word(b"pol")
        self.load(conflict, state.conflict_literal, 0)
        self.add_reason(1)
        status: i32 = STILL_OPEN
        at: i32 = state.assigned - 1
        while at >= state.level_starts[0] and status != ASSERTING:
            literal: i32 = state.trail[at]
            variable = literal >> 1
            if self.coefficient[literal ^ 1]:
                status = self.status_below(state.origin[variable].level)
                if status == STILL_OPEN:
                    self.load(state.origin[variable].reason, literal, variable)
                    self.add_reason(self.coefficient[literal ^ 1])
            self.is_undone[variable] = True
            self.undone.push_back(variable)
            at -= 1
        for variable in self.undone:
            self.is_undone[variable] = False
        for variable in self.involved:
            self.is_involved[variable] = False
        state.work += self.undone.size()
        self.undone.clear()
        if self.log is not None:
            self.log.script.end_rule()
            self.log.last_word = 0 if status == ASSERTING else self.log.script.latest
        if status == ASSERTING:
            self.find_jump()
        return status == ASSERTING

    def status_below(self, level: i32) -> i32:
        """Whether the row would conflict, imply a literal, or do neither, before this level."""
        state: Propagator = self.state
        literal: i32
        slack: i64 = -cython.cast(i64, self.bound)
        heaviest: i64 = 0
        for literal in self.literals:
            is_set: cython.bint = state.value[literal] and state.origin[literal >> 1].level < level
            if not is_set:
                heaviest = max(heaviest, self.coefficient[literal])
            if not is_set or state.value[literal] > 0:
                slack += self.coefficient[literal]
        state.work += self.literals.size()
        if slack < 0:
            return CONFLICTING
        return ASSERTING if heaviest > slack else STILL_OPEN

    def load(self, reason: i32, literal: i32, implied: i32) -> i32:
        """Make `reason` the conflict if nothing is `implied`, or else the literal's reason."""
        state: Propagator = self.state
        self.reason.clear()
        if self.log is not None:
            self.log.script.number(self.log.source(reason, literal, implied))
        if reason == BY_ROW:
            row: cython.pointer[Row] = cython.address(
                state.rows.all[state.rows.causes[implied].row]
            )
            row.used_at = self.learner.conflicts
            self.reason_bound = row.bound
            pivot: i64 = 1
            for at in range(row.size):
                other: i32 = row.literals[at]
                if not state.value[other] or state.origin[other >> 1].level:
                    self.reason.push_back(Term(row.coefficients[at], other))
                else:
                    self.drop_fixed(other, row.coefficients[at])
                if implied and other == literal:
                    pivot = row.coefficients[at]
            state.work += 3 * row.size
            self.divide(pivot, literal)
            if self.reason_bound > LARGEST:
                self.divide(cython.cast(i64, self.reason_bound // LARGEST) + 1, literal)
            return 0
        causes: cython.p_int = cython.NULL
        self.reason_bound = 1
        self.reason.push_back(Term(1, literal))
        for at in range(self.learner.causes(reason, implied, cython.address(causes))):
            if state.origin[causes[at] >> 1].level:
                self.reason.push_back(Term(1, causes[at]))
            else:
                self.drop_fixed(causes[at], 1)
        return 0

    def drop_fixed(self, literal: i32, coefficient: i64) -> i32:
        """Leave a literal of level 0 out of the reason."""
        is_true: cython.bint = self.state.value[literal] > 0
        self.reason_bound -= coefficient * is_true
        if self.log is not None and is_true:
            self.log.script.literal(literal & ~1)
            self.log.script.word(b"w")
        elif self.log is not None:
            self.log.script.add_multiple(self.log.units[literal >> 1], coefficient)
        return 0

    def divide(self, divisor: i64, spared: i32) -> i32:
        """Round the reason up, once the literals that are not false have lost their remainders."""
        if divisor == 1:
            return 0
        for at in range(self.reason.size()):
            term: cython.pointer[Term] = cython.address(self.reason[at])
            remainder: i64 = term.coefficient % divisor
            term.coefficient //= divisor
            if remainder and (term.literal == spared or self.is_false(term.literal)):
                term.coefficient += 1
            elif remainder:
                self.reason_bound -= remainder
                if self.log is not None:
                    self.log.script.literal(term.literal ^ 1)
                    self.log.script.number(remainder)
                    self.log.script.word(b"* +")
        self.reason_bound = (self.reason_bound + divisor - 1) // divisor
        if self.log is not None:
            self.log.script.number(divisor)
            self.log.script.word(b"d")
        return 0

    def add_reason(self, factor: i64) -> i32:
        """Add a multiple of the reason to the conflict, cancel, and saturate."""
        literal: i32
        if self.log is not None and self.bound:  # The bound is 0 until the conflict is loaded.
            self.log.script.word(b"s")
            self.log.script.number(factor)
            self.log.script.word(b"* +")
        self.bound += factor * self.reason_bound
        for at in range(self.reason.size()):
            literal = self.reason[at].literal
            added: i64 = factor * min(self.reason[at].coefficient, self.reason_bound)
            cancelled: i64 = min(added, self.coefficient[literal ^ 1])
            self.bound -= cancelled
            self.coefficient[literal ^ 1] -= cancelled
            if added > cancelled and not self.coefficient[literal]:
                self.literals.push_back(literal)
            self.coefficient[literal] += added - cancelled
            if self.is_false(literal) and not self.is_involved[literal >> 1]:
                self.is_involved[literal >> 1] = True
                self.involved.push_back(literal >> 1)
        if self.bound > LARGEST:
            self.shrink(cython.cast(i64, self.bound // LARGEST) + 1)
        kept: i32 = 0
        for literal in self.literals:
            if self.coefficient[literal]:
                self.coefficient[literal] = min(self.coefficient[literal], self.bound)
                self.literals[kept] = literal
                kept += 1
        self.literals.resize(kept)
        if self.log is not None:
            self.log.script.word(b"s")
        self.state.work += 3 * self.reason.size() + kept
        return 0

    def shrink(self, divisor: i64) -> i32:
        """Divide the conflict, by the same rule as a reason."""
        literal: i32
        self.reason.clear()
        for literal in self.literals:
            self.reason.push_back(Term(self.coefficient[literal], literal))
        self.reason_bound = self.bound
        self.divide(divisor, 0)
        self.bound = self.reason_bound
        for at in range(self.reason.size()):
            self.coefficient[self.reason[at].literal] = self.reason[at].coefficient
        return 0

    def find_jump(self) -> i32:
        """Set `jump_level` to the lowest level at which the row propagates."""
        state: Propagator = self.state
        literal: i32
        slack: i64 = -cython.cast(i64, self.bound)
        never: i64 = state.level_starts.size() + 1
        by_level: vector[i64] = vector[i64]()
        for literal in self.literals:
            slack += self.coefficient[literal]
            level: i64 = state.origin[literal >> 1].level if state.value[literal] else never
            by_level.push_back(level << 32 | literal)
        sort(by_level.begin(), by_level.end())
        heaviest_from: vector[i64] = vector[i64](by_level.size() + 1)
        for at in range(cython.cast(i32, by_level.size()) - 1, -1, -1):
            literal = cython.cast(i32, by_level[at])
            heaviest_from[at] = max(heaviest_from[at + 1], self.coefficient[literal])
        self.jump_level = 0
        for at in range(cython.cast(i32, by_level.size())):
            if by_level[at] >> 32 > self.jump_level and heaviest_from[at] > slack:
                break
            self.jump_level = by_level[at] >> 32
            literal = cython.cast(i32, by_level[at])
            slack -= self.coefficient[literal] * (state.value[literal] < 0)
        return 0

    def assert_learnt(self) -> i32:
        """Once back at `jump_level`, keep the row and assign what it implies."""
        literal: i32
        heaviest_first: vector[i64] = vector[i64]()
        for literal in self.literals:
            heaviest_first.push_back((LARGEST - self.coefficient[literal]) << 32 | literal)
        sort(heaviest_first.begin(), heaviest_first.end())
        coefficients: vector[i64] = vector[i64]()
        for at in range(heaviest_first.size()):
            literal = self.literals[at] = cython.cast(i32, heaviest_first[at])
            coefficients.push_back(self.coefficient[literal])
            self.coefficient[literal] = 0
        row: i32 = self.state.add_row(
            self.literals.data(), coefficients.data(), self.literals.size(), self.bound
        )
        self.literals.clear()
        self.state.rows.all[row].used_at = self.learner.conflicts
        self.learnt.push_back(row)
        if self.log is not None:
            self.log.note_row(row, self.log.script.latest)
        self.state.scan(row)
        return 0

    def wants_restart(self) -> cython.bint:
        """The runs between restarts follow the ruler sequence 1, 2, 1, 4, ..., up to a cap."""
        if self.learner.conflicts < self.next_restart:
            return False
        self.restarts += 1
        run: i64 = min(self.restarts & -self.restarts, 8)
        self.next_restart = self.learner.conflicts + RESTART_UNIT * run
        return True

    def forget(self) -> i32:
        """At level 0, if there are too many learnt rows, drop the half used longest ago."""
        if cython.cast(i64, self.learnt.size()) < self.most_learnt:
            return 0
        self.most_learnt = min(self.most_learnt + 50, 5000)
        ranked: vector[i64] = vector[i64]()
        for at in range(self.learnt.size()):
            age: i64 = self.learner.conflicts - self.state.rows.all[self.learnt[at]].used_at
            ranked.push_back(min(age, LARGEST) << 32 | self.learnt[at])
        sort(ranked.begin(), ranked.end())
        for at in range(ranked.size()):
            self.learnt[at] = cython.cast(i32, ranked[at])
        kept: i32 = ranked.size() // 2
        if self.log is not None:
            self.log.forget_rows(self.learnt.data() + kept, ranked.size() - kept)
        self.state.rows.drop(self.learnt.data() + kept, ranked.size() - kept)
        self.learnt.resize(kept)
        return 0

    def is_false(self, literal: i32) -> cython.bint:
        return self.state.value[literal] < 0 and not self.is_undone[literal >> 1]
