"""The cost function as OLL rewrites it, whoever finds the cores.

Morgado, Dodaro and Marques-Silva, "Core-Guided MaxSAT with Soft Cardinality Constraints".
"""

from typing import Any

import cython
import numpy as np
from cython.cimports.libcpp.vector import vector
from cython.cimports.maxfolio.shared.native import (
    ReadI32s,
    ReadU64s,
    copied,
    i32,
    i64,
    literal_at,
    slot,
    u8,
    u64,
)

from maxfolio.shared.arrays import Literals, Weights, unit_clauses
from maxfolio.workers.base.oracle import ClauseSink
from maxfolio.workers.encodings.totalizer import totalizer_size
from maxfolio.workers.encodings.trees import BalancedTree

NO_CORE = cython.declare(i32, -1)


class OllObjective:
    """A model costs `lower`, plus the weight of its true terms, plus what the cores still hide.

    Paying for a core moves its least weight from each member into `lower`. That covers one true
    member. Each further one costs the same again, through a count such as "at least two are true".
    A count stays hidden until it is revealed as a new term, since it needs a totalizer.

    Once terms are hardened, all this holds only for the models below the cost to beat. Literals are
    slots within, and signed numbers in the methods that Python calls.
    """

    def __init__(self, sink: ClauseSink) -> None:
        self.sink = sink
        self.ledger: Any = None  # For a certificate, a `Ledger` that justifies each step.
        self.lower = self.work = 0
        self.weights = vector[u64]()  # by literal
        self.counts = vector[i32]()  # by literal: the core whose highest revealed count it is
        self.terms = vector[i32]()
        self.cores = vector[Core]()  # type: ignore[name-defined]  # noqa: F821
        self.members = vector[i32]()
        self.hidden = vector[i32]()  # cores whose next count is yet to become a term
        self.counters: list = []  # type: ignore[type-arg]  # by core: its totalizer and outputs

    def begin(self, terms: ReadI32s, weights: ReadU64s) -> None:
        """Begin with these terms and nothing paid. The same literal may be listed twice."""
        self.weights.assign(self.weights.size(), 0)
        self.counts.assign(self.counts.size(), NO_CORE)
        self.terms.clear()
        self.hidden.clear()
        self.lower = 0
        for at in range(terms.shape[0]):
            self.add_term(slot(terms[at]), weights[at])

    def weight(self, literal: i32) -> int:
        """What is left of a term's weight, or 0 for a literal that is no term."""
        at: cython.size_t = slot(literal)
        return self.weights[at] if at < self.weights.size() else 0

    def heavy_terms(self, lightest: u64 = 1) -> tuple[Literals, Weights]:
        literals: vector[i32] = vector[i32]()
        weights: vector[u64] = vector[u64]()
        for at in range(self.terms.size()):
            if self.weights[self.terms[at]] >= lightest:
                literals.push_back(literal_at(self.terms[at]))
                weights.push_back(self.weights[self.terms[at]])
        return (
            np.frombuffer(copied(literals.data(), 4 * literals.size()), np.int32),
            np.frombuffer(copied(weights.data(), 8 * weights.size()), np.uint64),
        )

    def pay_core(self, literals: list[int]) -> int:
        """Pay for a core of terms. Returns its number, which must be `reveal`ed in the end."""
        first: i64 = self.members.size()
        for literal in literals:
            self.members.push_back(slot(literal))
        number: i32 = self.add_core(first, False)
        for at in range(self.hidden.size()):
            if self.hidden[at] != number:
                self.reveal(self.hidden[at])
        self.hidden.clear()
        return number

    def pay_all_but_one(self, clique: list[int]) -> None:
        """Pay for terms of which at most one is false. A new term stands for all being true."""
        least: u64 = min(map(self.weight, clique))
        for term in clique:
            self.weights[slot(term)] -= least
        self.lower += least * (len(clique) - 1)
        all_true = int(self.sink.new_variables(1)[0])
        if self.ledger:
            self.ledger.note_clique(clique, least, all_true)
        self.sink.add_clauses([*[-term for term in clique], all_true, 0])
        self.add_term(slot(all_true), least)

    def size_of(self, number: i32) -> int:
        return self.cores[number].size

    def highest_count(self, number: i32) -> int:
        """The literal of the last count that a core has revealed."""
        return self.output(number, self.cores[number].counted)

    def reveal(self, number: i32) -> i32:
        """Make a core's next count a term, and return it. 0 if it has none."""
        if self.cores[number].counted == self.cores[number].size:
            return 0
        self.cores[number].counted += 1
        output: i32 = self.output(number, self.cores[number].counted)
        self.add_term(slot(output), self.cores[number].weight)
        self.counts[slot(output)] = number
        if self.ledger:
            self.ledger.note_count(number, self.cores[number].counted, output)
        return output

    def reveal_all(self, gap: int, limit: int) -> bool:
        """Reveal each count that a model within `gap` of `lower` could reach.

        Returns False, and reveals nothing, if that would take more than `limit` clauses.
        """
        needed, clauses = {}, 0
        for at in range(self.counts.size()):
            if (number := self.counts[at]) != NO_CORE:
                core = self.cores[number]
                needed[number] = min(int(core.size), core.counted + gap // int(core.weight) + 1)
                clauses += totalizer_size(core.size, needed[number])
        if clauses > limit:
            return False
        for own, count in needed.items():
            self.output(own, count)
            while self.cores[own].counted < count:
                self.reveal(own)
        self.counts.assign(self.counts.size(), NO_CORE)
        return True

    def harden(self, upper: u64) -> Literals:
        """Rule out for good the terms that no model under `upper` can afford, and return them."""
        terms = self.heavy_terms(upper - self.lower if upper > self.lower else 1)[0]
        literals: ReadI32s = terms
        for at in range(literals.shape[0]):
            self.weights[slot(literals[at])], self.counts[slot(literals[at])] = 0, NO_CORE
        if len(terms):
            if self.ledger:
                self.ledger.note_hardened(terms.tolist())
            self.sink.add_clauses(unit_clauses(-terms))
        return terms

    def make_room(self, term: i32) -> i32:
        if cython.cast(cython.size_t, term | 1) >= self.weights.size():
            self.weights.resize((term | 1) + 1)
            self.counts.resize((term | 1) + 1, NO_CORE)
        return 0

    def add_term(self, term: i32, weight: u64) -> i32:
        self.make_room(term)
        if weight and not self.weights[term]:
            self.terms.push_back(term)
        self.weights[term] += weight
        return 0

    def add_core(self, first: i64, is_lasting: u8) -> i32:
        """Make a core of the `members` from `first` on, pay for it, and return its number."""
        number: i32 = self.cores.size()
        self.cores.resize(number + 1)
        self.cores[number].first, self.cores[number].size = first, self.members.size() - first
        self.cores[number].is_lasting = is_lasting
        self.counters.append(None)
        self.pay(number)
        return number

    def pay(self, number: i32) -> i32:
        """Move a core's least weight into the bound. Each further true member will cost that."""
        members: cython.p_int = self.members.data() + self.cores[number].first
        size: i32 = self.cores[number].size
        least: u64 = self.weights[members[0]]
        for at in range(size):
            least = min(least, self.weights[members[at]])
        self.cores[number].weight, self.cores[number].counted = least, 1
        self.work += 4 * size
        if not least:
            return 0
        self.lower += least
        if self.ledger:
            self.ledger.note_core(number, self.members_of(number), least)
        for at in range(size):
            self.weights[members[at]] -= least
            if self.counts[members[at]] != NO_CORE:
                self.hidden.push_back(self.counts[members[at]])
                self.counts[members[at]] = NO_CORE
        self.hidden.push_back(number)
        return 0

    def members_of(self, number: i32) -> list:  # type: ignore[type-arg]
        members: cython.p_int = self.members.data() + self.cores[number].first
        return [literal_at(members[at]) for at in range(self.cores[number].size)]

    def output(self, number: i32, count: i32) -> i32:
        """The variable that is true if so many members of a core are."""
        if self.counters[number] is None:
            self.counters[number] = BalancedTree(np.array(self.members_of(number), np.int32)), ()
        tree, outputs = self.counters[number]
        if len(outputs) < count:
            clauses, outputs = tree.extend(count, self.sink.new_variables(tree.missing(count))[0])
            if self.ledger:
                self.ledger.note_counter(number, tree, clauses)
            self.sink.add_clauses(clauses)
            self.work += 1000
            self.counters[number] = tree, outputs
        return outputs[count - 1]
