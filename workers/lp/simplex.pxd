cimport cython
from libcpp.vector cimport vector

from maxfolio.shared.native cimport F64s, I64s, f64, i32, i64

cdef enum:  # how a solve ends
    OPTIMAL = 0
    INFEASIBLE = 1
    TOO_DEAR = 2
    INTERRUPTED = 3

@cython.final
cdef class Simplex:
    cdef i32 columns, rows
    cdef I64s lower, upper
    cdef F64s multipliers
    cdef vector[i32] entry_column, row_starts, column_rows, column_starts
    cdef vector[f64] entry, column_entry, bound, scale, price, value, reduced, leaving, slack, tableau
    cdef vector[i32] held, basic, place
    cdef f64 unit, cost_at_zero, cost
    cdef i64 work, pivots

    cdef i32 reset(self) except -1
    cdef i32 solve(self, f64 cutoff, i64 work) except -1
    cdef void follow_bounds(self) noexcept
    cdef void move(self, i32 position, f64 step) noexcept
    cdef i32 worst_column(self) noexcept
    cdef i32 worst_row(self) noexcept
    cdef void express(self, i32 variable) noexcept
    cdef f64 direction(self, i32 position) noexcept
    cdef i32 ratio_test(self, f64 sign) noexcept
    cdef i32 pivot(self, i32 variable, i32 position, f64 shortfall) except -1
    cdef void read_multipliers(self, const f64* row, f64 factor) noexcept
