"""The searches that can write a proof. Each refutes that any model is cheaper than the best."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial

import numpy as np

from maxfolio.shared import limits
from maxfolio.shared.errors import InternalError
from maxfolio.shared.formula import Formula
from maxfolio.shared.options import Options
from maxfolio.shared.rows import Rows
from maxfolio.workers.base.board import Board
from maxfolio.workers.base.oracle import Answer
from maxfolio.workers.base.steps import Steps
from maxfolio.workers.cdcl.loading import load_hard, load_relaxed
from maxfolio.workers.cdcl.oracle import CdclOracle
from maxfolio.workers.cdcl.proof_log import ProofLog
from maxfolio.workers.cdcl.script import Script
from maxfolio.workers.certify.ledger import Ledger
from maxfolio.workers.certify.premises import Premises
from maxfolio.workers.cores.compiled_oll import CompiledOll
from maxfolio.workers.cores.core_guided import CoreGuided
from maxfolio.workers.cores.stepping import next_model
from maxfolio.workers.lookahead.estimators import bounded_engine
from maxfolio.workers.lookahead.linear import LinearBound
from maxfolio.workers.sat.oracles.guided import GuidedSearch

_OPTIONS = Options(facts=False, torc=False)

_MOST_FOR_SIMPLEX = 4000
"""Variables. It is more than `lookahead` allows, since here there is no HiGHS to take the rest."""


class Attempt:
    """One search, and the text that it writes. It raises InternalError if it finds a model."""

    def __init__(self, premises: Premises, write: Callable[[bytes], None]) -> None:
        """`write` takes the proof piece by piece, and may raise to give up."""
        self.premises, self.formula, self._write = premises, premises.formula, write
        encoded = [name.encode() for name in premises.problem.names]
        self._script = Script(encoded, premises.prefix.encode(), premises.latest)
        self.board = Board(self.formula, _OPTIONS, 0, clock=lambda: 0)
        if premises.values is not None:
            self.board.offer(self.formula.model(premises.values))
        self._cost = self.board.upper

    def run(self, prover: "Prover") -> Steps[None]:
        self._write(self.premises.head)
        contradiction = self.premises.budget  # as it is if the best model pays for no term
        steps = prover(self)
        while self._cost:
            try:
                work = next(steps)
            except StopIteration as stop:
                contradiction = stop.value
                break
            self._flush()
            yield work
        self._flush()
        self._write(self.premises.end(contradiction))

    def keep_log(self, oracle: CdclOracle) -> Ledger:
        """Make a new engine write to this proof."""
        premises, formula = self.premises, self.formula
        self.log = log = ProofLog(oracle.engine.learner, self._script)
        log.name_clauses(formula.literals, formula.hard_starts, premises.clause_numbers)
        log.name_rows([*premises.row_numbers.tolist(), premises.budget])
        log.budget = premises.budget
        oracle.engine.use_log(log)
        self.ledger = Ledger(premises, oracle, self._flush)
        return self.ledger

    def refuted(self, oracle: CdclOracle) -> Steps[int]:
        """Search until the engine has no model left."""
        self._must_be((yield from oracle.solve()) is Answer.UNSAT)
        return self.log.contradiction()

    def bounded(self, oracle: CdclOracle, bound: int) -> int:
        """Conclude from the cores, unless hardening has refuted the engine first."""
        if oracle.engine.state.refuted:
            return self.log.contradiction()
        self._must_be(bound >= self._cost)
        return self.ledger.total()

    def _must_be(self, is_as_expected: bool) -> None:
        if not is_as_expected:
            raise InternalError("the search for a certificate found a better solution")

    def _flush(self) -> None:
        self._write(self._script.take())


Prover = Callable[[Attempt], Steps[int]]
"""Returns the number of a contradiction."""


def quick_cores(attempt: Attempt) -> Steps[int]:
    """The OLL of the first look."""
    formula, cost = attempt.formula, attempt.board.upper
    ledger = attempt.keep_log(oracle := CdclOracle())
    targets = yield from load_relaxed(oracle, formula)
    oracle.prefer(-targets)
    oll = CompiledOll(oracle)
    oll.objective.ledger = ledger
    oll.set_objective(targets, formula.weights, targets[:0])
    while oll.lower < cost and not oll.is_finished and not oracle.engine.state.refuted:
        yield from next_model(oll, lambda: oll.lower >= cost)
        yield oracle.new_work()
    return attempt.bounded(oracle, oll.lower)


def cores(attempt: Attempt) -> Steps[int]:
    ledger = attempt.keep_log(oracle := CdclOracle())
    if attempt.formula.is_of_rows:
        oracle.engine.cut_planes()
    search = yield from GuidedSearch.on(attempt.board, oracle)
    assert search, "the board has a model"
    oll = CoreGuided(search)
    oll.objective.ledger = ledger
    oll.harden()  # first, so that the heaviest soft clauses count when it looks for at-most-ones
    yield from oll.run()
    return attempt.bounded(oracle, oll.objective.lower)


def branching(estimator: str, attempt: Attempt) -> Steps[int]:
    premises, board = attempt.premises, attempt.board
    board.options = replace(board.options, estimator=estimator)
    oracle, bound = yield from bounded_engine(board, attempt.keep_log)
    attempt.log.budget = attempt.ledger.total()
    if isinstance(bound, LinearBound):  # Its program has the rows first, and then the clauses.
        numbers = np.concatenate([premises.row_numbers, premises.clause_numbers])
        bound.use_log(attempt.log, numbers.tolist())
    return (yield from attempt.refuted(oracle))


def learning(cuts_planes: bool, attempt: Attempt) -> Steps[int]:
    """Plain search, with the budget as one more row."""
    attempt.keep_log(oracle := CdclOracle())
    if cuts_planes:
        oracle.engine.cut_planes()
    formula = attempt.formula
    yield from load_hard(oracle, formula)
    if formula.softs:
        order = np.argsort(~formula.weights, kind="stable")
        kept, weights = formula.literals[formula.soft_starts[order]], formula.weights[order]
        at_least = formula.total_weight - attempt.board.upper + 1
        oracle.add_rows(Rows.of_one(kept, weights.astype(np.int64), at_least))
        oracle.prefer(kept, sticky=False)
    return (yield from attempt.refuted(oracle))


PROVERS: Mapping[str, Prover] = {
    "quick cores": quick_cores,
    "cores": cores,
    "look-ahead": partial(branching, "cores"),
    "simplex": partial(branching, "simplex"),
    "cutting planes": partial(learning, True),
    "clauses": partial(learning, False),
}


def suitable(formula: Formula) -> list[str]:
    """The provers that can take the formula, those that prove most such formulas first."""
    simplex = ["simplex"] * (formula.variables <= _MOST_FOR_SIMPLEX)
    cutting = ["cutting planes"] * (
        bool(formula.rows) and formula.total_weight <= limits.MAX_WEIGHT
    )
    if not formula.softs:
        return ["clauses", *cutting, *(simplex if formula.rows else ())]
    if formula.is_of_rows:
        return [*simplex, *cutting, "cores", "quick cores"]
    return ["cores", "look-ahead", *simplex, "quick cores", *cutting]
