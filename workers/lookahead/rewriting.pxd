cimport cython
from libcpp.vector cimport vector

from maxfolio.shared.native cimport i32, i64
from maxfolio.workers.lookahead.residual cimport Residual

@cython.final
cdef class Rewriter:
    cdef Residual residual
    cdef vector[i32] count, place, literals

    cdef i32 shrink(self, vector[i32]* core, i64 weight, bint joins_pairs) except -1
    cdef i32 count_literals(self, vector[i32]* core) except -1
    cdef i32 note(self, i32 literal, i32 place) except -1
    cdef i32 resolve(self, i32 pivot, i32 first, i32 second, i64 weight) except -1
