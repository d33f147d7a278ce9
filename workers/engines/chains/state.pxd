cimport cython
from libcpp.vector cimport vector

from maxfolio.shared.native cimport I32s, I64s, ReadI32s, ReadI64s, ReadU64s, U8s, f64, i32, i64, u64

cdef struct Tally:  # of a constraint
    i64 slack
    f64 price  # of each unit that it falls short by

cdef struct Use:  # of a variable in a constraint
    i64 change  # in its slack when the variable becomes true
    i32 constraint

@cython.final
cdef class RowState:
    cdef ReadI32s literals
    cdef ReadI64s coefficients, starts, bounds
    cdef ReadU64s soft_weight
    cdef vector[Tally] tally
    cdef vector[Use] uses
    cdef I64s uses_starts
    cdef I32s broken, broken_at
    cdef readonly U8s value
    cdef readonly i32 variables, constraints, hards, broken_hards, broken_softs
    cdef readonly u64 cost
    cdef readonly i64 work

    cdef void recount(self) noexcept
    cdef f64 loss(self, i32 variable) noexcept
    cdef void flip(self, i32 variable) noexcept
    cdef void note_broken(self, i32 constraint) noexcept
    cdef void note_mended(self, i32 constraint) noexcept
