"""Guesses the row that a group of clauses encodes, by asking which inputs it accepts.

A guess rests on samples, so it may lead to models but never to a bound.
"""

from typing import NamedTuple

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray

from maxfolio.shared.arrays import Coefficients, Literals, Mask, Offsets, terminated
from maxfolio.shared.formula import Formula
from maxfolio.workers.engines.cdcl.oracle import CdclOracle
from maxfolio.workers.engines.oracle import Answer
from maxfolio.workers.runtime.steps import CALL_WORK, Steps

_CONFLICTS = 2000
_SAMPLES = 4
_MOST_FOR_ALGEBRA = 300


class Guess(NamedTuple):
    """The coefficients of the true variables add up to something from `least` to `most`."""

    variables: Literals
    coefficients: Coefficients
    least: int
    most: int


class Group:
    """Some hard clauses on an engine of their own, with the inputs numbered first."""

    def __init__(
        self, formula: Formula, clauses: Offsets, is_input: Mask, random: Generator
    ) -> None:
        sizes = formula.starts[clauses + 1] - formula.starts[clauses]
        starts = np.concatenate([[0], np.cumsum(sizes)])
        places = np.arange(starts[-1]) + np.repeat(formula.starts[clauses] - starts[:-1], sizes)
        literals = formula.literals[places]
        order = np.abs(literals) + formula.variables * ~is_input[np.abs(literals)]
        named, numbers = np.unique(order, return_inverse=True)
        self.inputs = named[named <= formula.variables].astype(np.int32)
        self._oracle, self._random = CdclOracle(), random
        self._oracle.new_variables(len(named))
        self._oracle.add_clauses(terminated((numbers + 1) * np.sign(literals), starts))

    def guesses(self) -> Steps[list[Guess]]:
        if count := (yield from self._count()):
            return [count]
        return (yield from self._equalities()) if len(self.inputs) <= _MOST_FOR_ALGEBRA else []

    def _equalities(self) -> Steps[list[Guess]]:
        """Those with coefficients of 1 and -1 that many different models have in common."""
        size, models = len(self.inputs), []
        variables = np.arange(1, size + 1, dtype=np.int32)
        for _ in range(2 * size + 20):
            is_true = self._random.random(size) < self._random.random() ** 2
            self._oracle.prefer(np.where(is_true, variables, -variables))
            self._oracle.bump(variables, 1000 * self._random.random(size))
            if (yield from self._oracle.solve((), _CONFLICTS)) is not Answer.SAT:
                return []
            models.append(self._oracle.values(size)[1:])
        points, guesses = np.array(models, np.float64), []
        yield size**3 // 8
        for normal in _null_space(points - points[0]):
            if np.allclose(normal, whole := np.sign(normal.round())):
                total = int(whole @ points[0])
                guesses.append(Guess(self.inputs, whole.astype(np.int64), total, total))
        return guesses

    def _count(self) -> Steps[Guess | None]:
        """None unless it seems to accept just the inputs with a count in some range."""
        size = len(self.inputs)
        if (yield from self._oracle.solve((), _CONFLICTS)) is not Answer.SAT:
            return None
        known = int(self._oracle.values(size).sum())
        if not (yield from self._accepts(known)):
            return None
        least, most = (yield from self._last(known, -1)), (yield from self._last(known, size + 1))
        if least is None or most is None:
            return None
        return Guess(self.inputs, np.ones(size, np.int64), least, most)

    def _last(self, accepted: int, refused: int) -> Steps[int | None]:
        """By bisection, the accepted count that is next to a refused one."""
        while abs(refused - accepted) > 1:
            middle = (accepted + refused) // 2
            if (verdict := (yield from self._accepts(middle))) is None:
                return None
            accepted, refused = (middle, refused) if verdict else (accepted, middle)
        return accepted

    def _accepts(self, count: int) -> Steps[bool | None]:
        """Whether so many true inputs will do. None if it depends on which they are."""
        answers, variables = set(), np.arange(1, len(self.inputs) + 1, dtype=np.int32)
        for _ in range(_SAMPLES):
            is_true = self._random.permutation(len(variables)) < count
            query = self._oracle.solve(np.where(is_true, variables, -variables), _CONFLICTS)
            answers.add((yield from query) is Answer.SAT)
            yield CALL_WORK
        return answers.pop() if len(answers) == 1 else None


def _null_space(matrix: NDArray[np.float64]) -> NDArray[np.float64]:
    """A basis in reduced echelon form, which tends to be the sparse one that was encoded."""
    _, singular, directions = np.linalg.svd(matrix, full_matrices=False)
    basis = directions[singular < 1e-8]
    for at, row in enumerate(basis):
        row /= row[pivot := np.abs(row).argmax()]
        others = np.arange(len(basis)) != at
        basis[others] -= np.outer(basis[others, pivot], row)
    return basis
