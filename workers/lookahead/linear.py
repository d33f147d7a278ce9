"""The linear relaxation as the bound, for small problems with sums.

Devriendt, Gleixner and Nordström, "Learn to Relax: Integrating 0-1 Integer Linear Programming with
Pseudo-Boolean Conflict-Driven Search". The duals add the rows up to one exact row. Its reduced
costs say which literals a bound rests on, and which others are too dear to be true.
"""

from typing import Any

import cython
from cython.cimports.libc.math import ilogb
from cython.cimports.libcpp.vector import vector
from cython.cimports.maxfolio.shared.native import f64, i32, i64, i128, u64
from cython.cimports.maxfolio.workers.cdcl.engine import Engine
from cython.cimports.maxfolio.workers.cdcl.estimator import OPEN, PRUNED, UNFINISHED, Estimator
from cython.cimports.maxfolio.workers.cdcl.proof_log import ProofLog
from cython.cimports.maxfolio.workers.lp.duals import DualRow
from cython.cimports.maxfolio.workers.lp.simplex import (
    INFEASIBLE,
    INTERRUPTED,
    TOO_DEAR,
    Simplex,
)

WORK_AT_A_TIME = cython.declare(i64, 200_000)
WHOLE = cython.declare(f64, 1e-6)  # a value this near to 0 or 1 is not fractional
PIVOTS_PER_VARIABLE = cython.declare(i64, 50)  # after so many, the tableau is made afresh
PLACES_IN_A_PROOF = cython.declare(i32, 24)  # binary places of a multiplier; more are slow to check


@cython.final
@cython.cclass
class LinearBound(Estimator):
    """The program's columns are the engine's variables."""

    simplex: Simplex
    dual_row: DualRow
    log: ProofLog
    row_numbers: vector[i64]  # in the proof
    divisor: u64  # of every cost
    fixed: vector[i32]  # the columns that the trail has fixed
    cutoff: f64  # the simplex method stops at this cost
    is_new_node: cython.bint
    # For pseudo-costs: by literal, how often it was decided and what that added per unit moved.
    trials: vector[f64]
    losses: vector[f64]
    decided: i32
    decided_at: i32  # the level
    distance: f64
    cost_before: f64

    def __init__(self, engine: Engine, below: u64, program: Any) -> None:
        super().__init__(engine.state, below)
        self.simplex, self.dual_row = Simplex(program), DualRow(program)
        self.divisor, self.is_new_node = program.divisor, True
        self.trials.resize(2 * program.columns + 2)
        self.losses.resize(2 * program.columns + 2)

    def use_log(self, log: ProofLog, row_numbers: list[int]) -> None:
        """Write down each sum of rows that prunes or fixes. The rows have these numbers."""
        self.log, self.row_numbers = log, row_numbers
        self.dual_row.digits = max(ilogb(self.dual_row.cost_reach), 24) + PLACES_IN_A_PROOF

    @cython.cfunc
    def take(self, literal: i32) -> i32:
        self.simplex.lower[literal >> 1] = self.simplex.upper[literal >> 1] = 1 - (literal & 1)
        self.fixed.push_back(literal >> 1)
        return 0

    @cython.cfunc
    @cython.exceptval(check=False)
    def checkpoint(self) -> i64:
        return self.fixed.size()

    @cython.cfunc
    def undo(self, checkpoint: i64) -> i32:
        while cython.cast(i64, self.fixed.size()) > checkpoint:
            self.simplex.lower[self.fixed.back()], self.simplex.upper[self.fixed.back()] = 0, 1
            self.fixed.pop_back()
        return 0

    @cython.cfunc
    def examine(self) -> i32:
        simplex: Simplex = self.simplex
        if not self.below:
            return PRUNED
        allowed: u64 = (self.below - 1) // self.divisor * self.divisor
        limit: i64 = PIVOTS_PER_VARIABLE * (simplex.columns + 100)
        if self.is_new_node:
            self.cutoff = allowed + 1e-6 * (1 + allowed)
            if simplex.pivots > limit:
                simplex.reset()
        outcome: i32 = simplex.solve(self.cutoff, WORK_AT_A_TIME)
        self.state.work += simplex.work
        simplex.work = 0
        self.is_new_node = outcome != INTERRUPTED or simplex.pivots > 2 * limit
        if not self.is_new_node:
            return UNFINISHED
        self.learn_from_decision()
        if outcome == INFEASIBLE and self.combine(False, 0) < 0:
            return PRUNED
        is_leaf: cython.bint = self.fixed.size() == simplex.columns
        if is_leaf or outcome in (INFEASIBLE, INTERRUPTED):
            simplex.multipliers[:] = 0  # The bound is then the exact cost of the trail.
        if self.combine(True, allowed) < 0:
            return PRUNED
        if outcome == TOO_DEAR and not is_leaf:  # Rounding errors have stopped it too soon.
            self.cutoff, self.is_new_node = 1e300, False
            self.implied.clear()
            return UNFINISHED
        return OPEN

    @cython.cfunc
    def combine(self, has_cost: cython.bint, allowed: u64) -> i128:
        """Add up the rows, and draw the conclusions. Returns what the sum has to spare."""
        row: DualRow = self.dual_row
        row.combine(self.simplex.multipliers, has_cost, self.simplex.lower, self.simplex.upper)
        self.state.work += 4 * self.simplex.columns + self.simplex.rows + row.literals.shape[0] // 2
        most: i128 = min(cython.cast(i128, allowed), cython.cast(i128, 2 * row.cost_reach))
        spare: i128 = (most << row.shift) - row.least
        if has_cost and row.least > 0:
            whole: i128 = ((row.least - 1) >> row.shift) + 1
            self.note_bound(cython.cast(u64, min(whole, cython.cast(i128, self.below))))
        self.reason.clear()
        if spare < 0:
            self.blame(-spare - 1)
        elif has_cost:
            self.fix_by_reduced_costs(spare)
        if self.log is not None and (spare < 0 or not self.implied.empty()):
            self.justify(has_cost)
        return spare

    @cython.cfunc
    def justify(self, has_cost: cython.bint) -> i32:
        script = self.log.script
        script.word(b"pol")
        script.number(self.log.budget)
        script.number(cython.cast(i128, has_cost) << self.dual_row.shift)
        script.word(b"*")
        for row in range(self.simplex.rows):
            multiplier: i128 = self.dual_row.multiplier(self.simplex.multipliers[row], row)
            if multiplier:
                script.add_multiple(self.row_numbers[row], multiplier)
        return self.log.note_lemma(script.end_rule())

    @cython.cfunc
    def fix_by_reduced_costs(self, spare: i128) -> i32:
        excess: i128 = -1  # the least by which one of them is too dear
        for column in range(1, self.simplex.columns + 1):
            reduced: i128 = self.dual_row.reduced[column]
            price: i128 = reduced if reduced > 0 else -reduced
            if price > spare and not self.state.value[2 * column]:
                self.implied.push_back(2 * column + (reduced > 0))
                excess = price - spare if excess < 0 else min(excess, price - spare)
        return self.blame(excess - 1) if excess > 0 else 0

    @cython.cfunc
    def blame(self, surplus: i128) -> i32:
        """The reason is the literals that raise the sum, but for the latest that it can spare."""
        for at in range(cython.cast(i32, self.fixed.size()) - 1, -1, -1):
            column: i32 = self.fixed[at]
            if not self.state.origin[column].level and self.log is None:
                break
            is_true: cython.bint = self.simplex.lower[column] > 0
            price: i128 = self.dual_row.reduced[column] * (1 if is_true else -1)
            if price > surplus:
                self.reason.push_back(2 * column + is_true)
            elif price > 0:
                surplus -= price
        return 0

    @cython.cfunc
    def learn_from_decision(self) -> cython.void:
        if self.decided and self.marks.size() == self.decided_at:
            loss: f64 = max(min(self.simplex.cost, self.cutoff) - self.cost_before, 0)
            self.trials[self.decided] += 1
            self.losses[self.decided] += loss / self.distance
            self.trials[0] += 1  # Entry 0 sums up all literals, as a guess for untried ones.
            self.losses[0] += loss / self.distance
        self.decided = 0

    @cython.cfunc
    def pseudo_cost(self, literal: i32) -> f64:
        usual: f64 = (self.losses[0] + 1e-9) / (self.trials[0] + 1)
        return (self.losses[literal] + usual) / (self.trials[literal] + 1)

    @cython.cfunc
    def decision(self) -> i32:
        """A fractional column by its pseudo-costs, or else any column as the relaxation has it."""
        simplex: Simplex = self.simplex
        column: i32
        highest: f64 = -1
        for column in simplex.basic:
            value: f64 = simplex.value[column]
            if WHOLE < value < 1 - WHOLE and not self.state.value[2 * column]:
                up: f64 = self.pseudo_cost(2 * column) * (1 - value)
                down: f64 = self.pseudo_cost(2 * column + 1) * value
                if up * down > highest:
                    highest, self.decided = up * down, 2 * column + (value < 0.5)
                    self.distance = min(value, 1 - value)
        if self.decided:
            self.decided_at, self.cost_before = self.marks.size() + 1, simplex.cost
            return self.decided
        chosen: i32 = 0
        for column in range(1, simplex.columns + 1):
            if not self.state.value[2 * column]:
                if simplex.value[column] > 0.5:  # True literals usually imply more.
                    return 2 * column
                chosen = chosen or 2 * column + 1
        return chosen
