cimport cython
from libcpp.vector cimport vector

from maxfolio.shared.native cimport i32, i64, u8
from maxfolio.workers.cdcl.estimator cimport Estimator
from maxfolio.workers.cdcl.propagator cimport Propagator
from maxfolio.workers.cdcl.reasons cimport Reasons

@cython.final
cdef class Learner:
    cdef Propagator state
    cdef Reasons by_bounds
    cdef Estimator estimator
    cdef vector[i32] clause, involved, marked, binaries
    cdef vector[u8] mark
    cdef vector[i64] level_seen
    cdef i32 glue, jump_level, assumed_levels, other
    cdef i64 stamp, next_reduction, interval, least_interval, interval_growth, room, kept_words
    cdef readonly i64 conflicts, reductions

    cdef i32 analyse(self, i32 conflict) except -1
    cdef i32 assert_learnt(self) except -1
    cdef list explain(self, i32 false_literal)
    cdef i32 blame(self, i32 conflict, i32 false_literal, vector[i32]* blamed) except -1
    cdef i32 mark_all(self, const i32* literals, i32 count) except -1
    cdef i32 causes(self, i32 reason, i32 implied, i32** first) noexcept
    cdef i32 minimise(self) except -1
    cdef i32 is_redundant(self, i32 variable, i32 depth) except -1
    cdef i32 glue_of(self, const i32* literals, i32 size) noexcept
    cdef void refresh(self, i32 clause) noexcept
    cdef i32 reduce(self) except -1
