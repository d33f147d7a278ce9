"""Passes over clauses in flat arrays. All release the GIL.

Clause `c` is `literals[starts[c]:starts[c + 1]]`.
"""

import cython
import numpy as np
from cython.cimports.maxfolio.shared.native import (
    I32s,
    I64s,
    ReadI32s,
    ReadI64s,
    ReadU8s,
    ReadU64s,
    U8s,
    U64s,
    i32,
    i64,
    literal_at,
    slot,
    u8,
    u64,
    variable_of,
)

from maxfolio.shared import arrays
from maxfolio.shared.arrays import Indices, Literals, Offsets, Weights

HARD = cython.declare(u64, arrays.HARD)
TRUE = cython.declare(i32, arrays.TRUE)


def weigh_broken(
    literals: ReadI32s, starts: ReadI64s, weights: ReadU64s, values: ReadU8s, broken: U8s
) -> int:
    """Mark the clauses that the values break. Returns their weight, or HARD if one is hard."""
    cost: u64 = 0
    clause: i64
    with cython.nogil:
        for clause in range(weights.shape[0]):
            at: i64 = starts[clause]
            end: i64 = starts[clause + 1]
            while at < end and values[variable_of(literals[at])] != (literals[at] > 0):
                at += 1
            broken[clause] = at == end
            if at == end:
                cost = HARD if weights[clause] >= HARD - cost else cost + weights[clause]
    return cost


def mark_variables(literals: ReadI32s, used: U8s) -> None:
    at: i64
    with cython.nogil:
        for at in range(literals.shape[0]):
            used[variable_of(literals[at])] = 1


def renumber(literals: I32s, numbers: ReadI32s) -> None:
    """Replace each variable `v` by `numbers[v]`, in place."""
    at: i64
    with cython.nogil:
        for at in range(literals.shape[0]):
            literals[at] = numbers[literals[at]] if literals[at] > 0 else -numbers[-literals[at]]


def occurrences(literals: ReadI32s, starts: ReadI64s, variables: i32) -> tuple[Indices, Offsets]:
    """The clauses of each literal in rising order, and where each list starts, by `slot`."""
    lists = np.empty(literals.shape[0], np.int32)
    offsets = np.zeros(2 * variables + 4, np.int64)
    found: I32s = lists
    fill: I64s = offsets
    at: i64
    clause: i32
    with cython.nogil:
        for at in range(literals.shape[0]):
            fill[slot(literals[at]) + 2] += 1
        for at in range(1, fill.shape[0]):
            fill[at] += fill[at - 1]
        for clause in range(starts.shape[0] - 1):
            for at in range(starts[clause], starts[clause + 1]):
                index: i32 = slot(literals[at]) + 1
                found[fill[index]] = clause
                fill[index] += 1
    return lists, offsets[: 2 * variables + 3]


@cython.final
@cython.cclass
class Normaliser:
    """Copies clauses under a substitution, leaving out what makes no difference to any cost.

    Repeated literals, tautologies and weight 0 go. Unit soft clauses on one variable are merged
    and cancelled against each other. What every assignment pays ends up in `offset`.
    All hard clauses must be added before the first soft one.
    """

    image: ReadI32s
    literals: I32s
    starts: I64s
    weights: U64s
    unit_weight: U64s
    seen: U8s
    clauses: i64
    softs: i64
    offset: u64

    def __init__(self, image: Literals, variables: int, size: int, clauses: int) -> None:
        self.image = image
        self.literals = np.empty(size + 1, np.int32)
        self.starts = np.zeros(clauses + 1, np.int64)
        self.weights = np.empty(clauses + 1, np.uint64)
        self.unit_weight = np.zeros(2 * variables + 2, np.uint64)
        self.seen = np.zeros(2 * variables + 2, np.uint8)

    def add_normalised(self, literals: ReadI32s, starts: ReadI64s) -> None:
        """Hard clauses that need no substitution. They must come first."""
        at: i64
        for at in range(literals.shape[0]):
            self.literals[at] = literals[at]
        for at in range(starts.shape[0] - 1):
            self.keep(starts[at + 1] - starts[at])

    def add_hard(self, literals: ReadI32s, starts: ReadI64s, chosen: ReadI64s) -> None:
        i: i64
        with cython.nogil:
            for i in range(chosen.shape[0]):
                first: i64 = starts[chosen[i]]
                size: i64 = self.copy(
                    cython.address(literals[first]), starts[chosen[i] + 1] - first
                )
                if size >= 0:
                    self.keep(size)

    def add_soft(
        self, literals: ReadI32s, starts: ReadI64s, chosen: ReadI64s, weights: ReadU64s
    ) -> None:
        """`weights[i]` belongs to the clause `chosen[i]`."""
        i: i64
        with cython.nogil:
            for i in range(chosen.shape[0]):
                first: i64 = starts[chosen[i]]
                size: i64 = self.copy(
                    cython.address(literals[first]), starts[chosen[i] + 1] - first
                )
                if size == 0:
                    self.offset += weights[i]
                elif size == 1:
                    self.unit_weight[slot(self.literals[self.starts[self.clauses]])] += weights[i]
                elif size > 1 and weights[i]:
                    self.keep_soft(size, weights[i])

    def finish(self) -> tuple[Literals, Offsets, Weights, int]:
        """The literals, starts, soft weights and offset."""
        index: i32
        for index in range(2, self.unit_weight.shape[0]):
            weight: u64 = self.unit_weight[index]
            opposite: u64 = self.unit_weight[index ^ 1]
            if index & 1:
                self.offset += min(weight, opposite)
            if weight > opposite:
                self.literals[self.starts[self.clauses]] = literal_at(index)
                self.keep_soft(1, weight - opposite)
        return (
            np.asarray(self.literals)[: self.starts[self.clauses]],
            np.asarray(self.starts)[: self.clauses + 1],
            np.asarray(self.weights)[: self.softs],
            self.offset,
        )

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def copy(self, source: cython.p_const_int, length: i64) -> i64:
        """Write a clause behind those kept. Returns its new size, or -1 if it always holds."""
        first: i64 = self.starts[self.clauses]
        size: i64 = 0
        satisfied: u8 = False
        at: i64
        for at in range(length):
            literal: i32 = self.image[source[at]] if source[at] > 0 else -self.image[-source[at]]
            if literal == -TRUE:
                continue
            if literal == TRUE or self.seen[slot(-literal)]:
                satisfied = True
                break
            if not self.seen[slot(literal)]:
                self.seen[slot(literal)] = True
                self.literals[first + size] = literal
                size += 1
        for at in range(first, first + size):
            self.seen[slot(self.literals[at])] = False
        return -1 if satisfied else size

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def keep(self, size: i64) -> cython.void:
        self.starts[self.clauses + 1] = self.starts[self.clauses] + size
        self.clauses += 1

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def keep_soft(self, size: i64, weight: u64) -> cython.void:
        self.weights[self.softs] = weight
        self.softs += 1
        self.keep(size)
