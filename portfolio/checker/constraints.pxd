cimport cython
from libcpp.vector cimport vector

from maxfolio.shared.native cimport f64, i32, i128, u8

@cython.final
@cython.no_gc
cdef class Constraint:
    cdef vector[i32] literals
    cdef vector[i128] coefficients
    cdef i128 degree, total, largest

    cdef inline i128 coefficient(self, size_t at) noexcept:
        return 1 if self.largest == 1 else self.coefficients[at]

    cdef Constraint negated(self)

@cython.final
cdef class Sum:
    cdef vector[i128] factors
    cdef vector[i32] variables
    cdef vector[u8] is_listed
    cdef i128 bound

    cdef i32 add_term(self, i128 coefficient, i32 literal) except -1
    cdef i32 add(self, Constraint constraint) except -1
    cdef i32 absorb(self, Sum other) except -1
    cdef i32 multiply(self, i128 factor) except -1
    cdef i32 divide(self, i128 divisor) except -1
    cdef i32 saturate(self) except -1
    cdef i32 weaken(self, i32 variable) except -1
    cdef Constraint take(self)
    cdef i128 shortfall(self) noexcept
    cdef i32 must_fit(self, f64 factor) except -1
    cdef void clear(self) noexcept
