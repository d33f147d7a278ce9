"""A balanced totalizer over some literals, built in one call however many they are."""

import cython
import numpy as np
from cython.cimports.libcpp.vector import vector
from cython.cimports.maxfolio.shared.native import ReadI32s, copied, i32

from maxfolio.shared.arrays import Literals


@cython.final
@cython.cclass
class BalancedTree:
    """The node over the inputs from `low` up to `high` is known by where it splits them."""

    inputs: vector[i32]
    outputs: vector[vector[i32]]
    clauses: vector[i32]
    next_variable: i32

    def __init__(self, literals: ReadI32s) -> None:
        for at in range(literals.shape[0]):
            self.inputs.push_back(literals[at])
        self.outputs.resize(literals.shape[0])

    def missing(self, count: i32) -> int:
        """The number of new variables that `extend` needs for this count."""
        return self.missing_below(0, self.inputs.size(), count)

    def extend(self, count: i32, first_variable: i32) -> tuple[Literals, Literals]:
        """Count up to `count`. Returns the new clauses, each ended by 0, and the root's outputs."""
        self.next_variable = first_variable
        self.extend_below(0, self.inputs.size(), count)
        clauses = np.frombuffer(copied(self.clauses.data(), 4 * self.clauses.size()), np.int32)
        self.clauses.clear()
        self.clauses.shrink_to_fit()
        root: cython.pointer[vector[i32]] = cython.address(self.outputs[self.inputs.size() // 2])
        return clauses, np.frombuffer(copied(root.data(), 4 * root.size()), np.int32)

    def meanings(self, low: i32, high: i32) -> list[tuple[int, int, int, int]]:
        """For each variable at or below a node: it, the range of its inputs, and its count."""
        if high - low == 1:
            return []
        middle: i32 = low + (high - low) // 2
        own = [(self.outputs[middle][at], low, high, at + 1) for at in range(self.built(low, high))]
        return self.meanings(low, middle) + self.meanings(middle, high) + own

    @cython.cfunc
    @cython.exceptval(check=False)
    def missing_below(self, low: i32, high: i32, count: i32) -> i32:
        middle: i32 = low + (high - low) // 2
        own: i32 = min(count, high - low) - self.built(low, high)
        if own <= 0:
            return 0
        return (
            own + self.missing_below(low, middle, count) + self.missing_below(middle, high, count)
        )

    @cython.cfunc
    def extend_below(self, low: i32, high: i32, count: i32) -> i32:
        middle: i32 = low + (high - low) // 2
        if min(count, high - low) <= self.built(low, high):
            return 0
        self.extend_below(low, middle, count)
        self.extend_below(middle, high, count)
        left: cython.p_int = self.first_output(low, middle)
        right: cython.p_int = self.first_output(middle, high)
        total: i32
        for total in range(self.built(low, high) + 1, min(count, high - low) + 1):
            self.outputs[middle].push_back(self.next_variable)
            fewest: i32 = max(0, total - self.built(middle, high))
            for i in range(fewest, min(total, self.built(low, middle)) + 1):
                if i:
                    self.clauses.push_back(-left[i - 1])
                if i < total:
                    self.clauses.push_back(-right[total - i - 1])
                self.clauses.push_back(self.next_variable)
                self.clauses.push_back(0)
            self.next_variable += 1
        return 0

    @cython.cfunc
    @cython.exceptval(check=False)
    def built(self, low: i32, high: i32) -> i32:
        return 1 if high - low == 1 else self.outputs[low + (high - low) // 2].size()

    @cython.cfunc
    @cython.exceptval(check=False)
    def first_output(self, low: i32, high: i32) -> cython.p_int:
        if high - low == 1:
            return self.inputs.data() + low
        return self.outputs[low + (high - low) // 2].data()
