cimport cython
from libcpp.vector cimport vector

from maxfolio.shared.native cimport f64, i32, i64, u8
from maxfolio.workers.cdcl.cutting cimport Cutter
from maxfolio.workers.cdcl.estimator cimport Estimator
from maxfolio.workers.cdcl.learner cimport Learner
from maxfolio.workers.cdcl.numbers cimport Numbers
from maxfolio.workers.cdcl.order cimport VariableOrder
from maxfolio.workers.cdcl.proof_log cimport ProofLog
from maxfolio.workers.cdcl.propagator cimport Propagator

@cython.final
cdef class Engine:
    cdef readonly Propagator state
    cdef readonly Learner learner
    cdef readonly list core
    cdef readonly i64 restarts
    cdef readonly Cutter cutter
    cdef readonly Numbers numbers
    cdef readonly ProofLog log
    cdef Estimator estimator
    cdef VariableOrder order
    cdef vector[u8] phase, sticky
    cdef vector[i32] assumptions
    cdef i32 fixed_taken
    cdef i64 last_conflict, next_restart, restart_interval
    cdef f64 recent_glue, usual_glue, restart_margin

    cdef i32 open_query(self, i64 conflicts) except -1
    cdef bint is_estimated(self) except -1
    cdef i32 decide(self) except -1
    cdef i32 learn(self, i32 conflict) except -1
    cdef i32 learn_row(self, i32 conflict) except -1
    cdef i32 restart(self) except -1
    cdef i32 backtrack(self, i32 level) except -1
