cimport cython
from libcpp.vector cimport vector

from maxfolio.shared.native cimport ReadI32s, ReadI64s, i32, i64, u8, u64

@cython.final
cdef class Prices:
    cdef ReadI32s literals
    cdef ReadI64s starts
    cdef vector[u64] price
    cdef vector[u8] is_helper
    cdef vector[i32] head, missing, support, priced, waiting
    cdef vector[vector[i32]] feeds, definitions
    cdef vector[i64] seen_at
    cdef i32 banned
    cdef i64 visit, work
    cdef readonly u64 cost

    cdef i32 find_helpers(self, object formula, ReadI32s options) except -1
    cdef i32 switch(self, i32 literal, i32 change) except -1
    cdef u64 rise(self, i32 literal, u64 limit) except? 0xFFFFFFFFFFFFFFFF
    cdef i32 cause(self, i32 helper, bint wants_helper, u64* seed) noexcept
    cdef i32 dispensable(self, u64* seed) noexcept
