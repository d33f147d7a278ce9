cimport cython
from libcpp.unordered_map cimport unordered_map
from libcpp.vector cimport vector

from maxfolio.shared.native cimport i32, i64, u8, u64
from maxfolio.workers.cdcl.learner cimport Learner
from maxfolio.workers.cdcl.propagator cimport Propagator
from maxfolio.workers.cdcl.script cimport Script

cdef struct Lemma:
    i64 constraint
    i32 level

@cython.final
cdef class ProofLog:
    cdef Propagator state
    cdef Learner learner
    cdef readonly Script script
    cdef public i64 budget
    cdef i64 last_word, reductions
    cdef unordered_map[u64, i64] clauses
    cdef vector[u64] learnt
    cdef vector[i64] rows, units, lemma_of, pending, hints, spent
    cdef vector[Lemma] lemmas
    cdef vector[i32] clause, marked, reason
    cdef vector[u8] is_marked
    cdef i32 fixed

    cdef i32 admit(self, const i32* literals, i64 size) except -1
    cdef i32 derive_units(self) except -1
    cdef i32 note_learnt(self, i32 conflict) except -1
    cdef i32 note_core(self, i32 conflict, i32 false_literal) except -1
    cdef i32 note_row(self, i32 row, i64 constraint) except -1
    cdef i32 forget_rows(self, const i32* rows, i32 count) except -1
    cdef i32 note_lemma(self, i64 constraint) except -1
    cdef i32 note_estimate(self, i32 first_implied) except -1
    cdef i64 derive(self, i32 conflict, i32 false_literal, i32 base) except *
    cdef i32 follow(self, i32 literal, i32 base) except -1
    cdef i64 look_up(self, i32 reason, i32 literal, i32 implied) except *
    cdef i64 source(self, i32 reason, i32 literal, i32 implied) except *
    cdef i64 number_of(self, u64 key) except *
    cdef i32 mark(self, i32 literal) except -1
    cdef i32 forget_learnt(self) except -1
    cdef i64 conflict_at_the_root(self) except *
