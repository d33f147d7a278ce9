# The C types of all kernels, and their random numbers.

from cpython.bytearray cimport PyByteArray_FromStringAndSize

ctypedef unsigned char u8
ctypedef int i32
ctypedef long long i64
ctypedef unsigned long long u64
ctypedef double f64

cdef extern from *:
    ctypedef long long i128 "__int128"

# Arrays. The read-only kinds also accept memory that is mapped without write access.
ctypedef u8[::1] U8s
ctypedef i32[::1] I32s
ctypedef i64[::1] I64s
ctypedef u64[::1] U64s
ctypedef f64[::1] F64s
ctypedef const u8[::1] ReadU8s
ctypedef const i32[::1] ReadI32s
ctypedef const i64[::1] ReadI64s
ctypedef const u64[::1] ReadU64s
ctypedef const f64[::1] ReadF64s


cdef inline bytearray copied(const void* items, Py_ssize_t size):
    """So many bytes, for `numpy.frombuffer`."""
    return PyByteArray_FromStringAndSize(<char*>items, size)

cdef inline i32 slot(i32 literal) noexcept nogil:
    """Where a literal stands in an array over literals: 2v for v, 2v + 1 for -v."""
    return 2 * literal if literal > 0 else 1 - 2 * literal

cdef inline i32 literal_at(i32 index) noexcept nogil:
    return -(index >> 1) if index & 1 else index >> 1

cdef inline i32 variable_of(i32 literal) noexcept nogil:
    return literal if literal > 0 else -literal

cdef inline u64 random_bits(u64* seed) noexcept nogil:
    """The high half of a 64-bit linear congruential generator, with Knuth's MMIX constants."""
    seed[0] = seed[0] * 6364136223846793005ULL + 1442695040888963407ULL
    return seed[0] >> 32

cdef inline i32 random_below(u64* seed, i32 limit) noexcept nogil:
    return <i32>((random_bits(seed) * <u64>limit) >> 32)

cdef inline f64 random_fraction(u64* seed) noexcept nogil:
    return random_bits(seed) * (1.0 / 4294967296.0)
