"""A formula seen as choices, the constraints between them, and the helpers that price them."""

from dataclasses import dataclass

import numpy as np

from maxfolio.shared.arrays import Indices, Literals, Mask, Offsets, unterminated
from maxfolio.shared.formula import Formula
from maxfolio.workers.base.clause_list import ClauseList
from maxfolio.workers.base.steps import finish
from maxfolio.workers.cdcl.loading import load_clauses
from maxfolio.workers.local.choices.prices import Prices

_LEAST_OPTIONS = 3
_LONGEST_TO_PAIR = 30  # a row that allows one false literal becomes a clause for each pair


@dataclass(frozen=True, eq=False)
class Structure:
    options: Literals
    """Those of each choice in turn. Exactly one of them is true, at every step of the search."""
    starts: Offsets
    constraints: Formula
    """The hard clauses that are left. They name only the variables of choices."""
    prices: Prices


def structure_of(formula: Formula) -> Structure | None:
    """None unless choices make up most of the variables that cannot be computed from others.

    Each remaining variable becomes a choice between its two values.
    """
    clauses = _choice_clauses(formula)
    if len(clauses) < 2:
        return None
    options, starts = _selected(formula.literals, formula.starts, clauses)
    choice_of = np.full(2 * (formula.variables + formula.long_softs) + 1, -1, np.int32)
    choice_of[options] = np.repeat(np.arange(len(clauses)), np.diff(starts))
    if (pairs := _rows_as_pairs(formula, choice_of)) is None:
        return None
    targets = finish(load_clauses(relaxed := ClauseList(), formula))
    literals, ends = unterminated(np.concatenate([relaxed.clauses(), pairs]))
    is_kept = ~_is_at_most_one(literals, ends, choice_of)
    is_kept[clauses] = False
    whole = _hard_formula(relaxed.variables, literals, ends, is_kept)
    prices = Prices(whole, options, targets, formula.weights)
    is_free = ~prices.is_computed()
    is_free[np.abs(options)] = is_free[0] = False
    if len(free := np.flatnonzero(is_free).astype(np.int32)) > len(options):
        return None
    return Structure(
        np.concatenate([options, np.column_stack([free, -free]).ravel()]),
        np.concatenate([starts, starts[-1] + 2 * np.arange(1, len(free) + 1)]),
        _hard_formula(whole.variables, whole.literals, whole.starts, ~prices.is_definition()),
        prices,
    )


def _choice_clauses(formula: Formula) -> Offsets:
    """The long hard clauses whose literals satisfy no other, so that one true literal is enough."""
    starts = formula.hard_starts
    if not len(long := np.flatnonzero(np.diff(starts) >= _LEAST_OPTIONS)):
        return long
    helping = np.concatenate([formula.literals[: starts[-1]], formula.rows.literals])
    width = 2 * formula.variables + 1
    uses = np.bincount(helping + formula.variables, minlength=width)
    literals, own = _selected(formula.literals, starts, long)
    is_shared = uses[literals + formula.variables] > 1
    long = long[~np.logical_or.reduceat(is_shared, own[:-1])]
    if not len(long):
        return long
    literals, own = _selected(formula.literals, starts, long)
    is_twice = np.bincount(np.abs(literals))[np.abs(literals)] > 1  # once in each polarity
    return long[~np.logical_or.reduceat(is_twice, own[:-1])]


def _rows_as_pairs(formula: Formula, choice_of: Indices) -> Literals | None:
    """Clauses for the rows, each ended by 0. None unless every row is an at-most-one."""
    rows, parts = formula.rows, [formula.literals[:0]]
    sizes = np.diff(rows.starts)
    if rows.coefficients.max(initial=1) > 1 or (rows.bounds != sizes - 1).any():
        return None
    for size in np.unique(sizes).tolist():
        table = rows.only(sizes == size).literals.reshape(-1, size)
        choices = choice_of[-table]
        table = table[(choices < 0).any(axis=1) | (choices != choices[:, :1]).any(axis=1)]
        if len(table) and size > _LONGEST_TO_PAIR:
            return None
        if len(table):
            one, other = (table[:, side].ravel() for side in np.triu_indices(size, 1))
            parts.append(np.column_stack([one, other, np.zeros_like(one)]).ravel())
    return np.concatenate(parts)


def _is_at_most_one(literals: Literals, starts: Offsets, choice_of: Indices) -> Mask:
    """Marks the binary clauses that only keep two options of one choice apart."""
    is_marked = np.diff(starts) == 2
    first = starts[:-1][is_marked]
    one, other = choice_of[-literals[first]], choice_of[-literals[first + 1]]
    is_marked[is_marked] = (one == other) & (one >= 0)
    return is_marked


def _selected(literals: Literals, starts: Offsets, clauses: Offsets) -> tuple[Literals, Offsets]:
    sizes = starts[clauses + 1] - starts[clauses]
    own = np.append(0, np.cumsum(sizes))
    return literals[np.repeat(starts[clauses] - own[:-1], sizes) + np.arange(own[-1])], own


def _hard_formula(variables: int, literals: Literals, starts: Offsets, is_kept: Mask) -> Formula:
    sizes = np.diff(starts)
    own = np.append(0, np.cumsum(sizes[is_kept]))
    return Formula(variables, literals[np.repeat(is_kept, sizes)], own, np.empty(0, np.uint64))
