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
from maxfolio.workers.sat.oracles.sharing import FactSharing

_LASTING = WORK_PER_SECOND // 8
"""A cube is split after this much work."""

_QUICK = _LASTING // 10
"""After a cube that took less, the next ones may be larger."""

_SOON, _MANY_TIMES = 30, 10
"""The search is promising if it should end in so many seconds, or so many times what it has had."""


def lookahead(board: Board) -> Steps[None]:
    search = BranchAndBound(board, *(yield from bounded_engine(board)))
    cubes = Cubes(search.root, search.oracle, search.sharing, board.random)
    # Cubes get in the way of restarts, so the bound that needs those splits only to share the work.
    always_splits = board.options.cubes or not isinstance(search.estimator, LocalCores)
    outlook = Outlook()
    depth = 0  # Shorter cubes are split at once, since they have lasted before.
    while (cube := cubes.next_leaf()) is not None:
        is_shallow, before = len(cube) < depth, search.work
        if (yield from search.refutes(cube, 0 if is_shallow else _LASTING)):
            cubes.close(cube, search.oracle.core())
            if not is_shallow and search.work - before < _QUICK:
                depth = len(cube) - 1
        elif (always_splits or cubes.has_company) and (variable := search.variable_to_split(cube)):
            cubes.split(cube, variable)
            depth = max(depth, len(cube) + 1)
        else:
            cubes.put_back(cube)
            depth = len(cube)
        cubes.hear(search.sharing.give_and_take(wants_only_better=True))
        board.is_promising = outlook.will_end_soon(search.work, cubes.open_share)
    search.conclude()


def in_one_piece(board: Board) -> Steps[None]:
    """For the first look, which has nobody to share with, and must find the models itself."""
    search = BranchAndBound(board, *(yield from bounded_engine(board)))
    yield from search.refutes(search.root, math.inf)
    search.conclude()


class Outlook:
    """Judges by the later half of the work, since the first cubes may fall at a touch."""

    def __init__(self) -> None:
        self._history = deque([(0, 1.0)])

    def will_end_soon(self, work: int, open_share: float) -> bool:
        self._history.append((work, open_share))
        while self._history[1][0] < work / 2:
            self._history.popleft()
        work_then, share_then = self._history[0]
        pace = (share_then - open_share) / (work - work_then)
        return open_share <= pace * max(_SOON * WORK_PER_SECOND, _MANY_TIMES * work)


class BranchAndBound:
    def __init__(self, board: Board, oracle: CdclOracle, estimator: Estimator) -> None:
        self._board, self.oracle, self.estimator = board, oracle, estimator
        self.sharing = FactSharing(board, oracle)
        self.root: Cube = (1,) if _is_mirrored(board.formula) else ()
        self.work = 0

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
            self.sharing.prove(self.estimator.root_bound)
            self.work += (done := oracle.new_work() + CALL_WORK)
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
        self.estimator.below = board.upper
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
