"""What turns the engine into branch-and-bound: a lower bound on the cost at every node.

Li, Xu, Coll, Manyà, Habet and He, "Combining Clause Learning and Branch and Bound for MaxSAT". A
bound that reaches the cost to beat is one more kind of conflict, and the engine learns from it as
from any other. All that it learns then holds only in the models that are cheaper than `below`.

This class keeps in step with the trail and stores the reasons. Its subclasses, which are in
`workers/lookahead/`, each work out a bound in a way of their own.
"""

import cython
from cython.cimports.libcpp.vector import vector
from cython.cimports.maxfolio.shared.native import i32, i64, u64
from cython.cimports.maxfolio.workers.cdcl.estimator import OPEN, PRUNED, Mark, Span
from cython.cimports.maxfolio.workers.cdcl.propagator import BY_BOUNDS, Propagator


class Estimator:
    """The engine calls `visit` before each decision. Literals are slots here."""

    def __init__(self, state: Propagator, below: u64) -> None:
        self.state = state
        self.below = below  # It may be lowered between two searches, but never raised.
        self.root_bound = 0  # No model that is cheaper than `below` costs less than this.
        self.reason = vector[i32]()
        self.implied = vector[i32]()
        self.premises = vector[i32]()  # the reasons of the literals that it has put on the trail
        self.spans = vector[Span]()  # by variable, among the premises; entry 0 is the conflict's
        self.marks = vector[Mark]()  # by decision level
        self.taken = 0  # The subclass has been told of the trail up to here.

    def visit(self) -> i32:
        """Examine the node, and assign what that implies. Returns the verdict.

        After PRUNED the conflict is ready for the engine, unless the state is refuted.
        """
        state: Propagator = self.state
        literal: i32
        self.follow_trail()
        self.reason.clear()
        self.implied.clear()
        verdict: i32 = self.examine()
        if verdict == PRUNED:
            self.spans[0] = self.keep_reason()
            latest: i32 = 0
            for literal in self.reason:
                if state.origin[literal >> 1].level > latest:
                    latest, state.conflict_literal = state.origin[literal >> 1].level, literal
            state.refuted = not latest
        elif not self.implied.empty():
            span: Span = self.keep_reason()
            for literal in self.implied:
                if not state.value[literal]:
                    self.spans[literal >> 1] = span
                    state.assign(literal, BY_BOUNDS)
        return verdict

    def follow_trail(self) -> i32:
        """Undo the levels that the engine has left, and take in the literals that are new."""
        state: Propagator = self.state
        while self.marks.size() > state.level_starts.size():
            mark: Mark = self.marks.back()
            self.marks.pop_back()
            self.taken = mark.taken
            self.premises.resize(mark.premises)
            self.undo(mark.changes)
        if self.marks.size() < state.level_starts.size():
            self.marks.push_back(Mark(self.taken, self.premises.size(), self.checkpoint()))
        elif self.marks.empty():  # Nobody asks for the reason of a literal at level 0.
            self.premises.clear()
        self.spans.resize(state.variables + 1)
        while self.taken < state.assigned:
            self.take(state.trail[self.taken])
            self.taken += 1
        return 0

    def keep_reason(self) -> Span:
        span: Span = Span(self.premises.size(), self.reason.size())
        self.premises.insert(self.premises.end(), self.reason.begin(), self.reason.end())
        self.state.work += self.reason.size()
        return span

    def blame_decisions(self) -> i32:
        """Make all decisions the reason, for a bound that cannot tell which of them matter."""
        state: Propagator = self.state
        for level in range(state.level_starts.size()):
            first: i32 = state.level_starts[level]
            # The level of an assumption that was true already has no decision.
            if first < state.assigned and state.origin[state.trail[first] >> 1].level == level + 1:
                self.reason.push_back(state.trail[first] ^ 1)
        return 0

    def note_bound(self, bound: u64) -> cython.void:
        if self.marks.empty():
            self.root_bound = max(self.root_bound, bound)

    def take(self, literal: i32) -> i32:
        """A literal has become true."""
        return 0

    def checkpoint(self) -> i64:
        """A number by which `undo` can come back to the present state."""
        return 0

    def undo(self, checkpoint: i64) -> i32:
        return 0

    def examine(self) -> i32:
        """Bound the cost of the models that extend the trail, which is propagated.

        It returns PRUNED if none is cheaper than `below`, and must do so if that is because all
        variables are assigned. Otherwise it may list open literals that hold in all such models as
        `implied`. Either finding follows from the false literals that it lists as the `reason`.
        After UNFINISHED the engine calls it again, so that a long computation can be interrupted.
        """
        return OPEN

    def decision(self) -> i32:
        """The literal to decide next, or 0 to leave the choice to the engine."""
        return 0
