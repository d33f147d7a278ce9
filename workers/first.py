"""Strategies that only look for a first model, and end with it."""

from maxfolio.workers.board import Board
from maxfolio.workers.local.decimation import decimate
from maxfolio.workers.local.escapes import FewBreaks
from maxfolio.workers.local.search import LocalSearch
from maxfolio.workers.local.state import FlipState
from maxfolio.workers.local.weighting import Weighting
from maxfolio.workers.sat.loading import load_hard, new_oracle
from maxfolio.workers.sat.oracle import Answer
from maxfolio.workers.simplify.simplify import simplify
from maxfolio.workers.steps import FLUSH, TICK_WORK, Steps


def kissat(board: Board) -> Steps[None]:
    """One call to Kissat, for hard clauses that are hard in earnest."""
    oracle = new_oracle("kissat")
    yield from load_hard(oracle, board.formula)
    if (yield from oracle.solve()) is Answer.SAT:
        board.offer(board.formula.model(oracle.values()))
    else:
        board.refute()


def walk(board: Board) -> Steps[None]:
    """probSAT on the hard clauses, for the random-like kind on which CDCL is lost.

    Without an objective every variable may be eliminated, which often undoes an encoding.
    """

    def is_needless() -> bool:
        board.exchange()
        return board.upper <= board.formula.total_weight

    yield FLUSH
    derived = simplify(board.formula.hard_part(), hurry=is_needless)
    hard = derived.formula
    if hard.has_empty_clause:
        return board.refute()
    state = FlipState(hard, board.new_seed())
    escape = FewBreaks(state, len(hard.literals) / max(hard.clauses, 1))
    search = LocalSearch(state, Weighting(state), escape, samples=0)
    search.restart(decimate(state, 1))
    while state.broken_hards:
        yield search.run(TICK_WORK)
    board.offer(board.formula.model(derived.restore(search.values())))
