"""What the choices cost, through helper variables that are true only where they have to be.

In a colouring, such a helper says that a colour is in use. A search that had to flip the helpers
itself would need many steps for one move, so here they follow from the choices at once.

A helper is a literal that no hard clause needs to be false, once the clauses of earlier helpers are
left out. The clauses that it can satisfy are its definitions, and it is true if one of them has no
other true literal. Literals are slots here (see `native.pxd`).
"""

from typing import Any

import cython
import numpy as np
from cython.cimports.libcpp.vector import vector
from cython.cimports.maxfolio.shared.native import (
    ReadI32s,
    ReadI64s,
    ReadU64s,
    U8s,
    i32,
    i64,
    random_below,
    slot,
    u8,
    u64,
)

from maxfolio.shared.arrays import Mask

OUT_OF_REACH = cython.declare(u64, 2**64 - 1)
DRAWS = cython.declare(i32, 50)


class Prices:
    def __init__(self, formula: Any, options: ReadI32s, terms: ReadI32s, weights: ReadU64s) -> None:
        """The formula has only hard clauses. At first no literal is switched on."""
        slots: i32 = 2 * formula.variables + 2
        clauses: i32 = formula.clauses
        self.literals, self.starts = formula.literals, formula.starts
        self.price = vector[u64](slots)  # by literal, if it is true
        self.priced = vector[i32]()
        for at in range(terms.shape[0]):
            self.price[slot(terms[at])] = weights[at]
            self.priced.push_back(slot(terms[at]))
        self.is_helper = vector[u8](slots)
        self.support = vector[i32](slots)  # by literal: how many causes it has to be true
        self.definitions = vector[vector[i32]](slots)  # by helper
        self.feeds = vector[vector[i32]](slots)  # by literal: the definitions that it helps to fire
        self.head = vector[i32](clauses)  # by clause: the helper that it defines, or 0
        self.missing = vector[i32](clauses)  # how many literals keep it from firing
        self.waiting, self.seen_at = vector[i32](), vector[i64](slots)
        self.banned = 0  # no option may be chosen that would support this helper
        self.cost = self.visit = self.work = 0
        self.find_helpers(formula, options)
        for clause in range(clauses):
            if self.head[clause] and not self.missing[clause]:
                self.switch(self.head[clause], 1)

    def find_helpers(self, formula: Any, options: ReadI32s) -> i32:
        occurs: ReadI32s = formula.occurrences[0]
        lists: ReadI64s = formula.occurrences[1]
        uses: vector[i64] = vector[i64](self.price.size())  # in the clauses that are left
        is_barred: vector[u8] = vector[u8](self.price.size())
        for at in range(options.shape[0]):
            is_barred[slot(options[at])] = is_barred[slot(options[at]) ^ 1] = True
        for literal in range(2, self.price.size()):
            uses[literal] = lists[literal + 1] - lists[literal]
            is_barred[literal] |= self.price[literal ^ 1] > 0
            self.waiting.push_back(literal)
        while not self.waiting.empty():
            helper: i32 = self.waiting.back()
            self.waiting.pop_back()
            if is_barred[helper] or uses[helper ^ 1]:
                continue
            self.is_helper[helper] = is_barred[helper] = is_barred[helper ^ 1] = True
            for i in range(lists[helper], lists[helper + 1]):
                clause: i32 = occurs[i]
                self.head[clause] = helper
                self.definitions[helper].push_back(clause)
                for at in range(self.starts[clause], self.starts[clause + 1]):
                    if (other := slot(self.literals[at])) != helper:
                        self.feeds[other ^ 1].push_back(clause)
                        self.missing[clause] += 1
                        is_barred[other] = True  # A definition must not fire on a helper's absence.
                        uses[other] -= 1
                        if not uses[other]:
                            self.waiting.push_back(other ^ 1)
        return 0

    def is_computed(self) -> Mask:
        """For each variable, whether it is a helper."""
        marks = np.array(self.is_helper, np.bool_)
        return marks[::2] | marks[1::2]

    def is_definition(self) -> Mask:
        marks: U8s = np.empty(self.head.size(), np.uint8)
        for clause in range(marks.shape[0]):
            marks[clause] = self.head[clause] > 0
        return np.asarray(marks).view(np.bool_)

    def complete(self, values: U8s) -> None:
        """Write the helpers' values beside those of the choices."""
        for literal in range(2, 2 * values.shape[0]):
            if self.is_helper[literal]:
                values[literal >> 1] = (self.support[literal] > 0) != (literal & 1)

    def switch(self, literal: i32, change: i32) -> i32:
        """Give a literal one cause more (1) or less (-1), and let the helpers follow."""
        clause: i32
        self.waiting.assign(1, literal)
        while not self.waiting.empty():
            literal = self.waiting.back()
            self.waiting.pop_back()
            self.support[literal] += change
            if self.support[literal] == (change > 0):
                self.cost += change * self.price[literal]
                for clause in self.feeds[literal]:
                    self.missing[clause] -= change
                    if self.missing[clause] == (change < 0):
                        self.waiting.push_back(self.head[clause])
                self.work += 2 + self.feeds[literal].size()
        return 0

    def rise(self, literal: i32, limit: u64) -> u64:
        """About what it would cost to switch a literal on, or OUT_OF_REACH beyond the limit.

        It misses a definition that would fire only through two new literals together.
        """
        clause: i32
        total: u64 = 0
        self.visit += 1
        self.waiting.assign(1, literal)
        while not self.waiting.empty():
            literal = self.waiting.back()
            self.waiting.pop_back()
            total += self.price[literal]
            if total > limit:
                return OUT_OF_REACH
            for clause in self.feeds[literal]:
                if self.missing[clause] == 1:
                    helper: i32 = self.head[clause]
                    if helper == self.banned:
                        return OUT_OF_REACH
                    if not self.support[helper] and self.seen_at[helper] != self.visit:
                        self.seen_at[helper] = self.visit
                        self.waiting.push_back(helper)
            self.work += 2 + self.feeds[literal].size()
        return total

    def cause(self, helper: i32, wants_helper: cython.bint, seed: cython.p_ulonglong) -> i32:
        """One of the true literals that make a helper true, of the wanted kind, or 0."""
        count: i32 = self.definitions[helper].size()
        first: i32 = random_below(seed, count)
        for i in range(first, first + count):
            clause: i32 = self.definitions[helper][i if i < count else i - count]
            self.work += 1
            if self.missing[clause]:
                continue
            chosen: i32 = 0
            met: i32 = 0
            for at in range(self.starts[clause], self.starts[clause + 1]):
                true: i32 = slot(self.literals[at]) ^ 1
                if true != helper ^ 1 and self.is_helper[true] == wants_helper:
                    met += 1
                    chosen = chosen if random_below(seed, met) else true
            if chosen:
                return chosen
        return 0

    def dispensable(self, seed: cython.p_ulonglong) -> i32:
        """A random true literal on which a price rests, and which rests on no helper. Or 0."""
        for _ in range(DRAWS):
            literal: i32 = self.priced[random_below(seed, self.priced.size())]
            if self.support[literal]:
                while self.is_helper[literal] and (cause := self.cause(literal, True, seed)):
                    literal = cause
                return literal
        return 0
