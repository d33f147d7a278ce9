"""Recovers the rows of a 0-1 program that was encoded as clauses, and solves those on HiGHS.

The rows are guesses, so each solution is extended to a model by a SAT query, and proves nothing.
"""

import numpy as np

from maxfolio.shared.arrays import Literals, Mask, Offsets, Values
from maxfolio.workers.engines.cdcl.oracle import CdclOracle
from maxfolio.workers.engines.loading import load_hard
from maxfolio.workers.engines.oracle import Answer
from maxfolio.workers.runtime.board import Board
from maxfolio.workers.runtime.steps import FLUSH, Steps, finish
from maxfolio.workers.search.cores import last_core
from maxfolio.workers.structure.components import components
from maxfolio.workers.structure.probing import Group, Guess

_MOST_INPUTS, _LARGEST, _MOST_GROUPS = 20_000, 3_000_000, 5000
_MOST_ROUNDS = 3
_CONFLICTS = 10_000


def probe(board: Board) -> Steps[None]:
    formula = board.formula
    if (
        formula.long_softs
        or formula.rows
        or formula.softs > _MOST_INPUTS
        or formula.size > _LARGEST
    ):
        return
    is_input = np.zeros(formula.variables + 1, np.bool_)
    is_input[np.abs(formula.literals[formula.soft_starts[0] :])] = True
    groups = components(formula, is_input)
    yield formula.size
    if guesses := (yield from _guesses(board, groups, is_input)):
        yield from _solve(board, guesses, np.flatnonzero(groups == 0), is_input)


def _guesses(board: Board, groups: Literals, is_input: Mask) -> Steps[list[Guess]]:
    """None at all if most of the clauses stay unexplained."""
    order = np.argsort(groups, kind="stable")[np.count_nonzero(groups == 0) :]
    each = np.split(order, np.flatnonzero(np.diff(groups[order])) + 1)
    if not 1 < len(each) <= _MOST_GROUPS:
        return []
    guesses, unexplained = [], 0
    for clauses in sorted(each, key=len, reverse=True):
        found = yield from Group(board.formula, clauses, is_input, board.random).guesses()
        guesses += found
        unexplained += 0 if found else len(clauses)
        if 2 * unexplained > len(order):
            return []
    return guesses


def _solve(board: Board, guesses: list[Guess], clauses: Offsets, is_input: Mask) -> Steps[None]:
    from maxfolio.workers.engines.highs import IntegerProgram  # most formulas never get this far

    formula, oracle, cores = board.formula, CdclOracle(), list[list[int]]()
    yield from load_hard(oracle, formula)
    softs = np.arange(formula.hards, formula.clauses)
    numbers = np.cumsum(is_input, dtype=np.int32)
    plain = formula.substituted(numbers, formula.softs, np.concatenate([clauses, softs]))
    inputs = np.flatnonzero(is_input).astype(np.int32)
    program = IntegerProgram.of(plain, board.new_seed())
    for guess in guesses:
        program.add_range(numbers[guess.variables], guess.coefficients, guess.least, guess.most)

    def extend(values: Values) -> None:
        answer = finish(oracle.solve(np.where(values[1:], inputs, -inputs), _CONFLICTS))
        if answer is Answer.SAT:
            board.offer(formula.model(oracle.values()))
        elif answer is Answer.UNSAT:
            cores.append(last_core(oracle))
        board.exchange()

    program.watch(extend, lambda bound: board.exchange(), lambda: None)
    for _ in range(_MOST_ROUNDS):
        yield FLUSH
        optimum, _ = program.solve()
        cores_before = len(cores)
        if optimum is not None:
            extend(optimum)
        if len(cores) == cores_before or [] in cores:
            return
        while cores:
            core = np.array(cores.pop(), np.int32)
            program.add_clauses(np.sign(core) * numbers[np.abs(core)], np.array([0, len(core)]))
