"""Shrinks a formula without changing which costs its models can have.

Every model of the source projects onto a model of the result at the same cost, so workers on
either formula can share models and bounds.
"""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from maxfolio.shared.arrays import TRUE, Literals, Mask, unterminated
from maxfolio.shared.clauses import mark_variables
from maxfolio.shared.derived import Derived
from maxfolio.shared.formula import Formula
from maxfolio.workers.runtime.steps import TICK_WORK
from maxfolio.workers.simplify.elimination import Eliminator
from maxfolio.workers.simplify.equivalences import representatives

_ROUNDS = 3
_WORK_PER_LITERAL = 150
_WORTH_ANOTHER_ROUND = 0.97


def simplify(
    formula: Formula, eliminate: bool = True, hurry: Callable[[], bool] = lambda: False
) -> Derived:
    """Once `hurry` says so, it makes do with what it has."""
    removed: list[Literals] = [formula.literals[:0]]
    for _ in range(_ROUNDS):
        size = formula.size
        formula = _substitute(formula, removed)
        if hurry():
            break
        formula = _eliminate(formula, removed, eliminate, hurry)
        if hurry() or formula.size > _WORTH_ANOTHER_ROUND * size:
            break
    return _compact(_substitute(formula, removed), np.concatenate(removed))


def _substitute(formula: Formula, removed: list[Literals]) -> Formula:
    """Put in constants for unit clauses, and one literal for each class of equivalent ones."""
    image = representatives(formula)
    units = formula.literals[formula.starts[np.flatnonzero(np.diff(formula.hard_starts) == 1)]]
    units = np.sign(units) * image[np.abs(units)]
    fixed = np.arange(formula.variables + 1, dtype=np.int32)
    fixed[np.abs(units)] = np.sign(units) * TRUE  # of two opposite units, one becomes empty
    merged = np.flatnonzero(image != np.arange(len(image))).astype(np.int32)
    ends = np.zeros_like(merged)
    twins = np.column_stack([merged, -image[merged], ends, -merged, image[merged], ends])
    removed += [twins.ravel(), np.column_stack([units, np.zeros_like(units)]).ravel()]
    return formula.substituted(np.sign(image) * fixed[np.abs(image)], formula.variables)


def _eliminate(
    formula: Formula, removed: list[Literals], eliminate: bool, hurry: Callable[[], bool]
) -> Formula:
    soft_literals = formula.literals[formula.soft_starts[0] :]
    eliminator = Eliminator(formula, _named(soft_literals, formula.variables) | (not eliminate))
    budget = _WORK_PER_LITERAL * formula.size
    while eliminator.run(TICK_WORK) and eliminator.work < budget and not hurry():
        pass
    removed.append(eliminator.witnessed())
    literals, starts = unterminated(eliminator.remaining())
    soft_ends = formula.soft_starts[1:] - formula.soft_starts[0] + len(literals)
    return replace(
        formula,
        literals=np.concatenate([literals, soft_literals]),
        starts=np.concatenate([starts, soft_ends]),
    )


def _compact(formula: Formula, removed: Literals) -> Derived:
    used = _named(formula.literals, formula.variables)
    compact = formula.substituted(np.cumsum(used, dtype=np.int32), int(used.sum()))
    used[0] = True
    kept = np.flatnonzero(used).astype(np.int32)
    return Derived(compact, kept, np.zeros(formula.variables + 1, np.uint8), removed)


def _named(literals: Literals, variables: int) -> Mask:
    used = np.zeros(variables + 1, np.uint8)
    mark_variables(literals, used)
    return used.view(np.bool_)
