"""The whole formula as an integer program, as in CASHWMaxSAT (Lei, Cai and others).

It wins where the linear relaxation is tight: auctions, facility location, covering.
"""

import math

from maxfolio.shared.arrays import Values
from maxfolio.workers.engines.highs import IntegerProgram
from maxfolio.workers.runtime.board import Board
from maxfolio.workers.runtime.catalogue import mip_limit
from maxfolio.workers.runtime.steps import FLUSH, Steps
from maxfolio.workers.search.guided import first_model

_QUICK_RELAXATION = 0.3  # seconds; HiGHS solves it again for its search, so this time is lost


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
        _solve(board)
    if not board.is_settled:
        yield from first_model(board)  # HiGHS saying "infeasible" is no proof


def _solve(board: Board) -> None:
    formula = board.formula
    program = IntegerProgram.of(formula, board.new_seed())

    def on_solution(values: Values) -> None:
        if formula.is_model(values := values[: formula.variables + 1]):
            board.offer(formula.model(values))
        board.exchange()

    def on_bound(bound: int) -> None:
        board.prove(bound)
        board.exchange()

    def foreign() -> Values | None:
        model = board.adopt(stalled=True)
        return formula.with_targets(model) if model else None

    def prove_by_relaxation(seconds: float) -> None:
        if not program.is_trusted:
            on_bound(IntegerProgram.of(formula, 0).relaxation_bound(seconds))

    prove_by_relaxation(_QUICK_RELAXATION * board.options.slowdown)
    program.watch(on_solution, on_bound, foreign)
    values, bound = program.solve(formula.with_targets(board.best) if board.best else None)
    if values is not None:
        on_solution(values)
    board.prove(bound)
    prove_by_relaxation(math.inf)
