"""Branch-and-bound with look-ahead, under the best cost that any worker has reached."""

import math
from collections import deque

import numpy as np

from maxfolio.shared.formula import Formula
from maxfolio.workers.base.board import Board
from maxfolio.workers.base.oracle import Answer
from maxfolio.workers.base.steps import CALL_WORK, TICK_WORK, WORK_PER_SECOND, Steps
from maxfolio.workers.cdcl.estimator import Estimator
from maxfolio.workers.cdcl.oracle import CdclOracle
from maxfolio.workers.lookahead.cubes import Cube, Cubes
from maxfolio.workers.lookahead.estimators import bounded_engine
from maxfolio.workers.lookahead.local_cores import LocalCores
from maxfolio.workers.sat.oracles.guided import first_model
from maxfolio.workers.sat.oracles.sharing import FactSharing

_LASTING = WORK_PER_SECOND // 8
"""A cube is split after this much work."""

_QUICK = _LASTING // 10
"""After a cube that took less, the next ones may be larger."""

_SOON, _HOPELESS = 120, 100_000
"""Seconds that the search is expected to need. It gets more time below one, and may give up beyond
the other."""

_TO_JUDGE = 8 * _LASTING
"""The work under one cost to beat before it may give up. A lower cost can shrink the tree a lot."""


def lookahead(board: Board) -> Steps[None]:
    if not board.formula.rows:  # With no cost to beat, only the relaxation of rows is of any help.
        yield from first_model(board)
    search = BranchAndBound(board, *(yield from bounded_engine(board)))
    cubes, outlook = Cubes(search.root, search.oracle, search.sharing, board.random), Outlook()
    # Cubes get in the way of restarts, so the bound that needs those splits only to share the work.
    always_splits = board.options.cubes or not isinstance(search.estimator, LocalCores)
    while (cube := cubes.next_leaf()) is not None:
        splits, before = always_splits or cubes.has_company, search.work
        is_shallow = splits and len(cube) < outlook.depth
        if (yield from search.refutes(cube, 0 if is_shallow else _LASTING)):
            cubes.close(cube, search.oracle.core())
            outlook.note_refuted(search.work - before)
        elif splits and (variable := search.variable_to_split(cube)):
            cubes.split(cube, variable)
            if not is_shallow:
                outlook.note_lasting(cube)
        else:
            cubes.put_back(cube)
            outlook.depth = len(cube)
        cubes.hear(search.sharing.give_and_take(wants_only_better=True))
        seconds = outlook.seconds_left(search.work, cubes.open_share)
        board.is_promising = seconds < max(_SOON, 10 * search.work / WORK_PER_SECOND)
        may_judge = always_splits and search.work_under_this_cost > _TO_JUDGE
        if board.options.give_up and may_judge and seconds > _HOPELESS:
            return board.give_up()
    search.conclude()


def in_one_piece(board: Board) -> Steps[None]:
    """For the first look, which has nobody to share with, and must find the models itself."""
    search = BranchAndBound(board, *(yield from bounded_engine(board)))
    yield from search.refutes(search.root, math.inf)
    search.conclude()


class Outlook:
    """What the cubes so far say about those that are left."""

    def __init__(self) -> None:
        self.depth = 0
        """Shorter cubes are split at once, since they would last."""
        self._leap = 1
        self._history = deque([(0, 1.0)])

    def note_lasting(self, cube: Cube) -> None:
        self.depth, self._leap = len(cube) + self._leap, 2 * self._leap

    def note_refuted(self, work: int) -> None:
        self._leap = 1
        self.depth -= work < _QUICK

    def seconds_left(self, work: int, open_share: float) -> float:
        """At the pace of the later half of the work, since the first cubes may fall at a touch."""
        self._history.append((work, open_share))
        while self._history[1][0] < work / 2:
            self._history.popleft()
        work_then, share_then = self._history[0]
        pace = (share_then - open_share) / (work - work_then) * WORK_PER_SECOND
        return open_share / pace if pace else math.inf if open_share else 0


class BranchAndBound:
    def __init__(self, board: Board, oracle: CdclOracle, estimator: Estimator) -> None:
        self._board, self.oracle, self.estimator = board, oracle, estimator
        self.sharing = FactSharing(board, oracle)
        self.root: Cube = (1,) if _is_mirrored(board.formula) else ()
        self.work = self.work_under_this_cost = 0

    def refutes(self, cube: Cube, work: float) -> Steps[bool]:
        """Search the cube for about this much work. Returns whether no cheaper model is left."""
        board, oracle, engine = self._board, self.oracle, self.oracle.engine
        engine.begin(np.array(cube, np.int32), 2**62)
        until, conflicts = self.work + work, engine.learner.conflicts
        while True:
            self._follow_the_best_cost()
            answer = engine.search(TICK_WORK if work else 2 * CALL_WORK)
            if answer is Answer.SAT:
                board.offer(board.formula.model(oracle.values(board.formula.variables)))
            # A bound above every cost would settle the board before `conclude` has refuted it.
            self.sharing.prove(min(self.estimator.root_bound, board.formula.total_weight))
            self.work += (done := oracle.new_work() + CALL_WORK)
            self.work_under_this_cost += done
            yield done
            if answer is Answer.UNSAT:
                return True
            # Before it has learnt anything, a search that is begun again would do just the same.
            has_learnt = not work or engine.learner.conflicts > conflicts
            if answer is None and self.work > until and has_learnt and engine.depth > len(cube):
                return False

    def variable_to_split(self, cube: Cube) -> int:
        """That of the first decision within the cube, if the other workers know it."""
        formula = self._board.formula
        variables = np.abs(np.array(self.oracle.engine.decisions(len(cube)), np.int32))
        known = variables[variables <= formula.variables + formula.long_softs]
        return int(known[0]) if len(known) else 0

    def conclude(self) -> None:
        """The root is refuted."""
        if self.sharing.below is None:
            self._board.refute()
        else:
            self.sharing.prove(self.sharing.below)

    def _follow_the_best_cost(self) -> None:
        board = self._board
        if board.upper < self.estimator.below:
            self.estimator.below, self.work_under_this_cost = board.upper, 0
        if board.upper <= board.formula.total_weight:
            self.sharing.restrict(board.upper)


def _is_mirrored(formula: Formula) -> bool:
    """Whether flipping all variables keeps each cost, as in max-cut. Then half a tree will do."""
    if formula.hards or formula.rows or not formula.softs or (np.diff(formula.starts) != 2).any():
        return False
    pairs = formula.literals.reshape(-1, 2)

    def in_order(clauses: np.ndarray) -> np.ndarray:
        table = np.column_stack([np.sort(clauses), formula.weights.view(np.int64)])
        return table[np.lexsort(table.T)]

    return np.array_equal(in_order(pairs), in_order(-pairs))
