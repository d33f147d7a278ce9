"""The head of a proof: the best solution, and each constraint in the form that the engine takes."""

import math
from collections import Counter
from typing import Any

import numpy as np
from numpy.typing import NDArray

from maxfolio.shared import limits
from maxfolio.shared.arrays import Offsets, Values, as_literals, holds
from maxfolio.shared.errors import Unsupported
from maxfolio.shared.formula import Formula
from maxfolio.shared.instances.pb_instance import TOO_LONG, PbInstance
from maxfolio.shared.rows import Rows

_LARGEST_FACTOR = 2**20  # common to all weights, beyond 64 bits; the checker has room for it


class Premises:
    """All provers begin from these. With no solution, the formula has no cost either."""

    def __init__(self, problem: PbInstance, solution: Values | None) -> None:
        """Raises Unsupported if the weights are too large for the engine."""
        self.problem, self.values = problem, solution
        self._lines = ["pseudo-Boolean proof version 3.0\n", f"f {len(problem.rows)} ;\n"]
        self.latest = len(problem.rows)
        """The number of the last constraint so far."""
        self.prefix = "_t"
        """Of the names of new variables."""
        while any(name.startswith(self.prefix) for name in problem.names):
            self.prefix += "t"
        self.value = 0
        """Of the objective, in the solution."""
        self.budget = 0
        """The number of the constraint that the terms cost less than in the solution."""
        terms, weights = self._take_solution(solution)
        clauses, self.clause_numbers, rows, self.row_numbers = self._take_constraints()
        literals = np.concatenate([clauses.literals, -terms])
        starts = np.append(clauses.starts, clauses.starts[-1] + 1 + np.arange(len(terms)))
        self.formula = Formula(problem.variables, literals, starts, weights, rows=rows)

    @property
    def head(self) -> bytes:
        return "".join(self._lines).encode()

    def end(self, contradiction: int) -> bytes:
        """The last lines, once this constraint shows that there is no cheaper model."""
        value = "INF" if self.values is None else self.value
        claim = f"BOUNDS {value} : {contradiction} {value}"
        if not self.problem.has_objective:
            claim = f"UNSAT : {contradiction}"
        return f"output NONE ;\nconclusion {claim} ;\nend pseudo-Boolean proof ;\n".encode()

    def name(self, literal: int) -> str:
        variable, names = abs(literal), self.problem.names
        name = names[variable] if variable < len(names) else f"{self.prefix}{variable}"
        return name if literal > 0 else f"~{name}"

    def _write(self, rule: str) -> int:
        self._lines.append(f"{rule} ;\n")
        self.latest += 1
        return self.latest

    def _take_solution(self, values: Values | None) -> tuple[NDArray[np.int32], NDArray[np.uint64]]:
        """Show the solution, derive the budget, and return the terms and their weights."""
        if values is None:
            self.budget = self._write("rup >= 0 : ~")
            return np.empty(0, np.int32), np.empty(0, np.uint64)
        problem, factors = self.problem, Counter[int]()
        is_paid = holds(np.array(problem.terms, np.int32), values).tolist()
        self.value = problem.constant
        for literal, weight, paid in zip(problem.terms, problem.weights, is_paid, strict=True):
            factors[abs(literal)] += weight if literal > 0 else -weight
            self.value += weight * paid
        weights = {x if factor > 0 else -x: abs(factor) for x, factor in factors.items() if factor}
        unit, total = math.gcd(*weights.values()) or 1, sum(weights.values())
        if total > limits.MAX_TOTAL_WEIGHT * min(unit, _LARGEST_FACTOR):
            raise Unsupported(TOO_LONG)
        true = as_literals(values).tolist()
        shown = self._write(f"soli {' '.join(map(self.name, true))}")
        self.budget = self._write(f"pol {shown} {unit} d")
        scaled = [weight // unit for weight in weights.values()]
        return np.array(list(weights), np.int32), np.array(scaled, np.uint64)

    def _take_constraints(self) -> tuple[Rows, Offsets, Rows, Offsets]:
        """Sorts the constraints into clauses and rows, each with their numbers in the proof."""
        literals, coefficients, row_of, degrees = _merged(self.problem.rows)
        count = len(degrees)
        is_false = _totals(coefficients, row_of, count) < degrees
        is_needed = (degrees > 0) & ~is_false
        is_saturated = np.bincount(row_of, coefficients > degrees[row_of], count) == 0
        is_row = is_needed & (np.bincount(row_of, coefficients < degrees[row_of], count) > 0)
        is_clause = (is_needed & ~is_row) | is_false
        numbers = np.arange(1, count + 1)
        for at in np.flatnonzero(is_false).tolist():
            numbers[at] = self._write(f"rup >= 1 : {at + 1}")
        for at in np.flatnonzero(is_row & ~is_saturated).tolist():
            numbers[at] = self._write(f"pol {at + 1} s")
        for at in np.flatnonzero(is_needed & ~is_row & ((degrees > 1) | ~is_saturated)).tolist():
            numbers[at] = self._write(f"pol {at + 1} s {degrees[at]} d")
        coefficients = np.minimum(coefficients, degrees[row_of])
        stays = np.flatnonzero(is_needed[row_of])
        weighty = stays[is_row[row_of[stays]]]
        falling = coefficients[weighty].astype(np.int64)
        stays[is_row[row_of[stays]]] = weighty[np.lexsort((-falling, row_of[weighty]))]
        every = Rows(
            literals[stays],
            coefficients[stays].astype(np.int64),
            np.searchsorted(row_of[stays], np.arange(count + 1)),
            (degrees * is_needed).astype(np.int64),
        )
        return every.only(is_clause), numbers[is_clause], every.only(is_row), numbers[is_row]


def _merged(rows: Rows) -> tuple[NDArray[np.int32], NDArray[Any], Offsets, NDArray[Any]]:
    """With one positive coefficient for each variable: the terms, their rows, and the degrees."""
    row_of, count = np.repeat(np.arange(len(rows)), np.diff(rows.starts)), len(rows)
    is_small = np.abs(rows.coefficients).sum(dtype=np.float64) < 2**60
    coefficients = rows.coefficients.astype(np.int64 if is_small else object)
    is_negated = rows.literals < 0
    keys, places = np.unique(row_of << 32 | np.abs(rows.literals), return_inverse=True)
    factors = _totals(np.where(is_negated, -coefficients, coefficients), places, len(keys))
    keys, factors = keys[factors != 0], factors[factors != 0]
    degrees = rows.bounds - _totals(coefficients * is_negated, row_of, count)
    degrees -= _totals(np.minimum(factors, 0), keys >> 32, count)
    literals = keys.astype(np.int32) * np.where(factors > 0, 1, -1).astype(np.int32)
    return literals, np.abs(factors), keys >> 32, degrees


def _totals(numbers: NDArray[Any], groups: Offsets, count: int) -> NDArray[Any]:
    """Exact sums, which `bincount` does not give."""
    totals = np.zeros(count, numbers.dtype)
    np.add.at(totals, groups, numbers)
    return totals
