cimport cython
from libcpp.vector cimport vector

from maxfolio.shared.native cimport i32, i64
from maxfolio.workers.cdcl.slacks cimport Slacks

cdef enum:
    NO_REASON = -1  # a reason is one of these, an offset in the arena, or BINARY - the other literal
    BINARY = -2
    BY_BOUNDS = -2  # on whole numbers or on the cost; free, since no literal is 0
    BY_ROW = -3  # free, since no literal is 1

cdef enum:  # a clause in the arena: these three words, then its literals
    SIZE = 0
    GLUE = 1  # PERMANENT, DOOMED, or 4 * glue + the reductions it survives without being used
    CURSOR = 2  # where the last search for a new watch ended
    HEADER = 3

cdef enum:
    PERMANENT = 0
    DOOMED = -1

cdef struct Watch:
    i32 blocker
    i32 clause  # BINARY if the blocker is the whole rest of the clause

cdef struct Origin:
    i32 level
    i32 reason

@cython.final
cdef class Propagator:
    cdef vector[signed char] value
    cdef vector[Origin] origin
    cdef vector[i32] trail, level_starts, arena, scratch
    cdef vector[vector[Watch]] watches
    cdef Slacks rows
    cdef i32 assigned, propagated, counted, first_learnt, conflict_literal
    cdef i32 swept_fixed
    cdef i64 swept_at
    cdef readonly i32 variables
    cdef readonly bint refuted
    cdef readonly i64 work, propagations

    cdef i32 grow(self, i32 variables) except -1
    cdef i32 add_permanent(self, const i32* literals, i64 size) except -1
    cdef i32 store(self, const i32* slots, i32 size, i32 glue) except -1
    cdef i32 watch(self, i32 clause) except -1
    cdef void assign(self, i32 literal, i32 reason) noexcept
    cdef i32 open_level(self) except -1
    cdef i32 propagate(self) except 2147483647
    cdef i32 propagate_clauses(self) except 2147483647
    cdef i32 count(self, i32 false) except 2147483647
    cdef void scan(self, i32 row) noexcept
    cdef i32 add_row(self, const i32* slots, const i64* coefficients, i32 size, i64 bound) except -2
    cdef i32 add_rows(self, object rows) except -1
    cdef i32 settle(self, i32 row) except -1
    cdef void backtrack(self, i32 level) noexcept
    cdef bint is_reason(self, i32 clause) noexcept
    cdef void doom_satisfied(self) noexcept
    cdef i32 collect_garbage(self) except -1
