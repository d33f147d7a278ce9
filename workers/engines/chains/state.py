"""An assignment with the slack of every constraint. A clause is a row whose bound is 1.

Scores are worked out when they are asked for. Keeping them would cost each flip a pass over all
the rows of its variable, and rows can be very long.
"""

import cython
import numpy as np
from cython.cimports.libcpp.vector import vector
from cython.cimports.maxfolio.shared.native import I64s, f64, i32, i64, variable_of
from cython.cimports.maxfolio.workers.engines.chains.state import Tally, Use

from maxfolio.shared.formula import Formula
from maxfolio.shared.rows import Rows


class RowState:
    def __init__(self, formula: Formula) -> None:
        """The constraints are the rows and then the clauses, so the soft ones come last."""
        every = formula.rows.joined(Rows.of_clauses(formula.literals, formula.starts))
        self.literals, self.coefficients, self.starts, self.bounds = every.arrays
        self.soft_weight = formula.weights
        self.variables, self.constraints = formula.variables, self.bounds.shape[0]
        self.hards = self.constraints - formula.softs
        self.value = np.zeros(formula.variables + 1, np.uint8)
        self.tally = vector[Tally](self.constraints)
        self.broken = np.zeros(self.constraints, np.int32)  # hard ones from 0, soft from `hards`
        self.broken_at = np.zeros(self.constraints, np.int32)
        self.broken_hards = self.broken_softs = self.cost = self.work = 0
        counts = np.bincount(np.abs(self.literals), minlength=formula.variables + 1)
        self.uses_starts = np.concatenate([[0], np.cumsum(counts)])
        self.uses = vector[Use](self.literals.shape[0])
        fill: I64s = np.array(self.uses_starts)
        for constraint in range(self.constraints):
            for at in range(self.starts[constraint], self.starts[constraint + 1]):
                literal: i32 = self.literals[at]
                change: i64 = self.coefficients[at] if literal > 0 else -self.coefficients[at]
                self.uses[fill[variable_of(literal)]] = Use(change, constraint)
                fill[variable_of(literal)] += 1

    def recount(self) -> cython.void:
        self.broken_hards = self.broken_softs = self.cost = 0
        for constraint in range(self.constraints):
            slack: i64 = -self.bounds[constraint]
            for at in range(self.starts[constraint], self.starts[constraint + 1]):
                literal: i32 = self.literals[at]
                slack += self.coefficients[at] * (self.value[variable_of(literal)] == (literal > 0))
            self.tally[constraint].slack = slack
            if slack < 0:
                self.note_broken(constraint)
        self.work += self.literals.shape[0]

    def loss(self, variable: i32) -> f64:
        """By how much a flip would raise the priced shortfall of all constraints."""
        sign: i64 = -1 if self.value[variable] else 1
        uses: cython.pointer[Use] = self.uses.data()
        tallies: cython.pointer[Tally] = self.tally.data()
        loss: f64 = 0
        for at in range(self.uses_starts[variable], self.uses_starts[variable + 1]):
            tally: cython.pointer[Tally] = tallies + uses[at].constraint
            after: i64 = tally.slack + sign * uses[at].change
            loss += tally.price * (min(tally.slack, 0) - min(after, 0))
        self.work += 1 + (self.uses_starts[variable + 1] - self.uses_starts[variable]) // 2
        return loss

    def flip(self, variable: i32) -> cython.void:
        sign: i64 = -1 if self.value[variable] else 1
        self.value[variable] ^= 1
        for at in range(self.uses_starts[variable], self.uses_starts[variable + 1]):
            use: Use = self.uses[at]
            before: i64 = self.tally[use.constraint].slack
            after: i64 = before + sign * use.change
            self.tally[use.constraint].slack = after
            if after < 0 <= before:
                self.note_broken(use.constraint)
            elif before < 0 <= after:
                self.note_mended(use.constraint)
        self.work += 2 + self.uses_starts[variable + 1] - self.uses_starts[variable]

    def note_broken(self, constraint: i32) -> cython.void:
        at: i32 = self.broken_hards
        if constraint < self.hards:
            self.broken_hards += 1
        else:
            at = self.hards + self.broken_softs
            self.broken_softs += 1
            self.cost += self.soft_weight[constraint - self.hards]
        self.broken[at] = constraint
        self.broken_at[constraint] = at

    def note_mended(self, constraint: i32) -> cython.void:
        last: i32
        if constraint < self.hards:
            self.broken_hards -= 1
            last = self.broken[self.broken_hards]
        else:
            self.broken_softs -= 1
            last = self.broken[self.hards + self.broken_softs]
            self.cost -= self.soft_weight[constraint - self.hards]
        self.broken[self.broken_at[constraint]] = last
        self.broken_at[last] = self.broken_at[constraint]
