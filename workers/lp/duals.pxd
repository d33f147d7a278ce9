cimport cython
from libcpp.vector cimport vector

from maxfolio.shared.native cimport ReadF64s, ReadI32s, ReadI64s, ReadU64s, f64, i32, i64, i128

@cython.final
cdef class DualRow:
    cdef ReadI32s literals, terms
    cdef ReadI64s coefficients, starts, bounds, ranges
    cdef ReadU64s weights
    cdef ReadF64s reaches  # by row, the most that its two sides can add up to
    cdef f64 cost_reach
    cdef vector[i128] reduced  # the reduced cost of each column
    cdef i128 least  # the lowest value of the whole sum, within the last bounds on the columns
    cdef i32 shift, digits
    cdef bint has_rows  # whether the last multipliers were small enough to be used

    cdef i32 combine(
        self, ReadF64s multipliers, bint has_cost, ReadI64s lower, ReadI64s upper
    ) except -1
    cdef i128 multiplier(self, f64 dual, i64 row) noexcept
    cdef void add(self, i32 literal, i128 factor) noexcept
