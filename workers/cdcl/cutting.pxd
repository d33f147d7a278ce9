cimport cython
from libcpp.vector cimport vector

from maxfolio.shared.native cimport i32, i64, i128, u8
from maxfolio.workers.cdcl.learner cimport Learner
from maxfolio.workers.cdcl.proof_log cimport ProofLog
from maxfolio.workers.cdcl.propagator cimport Propagator

cdef struct Term:
    i64 coefficient
    i32 literal

@cython.final
cdef class Cutter:
    cdef Propagator state
    cdef Learner learner
    cdef ProofLog log
    cdef vector[i64] coefficient
    cdef vector[i32] literals, involved, undone, learnt
    cdef vector[u8] is_involved, is_undone
    cdef vector[Term] reason
    cdef i128 bound, reason_bound
    cdef i32 jump_level
    cdef i64 restarts, next_restart, most_learnt

    cdef bint analyse(self, i32 conflict) except -1
    cdef i32 status_below(self, i32 level) noexcept
    cdef i32 load(self, i32 reason, i32 literal, i32 implied) except -1
    cdef i32 drop_fixed(self, i32 literal, i64 coefficient) except -1
    cdef i32 divide(self, i64 divisor, i32 spared) except -1
    cdef i32 add_reason(self, i64 factor) except -1
    cdef i32 shrink(self, i64 divisor) except -1
    cdef i32 find_jump(self) except -1
    cdef i32 assert_learnt(self) except -1
    cdef bint wants_restart(self) noexcept
    cdef i32 forget(self) except -1
    cdef bint is_false(self, i32 literal) noexcept
