"""What is left of a small formula's soft clauses at a node, in a form that is quick to rewrite.

Each clause has a cell that holds its weight. The cells of all unit and binary clauses form a
matrix, so equal clauses merge by themselves, and a longer clause gets a cell after those. Every
change keeps the cost of each assignment that extends the node, and can be undone.
"""

# `cell` and `beside` are defined in residual.pxd, so that other kernels can inline them.
# mypy: disable-error-code="attr-defined"

from typing import Any

import cython
from cython.cimports.libcpp.vector import vector
from cython.cimports.maxfolio.shared.native import (
    ReadI32s,
    ReadI64s,
    ReadU64s,
    i32,
    i64,
    slot,
    u8,
    u64,
)
from cython.cimports.maxfolio.workers.lookahead.residual import PAID, Change, lowest_bit

TAKEN = cython.declare(i32, -1)  # in place of a cell: the change is that a variable was assigned


class Residual:
    """Literals are slots. A set of literals is `words` words, with one bit for each."""

    def __init__(self, formula: Any) -> None:
        self.variables = formula.variables
        self.shift = (2 * formula.variables + 1).bit_length()
        self.words, self.first_long = (2 * self.variables + 65) // 64, 1 << 2 * self.shift
        self.weight = vector[i64](self.first_long)  # by cell
        self.units = vector[u64](self.words)  # the set of literals that have a unit clause
        self.partners = vector[u64](self.words << self.shift)  # by literal: a set, of its pairs
        self.literals = vector[i32]()  # of the longer clauses
        self.starts = vector[i32](1)
        self.uses = vector[vector[i32]](2 * self.variables + 2)  # by literal: its longer clauses
        self.is_taken = vector[u8](self.variables + 1)
        self.changes = vector[Change]()
        self.work = 0
        literals: ReadI32s = formula.literals
        starts: ReadI64s = formula.soft_starts
        weights: ReadU64s = formula.weights
        clause: vector[i32] = vector[i32]()
        for soft in range(weights.shape[0]):
            clause.clear()
            for at in range(starts[soft], starts[soft + 1]):
                clause.push_back(slot(literals[at]))
            if clause.size() == 1:
                self.add_unit(clause[0], weights[soft])
            elif clause.size() == 2:
                self.add_pair(clause[0], clause[1], weights[soft])
            else:
                self.add_long(clause.data(), clause.size(), weights[soft])
        self.changes.clear()

    def shift_weight(self, cell: i32, amount: i64) -> cython.void:
        """Change a weight, and keep no record of it."""
        before: i64 = self.weight[cell]
        self.weight[cell] = before + amount
        if cell < self.first_long and cell != PAID and (before == 0) != (before + amount == 0):
            first: i32 = cell >> self.shift
            second: i32 = cell - (first << self.shift)
            one: u64 = 1
            if first == second:
                self.units[first >> 6] ^= one << (first & 63)
            else:
                self.partners[first * self.words + (second >> 6)] ^= one << (second & 63)
                self.partners[second * self.words + (first >> 6)] ^= one << (first & 63)

    def change(self, cell: i32, amount: i64) -> i32:
        self.shift_weight(cell, amount)
        self.changes.push_back(Change(cell, False, amount))
        self.work += 6
        return 0

    def add_unit(self, literal: i32, weight: i64) -> i32:
        """One of two opposite unit clauses is always broken."""
        opposite: i32 = self.cell(literal ^ 1, literal ^ 1)
        if shared := min(weight, self.weight[opposite]):
            self.change(opposite, -shared)
            self.change(PAID, shared)
        if weight > shared:
            self.change(self.cell(literal, literal), weight - shared)
        return 0

    def add_pair(self, first: i32, second: i32, weight: i64) -> i32:
        """The clauses (a or b) and (a or not b) together cost as much as the unit clause a."""
        for _ in range(2):
            neighbour: i32 = self.cell(first, second ^ 1)
            if shared := min(weight, self.weight[neighbour]):
                self.change(neighbour, -shared)
                self.add_unit(first, shared)
                weight -= shared
            first, second = second, first
        if weight:
            self.change(self.cell(first, second), weight)
        return 0

    def add_long(self, literals: cython.p_const_int, size: i32, weight: i64) -> i32:
        for at in range(size):
            self.literals.push_back(literals[at])
            self.uses[literals[at]].push_back(self.weight.size())
        self.starts.push_back(self.literals.size())
        self.changes.push_back(Change(self.weight.size(), True, weight))
        self.weight.push_back(weight)
        self.work += 20
        return 0

    def add_triple(self, first: i32, second: i32, third: i32, weight: i64) -> i32:
        literals = cython.declare(i32[3], [first, second, third])
        return self.add_long(literals, 3, weight)

    def take(self, literal: i32) -> i32:
        """Make a literal true: drop the clauses that it satisfies, and shorten the others."""
        cell: i32
        self.is_taken[literal >> 1] = True
        self.changes.push_back(Change(TAKEN, False, literal >> 1))
        for side in range(2):
            own: i32 = literal ^ side
            if weight := self.weight[self.cell(own, own)]:
                self.change(self.cell(own, own), -weight)
                self.change(PAID, side * weight)
            for word in range(self.words):
                while bits := self.partners[own * self.words + word]:
                    other: i32 = 64 * word + lowest_bit(bits)
                    weight = self.weight[self.cell(own, other)]
                    self.change(self.cell(own, other), -weight)
                    self.add_unit(other, side * weight)
        for cell in self.uses[literal]:
            if weight := self.weight[cell]:
                self.change(cell, -weight)
        for cell in self.uses[literal ^ 1]:
            if self.weight[cell]:
                self.shorten(cell)
        return 0

    def shorten(self, cell: i32) -> i32:
        """Move a longer clause into the matrix if only two of its literals are open."""
        own = cython.declare(i32[3])
        if self.open_literals(cell, own, 3) == 2:
            weight: i64 = self.weight[cell]
            self.change(cell, -weight)
            self.add_pair(own[0], own[1], weight)
        return 0

    def open_literals(self, cell: i32, found: cython.p_int, most: i32) -> i32:
        """Write down up to so many of a clause's open literals, and return how many that is."""
        if cell < self.first_long:
            found[0] = cell >> self.shift
            found[1] = self.beside(cell, found[0])
            return 2 if found[1] else 1
        count: i32 = 0
        for at in range(
            self.starts[cell - self.first_long], self.starts[cell - self.first_long + 1]
        ):
            if count < most and not self.is_taken[self.literals[at] >> 1]:
                found[count] = self.literals[at]
                count += 1
        return count

    def undo(self, checkpoint: i64) -> i32:
        """Go back to when there were so many changes."""
        while cython.cast(i64, self.changes.size()) > checkpoint:
            change: Change = self.changes.back()
            self.changes.pop_back()
            if change.cell == TAKEN:
                self.is_taken[change.amount] = False
            elif change.is_new:
                self.weight.pop_back()
                self.starts.pop_back()
                while cython.cast(i32, self.literals.size()) > self.starts.back():
                    self.uses[self.literals.back()].pop_back()
                    self.literals.pop_back()
            else:
                self.shift_weight(change.cell, -change.amount)
        return 0
