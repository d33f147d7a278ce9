"""Recovers the rows of a 0-1 program that was encoded as clauses, and solves those on HiGHS.

First come the few variables that the linear relaxation is least sure of, with the others fixed, as
in Angelelli, Mansini and Speranza, "Kernel search: A general heuristic for the multi-dimensional
knapsack problem". A row may have been missed, so each solution is extended to a model by a SAT
query, and the core of one that fails joins the rows. Bounds count only if every row was proved.

Neither cliques of exclusions nor first-order dives bring these rows sooner to a model or a proof.
Ruin and recreate on the clauses is too slow, at about 15 rounds a second.
"""

from typing import TYPE_CHECKING

import numpy as np

from maxfolio.shared.arrays import Coefficients, Literals
from maxfolio.shared.formula import Model
from maxfolio.shared.rows import Rows
from maxfolio.workers.engines.cdcl.oracle import CdclOracle
from maxfolio.workers.engines.loading import load_hard
from maxfolio.workers.engines.oracle import Answer
from maxfolio.workers.runtime.board import Board
from maxfolio.workers.runtime.steps import FLUSH, Steps, finish
from maxfolio.workers.search.cores import last_core, minimised
from maxfolio.workers.structure.columns import Columns
from maxfolio.workers.structure.recovery import Program, recover

if TYPE_CHECKING:
    from maxfolio.workers.engines.integer_program import IntegerProgram

_KERNEL_SHARES, _NODES_IN_A_KERNEL, _RELAXATION_SECONDS = (0.08, 0.3), 1000, 10
_MOST_ROUNDS = 30
_CONFLICTS, _CONFLICTS_TO_MINIMISE = 10_000, 100


def probe(board: Board) -> Steps[None]:
    program = yield from recover(board.formula, board.random)
    if not program or program.formula.has_empty_clause:
        return
    board.is_promising = True
    yield from load_hard(oracle := CdclOracle(), board.formula)
    search = RecoveredSearch(board, program, oracle)
    yield FLUSH
    for fixed in search.kernels():
        search.solve_kernel(fixed)
        yield FLUSH
    for _ in range(_MOST_ROUNDS):
        known = len(search.cores)
        search.solve_whole()
        yield FLUSH
        if len(search.cores) == known:
            break
    if program.is_relaxation:
        yield from search.prove_exactly()


class RecoveredSearch:
    """The oracle holds the board's formula. All else is in the program's numbers."""

    def __init__(self, board: Board, program: Program, oracle: CdclOracle) -> None:
        self._board, self._program, self._oracle = board, program, oracle
        self._rows = Columns(program.formula, finds_numbers=False).program
        self.cores: list[Literals] = []

    def kernels(self) -> list[Literals]:
        """For each, the literals to fix."""
        from maxfolio.workers.engines.relaxation import Relaxation  # most formulas never get here

        relaxation = Relaxation(self._rows, self._board.new_seed())
        if (values := relaxation.solve(_RELAXATION_SECONDS * self._board.options.slowdown)) is None:
            return []
        self._prove(relaxation.bound)
        reduced_costs = relaxation.reduced_costs()
        decisions = np.flatnonzero(~self._program.is_helper & (reduced_costs[1:] != 0)) + 1
        decisions = decisions[np.argsort(np.abs(reduced_costs[decisions]), kind="stable")]
        literals = np.where(values[decisions] > 0.5, decisions, -decisions).astype(np.int32)
        return [literals[int(share * len(literals)) :] for share in _KERNEL_SHARES]

    def solve_kernel(self, fixed: Literals) -> None:
        highs = self._highs()
        highs.add_rows(Rows.of_clauses(fixed, np.arange(len(fixed) + 1)))
        highs.set(mip_max_nodes=_NODES_IN_A_KERNEL)
        highs.watch(self._extend, lambda bound: self._board.exchange(), lambda: None)
        highs.solve()

    def solve_whole(self) -> None:
        highs, board = self._highs(), self._board
        highs.watch(self._extend, self._prove, lambda: self._cut(board.adopt(stalled=True)))
        optimum, bound = highs.solve(self._cut(board.best))
        if optimum is not None:
            self._extend(optimum)
        self._prove(bound)

    def prove_exactly(self) -> Steps[None]:
        from maxfolio.workers.engines.relaxation import Relaxation
        from maxfolio.workers.search.branching import branch_and_bound

        yield from branch_and_bound(self._board, Relaxation(self._rows), self._extend)

    def _highs(self) -> "IntegerProgram":
        from maxfolio.workers.engines.integer_program import IntegerProgram

        highs = IntegerProgram(self._rows, self._board.new_seed())
        # Once the decisions are whole, the clauses of most encodings settle their wires.
        highs.allow_fractions(np.flatnonzero(self._program.is_helper) + 1)
        for core in self.cores:
            highs.add_rows(Rows.of_clauses(core, np.array([0, len(core)])))
        return highs

    def _cut(self, model: Model | None) -> Coefficients | None:
        """A guessed row may exclude it, and then HiGHS passes it over."""
        variables = np.append(0, self._program.variables)
        return model.values[variables].astype(np.int64) if model else None

    def _extend(self, values: Coefficients) -> None:
        board, oracle, variables = self._board, self._oracle, self._program.variables
        decisions = np.where(values[1:], variables, -variables)[~self._program.is_helper]
        answer = finish(oracle.solve(decisions, _CONFLICTS))
        if answer is Answer.SAT:
            board.offer(board.formula.model(oracle.values()))
        elif answer is Answer.UNSAT:
            core = finish(minimised(oracle, last_core(oracle), _CONFLICTS_TO_MINIMISE))
            columns = np.searchsorted(variables, np.abs(core)) + 1
            self.cores.append((np.sign(core) * columns).astype(np.int32))
        board.exchange()

    def _prove(self, bound: int) -> None:
        if self._program.is_relaxation:
            self._board.prove(bound)
        self._board.exchange()
