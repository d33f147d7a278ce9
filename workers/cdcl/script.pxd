cimport cython
from libcpp.string cimport string
from libcpp.vector cimport vector

from maxfolio.shared.native cimport i32, i64, i128

@cython.final
cdef class Script:
    cdef string text, prefix
    cdef vector[string] names
    cdef readonly i64 latest

    cdef i32 word(self, const char* word) except -1
    cdef i32 number(self, i128 number) except -1
    cdef i32 literal(self, i32 literal) except -1
    cdef i32 begin_rup(self, const i32* literals, i32 size) except -1
    cdef i32 add_multiple(self, i64 constraint, i128 factor) except -1
    cdef i64 end_rule(self) except *
    cdef i32 delete(self, vector[i64]* constraints) except -1
