"""The whole formula as an integer program, as in CASHWMaxSAT (Lei, Cai and others).

It wins where the linear relaxation is tight: auctions, facility location, covering. The relaxation
comes first, for an exact bound, for facts, for dives and for rounding amounts. Then HiGHS
searches. If it ends with a bound that may not be believed, an exact search proves what it can.
"""

import math
from collections.abc import Callable

import numpy as np

from maxfolio.shared.arrays import HARD, Coefficients, Offsets
from maxfolio.shared.options import mip_limit
from maxfolio.workers.base.board import Board
from maxfolio.workers.base.steps import FLUSH, Steps, finish
from maxfolio.workers.lp.integer_program import IntegerProgram, is_trusted, search_briefly
from maxfolio.workers.lp.relaxation import Relaxation
from maxfolio.workers.mip.branch.branching import branch_and_bound
from maxfolio.workers.mip.branch.root_cuts import with_pairs_merged
from maxfolio.workers.mip.heuristics.amounts import columns_of_amounts
from maxfolio.workers.mip.heuristics.centring import centred
from maxfolio.workers.mip.heuristics.kernel import kernel_bounds
from maxfolio.workers.mip.heuristics.simplex_dives import dive
from maxfolio.workers.mip.reduced_costs import ReducedCostFacts
from maxfolio.workers.program.columns import Box, Columns
from maxfolio.workers.sat.oracles.guided import first_model

_QUICK_RELAXATION, _SLOW_RELAXATION = 0.5, 4
"""Seconds for the relaxation. It gets the longer time on rows with many columns, where we dive."""

_TIGHT = 0.4  # the share of the best cost that a promising bound reaches
_KERNELS = (8, 12, 18)  # the kernels have so many columns for each fractional one
_SECONDS_OF_DIVING, _SECONDS_IN_A_BOX = 1.5, 0.7
_SECONDS_OF_EARLY_BRANCHING = 2
_MOSTLY = 0.9  # with this share of the columns in amounts, rounding them comes first


def mip(board: Board) -> Steps[None]:
    formula = board.formula
    if formula.rows:  # HiGHS may find a model of these where clause learning finds none
        board.adopt(stalled=True)
    else:
        yield from first_model(board)
    limit = mip_limit(board.options, formula.is_of_rows)
    too_large = len(formula.literals) + len(formula.rows.literals) > limit
    if not (board.is_settled or too_large or formula.has_empty_clause):
        yield FLUSH
        search = ProgramSearch(board)
        yield from search.relax()
        if search.has_little_left():
            yield from search.branch(_SECONDS_OF_EARLY_BRANCHING)
        if not board.is_settled:
            search.solve_on_highs()
            board.is_promising = True  # most likely nothing but the proof is left to find
            yield from search.branch()
    if not board.is_settled:
        yield from first_model(board)


class ProgramSearch:
    def __init__(self, board: Board) -> None:
        self._board, self._columns = board, Columns(board.formula)
        self.program = self._columns.program
        if not board.formula.is_of_rows:
            self.program = with_pairs_merged(self.program)
        self._root = Relaxation(self.program, board.new_seed())
        self._facts = ReducedCostFacts(board, self._root, self._columns.literals_of_fixed)
        self._amounts = columns_of_amounts(self.program)

    def relax(self) -> Steps[None]:
        """Take a bound, facts and first models from the linear relaxation."""
        board, root = self._board, self._root
        board.is_promising = board.formula.is_of_rows
        yield FLUSH
        if len(self._amounts) > _MOSTLY * self.program.columns:
            yield from self._round_amounts(Box(self.program, root.lower, root.upper))
            yield FLUSH
        yield from self._solve_root()
        if root.bound == HARD:
            board.refute()
        else:
            self._prove(root.bound)
        yield FLUSH
        if root.values is not None and board.formula.is_of_rows:
            yield from self._dive_in_kernels()

    def has_little_left(self) -> bool:
        """Whether reduced costs fix nine columns in ten, so that a few nodes may give a proof."""
        return 10 * self._root.box(self._board.upper).program.columns < self.program.columns

    def branch(self, seconds: float = math.inf) -> Steps[None]:
        until = self._board.clock() + seconds
        for work in branch_and_bound(self._board, self._root, self.offer):
            yield work
            if self._board.clock() > until:
                break

    def solve_on_highs(self) -> None:
        """Amounts slow HiGHS down and can be rounded later, so at first they may be fractional."""
        if len(self._amounts):
            optimum = self._search_whole(self._amounts, self._offer_with_whole_amounts)
            if optimum is not None and self._board.upper <= self.program.cost(optimum):
                return
        self._search_whole(None, self.offer)

    def offer(self, point: Coefficients) -> None:
        if model := self._columns.model(point):
            self._board.offer(model)
        self._board.exchange()

    def _solve_root(self) -> Steps[None]:
        """A slow relaxation is given up, since HiGHS solves it again for its own search.

        On rows it goes on if we will dive in it, or if HiGHS's own bounds will not count.
        """
        board, root, is_of_rows = self._board, self._root, self._board.formula.is_of_rows
        will_dive = is_of_rows and root.has_many_columns
        seconds = _SLOW_RELAXATION if will_dive else _QUICK_RELAXATION
        if root.solve(seconds * board.options.slowdown) is None:
            board.is_promising = False
            yield FLUSH
            if will_dive or (is_of_rows and not is_trusted(self.program)):
                root.solve()

    def _search_whole(
        self, fractional: Offsets | None, on_point: Callable[[Coefficients], None]
    ) -> Coefficients | None:
        """Returns HiGHS's optimum, rounded, if it reaches one."""
        board = self._board
        highs = IntegerProgram(self.program, board.new_seed(), fractional)
        board.adopt(stalled=True)
        start = self._columns.point(board.best) if board.best else None
        return highs.search(on_point, self._prove, self._foreign_point, start)

    def _offer_with_whole_amounts(self, point: Coefficients) -> None:
        """If plain rounding has broken a row, keep the other columns and solve for the amounts."""
        if not self._columns.model(point):
            lower, upper = point.copy(), point.copy()
            lower[self._amounts], upper[self._amounts] = 0, self.program.ranges[self._amounts]
            box = Box(self.program, lower, upper)
            finish(self._round_amounts(box))
            self._search_briefly(box)
        self.offer(point)

    def _round_amounts(self, box: Box) -> Steps[None]:
        if (point := (yield from centred(box.program, self._board.new_seed()))) is not None:
            self.offer(box.in_whole(point))

    def _search_briefly(self, box: Box) -> None:
        seconds = _SECONDS_IN_A_BOX * self._board.options.slowdown
        point, _ = search_briefly(box.program, self._board.new_seed(), seconds)
        if point is not None:
            self.offer(box.in_whole(point))

    def _kernel(self, size: int) -> Box:
        """The fractional columns and those of the least reduced costs, so many in all."""
        root, fractional = self._root, self._root.fractional()
        assert root.values is not None
        is_whole = np.arange(len(root.values)) > 0
        is_whole[fractional] = False
        spared = size - len(fractional)
        bounds = kernel_bounds(self.program, root.values, root.reduced_costs(), is_whole, spared)
        return Box(self.program, *bounds)

    def _dive_in_kernels(self) -> Steps[None]:
        """Only in small kernels, since in most of the program HiGHS does as well by itself."""
        board, root, box = self._board, self._root, None
        until = board.clock() + _SECONDS_OF_DIVING
        for size in (multiple * len(root.fractional()) for multiple in _KERNELS):
            if board.clock() > until or (size and 2 * size > self.program.columns):
                break
            relaxation = Relaxation((box := self._kernel(size)).program, board.new_seed())
            point = yield from dive(
                relaxation, board.upper - box.offset, lambda: board.clock() > until
            )
            if point is not None:
                self.offer(box.in_whole(point))
            self._facts.publish()
        if box and 4 * box.program.columns < self.program.columns and not board.is_settled:
            self._search_briefly(box)

    def _prove(self, bound: int) -> None:
        board = self._board
        board.prove(bound)
        share = board.options.mip_promise or _TIGHT * board.formula.is_of_rows
        if share and (board.lower or self._root.values is not None):
            board.is_promising = board.lower >= share * board.upper
        self._facts.publish()
        board.exchange()

    def _foreign_point(self) -> Coefficients | None:
        model = self._board.adopt(stalled=True)
        return self._columns.point(model) if model else None
