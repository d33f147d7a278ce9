"""Runs the flip engine try after try, between the board and the compiled loop."""

from collections.abc import Callable
from itertools import count

from maxfolio.shared.arrays import HARD
from maxfolio.workers.engines.flip.decimation import decimate
from maxfolio.workers.engines.flip.escapes import Escape
from maxfolio.workers.engines.flip.search import LocalSearch
from maxfolio.workers.engines.flip.state import FlipState
from maxfolio.workers.engines.flip.tuning import Tuning, tuning, weighting
from maxfolio.workers.runtime.board import Board
from maxfolio.workers.runtime.steps import TICK_WORK, WORK_PER_SECOND, Steps

_PASSES_BEFORE_ADOPTING = 20  # adopting costs one pass over the formula, and the present values
_STALLED_AFTER = WORK_PER_SECOND


def assemble(board: Board, escape: Callable[[FlipState, Tuning], Escape], tabu: int) -> LocalSearch:
    state = FlipState(board.formula, board.new_seed())
    tuned = tuning(board.formula, board.options)
    return LocalSearch(
        state,
        weighting(state, board.formula, board.options, tuned),
        escape(state, tuned),
        tuned.bms,
        tuned.greedy_noise,
        tabu if board.options.tabu is None else board.options.tabu,
    )


def tries(board: Board, search: LocalSearch, decimation: int) -> Steps[None]:
    """A try starts from a model that it has not started from yet, or else by decimation."""
    if board.formula.has_empty_clause:
        return board.refute()
    used = None
    for _ in range(board.options.tries) if board.options.tries else count():
        board.adopt(stalled=True)
        if board.best is used or board.best is None:
            search.restart(decimate(search.state, decimation))
        else:
            search.restart(board.best.values)
        yield board.formula.size
        if not (yield from _one_try(board, search)):
            return
        used = board.best


def _one_try(board: Board, search: LocalSearch) -> Steps[bool]:
    """Returns False if the search has lost its way back to the hard clauses for good.

    NuWLS and SPB take seconds to learn their weights, so they keep them when they adopt a model.
    """
    state, idle, known = search.state, 0, HARD
    lost, is_fresh = 0, True
    patience = _PASSES_BEFORE_ADOPTING * board.formula.size
    go_on_from = search.restart if board.options.weighting == "pms" else search.move_to
    hopeless = WORK_PER_SECOND + 5 * patience
    while state.step - search.improved_at < board.options.try_flips:
        met = search.models_met
        work = search.run(TICK_WORK)
        lost, is_fresh = 0 if search.models_met > met and not is_fresh else lost + work, False
        idle = 0 if state.best_cost < known else idle + work
        known = state.best_cost
        if known < (board.best.cost if board.best else HARD):
            board.offer(board.formula.model(search.best_values()))
        yield work
        if board.best and 0 < board.options.give_up * hopeless < lost:
            return False
        patience -= work
        if (patience < 0 or not board.best) and (model := board.adopt(idle > _STALLED_AFTER)):
            go_on_from(model.values)
            patience, known, is_fresh = _PASSES_BEFORE_ADOPTING * board.formula.size, HARD, True
    return True
