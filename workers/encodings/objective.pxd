cimport cython
from libcpp.vector cimport vector

from maxfolio.shared.native cimport i32, i64, u8, u64

cdef struct Core:
    i64 first      # of its members
    i32 size
    u8 is_lasting  # whether it follows from the clauses alone
    i32 counted    # counts up to this one are paid for or are terms; higher ones are hidden
    u64 weight     # of each true member but the first

@cython.final
cdef class OllObjective:
    cdef readonly u64 lower
    cdef i64 work
    cdef object sink
    cdef public object ledger
    cdef vector[u64] weights
    cdef vector[i32] counts, terms, members, hidden
    cdef vector[Core] cores
    cdef list counters

    cdef i32 make_room(self, i32 term) except -1
    cdef i32 add_term(self, i32 term, u64 weight) except -1
    cdef i32 add_core(self, i64 first, u8 is_lasting) except -1
    cdef i32 pay(self, i32 number) except -1
    cpdef i32 reveal(self, i32 number) except? -1
    cdef list members_of(self, i32 number)
    cdef i32 output(self, i32 number, i32 count) except -1
