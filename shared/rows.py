"""Linear rows: the coefficients of a row's true literals must add up to its bound or more."""

from array import array
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from maxfolio.shared import limits, terms
from maxfolio.shared.arrays import (
    HARD,
    TRUE,
    Coefficients,
    Literals,
    Mask,
    Offsets,
    Values,
    Weights,
    holds,
)


class Row(NamedTuple):
    """One row in Python's own integers, which need hold only if its guard is true."""

    literals: list[int]
    coefficients: list[int]
    at_least: int
    guard: int = TRUE

    @property
    def fits(self) -> bool:
        """Whether it can be one of the `Sums`."""
        return sum(map(abs, self.coefficients)) <= limits.MAX_WEIGHT

    def negated(self) -> "Row":
        return Row(self.literals, [-a for a in self.coefficients], 1 - self.at_least)

    def merged(self) -> "Row":
        """The same row with one term for each variable, and no negated literal."""
        factors: dict[int, int] = {}
        at_least = self.at_least
        for x, factor in zip(self.literals, self.coefficients, strict=True):
            factors[abs(x)] = factors.get(abs(x), 0) + (factor if x > 0 else -factor)
            at_least -= factor * (x < 0)
        return Row(list(factors), list(factors.values()), at_least, self.guard)


@dataclass(frozen=True, eq=False)
class Rows:
    literals: Literals
    coefficients: Coefficients
    starts: Offsets
    bounds: Coefficients

    @classmethod
    def of_clauses(cls, literals: Literals, starts: Offsets) -> "Rows":
        ones = np.ones(max(len(literals), len(starts)), np.int64)
        return cls(literals, ones[: len(literals)], starts, ones[: len(starts) - 1])

    @classmethod
    def of_one(cls, literals: NDArray[Any], coefficients: Coefficients, bound: int) -> "Rows":
        ends, bounds = np.array([0, len(literals)]), np.array([bound], np.int64)
        return cls(literals.astype(np.int32), coefficients, ends, bounds)

    def __len__(self) -> int:
        return len(self.bounds)

    @property
    def arrays(self) -> tuple[Literals, Coefficients, Offsets, Coefficients]:
        return self.literals, self.coefficients, self.starts, self.bounds

    def row(self, index: int) -> tuple[Literals, Coefficients, int]:
        span = slice(self.starts[index], self.starts[index + 1])
        return self.literals[span], self.coefficients[span], int(self.bounds[index])

    def joined(self, other: "Rows") -> "Rows":
        return Rows(
            np.concatenate([self.literals, other.literals]),
            np.concatenate([self.coefficients, other.coefficients]),
            np.concatenate([self.starts, self.starts[-1] + other.starts[1:]]),
            np.concatenate([self.bounds, other.bounds]),
        )

    def only(self, is_kept: Mask) -> "Rows":
        sizes = np.diff(self.starts)
        stays, starts = np.repeat(is_kept, sizes), np.concatenate([[0], np.cumsum(sizes[is_kept])])
        return Rows(self.literals[stays], self.coefficients[stays], starts, self.bounds[is_kept])

    def slacks(self, values: Values) -> Coefficients:
        """By how much each of a formula's rows exceeds its bound."""
        slacks = -self.bounds
        terms.add_true_terms(self.literals, self.coefficients, self.starts, values, slacks)
        return slacks


@dataclass(frozen=True, eq=False)
class Sums:
    """Rows as their author gave them: of any signs, perhaps soft, perhaps under a guard.

    The magnitudes of a row's coefficients add up to no more than 2^63-1.
    """

    rows: Rows
    guards: Literals
    """A row need hold only if its guard is true. TRUE if it has none."""
    weights: Weights
    """HARD, or the scaled cost of breaking it. A soft row has no guard."""
    lines: Offsets
    """In a file; otherwise whatever number leads back to where it came from."""

    def __len__(self) -> int:
        return len(self.guards)

    def broken(self, values: Values) -> Mask:
        rows, totals = self.rows, np.zeros(len(self), np.int64)
        terms.add_true_terms(rows.literals, rows.coefficients, rows.starts, values, totals)
        is_broken = totals < rows.bounds
        guarded = np.flatnonzero(self.guards != TRUE)
        is_broken[guarded] &= holds(self.guards[guarded], values)
        return is_broken

    @property
    def named(self) -> Literals:
        return np.concatenate([self.rows.literals, self.guards[self.guards != TRUE]])

    def renamed(self, named: Literals) -> "Sums":
        """With other literals in the places of those in `named`."""
        rows, guards = self.rows, np.array(self.guards)
        guards[guards != TRUE] = named[len(rows.literals) :]
        renamed = Rows(named[: len(rows.literals)], *rows.arrays[1:])
        return Sums(renamed, guards, self.weights, self.lines)

    def joined(self, other: "Sums") -> "Sums":
        return Sums(
            self.rows.joined(other.rows),
            np.concatenate([self.guards, other.guards]),
            np.concatenate([self.weights, other.weights]),
            np.concatenate([self.lines, other.lines]),
        )

    def only(self, is_kept: Mask) -> "Sums":
        kept = self.rows.only(is_kept)
        return Sums(kept, self.guards[is_kept], self.weights[is_kept], self.lines[is_kept])


class SumList:
    """Collects sums one by one."""

    def __init__(self) -> None:
        self._literals, self._guards, self._weights = array("i"), array("i"), array("Q")
        self._coefficients, self._bounds, self._lines = array("q"), array("q"), array("q")
        self._starts = array("q", [0])

    def __len__(self) -> int:
        return len(self._bounds)

    @property
    def size(self) -> int:
        """About how many bytes it holds."""
        return 12 * len(self._literals) + 36 * len(self)

    def add(
        self,
        literals: Iterable[int],
        coefficients: list[int],
        at_least: int,
        guard: int = TRUE,
        weight: int = HARD,
        line: int = 0,
    ) -> None:
        """Raises ValueError, and adds nothing, if the coefficients are too large."""
        if (reach := sum(map(abs, coefficients))) > limits.MAX_WEIGHT:
            raise ValueError("the coefficients add up to more than 2^63-1")
        if at_least > reach:  # it never holds, and its bound may not fit
            literals, coefficients, at_least = [], [], 1
        self._literals.extend(literals)
        self._coefficients.extend(coefficients)
        self._starts.append(len(self._literals))
        self._bounds.append(max(at_least, -reach))
        self._guards.append(guard)
        self._weights.append(weight)
        self._lines.append(line)

    def keep(self, is_kept: Mask) -> None:
        kept = self.sums().only(is_kept)
        columns = self._literals, self._coefficients, self._starts, self._bounds
        arrays: tuple[NDArray[Any], ...] = *kept.rows.arrays, kept.guards, kept.weights, kept.lines
        for column, values in zip(
            (*columns, self._guards, self._weights, self._lines), arrays, strict=True
        ):
            column[:] = array(column.typecode, values.tobytes())

    def sums(self) -> Sums:
        rows = Rows(
            np.array(self._literals, np.int32),
            np.array(self._coefficients, np.int64),
            np.array(self._starts, np.int64),
            np.array(self._bounds, np.int64),
        )
        guards, weights = np.array(self._guards, np.int32), np.array(self._weights, np.uint64)
        return Sums(rows, guards, weights, np.array(self._lines, np.int64))


NO_SUMS = SumList().sums()
NO_ROWS = NO_SUMS.rows
