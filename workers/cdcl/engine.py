"""The CDCL search loop, resumable after any amount of work.

Beyond the usual it has sticky phases, which phase saving never overwrites (TORC needs them), and
it keeps the part of the trail that two queries' assumptions share.

It has no target phases, stable mode or vivification. On our many short queries they give neither
earlier models nor better costs or bounds.
"""

import cython
import numpy as np
from cython.cimports.libcpp.vector import vector
from cython.cimports.maxfolio.shared.native import (
    ReadF64s,
    ReadI32s,
    U8s,
    copied,
    f64,
    i32,
    i64,
    literal_at,
    slot,
    u8,
    u64,
    variable_of,
)
from cython.cimports.maxfolio.workers.cdcl.cutting import Cutter
from cython.cimports.maxfolio.workers.cdcl.estimator import OPEN, PRUNED, Estimator
from cython.cimports.maxfolio.workers.cdcl.learner import Learner
from cython.cimports.maxfolio.workers.cdcl.numbers import Numbers
from cython.cimports.maxfolio.workers.cdcl.order import VariableOrder
from cython.cimports.maxfolio.workers.cdcl.proof_log import ProofLog
from cython.cimports.maxfolio.workers.cdcl.propagator import BY_BOUNDS, NO_REASON, Propagator

from maxfolio.shared.arrays import Coefficients, Literals, Values, unit_clauses
from maxfolio.shared.rows import Rows
from maxfolio.workers.base.oracle import Answer

DECAY = cython.declare(f64, 0.92)
NOISE = cython.declare(f64, 0.01)


class Engine:
    def __init__(
        self, restart_interval: int = 30, restart_margin: float = 1.15, **reduction: int
    ) -> None:
        """Restarts come once recent clauses have `restart_margin` times the usual glue."""
        self.state = Propagator()
        self.learner = Learner(self.state, **reduction)
        self.cutter: Cutter = None
        self.numbers: Numbers = None
        self.estimator: Estimator = None
        self.log: ProofLog = None
        self.order = VariableOrder()
        self.phase = vector[u8](1)
        self.sticky = vector[u8](1)
        self.assumptions = vector[i32]()
        self.core: list[int] = []
        self.restart_interval = restart_interval
        self.restart_margin = restart_margin
        self.last_conflict = self.next_restart = self.restarts = self.fixed_taken = 0
        self.recent_glue = self.usual_glue = 0.0

    def grow(self, variables: i32) -> None:
        self.state.grow(variables)
        self.order.grow(variables)
        self.phase.resize(variables + 1)
        self.sticky.resize(variables + 1)

    def add_clauses(self, clauses: ReadI32s) -> None:
        """Add clauses that are each ended by 0."""
        self.backtrack(0)
        start: i64 = 0
        for at in range(clauses.shape[0]):
            if variable_of(clauses[at]) > self.state.variables:
                raise ValueError(f"literal {clauses[at]} has no variable yet")
            if clauses[at] == 0:
                if self.log is not None:
                    self.log.admit(cython.address(clauses[start]), at - start)
                self.state.add_permanent(cython.address(clauses[start]), at - start)
                start = at + 1

    def add_rows(self, rows: Rows) -> int:
        """Add normalised rows, and return the number of the last one."""
        if len(rows.literals) and np.abs(rows.literals).max() > self.state.variables:
            raise ValueError("a row has a literal with no variable yet")
        self.backtrack(0)
        self.state.add_rows(rows)
        return self.state.rows.newest

    def tighten(self, row: i32, amount: i64) -> None:
        """Raise the bound of a row."""
        self.backtrack(0)
        self.state.rows.all[row].bound += amount
        self.state.rows.all[row].slack -= amount
        self.state.settle(row)

    def cut_planes(self) -> None:
        """From now on, learn a row from each conflict instead of a clause."""
        self.cutter = Cutter(self.state, self.learner)
        self.cutter.log = self.log

    def use_log(self, log: ProofLog) -> None:
        """Make a new engine justify all that it learns. The log must know each clause it gets."""
        self.log = log

    def use_columns(self, ranges: Coefficients, costly: Literals) -> None:
        """Give an empty engine a variable for each column, which may be a whole number.

        Rows over whole numbers must then be added to `numbers`. The Boolean variable of such a
        column is fixed, so that the search never decides it.
        """
        self.grow(len(ranges) - 1)
        self.add_clauses(unit_clauses(np.flatnonzero(ranges > 1).astype(np.int32)))
        self.numbers = Numbers(self.state, ranges, costly)
        self.learner.by_bounds = self.numbers.reasons

    def use_estimator(self, estimator: Estimator) -> None:
        """From now on, look only for models that are cheaper than the estimator's `below`."""
        self.backtrack(0)
        self.estimator = self.learner.estimator = estimator

    def raise_bound(self, row: i32, bound: i64) -> None:
        """Raise the bound of a row over whole numbers, as `tighten` does for a plain row."""
        self.backtrack(0)
        self.numbers.raise_bound(row, bound)

    def prefer(self, literals: ReadI32s, sticky: u8) -> None:
        if not sticky:
            self.backtrack(0)  # or the last query's values would be saved over these
        for at in range(literals.shape[0]):
            self.phase[variable_of(literals[at])] = literals[at] > 0
            self.sticky[variable_of(literals[at])] = sticky

    def shuffle(self, seed: u64, width: i32) -> None:
        self.order.seed, self.order.width, self.order.noise = seed, width, NOISE

    def bump(self, literals: ReadI32s, amounts: ReadF64s) -> None:
        for at in range(literals.shape[0]):
            self.order.bump(variable_of(literals[at]), amounts[at])
            self.order.push(variable_of(literals[at]))

    def values(self, variables: i32) -> Values:
        values = np.empty(variables + 1, np.uint8)
        out: U8s = values
        value: cython.p_schar = self.state.value.data()
        for variable in range(variables + 1):
            out[variable] = value[2 * variable] > 0
        return values

    @property
    def depth(self) -> int:
        """The present decision level."""
        return self.state.level_starts.size()

    def decisions(self, level: i32) -> list[int]:
        """Those above a level, which must be that of the last assumption or a later one."""
        state: Propagator = self.state
        levels = range(level, state.level_starts.size())
        return [literal_at(state.trail[state.level_starts[at]]) for at in levels]

    def take_fixed(self) -> Literals:
        """The literals that have come to level 0 since the last call."""
        state: Propagator = self.state
        end: i32 = state.assigned if state.level_starts.empty() else state.level_starts[0]
        fixed = np.empty(end - self.fixed_taken, np.int32)
        out: cython.int[::1] = fixed
        for at in range(out.shape[0]):
            out[at] = literal_at(state.trail[self.fixed_taken + at])
        self.fixed_taken = end
        return fixed

    def take_binaries(self) -> Literals:
        """The binary clauses learnt since the last call, each as two literals and 0."""
        words = copied(self.learner.binaries.data(), 4 * self.learner.binaries.size())
        self.learner.binaries.clear()
        return np.frombuffer(words, np.int32).reshape(-1, 3)

    def implied(self, *literals: int) -> Literals | None:
        """What unit propagation derives from literals, or None if that is a conflict."""
        state: Propagator = self.state
        self.backtrack(0)
        failed: cython.bint = state.refuted
        state.open_level()
        for literal in literals:
            failed |= state.value[slot(literal)] < 0
            if not failed and not state.value[slot(literal)]:
                state.assign(slot(literal), NO_REASON)
                failed = state.propagate() != NO_REASON
        implied = np.empty(state.assigned - state.level_starts[0], np.int32)
        out: cython.int[::1] = implied
        for at in range(out.shape[0]):
            out[at] = literal_at(state.trail[state.level_starts[0] + at])
        state.backtrack(0)  # the order has not heard of these assignments
        return None if failed else implied

    def begin(self, assumptions: ReadI32s, conflicts: i64) -> None:
        """Set up a query. Assumption i always has decision level i + 1."""
        shared: i32 = 0
        most: i32 = min(cython.cast(i32, self.assumptions.size()), assumptions.shape[0])
        while shared < most and self.assumptions[shared] == slot(assumptions[shared]):
            shared += 1
        self.backtrack(shared)
        self.assumptions.resize(shared)
        for at in range(shared, assumptions.shape[0]):
            self.assumptions.push_back(slot(assumptions[at]))
        self.open_query(conflicts)

    def open_query(self, conflicts: i64) -> i32:
        """Begin a query under `assumptions`, of which the trail may hold the first few already."""
        self.learner.assumed_levels = self.assumptions.size()
        self.last_conflict = self.learner.conflicts + conflicts
        self.next_restart = self.learner.conflicts + self.restart_interval
        return self.order.settle()

    def search(self, work: i64) -> Answer | None:
        """Go on with the query. Returns None if it is still open after this much work."""
        state: Propagator = self.state
        work += state.work
        # A decision counts as more work in a large formula, where it misses the CPU's cache.
        per_decision: i32 = min(state.variables >> 11, 100)
        while not state.refuted:
            conflict: i32 = state.propagate() if self.numbers is None else self.numbers.propagate()
            level: i32 = state.level_starts.size()
            if conflict != NO_REASON:
                self.learn(conflict)
                continue
            if self.learner.conflicts > self.last_conflict:
                return Answer.UNKNOWN
            if state.work > work:
                return None
            if self.estimator is not None and not self.is_estimated():
                continue
            if level < cython.cast(i32, self.assumptions.size()):
                literal: i32 = self.assumptions[level]
                if state.value[literal] < 0:
                    self.core = self.learner.explain(literal)
                    if self.log is not None:
                        self.log.note_core(NO_REASON, literal)
                    return Answer.UNSAT
            elif literal := self.decide():
                state.work += per_decision
            else:
                return Answer.SAT
            state.open_level()
            if self.numbers is not None:
                self.numbers.open_level()
            if not state.value[literal]:
                state.assign(literal, NO_REASON)
        self.core = []
        return Answer.UNSAT

    def is_estimated(self) -> cython.bint:
        """Ask the estimator about the node. Returns whether it leaves nothing but to decide."""
        assigned: i32 = self.state.assigned
        if self.log is not None:
            self.log.derive_units()
        verdict: i32 = self.estimator.visit()
        if self.log is not None:
            self.log.note_estimate(assigned)
        if verdict == PRUNED and not self.state.refuted:
            self.learn(BY_BOUNDS)
        return verdict == OPEN and self.state.propagated == self.state.assigned

    def decide(self) -> i32:
        """The next decision, or 0 if there is a model."""
        if self.estimator is not None and (advised := self.estimator.decision()):
            return advised
        numbers: Numbers = self.numbers
        literal: i32 = numbers.fix_the_lowest() if numbers is not None and numbers.go_first else 0
        if not literal:
            if variable := self.order.next(self.state.value.data()):
                return 2 * variable + 1 - self.phase[variable]
            literal = 0 if numbers is None else numbers.halve_a_number()
        if literal >> 1 > self.state.variables:
            self.grow(literal >> 1)
        return literal

    def learn(self, conflict: i32) -> i32:
        if conflict == BY_BOUNDS:  # Its explanation may have no literal of the last levels.
            self.backtrack(self.state.origin[self.state.conflict_literal >> 1].level)
        if self.state.level_starts.empty():
            self.state.refuted = True
            return 0
        if self.cutter is not None:
            return self.learn_row(conflict)
        learner: Learner = self.learner
        variable: i32
        learner.analyse(conflict)
        if self.log is not None:
            self.log.note_learnt(conflict)
        for variable in learner.involved:
            self.order.bump_for_conflict(variable)
        self.order.decay(DECAY)
        self.backtrack(learner.jump_level)
        learner.assert_learnt()
        self.recent_glue += (learner.glue - self.recent_glue) / min(learner.conflicts, 32)
        self.usual_glue += (learner.glue - self.usual_glue) / min(learner.conflicts, 8192)
        if learner.conflicts >= self.next_restart:  # noqa: SIM102
            if self.recent_glue > self.restart_margin * self.usual_glue:
                self.restart()
        return 0

    def learn_row(self, conflict: i32) -> i32:
        cutter: Cutter = self.cutter
        variable: i32
        if not cutter.analyse(conflict):
            self.state.refuted = True
            return 0
        for variable in cutter.involved:
            self.order.bump_for_conflict(variable)
        self.order.decay(DECAY)
        self.backtrack(cutter.jump_level)
        cutter.assert_learnt()
        if cutter.wants_restart():
            self.backtrack(0)
            cutter.forget()
        return 0

    def restart(self) -> i32:
        """Go back, but not past the decisions that would only be made again.

        Van der Tak, Ramos and Heule, "Reusing the Assignment Trail in CDCL Solvers".
        """
        state: Propagator = self.state
        rival: f64 = self.order.activity[self.order.next(state.value.data())]
        level: i32 = self.assumptions.size()
        while level < cython.cast(i32, state.level_starts.size()):
            if self.order.activity[state.trail[state.level_starts[level]] >> 1] < rival:
                break
            level += 1
        self.backtrack(level)
        self.restarts += 1
        self.next_restart = self.learner.conflicts + self.restart_interval
        return 0

    def backtrack(self, level: i32) -> i32:
        state: Propagator = self.state
        if level < cython.cast(i32, state.level_starts.size()):
            undone: cython.p_int = state.trail.data() + state.level_starts[level]
            count: i32 = state.assigned - state.level_starts[level]
            phase: cython.p_uchar = self.phase.data()
            sticky: cython.p_uchar = self.sticky.data()
            for at in range(count):
                if not sticky[undone[at] >> 1]:
                    phase[undone[at] >> 1] = 1 - (undone[at] & 1)
            self.order.release(undone, count)
            state.backtrack(level)
            if self.numbers is not None:
                self.numbers.backtrack(level)
        return 0
