"""Unit propagation through soft clauses, as if they were hard, to find some that cannot all hold.

Li, Manyà and Planes, "Exploiting Unit Propagation to Compute Lower Bounds in Branch and Bound
Max-SAT Solvers". The engine's propagator cannot do this job, since these clauses come and go at
every step. Binary clauses are followed 64 at a time, as sets of bits.
"""

import cython
from cython.cimports.libcpp.vector import vector
from cython.cimports.maxfolio.shared.native import i32, u8, u64
from cython.cimports.maxfolio.workers.lookahead.probing import ASSUMED, DERIVED, Triple
from cython.cimports.maxfolio.workers.lookahead.residual import Residual, lowest_bit

EVEN_BITS = cython.declare(u64, 0x5555555555555555)


class Prober:
    def __init__(self, residual: Residual) -> None:
        slots: i32 = 2 * residual.variables + 2
        self.residual, self.assigned, self.conflict = residual, 0, 0
        self.value = vector[cython.schar](slots)  # by literal: 1 true, -1 false, 0 open
        self.true = vector[u64](residual.words)  # the same as a set
        self.triples = vector[vector[Triple]](slots)  # by literal
        self.trail = vector[i32](slots)
        self.cause = vector[i32](slots)  # by true literal
        self.place = vector[i32](slots)  # by true literal, on the trail
        self.core = vector[i32]()
        self.is_in_core = vector[u8]()  # by cell
        self.involved = vector[i32]()
        self.is_involved = vector[u8](slots)
        self.failures = vector[i32]()  # the cores behind the negations of failed literals
        self.failure_starts = vector[i32](1)

    def list_triples(self) -> i32:
        """Find the node's clauses of three open literals. Longer ones are not followed."""
        residual: Residual = self.residual
        own = cython.declare(i32[4])
        for literal in range(self.triples.size()):
            self.triples[literal].clear()
        for cell in range(residual.first_long, residual.weight.size()):
            if residual.weight[cell] and residual.open_literals(cell, own, 4) == 3:
                self.triples[own[0]].push_back(Triple(own[1], own[2], cell))
                self.triples[own[1]].push_back(Triple(own[0], own[2], cell))
                self.triples[own[2]].push_back(Triple(own[0], own[1], cell))
                residual.work += 4
        residual.work += (residual.weight.size() - residual.first_long) // 2
        return 0

    def assign(self, literal: i32, cause: i32) -> cython.void:
        self.value[literal], self.value[literal ^ 1] = 1, -1
        self.true[literal >> 6] |= cython.cast(u64, 1) << (literal & 63)
        self.cause[literal], self.place[literal] = cause, self.assigned
        self.trail[self.assigned] = literal
        self.assigned += 1

    def backtrack(self, assigned: i32) -> cython.void:
        for at in range(assigned, self.assigned):
            literal: i32 = self.trail[at]
            self.value[literal] = self.value[literal ^ 1] = 0
            self.true[literal >> 6] ^= cython.cast(u64, 1) << (literal & 63)
        self.assigned = assigned

    def leads_to_conflict(self, literal: i32, cause: i32) -> cython.bint:
        """Assign an open literal and propagate. On a conflict, `conflict` is a broken clause.

        The binary clauses go first, since they give the cores that can be resolved for good.
        """
        by_pairs: i32 = self.assigned
        by_triples: i32 = self.assigned
        self.assign(literal, cause)
        if self.breaks_a_unit(literal):
            return True
        while by_triples < self.assigned:
            if by_pairs < self.assigned:
                by_pairs += 1
                if self.follow_pairs(self.trail[by_pairs - 1]):
                    return True
            else:
                by_triples += 1
                if self.follow_triples(self.trail[by_triples - 1]):
                    return True
        return False

    def follow_pairs(self, literal: i32) -> cython.bint:
        residual: Residual = self.residual
        words: i32 = residual.words
        partners: cython.pointer[u64] = residual.partners.data() + (literal ^ 1) * words
        residual.work += 8 + 2 * words
        for word in range(words):
            if bits := partners[word] & negated(residual.units[word]):
                other: i32 = 64 * word + lowest_bit(bits)
                if not self.value[other]:
                    self.assign(other ^ 1, residual.cell(other ^ 1, other ^ 1))
                self.conflict = residual.cell(literal ^ 1, other)
                if self.value[other] < 0:
                    return True
        for word in range(words):
            bits = partners[word] & ~self.true[word]
            while bits:
                other = 64 * word + lowest_bit(bits)
                bits &= bits - 1
                if self.value[other]:
                    self.conflict = residual.cell(literal ^ 1, other)
                    return True
                self.assign(other, residual.cell(literal ^ 1, other))
        return False

    def follow_triples(self, literal: i32) -> cython.bint:
        value: cython.p_schar = self.value.data()
        triples: cython.pointer[Triple] = self.triples[literal ^ 1].data()
        count: i32 = self.triples[literal ^ 1].size()
        self.residual.work += 2 + count // 2
        for at in range(count):
            triple: Triple = triples[at]
            if value[triple.one] + value[triple.other] < 0 and self.residual.weight[triple.cell]:
                last: i32 = triple.other if value[triple.one] else triple.one
                if value[last]:
                    self.conflict = triple.cell
                    return True
                self.assign(last, triple.cell)
                if self.breaks_a_unit(last):
                    return True
        return False

    def breaks_a_unit(self, literal: i32) -> cython.bint:
        self.conflict = self.residual.cell(literal ^ 1, literal ^ 1)
        return self.residual.units[literal >> 6] >> ((literal ^ 1) & 63) & 1

    def find_core(self) -> i32:
        """List the clauses behind the conflict as `core`, and the true literals as `involved`."""
        residual: Residual = self.residual
        literal: i32
        for literal in self.involved:
            self.is_involved[literal] = False
        self.involved.clear()
        self.core.clear()
        self.is_in_core.resize(residual.weight.size())
        self.add_to_core(self.conflict)
        self.need_others(self.conflict, 0)
        done: cython.size_t = 0
        while done < self.involved.size():
            literal = self.involved[done]
            done += 1
            if residual.weight[residual.cell(literal, literal)] and self.cause[literal] != ASSUMED:
                self.cause[literal] = residual.cell(literal, literal)  # It is the shortest way.
            cause: i32 = self.cause[literal]
            if cause > 0:
                self.add_to_core(cause)
                self.need_others(cause, literal)
            elif cause != ASSUMED:
                failure: i32 = DERIVED - cause
                for at in range(self.failure_starts[failure], self.failure_starts[failure + 1]):
                    self.add_to_core(self.failures[at])
        for at in range(self.core.size()):
            self.is_in_core[self.core[at]] = False
        residual.work += 20 * self.core.size()
        return 0

    def earliest_involved(self) -> i32:
        """The first place on the trail that the core has a part in."""
        earliest: i32 = self.assigned
        for at in range(self.involved.size()):
            earliest = min(earliest, self.place[self.involved[at]])
        return earliest

    def add_to_core(self, cell: i32) -> i32:
        if not self.is_in_core[cell]:
            self.is_in_core[cell] = True
            self.core.push_back(cell)
        return 0

    def need_others(self, cell: i32, implied: i32) -> i32:
        """The clause acts only because its literals are false, all but the implied one."""
        own = cython.declare(i32[3])
        for at in range(self.residual.open_literals(cell, own, 3)):
            if own[at] != implied:
                self.need(own[at] ^ 1)
        return 0

    def need(self, literal: i32) -> i32:
        if not self.is_involved[literal]:
            self.is_involved[literal] = True
            self.involved.push_back(literal)
        return 0

    def keep_failure(self) -> i32:
        """Remember the core that an assumption has led to. Returns a cause for its negation."""
        self.failures.insert(self.failures.end(), self.core.begin(), self.core.end())
        self.failure_starts.push_back(self.failures.size())
        return DERIVED - (self.failure_starts.size() - 2)

    def reset(self) -> i32:
        self.backtrack(0)
        self.failures.clear()
        self.failure_starts.resize(1)
        return 0


@cython.cfunc
@cython.inline
@cython.exceptval(check=False)
def negated(literals: u64) -> u64:
    return (literals & EVEN_BITS) << 1 | (literals >> 1) & EVEN_BITS
