from libcpp.vector cimport vector

from maxfolio.shared.native cimport i32, i64, u64
from maxfolio.workers.cdcl.propagator cimport Propagator

cdef enum:  # what an estimator finds at a node
    OPEN = 0
    PRUNED = 1
    UNFINISHED = 2

cdef struct Mark:  # how far things had got when a decision level was opened
    i32 taken
    i64 premises
    i64 changes

cdef struct Span:
    i64 first
    i32 size

cdef class Estimator:
    cdef Propagator state
    cdef public u64 below
    cdef readonly u64 root_bound
    cdef vector[i32] reason, implied, premises
    cdef vector[Span] spans
    cdef vector[Mark] marks
    cdef i32 taken

    cdef i32 visit(self) except -1
    cdef i32 follow_trail(self) except -1
    cdef Span keep_reason(self) except *
    cdef i32 blame_decisions(self) except -1
    cdef void note_bound(self, u64 bound) noexcept

    cdef i32 take(self, i32 literal) except *
    cdef i64 checkpoint(self) noexcept
    cdef i32 undo(self, i64 checkpoint) except *
    cdef i32 examine(self) except *
    cdef i32 decision(self) except *
