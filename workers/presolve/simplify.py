"""Shrinks a formula without changing which costs its models can have.

Every model of the source projects onto a model of the result at the same cost, so workers on
either formula can share models and bounds.
"""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from maxfolio.shared.arrays import TRUE, Literals, Mask, Offsets, unit_clauses, unterminated
from maxfolio.shared.clauses import mark_variables
from maxfolio.shared.derived import Derived
from maxfolio.shared.formula import Formula
from maxfolio.workers.presolve.elimination import Eliminator
from maxfolio.workers.presolve.equivalences import representatives
from maxfolio.workers.runtime.steps import TICK_WORK, Steps

_ROUNDS = 3
_WORK_PER_LITERAL = 150
_WORTH_ANOTHER_ROUND = 0.97


def simplify(formula: Formula, hurry: Callable[[], bool] = lambda: False) -> Steps[Derived]:
    """Once `hurry` says so, it makes do with what it has."""
    source, image = formula, np.arange(formula.variables + 1, dtype=np.int32)
    removed: list[Literals] = [formula.literals[:0]]

    def substitute(formula: Formula) -> Formula:
        nonlocal image
        step = _substitution(formula, removed)
        image = _composed(image, step)
        return formula.substituted(step, formula.variables)

    for _ in range(_ROUNDS):
        size = formula.size
        formula = substitute(formula)
        yield 5 * size
        if hurry():
            break
        formula = yield from _eliminate(formula, removed, hurry)
        if hurry() or formula.size > _WORTH_ANOTHER_ROUND * size:
            break
    formula = substitute(formula)
    return _compact(source, formula, image, np.concatenate(removed))


def _substitution(formula: Formula, removed: list[Literals]) -> Literals:
    """Constants for unit clauses, and one literal for each class of equivalent ones."""
    image = representatives(formula)
    units = formula.literals[formula.starts[np.flatnonzero(np.diff(formula.hard_starts) == 1)]]
    units = np.sign(units) * image[np.abs(units)]
    fixed = np.arange(formula.variables + 1, dtype=np.int32)
    fixed[np.abs(units)] = np.sign(units) * TRUE  # of two opposite units, one becomes empty
    merged = np.flatnonzero(image != np.arange(len(image))).astype(np.int32)
    ends = np.zeros_like(merged)
    twins = np.column_stack([merged, -image[merged], ends, -merged, image[merged], ends])
    removed += [twins.ravel(), unit_clauses(units)]
    return _composed(image, fixed)


def _composed(first: Literals, second: Literals) -> Literals:
    """One substitution after another."""
    is_constant = np.abs(first) == TRUE
    variables = np.where(is_constant, 0, np.abs(first))
    return np.where(is_constant, first, np.sign(first) * second[variables])


def _eliminate(
    formula: Formula, removed: list[Literals], hurry: Callable[[], bool]
) -> Steps[Formula]:
    soft_literals = formula.literals[formula.soft_starts[0] :]
    is_frozen = _named(formula.variables, soft_literals, formula.rows.literals)
    eliminator = Eliminator(formula, is_frozen)
    budget = _WORK_PER_LITERAL * formula.size
    while eliminator.run(TICK_WORK) and eliminator.work < budget and not hurry():
        yield TICK_WORK
    removed.append(eliminator.witnessed())
    literals, starts = unterminated(eliminator.remaining())
    soft_ends = formula.soft_starts[1:] - formula.soft_starts[0] + len(literals)
    return replace(
        formula,
        literals=np.concatenate([literals, soft_literals]),
        starts=np.concatenate([starts, soft_ends]),
    )


def _compact(source: Formula, formula: Formula, image: Literals, removed: Literals) -> Derived:
    """Number the variables and the targets that are left without gaps."""
    used = _named(formula.variables, formula.literals, formula.rows.literals)
    numbers = np.cumsum(used, dtype=np.int32) * used
    compact = formula.substituted(numbers, int(used.sum()))
    softs = _softs_still_long(source, image)
    assert len(softs) == compact.long_softs
    targets = np.zeros(source.long_softs, np.int32)
    targets[softs] = compact.variables + 1 + np.arange(len(softs))
    kept = np.concatenate([[0], np.flatnonzero(used), source.variables + 1 + softs])
    return Derived(
        compact,
        kept.astype(np.int32),
        np.concatenate([_composed(image, numbers), targets]),
        np.zeros(source.variables + 1, np.uint8),
        removed,
    )


def _softs_still_long(formula: Formula, image: Literals) -> Offsets:
    """Each soft clause gets its number for a weight, so that it is known after the substitution."""
    numbered = replace(formula, weights=np.arange(1, formula.softs + 1, dtype=np.uint64))
    long = formula.hards + np.arange(formula.long_softs)
    left = numbered.substituted(image, formula.variables, long)
    return left.weights[: left.long_softs].astype(np.int64) - 1


def _named(variables: int, *literals: Literals) -> Mask:
    used = np.zeros(variables + 1, np.uint8)
    for some in literals:
        mark_variables(some, used)
    return used.view(np.bool_)
