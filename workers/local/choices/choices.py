"""Local search on choices: groups of literals of which one is to be true."""

from maxfolio.workers.base.board import Board
from maxfolio.workers.base.steps import TICK_WORK, WORK_PER_SECOND, Steps
from maxfolio.workers.local.choices.search import ChoiceSearch
from maxfolio.workers.local.choices.structure import structure_of

_FIRST_ROUND, _GROWTH = WORK_PER_SECOND // 5, 1.05
"""A round ends after this much work without a gain, and the next one is a little longer."""

_WEIGHTINGS = 0, 0.03, 0.1
"""Random graphs do best with no dynamic weights, and those with large cliques with many."""

_PATIENCES = 4, 20
_ROUNDS_OF_PROMISE = 3  # It stays promising for so many rounds behind another worker's best cost.


def choices(board: Board) -> Steps[None]:
    """Rounds that begin at the best model. It ends at once if the formula has no choices."""
    formula = board.formula
    structure = structure_of(formula) if formula.softs and not formula.has_empty_clause else None
    yield 10 * formula.size
    if not structure:
        return
    search, length = ChoiceSearch(structure, board.new_seed()), float(_FIRST_ROUND)
    if not (board.adopt(stalled=True) or board.best):
        yield search.choose_greedily()
    rounds_behind = 0
    while True:
        board.is_promising = rounds_behind < _ROUNDS_OF_PROMISE
        search.weighting = board.random.choice(_WEIGHTINGS)
        search.patience = board.random.choice(_PATIENCES)
        board.adopt(stalled=True)
        if board.best:
            search.move_to(board.best.values)
        has_gained = yield from _round(board, search, length)
        length = _FIRST_ROUND if has_gained else _GROWTH * length
        is_behind = board.leader and board.best and board.leader.cost <= board.best.cost
        rounds_behind = rounds_behind + 1 if is_behind else 0


def _round(board: Board, search: ChoiceSearch, length: float) -> Steps[bool]:
    """Returns whether it has found a better model."""
    formula, has_gained, idle = board.formula, False, 0
    while idle < length:
        if board.best:
            search.budget = max(board.best.cost - 1, 0)
        idle += (work := search.run(TICK_WORK))
        if search.has_model:
            has_gained, idle = True, 0
            board.offer(formula.model(search.values()[: formula.variables + 1]))
            work += formula.variables + formula.softs
        yield work
    return has_gained
