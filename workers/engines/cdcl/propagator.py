"""Clauses, the trail and unit propagation with two watched literals.

Literals are slots here (see `native.pxd`): `literal ^ 1` negates, `literal >> 1` is the variable.
Watches carry a blocking literal, binary clauses live in the watch lists alone, and the search for
a new watch resumes where it ended (Gent, "Optimal Implementation of Watched Literals and More
General Techniques"). A clause that is a reason has its implied literal first.
"""

import cython
from cython.cimports.libcpp.vector import vector
from cython.cimports.maxfolio.shared.native import i32, i64, slot
from cython.cimports.maxfolio.workers.engines.cdcl.propagator import (
    BINARY,
    CURSOR,
    DOOMED,
    GLUE,
    HEADER,
    NO_REASON,
    PERMANENT,
    SIZE,
    Origin,
    Watch,
)

LARGEST_ARENA = cython.declare(i64, 2**31 - 2)


class Propagator:
    def __init__(self) -> None:
        self.value = vector[cython.schar]()  # by literal: 1 true, -1 false, 0 open
        self.origin = vector[Origin]()
        self.trail = vector[i32]()
        self.level_starts = vector[i32]()
        self.arena = vector[i32]()
        self.scratch = vector[i32]()
        self.watches = vector[vector[Watch]]()  # by literal: the clauses to visit when it is false
        self.assigned = self.propagated = 0
        self.first_learnt = 0  # the arena holds only permanent clauses before this offset
        self.refuted = False
        self.work = self.propagations = 0
        self.grow(0)

    def grow(self, variables: i32) -> i32:
        self.variables = variables
        self.value.resize(2 * variables + 2)
        self.watches.resize(2 * variables + 2)
        self.origin.resize(variables + 1)
        self.trail.resize(variables + 1)
        return 0

    def add_permanent(self, literals: cython.p_const_int, size: i64) -> i32:
        """Add a clause of signed literals at level 0."""
        self.scratch.clear()
        satisfied: cython.bint = False
        literal: i32
        for at in range(size):
            literal = slot(literals[at])
            satisfied |= self.value[literal] == 1 or self.value[literal ^ 1] == 2
            if self.value[literal] == 0:
                self.value[literal] = 2  # marks it as seen
                self.scratch.push_back(literal)
        for literal in self.scratch:
            self.value[literal] = 0
        self.work += 4 * size + 8
        if satisfied or self.refuted:
            return 0
        if self.scratch.size() > 1:
            self.store(self.scratch.data(), self.scratch.size(), PERMANENT)
        elif self.scratch.size() == 1:
            self.assign(self.scratch[0], NO_REASON)
            self.refuted = self.propagate() != NO_REASON
        else:
            self.refuted = True
        return 0

    def store(self, slots: cython.p_const_int, size: i32, glue: i32) -> i32:
        """Keep a clause and watch its first two literals. Returns its offset, if it has one."""
        if size == 2:
            self.watches[slots[0]].push_back(Watch(slots[1], BINARY))
            self.watches[slots[1]].push_back(Watch(slots[0], BINARY))
            return 0
        clause: i32 = self.arena.size()
        if cython.cast(i64, clause) + size + HEADER > LARGEST_ARENA:
            raise MemoryError("the CDCL engine's clauses exceed 8 GB")
        self.arena.push_back(size)
        self.arena.push_back(glue)
        self.arena.push_back(2)
        for at in range(size):
            self.arena.push_back(slots[at])
        if glue == PERMANENT and clause == self.first_learnt:
            self.first_learnt = self.arena.size()
        self.watch(clause)
        return clause

    def watch(self, clause: i32) -> i32:
        first: i32 = self.arena[clause + HEADER]
        second: i32 = self.arena[clause + HEADER + 1]
        self.watches[first].push_back(Watch(second, clause))
        self.watches[second].push_back(Watch(first, clause))
        return 0

    def assign(self, literal: i32, reason: i32) -> cython.void:
        self.origin[literal >> 1] = Origin(self.level_starts.size(), reason)
        self.trail[self.assigned] = literal
        self.assigned += 1
        value: cython.p_schar = self.value.data()
        value[literal] = 1
        value[literal ^ 1] = -1

    def open_level(self) -> i32:
        self.level_starts.push_back(self.assigned)
        return 0

    def propagate(self) -> i32:
        """Returns NO_REASON, or a false clause as the reason it is for `conflict_literal`."""
        value: cython.p_schar = self.value.data()
        arena: cython.p_int = self.arena.data()
        conflict: i32 = NO_REASON
        before: i32 = self.propagated
        work: i64 = 0
        while self.propagated < self.assigned and conflict == NO_REASON:
            false: i32 = self.trail[self.propagated] ^ 1
            self.propagated += 1
            watches: cython.pointer[vector[Watch]] = cython.address(self.watches[false])
            read: cython.pointer[Watch] = watches.data()
            write: cython.pointer[Watch] = read
            end: cython.pointer[Watch] = read + watches.size()
            work += 2 + (watches.size() >> 2)
            while read != end:
                watch: Watch = read[0]
                write[0] = watch
                read += 1
                write += 1
                if value[watch.blocker] > 0:
                    continue
                other: i32 = watch.blocker
                reason: i32 = BINARY - false
                if watch.clause != BINARY:
                    work += 2
                    reason = watch.clause
                    clause: cython.p_int = arena + reason
                    literals: cython.p_int = clause + HEADER
                    other = literals[0] ^ literals[1] ^ false
                    (write - 1).blocker = other
                    if value[other] > 0:
                        continue
                    literals[0] = other
                    if at := not_false(clause, value):
                        literals[1] = literals[at]
                        literals[at] = false
                        self.watches[literals[1]].push_back(Watch(other, reason))
                        write -= 1
                        continue
                    literals[1] = false
                if value[other] < 0:
                    conflict = reason
                    self.conflict_literal = other
                    break
                self.assign(other, reason)
            if read != write:
                while read != end:
                    write[0] = read[0]
                    read += 1
                    write += 1
                watches.resize(write - watches.data())
        self.work += work
        self.propagations += self.propagated - before
        return conflict

    def backtrack(self, level: i32) -> cython.void:
        if level < cython.cast(i32, self.level_starts.size()):
            value: cython.p_schar = self.value.data()
            trail: cython.p_int = self.trail.data()
            for at in range(self.level_starts[level], self.assigned):
                value[trail[at]] = value[trail[at] ^ 1] = 0
            self.assigned = self.propagated = self.level_starts[level]
            while level < cython.cast(i32, self.level_starts.size()):
                self.level_starts.pop_back()

    def is_reason(self, clause: i32) -> cython.bint:
        first: i32 = self.arena[clause + HEADER]
        return self.value[first] > 0 and self.origin[first >> 1].reason == clause

    def collect_garbage(self) -> i32:
        """Drop the doomed clauses. Only what lies behind `first_learnt` is touched."""
        start: i32 = self.first_learnt
        tail: vector[i32] = vector[i32]()
        touched: vector[cython.bint] = vector[cython.bint]()
        touched.resize(self.value.size())
        tail.assign(self.arena.begin() + start, self.arena.end())
        clause: i32 = start
        while clause < cython.cast(i32, self.arena.size()):
            tail[clause - start + CURSOR] = self.is_reason(clause)
            for at in range(2):
                literal: i32 = self.arena[clause + HEADER + at]
                if not touched[literal]:
                    touched[literal] = True
                    unwatch_from(cython.address(self.watches[literal]), start)
            clause += HEADER + self.arena[clause + SIZE]
        self.arena.resize(start)
        for learnt in range(2):  # permanent clauses first, so that they need not move again
            old: cython.p_int = tail.data()
            while old != tail.data() + tail.size():
                if old[GLUE] != DOOMED and (old[GLUE] != PERMANENT) == learnt:
                    clause = self.store(old + HEADER, old[SIZE], old[GLUE])
                    if old[CURSOR]:
                        self.origin[old[HEADER] >> 1].reason = clause
                old += HEADER + old[SIZE]
        self.work += tail.size()
        return 0


@cython.cfunc
@cython.inline
@cython.exceptval(check=False)
def not_false(clause: cython.p_int, value: cython.p_schar) -> i32:
    """The place of an unwatched literal that is not false, or 0."""
    literals: cython.p_int = clause + HEADER
    at: i32
    for at in range(clause[CURSOR], clause[SIZE]):
        if value[literals[at]] >= 0:
            clause[CURSOR] = at
            return at
    for at in range(2, clause[CURSOR]):
        if value[literals[at]] >= 0:
            clause[CURSOR] = at
            return at
    return 0


@cython.cfunc
def unwatch_from(watches: cython.pointer[vector[Watch]], offset: i32) -> i32:
    kept: i32 = 0
    for at in range(watches.size()):
        if watches[0][at].clause < offset:
            watches[0][kept] = watches[0][at]
            kept += 1
    watches.resize(kept)
    return 0
