"""Learning from conflicts, and forgetting.

First-UIP clauses with recursive minimisation (Sörensson and Biere, "Minimizing Learned Clauses"),
kept by glue (Audemard and Simon, "Predicting Learnt Clauses Quality in Modern SAT Solvers").
Levels opened for assumptions do not count as glue, or a long prefix would make every clause bad.
But a clause is kept for good only if its glue is low with those levels counted too.
"""

from typing import Any

import cython
from cython.cimports.libcpp.algorithm import sort
from cython.cimports.libcpp.vector import vector
from cython.cimports.maxfolio.shared.native import i32, i64, literal_at, u8
from cython.cimports.maxfolio.workers.cdcl.propagator import (
    BINARY,
    BY_BOUNDS,
    BY_ROW,
    DOOMED,
    GLUE,
    HEADER,
    NO_REASON,
    PERMANENT,
    SIZE,
    Propagator,
)

SEEN = cython.declare(u8, 1)  # in the clause, or implied by literals that are
NEEDED = cython.declare(u8, 2)  # known not to be implied
DEEPEST = cython.declare(i32, 200)
MOST_UNTAKEN = cython.declare(cython.size_t, 30_000)
LASTING_GLUE = cython.declare(i32, 2)  # such clauses stay while there is room, if they are short
LASTING_SIZE = cython.declare(i32, 30)
MIDDLE_GLUE = cython.declare(i32, 6)  # such clauses survive two reductions unused


class Learner:
    def __init__(
        self,
        state: Propagator,
        interval: int = 2000,
        interval_growth: int = 100,
        room: int = 1_000_000,
    ) -> None:
        """Learnt clauses get about `room` words, or twice as many as the given ones have."""
        self.state = state
        self.by_bounds: Any = None
        self.estimator: Any = None
        self.clause = vector[i32]()
        self.involved = vector[i32]()  # the variables of the last analysis
        self.marked = vector[i32]()
        self.binaries = vector[i32]()  # learnt and not yet taken, signed and ended by 0
        self.mark = vector[u8]()
        self.level_seen = vector[i64]()
        self.stamp = self.conflicts = self.reductions = self.assumed_levels = self.other = 0
        self.next_reduction = self.interval = self.least_interval = interval
        self.interval_growth, self.room, self.kept_words = interval_growth, room, 0

    def analyse(self, conflict: i32) -> i32:
        """Derive `clause`, `glue` and `jump_level` from a conflict above level 0."""
        state: Propagator = self.state
        level: i32 = state.level_starts.size()
        self.conflicts += 1
        self.mark.resize(state.variables + 1)
        self.level_seen.resize(max(level + 1, cython.cast(i32, self.level_seen.size())))
        self.involved.clear()
        self.clause.assign(1, 0)
        open_here: i32 = 0
        at: i32 = state.assigned
        reason: i32 = conflict
        literals: cython.p_int = cython.NULL
        implied: i32 = 0  # the variable whose reason it is
        first: i32 = -1  # only the conflict's own first literal is false too
        while True:
            self.refresh(reason)
            for i in range(first, self.causes(reason, implied, cython.address(literals))):
                literal: i32 = literals[i] if i >= 0 else state.conflict_literal
                variable: i32 = literal >> 1
                if not self.mark[variable] and state.origin[variable].level:
                    self.mark[variable] = SEEN
                    self.involved.push_back(variable)
                    if state.origin[variable].level == level:
                        open_here += 1
                    else:
                        self.clause.push_back(literal)
            first = 0
            at -= 1
            while not self.mark[state.trail[at] >> 1]:
                at -= 1
            open_here -= 1
            if not open_here:
                break
            implied = state.trail[at] >> 1
            reason = state.origin[implied].reason
        self.clause[0] = state.trail[at] ^ 1
        self.minimise()
        self.glue = self.glue_of(self.clause.data(), self.clause.size())
        self.jump_level = 0
        for at in range(1, self.clause.size()):
            if state.origin[self.clause[at] >> 1].level > self.jump_level:
                self.jump_level = state.origin[self.clause[at] >> 1].level
                self.clause[1], self.clause[at] = self.clause[at], self.clause[1]
        state.work += 6 * self.involved.size() + 3 * self.marked.size()
        return 0

    def assert_learnt(self) -> i32:
        """Once back at `jump_level`, keep the clause and assign the literal that it implies."""
        reason: i32 = NO_REASON
        size: i32 = self.clause.size()
        if size > 1:
            reason = self.state.store(self.clause.data(), size, 4 * self.glue + 1)
        self.state.assign(self.clause[0], BINARY - self.clause[1] if size == 2 else reason)
        if size == 2 and self.binaries.size() < MOST_UNTAKEN:
            self.binaries.push_back(literal_at(self.clause[0]))
            self.binaries.push_back(literal_at(self.clause[1]))
            self.binaries.push_back(0)
        if self.conflicts >= self.next_reduction:
            self.reduce()
        return 0

    def explain(self, false_literal: i32) -> list:  # type: ignore[type-arg]
        """The decisions that make a literal false, and the literal: an unsatisfiable core."""
        blamed: vector[i32] = vector[i32]()
        self.blame(NO_REASON, false_literal, cython.address(blamed))
        return [literal_at(false_literal)] + [
            -literal_at(blamed[at]) for at in range(blamed.size())
        ]

    def blame(self, conflict: i32, false_literal: i32, blamed: cython.pointer[vector[i32]]) -> i32:
        """Append the negation of each decision behind a false literal and its conflict, if any."""
        state: Propagator = self.state
        literals: cython.p_int = cython.NULL
        variable: i32
        self.mark.resize(state.variables + 1)
        self.marked.assign(1, false_literal >> 1)
        self.mark[false_literal >> 1] = SEEN
        if conflict != NO_REASON:
            count: i32 = self.causes(conflict, 0, cython.address(literals))
            self.mark_all(literals, count)
        done: cython.size_t = 0
        while done < self.marked.size():
            variable = self.marked[done]
            done += 1
            if not state.origin[variable].level:
                continue
            reason: i32 = state.origin[variable].reason
            if reason == NO_REASON:
                blamed.push_back(2 * variable + (state.value[2 * variable] > 0))
            else:
                count = self.causes(reason, variable, cython.address(literals))
                self.mark_all(literals, count)
        for variable in self.marked:
            self.mark[variable] = 0
        state.work += 4 * done
        return 0

    def mark_all(self, literals: cython.p_const_int, count: i32) -> i32:
        for at in range(count):
            if not self.mark[literals[at] >> 1]:
                self.mark[literals[at] >> 1] = SEEN
                self.marked.push_back(literals[at] >> 1)
        return 0

    def causes(self, reason: i32, implied: i32, first: cython.pp_int) -> i32:
        """Point `first` at a reason's literals without the implied one. Returns their number."""
        if reason <= BINARY:
            if reason == BY_ROW:
                first[0] = self.state.rows.all[self.state.rows.causes[implied].row].false_literals
                return self.state.rows.causes[implied].falsified
            if reason == BY_BOUNDS and self.estimator is not None:
                first[0] = self.estimator.premises.data() + self.estimator.spans[implied].first
                return self.estimator.spans[implied].size
            if reason == BY_BOUNDS:
                false: cython.pointer[vector[i32]] = self.by_bounds.of_literal(implied)
                first[0] = false.data()
                return false.size()
            self.other = BINARY - reason
            first[0] = cython.address(self.other)
            return 1
        first[0] = self.state.arena.data() + reason + HEADER + 1
        return self.state.arena[reason + SIZE] - 1

    def minimise(self) -> i32:
        variable: i32
        self.marked.clear()
        self.stamp += 1
        for at in range(1, self.clause.size()):
            self.level_seen[self.state.origin[self.clause[at] >> 1].level] = self.stamp
        kept: i32 = 1
        for at in range(1, self.clause.size()):
            if not self.is_redundant(self.clause[at] >> 1, 0):
                self.clause[kept] = self.clause[at]
                kept += 1
        self.clause.resize(kept)
        for variable in self.involved:
            self.mark[variable] = 0
        for variable in self.marked:
            self.mark[variable] = 0
        return 0

    def is_redundant(self, variable: i32, depth: i32) -> i32:
        """Whether the other literals of the clause imply this variable's value."""
        level: i32 = self.state.origin[variable].level
        reason: i32 = self.state.origin[variable].reason
        if depth and (self.mark[variable] or not level):
            return self.mark[variable] != NEEDED
        if reason == NO_REASON or self.level_seen[level] != self.stamp or depth > DEEPEST:
            return False
        literals: cython.p_int = cython.NULL
        redundant: cython.bint = True
        for i in range(self.causes(reason, variable, cython.address(literals))):
            if not self.is_redundant(literals[i] >> 1, depth + 1):
                redundant = False
                break
        if depth:
            self.mark[variable] = SEEN if redundant else NEEDED
            self.marked.push_back(variable)
        return redundant

    def glue_of(self, literals: cython.p_const_int, size: i32) -> i32:
        glue: i32 = 0
        levels: i32 = 0
        self.stamp += 1
        for at in range(size):
            level: i32 = self.state.origin[literals[at] >> 1].level
            if level and self.level_seen[level] != self.stamp:
                self.level_seen[level] = self.stamp
                levels += 1
                glue += level > self.assumed_levels
        return min(max(glue, 1 if levels <= LASTING_GLUE else LASTING_GLUE + 1), 1 << 20)

    def refresh(self, clause: i32) -> cython.void:
        """Note that a learnt clause was used, and lower its glue if it has fallen."""
        if clause >= 0 and self.state.arena[clause + GLUE] != PERMANENT:
            header: cython.p_int = self.state.arena.data() + clause
            glue: i32 = header[GLUE] >> 2
            if glue > LASTING_GLUE:
                glue = min(glue, self.glue_of(header + HEADER, header[SIZE]))
            header[GLUE] = 4 * glue + (2 if glue <= MIDDLE_GLUE else 1)

    def reduce(self) -> i32:
        """Forget three quarters of the clauses not used lately: those of most glue, then size."""
        state: Propagator = self.state
        ranked: vector[i64] = vector[i64]()
        room: i64 = max(self.room, 2 * cython.cast(i64, state.first_learnt))
        is_full: cython.bint = state.arena.size() > state.first_learnt + room
        lasting_glue: i32 = LASTING_GLUE if 2 * self.kept_words < room else 0
        clause: i32 = state.first_learnt
        while clause < cython.cast(i32, state.arena.size()):
            header: cython.p_int = state.arena.data() + clause
            glue: i64 = header[GLUE] >> 2
            lasting: cython.bint = glue <= lasting_glue and header[SIZE] <= LASTING_SIZE
            if header[GLUE] & 3:
                header[GLUE] -= 1
            elif header[GLUE] != PERMANENT and not lasting and not state.is_reason(clause):
                ranked.push_back(
                    (min(glue, 0x7FFF) << 16 | min(header[SIZE], 0xFFFF)) << 32 | clause
                )
            clause += HEADER + header[SIZE]
        sort(ranked.begin(), ranked.end())
        for at in range(ranked.size() // 4, ranked.size()):
            state.arena[cython.cast(i32, ranked[at]) + GLUE] = DOOMED
        state.doom_satisfied()
        state.collect_garbage()
        self.reductions += 1
        self.kept_words = state.arena.size() - state.first_learnt
        if is_full:
            self.interval = max(self.interval * 9 // 10, self.least_interval)
        else:
            self.interval = min(self.interval + self.interval_growth, 30_000)
        self.next_reduction = self.conflicts + self.interval
        return 0
