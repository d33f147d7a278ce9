"""The bound of the solvers that are made for max-cut, Max-2-SAT and Max-3-SAT.

Li, Manyà and Planes, "New Inference Rules for Max-SAT", and Kügel, "Improved Exact Solver for the
Weighted Max-SAT Problem". Unit propagation and failed literals find disjoint cores among the soft
clauses. Where max-resolution on a core leaves only a few short clauses, the formula is rewritten,
and the whole subtree inherits that part of the bound. Other cores are set aside for one node only.

A rewritten clause does not know which decisions it rests on, so the search is depth-first.
"""

from typing import Any

import cython
from cython.cimports.libcpp.vector import vector
from cython.cimports.maxfolio.shared.native import f64, i32, i64, u64
from cython.cimports.maxfolio.workers.cdcl.engine import Engine
from cython.cimports.maxfolio.workers.cdcl.estimator import OPEN, PRUNED, Estimator
from cython.cimports.maxfolio.workers.lookahead.probing import ASSUMED, Prober
from cython.cimports.maxfolio.workers.lookahead.residual import PAID, Change, Residual, lowest_bit
from cython.cimports.maxfolio.workers.lookahead.rewriting import Rewriter

LONGEST_CYCLE = cython.declare(cython.size_t, 4)
"""Each step round a cycle of binary clauses leaves two ternary ones, which slow propagation."""

SHORT_OVER_LONG = cython.declare(f64, 2.7)  # how much more a short clause counts in branching


@cython.final
@cython.cclass
class Resolution(Estimator):
    residual: Residual
    prober: Prober
    rewriter: Rewriter
    aside: vector[Change]  # the weight that this node's cores have taken from clauses
    aside_weight: i64  # of those cores

    def __init__(self, engine: Engine, below: u64, formula: Any) -> None:
        super().__init__(engine.state, below)
        self.residual = Residual(formula)
        self.prober, self.rewriter = Prober(self.residual), Rewriter(self.residual)

    @cython.cfunc
    def take(self, literal: i32) -> i32:
        return self.residual.take(literal) if literal >> 1 <= self.residual.variables else 0

    @cython.cfunc
    @cython.exceptval(check=False)
    def checkpoint(self) -> i64:
        return self.residual.changes.size()

    @cython.cfunc
    def undo(self, checkpoint: i64) -> i32:
        return self.residual.undo(checkpoint)

    @cython.cfunc
    def examine(self) -> i32:
        residual: Residual = self.residual
        self.prober.list_triples()
        self.propagate_units()
        for literal in range(2, 2 * residual.variables + 2):
            if self.gap() > 0 and not (
                residual.is_taken[literal >> 1] or self.prober.value[literal]
            ):
                self.try_literal(literal)
        gap: i64 = self.gap()
        self.note_bound(residual.weight[PAID] + self.aside_weight)
        for literal in range(2, 2 * residual.variables + 2 if gap > 0 else 0):
            if residual.weight[residual.cell(literal, literal)] >= gap:
                self.implied.push_back(literal)
        self.put_back()
        self.state.work += residual.work // 2 + 2 * residual.variables
        residual.work = 0
        self.blame_decisions()
        return OPEN if gap > 0 else PRUNED

    @cython.cfunc
    @cython.inline
    @cython.exceptval(check=False)
    def gap(self) -> i64:
        return self.below - self.residual.weight[PAID] - self.aside_weight

    @cython.cfunc
    def propagate_units(self) -> i32:
        """Follow one unit clause at a time, which keeps the cores small, until all of them hold."""
        residual: Residual = self.residual
        prober: Prober = self.prober
        word: i32 = 0
        while word < residual.words and self.gap() > 0:
            bits: u64 = residual.units[word] & ~prober.true[word]
            if not bits:
                word += 1
                continue
            literal: i32 = 64 * word + lowest_bit(bits)
            before: i32 = prober.assigned
            if prober.leads_to_conflict(literal, residual.cell(literal, literal)):
                prober.find_core()
                self.pay(LONGEST_CYCLE + 1)
                prober.backtrack(0 if prober.earliest_involved() < before else before)
                word = 0
        return 0

    @cython.cfunc
    def try_literal(self, literal: i32) -> i32:
        """A literal that leads to a conflict must be false. If that fails too, we have a core."""
        prober: Prober = self.prober
        before: i32 = prober.assigned
        if not prober.leads_to_conflict(literal, ASSUMED):
            prober.backtrack(before)
            return 0
        prober.find_core()
        prober.backtrack(before)
        if self.least_weight() >= self.gap():
            self.implied.push_back(literal ^ 1)
        if self.is_short(LONGEST_CYCLE):  # This leaves a unit clause against the literal.
            self.rewriter.shrink(cython.address(prober.core), self.least_weight(), True)
        elif prober.leads_to_conflict(literal ^ 1, prober.keep_failure()):
            prober.find_core()
            self.pay(0)
        else:
            return 0
        prober.reset()
        return self.propagate_units()

    @cython.cfunc
    def least_weight(self) -> i64:
        least: i64 = self.residual.weight[self.prober.conflict]
        for at in range(self.prober.core.size()):
            least = min(least, self.residual.weight[self.prober.core[at]])
        return least

    @cython.cfunc
    def is_short(self, most: cython.size_t) -> cython.bint:
        """Whether the core has at most so many clauses, and only unit and binary ones."""
        for at in range(self.prober.core.size()):
            if at >= most or self.prober.core[at] >= self.residual.first_long:
                return False
        return True

    @cython.cfunc
    def pay(self, most: cython.size_t) -> i32:
        """Resolve the core's chains, and the rest if it has `most` clauses or fewer."""
        core: cython.pointer[vector[i32]] = cython.address(self.prober.core)
        weight: i64 = self.least_weight()
        self.rewriter.shrink(core, weight, False)
        if core.size() > 1 and self.is_short(most):
            self.rewriter.shrink(core, weight, True)
        for at in range(core.size()):
            self.residual.shift_weight(core[0][at], -weight)
            self.aside.push_back(Change(core[0][at], False, weight))
        self.aside_weight += weight
        return 0

    @cython.cfunc
    def put_back(self) -> i32:
        self.prober.reset()
        for at in range(self.aside.size()):
            self.residual.shift_weight(self.aside[at].cell, self.aside[at].amount)
        self.aside.clear()
        self.aside_weight = 0
        return 0

    @cython.cfunc
    def decision(self) -> i32:
        """The variable that is most constrained on both sides, on the side that breaks less."""
        best: i32 = 0
        highest: f64 = -1
        for variable in range(1, self.residual.variables + 1):
            if not self.residual.is_taken[variable]:
                positive: f64 = self.pressure(2 * variable)
                negative: f64 = self.pressure(2 * variable + 1)
                if (score := positive * negative + 0.2 * (positive + negative) ** 2) > highest:
                    best, highest = 2 * variable + (negative > positive), score
        return best

    @cython.cfunc
    def pressure(self, literal: i32) -> f64:
        """The weight of the clauses that want this literal to be true."""
        residual: Residual = self.residual
        cell: i32
        short: f64 = residual.weight[residual.cell(literal, literal)]
        longer: f64 = 0
        for word in range(residual.words):
            bits: u64 = residual.partners[literal * residual.words + word]
            while bits:
                short += residual.weight[residual.cell(literal, 64 * word + lowest_bit(bits))]
                bits &= bits - 1
                residual.work += 2
        for cell in residual.uses[literal]:
            longer += residual.weight[cell]
        residual.work += residual.uses[literal].size()
        return SHORT_OVER_LONG * short + longer
