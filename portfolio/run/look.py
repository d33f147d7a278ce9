"""The first look: cores in the caller's process, which settle an easy problem without a worker."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np

from maxfolio.portfolio.answer.incumbent import Incumbent
from maxfolio.portfolio.run.preparation import Prepared, packed
from maxfolio.shared.arrays import Indices, Literals, Mask, Weights, holds
from maxfolio.shared.clauses import mark_variables
from maxfolio.shared.formula import Formula
from maxfolio.shared.messages import PackedModel
from maxfolio.shared.objective import LinearForm
from maxfolio.shared.weights import binary_unit, rounding_unit, total
from maxfolio.workers.engines.cdcl.cores import CoreSearch
from maxfolio.workers.engines.cdcl.oracle import CdclOracle
from maxfolio.workers.engines.loading import load_hard, load_relaxed
from maxfolio.workers.engines.oracle import Answer
from maxfolio.workers.runtime.steps import TICK_WORK, WORK_PER_SECOND, Steps

CORES = "cores"
"""The name under which its models and bounds are recorded."""

_LEAST_WORK = WORK_PER_SECOND // 10
_WORK_PER_LITERAL, _WORK_PER_SOFT = 40, 30
_SHARE_OF_THE_TIME, _LEAST_SECONDS = 0.05, 0.5
_LONGEST_RUN = 60  # seconds; a run with no limit may be ended by a signal at any time
_BYTES_PER_LITERAL = 100  # of the engine, with room to spare


@dataclass(frozen=True)
class Posed:
    """A formula on an engine."""

    oracle: CdclOracle
    cores: CoreSearch
    variables: Indices
    """The engine's for each of the formula's."""
    terms: Literals
    weights: Weights
    is_named: Mask
    """For each term: whether anything could make it true."""
    offset: int
    assumptions: Literals
    was_easy: bool = False
    """Whether old cores should give most of the bound, so that strata are not worth their time."""


Poser: TypeAlias = Callable[[Prepared], Steps[Posed]]


def afresh(prepared: Prepared) -> Steps[Posed]:
    formula, oracle = prepared.formula, CdclOracle()
    targets = yield from load_relaxed(oracle, formula)
    is_named = np.zeros(formula.variables + formula.long_softs + 1, np.uint8)
    is_named[formula.variables + 1 :] = True
    mark_variables(formula.literals[: formula.starts[formula.hards + formula.long_softs]], is_named)
    mark_variables(formula.rows.literals, is_named)
    return Posed(
        oracle,
        CoreSearch(oracle.engine),
        np.arange(formula.variables + 1, dtype=np.int32),
        targets,
        formula.weights,
        is_named[np.abs(targets)].view(np.bool_),
        formula.offset,
        targets[:0],
    )


def budget(formula: Formula, seconds: float, memory: float | None) -> int:
    """The work that it may take: none if that would be a noticeable share of the time or memory."""
    if memory is not None and _BYTES_PER_LITERAL * formula.size > memory:
        return 0
    seconds = min(seconds, _LONGEST_RUN)
    constraining = formula.starts[formula.hards + formula.long_softs] + len(formula.rows.literals)
    work = _WORK_PER_LITERAL * int(constraining) + _WORK_PER_SOFT * formula.softs
    is_affordable = work <= max(_SHARE_OF_THE_TIME * seconds * WORK_PER_SECOND, _LEAST_WORK)
    return _LEAST_WORK + work if is_affordable else 0


def patience(seconds: float) -> float:
    """The wall clock that it may take. On a large formula its budget takes too long."""
    return max(_LEAST_SECONDS, _SHARE_OF_THE_TIME * min(seconds, _LONGEST_RUN))


def first_look(
    prepared: Prepared, pose: Poser, incumbent: Incumbent, take: Callable[[PackedModel], None]
) -> Steps[None]:
    """The incumbent is up to date whenever it yields."""
    posed = yield from pose(prepared)
    oracle, cores, named = posed.oracle, posed.cores, posed.is_named

    def take_model() -> None:
        take(packed(prepared.formula, oracle.values()[posed.variables], CORES))

    oracle.prefer(-posed.terms)
    if not incumbent.best and not posed.was_easy:
        if (yield from oracle.solve(posed.assumptions)) is Answer.UNSAT:
            return incumbent.take_refutation(CORES)
        take_model()
    cores.pose(posed.terms[named], posed.weights[named], posed.assumptions, not posed.was_easy)
    while not cores.is_finished:
        if (answer := cores.run(TICK_WORK)) is Answer.UNSAT:
            return incumbent.take_refutation(CORES)
        if answer is Answer.SAT:
            take_model()
        incumbent.take_bound(CORES, posed.offset + cores.lower)
        yield oracle.new_work() + 1


def digit_by_digit(incumbent: Incumbent, take: Callable[[PackedModel], None]) -> Steps[None]:
    """The first look at weights beyond 64 bits. The cores of each round stay for the next.

    A round ends with a model, and hardens the terms that no model as cheap as that can afford. The
    few others go on with what the cores have left of their weights, in the next round's unit.
    """
    form, oracle = LinearForm.of(incumbent.instance), CdclOracle()
    yield from load_hard(oracle, form.hard.normalised())
    oracle.prefer(-form.terms)
    cores, left, base = CoreSearch(oracle.engine), form.weights, 0
    unit = rounding_unit(left)
    cores.pose(form.terms, (left // unit).astype(np.uint64), form.terms[:0])
    while incumbent.is_open:
        if (answer := cores.run(TICK_WORK)) is Answer.UNSAT:
            return incumbent.take_refutation(CORES)
        incumbent.take_bound(CORES, base + unit * cores.lower)
        if answer is Answer.SAT and (model := incumbent.priced(oracle.values(), CORES)):
            take(model)
        if cores.is_finished:
            base, left = base + unit * cores.lower, left % unit
            cost = total(form.weights[holds(form.terms, oracle.values())])
            spare = (cost - base) // unit
            cores.harden(cores.lower + spare + 1)
            finer = binary_unit(unit * spare + total(left)) if spare else rounding_unit(left)
            cores.refine(
                unit // finer if spare else 0, form.terms, (left // finer).astype(np.uint64)
            )
            unit = finer
        yield oracle.new_work() + 1
