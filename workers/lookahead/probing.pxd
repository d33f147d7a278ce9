cimport cython
from libcpp.vector cimport vector

from maxfolio.shared.native cimport i32, u8, u64
from maxfolio.workers.lookahead.residual cimport Residual

cdef enum:  # a cause is one of these, the cell of a clause, or DERIVED - the number of a failure
    ASSUMED = -1
    DERIVED = -2

cdef struct Triple:  # a ternary clause, as one of its literals sees it
    i32 one
    i32 other
    i32 cell

@cython.final
cdef class Prober:
    cdef Residual residual
    cdef vector[signed char] value
    cdef vector[u64] true
    cdef vector[i32] trail, cause, place, failures, failure_starts, core, involved
    cdef vector[vector[Triple]] triples
    cdef vector[u8] is_in_core, is_involved
    cdef i32 assigned, conflict

    cdef i32 list_triples(self) except -1
    cdef void assign(self, i32 literal, i32 cause) noexcept
    cdef void backtrack(self, i32 assigned) noexcept
    cdef bint leads_to_conflict(self, i32 literal, i32 cause) noexcept
    cdef bint follow_pairs(self, i32 literal) noexcept
    cdef bint follow_triples(self, i32 literal) noexcept
    cdef bint breaks_a_unit(self, i32 literal) noexcept
    cdef i32 find_core(self) except -1
    cdef i32 earliest_involved(self) noexcept
    cdef i32 add_to_core(self, i32 cell) except -1
    cdef i32 need_others(self, i32 cell, i32 implied) except -1
    cdef i32 need(self, i32 literal) except -1
    cdef i32 keep_failure(self) except 0
    cdef i32 reset(self) except -1
