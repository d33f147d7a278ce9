"""Max-resolution on the short clauses of a core, which keeps the cost of every assignment.

Larrosa, Heras and de Givry, "A Logical Approach to Efficient Max-SAT Solving". Two clauses give way
to their resolvent, and to clauses that make up for what the resolvent alone would not charge:

    (x)      and (-x)      become  ()
    (x)      and (-x or b) become  (b)      and (x or -b)
    (x or a) and (-x or a) become  (a)
    (x or a) and (-x or b) become  (a or b) and (x or a or -b) and (-x or -a or b)

The chain and cycle rules of MaxSatz are sequences of these steps.
"""

import cython
from cython.cimports.libcpp.vector import vector
from cython.cimports.maxfolio.shared.native import i32, i64
from cython.cimports.maxfolio.workers.lookahead.residual import Residual

SPENT = cython.declare(i32, -1)  # in place of a core's cell
IN_A_LONG_CLAUSE = cython.declare(i32, -1)


class Rewriter:
    def __init__(self, residual: Residual) -> None:
        self.residual = residual
        self.literals = vector[i32]()  # of the core
        self.count = vector[i32](2 * residual.variables + 2)  # by literal: its clauses in the core
        self.place = vector[i32](2 * residual.variables + 2)  # and where one of those is

    def shrink(
        self, core: cython.pointer[vector[i32]], weight: i64, joins_pairs: cython.bint
    ) -> i32:
        """Resolve on each variable that just two of the core's clauses have, in opposite ways.

        What is left implies all that the core did. If all goes well, it is the empty clause alone.
        """
        residual: Residual = self.residual
        pivot: i32
        self.count_literals(core)
        has_changed: cython.bint = True
        while has_changed:
            has_changed = False
            for pivot in self.literals:
                if self.count[pivot] != 1 or self.count[pivot ^ 1] != 1:
                    continue
                one: i32 = self.place[pivot]
                other: i32 = self.place[pivot ^ 1]
                if one == IN_A_LONG_CLAUSE or other == IN_A_LONG_CLAUSE:
                    continue
                first: i32 = residual.beside(core[0][one], pivot)
                second: i32 = residual.beside(core[0][other], pivot ^ 1)
                if (
                    first
                    and second
                    and first != second
                    and (first == second ^ 1 or not joins_pairs)
                ):
                    continue
                residual.change(core[0][one], -weight)
                residual.change(core[0][other], -weight)
                core[0][one], core[0][other] = self.resolve(pivot, first, second, weight), SPENT
                self.count[pivot] = self.count[pivot ^ 1] = 0
                self.count[first] -= first == second
                self.place[second] = self.place[first] = one
                has_changed = True
        kept: i32 = 0
        for at in range(core.size()):
            if core[0][at] != SPENT:
                core[0][kept] = core[0][at]
                kept += 1
        core.resize(kept)
        return 0

    def count_literals(self, core: cython.pointer[vector[i32]]) -> i32:
        residual: Residual = self.residual
        literal: i32
        own = cython.declare(i32[3])
        for literal in self.literals:
            self.count[literal] = 0
        self.literals.clear()
        self.count[0] = 0
        for place in range(core.size()):
            size: i32 = residual.open_literals(core[0][place], own, 3)
            for at in range(size):
                self.note(own[at], place if size < 3 else IN_A_LONG_CLAUSE)
        return 0

    def note(self, literal: i32, place: i32) -> i32:
        if not self.count[literal]:
            self.literals.push_back(literal)
        self.count[literal] += 1
        self.place[literal] = place
        return 0

    def resolve(self, pivot: i32, first: i32, second: i32, weight: i64) -> i32:
        """Add what replaces (pivot or first) and (-pivot or second). Returns the resolvent."""
        residual: Residual = self.residual
        resolvent: i32 = residual.cell(first or second, second or first)
        residual.change(resolvent, weight)
        if first == second:
            return resolvent
        if first and second:
            residual.add_triple(pivot, first, second ^ 1, weight)
            residual.add_triple(pivot ^ 1, first ^ 1, second, weight)
        elif first:
            residual.change(residual.cell(pivot ^ 1, first ^ 1), weight)
        else:
            residual.change(residual.cell(pivot, second ^ 1), weight)
        return resolvent
