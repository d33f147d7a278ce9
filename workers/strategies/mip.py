"""The whole formula as an integer program, as in CASHWMaxSAT (Lei, Cai and others).

It wins where the linear relaxation is tight: auctions, facility location, covering.
"""

from maxfolio.shared.arrays import Values, unterminated
from maxfolio.workers.engines.clause_list import ClauseList
from maxfolio.workers.engines.highs import IntegerProgram
from maxfolio.workers.engines.loading import load_relaxed
from maxfolio.workers.runtime.board import Board
from maxfolio.workers.runtime.steps import FLUSH, Steps
from maxfolio.workers.search.guided import first_model


def mip(board: Board) -> Steps[None]:
    formula = board.formula
    yield from first_model(board)  # HiGHS saying "infeasible" would be no proof
    if not board.best or board.is_settled or len(formula.literals) > board.options.mip_limit:
        return
    rows = ClauseList()
    targets = yield from load_relaxed(rows, formula)
    program = IntegerProgram(rows.variables, targets, formula.weights, board.new_seed() % 2**31)
    program.add_clauses(*unterminated(rows.clauses()))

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

    program.watch(on_solution, on_bound, foreign)
    yield FLUSH
    values, bound = program.solve(formula.with_targets(board.best))
    if values is not None:
        on_solution(values)
    board.prove(bound)
