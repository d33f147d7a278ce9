cimport cython
from libcpp.vector cimport vector

from maxfolio.shared.native cimport i32, i64, u8, u64

cdef extern from *:
    i32 lowest_bit "__builtin_ctzll" (u64 bits) noexcept nogil

cdef enum:
    PAID = 0  # the cell of the empty clause, whose weight every assignment pays

cdef struct Change:
    i32 cell
    i32 is_new  # whether the cell was made for it, and goes when it is undone
    i64 amount

@cython.final
cdef class Residual:
    cdef i32 variables, shift, words, first_long
    cdef vector[i64] weight
    cdef vector[u64] units, partners
    cdef vector[i32] literals, starts
    cdef vector[vector[i32]] uses
    cdef vector[u8] is_taken
    cdef vector[Change] changes
    cdef i64 work

    cdef void shift_weight(self, i32 cell, i64 amount) noexcept
    cdef i32 change(self, i32 cell, i64 amount) except -1
    cdef i32 add_unit(self, i32 literal, i64 weight) except -1
    cdef i32 add_pair(self, i32 first, i32 second, i64 weight) except -1
    cdef i32 add_long(self, const i32* literals, i32 size, i64 weight) except -1
    cdef i32 add_triple(self, i32 first, i32 second, i32 third, i64 weight) except -1
    cdef i32 take(self, i32 literal) except -1
    cdef i32 shorten(self, i32 cell) except -1
    cdef i32 open_literals(self, i32 cell, i32* found, i32 most) noexcept
    cdef i32 undo(self, i64 checkpoint) except -1

    cdef inline i32 cell(self, i32 first, i32 second) noexcept:
        """Of a binary clause, or of a unit clause if the two literals are the same."""
        return first << self.shift | second if first < second else second << self.shift | first

    cdef inline i32 beside(self, i32 cell, i32 literal) noexcept:
        """The other literal of a binary clause, or 0 for a unit clause."""
        cdef i32 other = (cell >> self.shift) ^ (cell & (1 << self.shift) - 1) ^ literal
        return 0 if other == literal else other
