cimport cython
from libcpp.string cimport string
from libcpp.unordered_map cimport unordered_map

from maxfolio.shared.native cimport i32, i64, i128

@cython.final
cdef class Words:
    cdef bytes text
    cdef const char* start
    cdef const char* end
    cdef unordered_map[string, i32] variables

    cdef i32 open(self, bytes text, i64 at) except -1
    cdef i64 next_line(self) noexcept
    cdef void advance(self) noexcept
    cdef bint is_at_end(self) noexcept
    cdef bint is_at_number(self) noexcept
    cdef bint takes(self, const char* word) noexcept
    cdef i32 expect(self, const char* word) except -1
    cdef i128 number(self) except *
    cdef i32 literal(self) except -1
    cdef str shown(self)
    cdef list rest(self)
