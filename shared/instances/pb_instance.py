"""A problem as a certificate speaks of it: numbered constraints, and a linear objective.

The numbers and names are those that the VeriPB format gives to a WCNF or a linear OPB file. Any
other problem is translated first, and a certificate then shows nothing about that translation.
"""

import math
import re
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

import numpy as np

from maxfolio.shared import limits
from maxfolio.shared.arrays import HARD, Literals, Offsets, Values, Weights
from maxfolio.shared.costs import Cost, as_cost
from maxfolio.shared.errors import Unsupported
from maxfolio.shared.instances.instance import Instance
from maxfolio.shared.rows import Rows

TOO_LONG = "the problem's numbers do not fit in 64 bits"
_NAME = re.compile(r"[A-Za-z_][A-Za-z0-9\[\]{}_^-]+")


@dataclass(frozen=True, eq=False)
class PbInstance:
    """Minimises the constant plus the weights of the true terms."""

    names: list[str]
    """Of the variables, from entry 1 on: first the source's, then one for each relaxed row."""
    rows: Rows
    """As their author wrote them, so a row may have any signs and name a variable twice."""
    relaxed: Offsets
    """The rows that are soft clauses. Each has one more literal, which is a term."""
    terms: list[int]
    weights: list[int]
    constant: int
    has_objective: bool
    is_translated: bool
    unit: Fraction
    offset: Fraction
    """The author's cost is the objective's value plus the offset, times the unit."""

    @classmethod
    def of(cls, instance: Instance, is_a_file: bool) -> "PbInstance":
        """`is_a_file` says that a file holds just this. Raises Unsupported for too long numbers."""
        written: Any = instance.original
        if is_a_file and _is_plain_wcnf(instance):
            return cls._of_a_file(instance, Fraction(1), Fraction(0))
        if is_a_file and _is_linear_opb(instance):
            return cls._of_a_file(instance, Fraction(written.scale), Fraction(written.offset))
        formula = instance.normalised()
        if instance.wide or _has_long_row(formula.rows):
            raise Unsupported(TOO_LONG)
        weights = np.concatenate([np.full(formula.hards, HARD, np.uint64), formula.weights])
        rows, relaxed, terms, softs = _relaxed(
            formula.literals, formula.starts, weights, formula.variables
        )
        divisor = math.lcm(instance.scale, instance.shift.denominator)
        factor = divisor // instance.scale
        return cls(
            [f"x{number}" for number in instance.numbers_of(formula).tolist()]
            + _relaxers(softs, relaxed),
            rows.joined(formula.rows),
            relaxed,
            terms,
            [factor * weight for weight in weights[softs].tolist()],
            factor * formula.offset + int(instance.shift * divisor),
            instance.has_objective,
            True,
            Fraction(1, divisor),
            Fraction(0),
        )

    @classmethod
    def _of_a_file(cls, instance: Instance, unit: Fraction, offset: Fraction) -> "PbInstance":
        """An OPB file's objective is the instance's soft clauses, which are all units."""
        rows, relaxed, terms, softs = _relaxed(
            instance.literals, instance.starts, instance.weights, instance.variables
        )
        weights, per_point = instance.exact_weights[softs].tolist(), unit * instance.scale
        return cls(
            list(map(instance.name_of, instance.numbers.tolist())) + _relaxers(softs, relaxed),
            rows.joined(instance.sums.rows),
            relaxed,
            terms,
            weights if per_point == 1 else [int(weight / per_point) for weight in weights],
            int(instance.shift / unit - offset),
            instance.has_objective,
            False,
            unit,
            offset,
        )

    @property
    def variables(self) -> int:
        return len(self.names) - 1

    def completed(self, values: Values) -> Values:
        """A model of the source, with a value for each soft clause that says whether it holds."""
        own = values[: len(self.names) - len(self.relaxed)]
        whole = np.concatenate([own, np.ones(len(self.relaxed), np.uint8)])
        whole[len(own) :] = self.rows.slacks(whole)[self.relaxed] >= 0
        return whole

    def cost_of(self, value: int) -> Cost:
        """A value of the objective, as the author counts it."""
        return as_cost((value + self.offset) * self.unit)


def _is_plain_wcnf(instance: Instance) -> bool:
    is_whole = instance.scale == 1 and not instance.shift
    return is_whole and instance.original is None and not instance.sums


def _is_linear_opb(instance: Instance) -> bool:
    written = instance.original
    is_linear = getattr(written, "is_linear", False) and not getattr(written, "is_respelt", True)
    return is_linear and all(map(_NAME.fullmatch, instance.names))


def _has_long_row(rows: Rows) -> bool:
    """A guard can make a row so long that, read back from an OPB file, it would be translated."""
    totals = np.diff(
        np.append(np.uint64(0), np.cumsum(rows.coefficients, dtype=np.uint64))[rows.starts]
    )
    return bool((totals > limits.MAX_WEIGHT).any())


def _relaxed(
    literals: Literals, starts: Offsets, weights: Weights, variables: int
) -> tuple[Rows, Offsets, list[int], Offsets]:
    """The rows of some clauses, which of them are soft, the terms, and the clause of each term.

    A soft unit clause is just a term. Any other gets a new variable, and those terms come first.
    """
    clause_of = np.repeat(np.arange(len(weights)), np.diff(starts))
    kept = np.sort(np.unique((clause_of << 32) + literals, return_index=True)[1])
    literals, starts = literals[kept], np.searchsorted(kept, starts)
    sizes, is_soft = np.diff(starts), weights != HARD
    is_row = ~is_soft | (sizes != 1)
    long, units = np.flatnonzero(is_soft & is_row), np.flatnonzero(~is_row)
    relaxers = -np.arange(variables + 1, variables + 1 + len(long), dtype=np.int32)
    longer = np.insert(literals, starts[long + 1], relaxers)
    sizes[long] += 1
    rows = Rows.of_clauses(longer, np.append(0, np.cumsum(sizes))).only(is_row)
    terms = np.concatenate([relaxers, -literals[starts[units]]]).tolist()
    return rows, np.flatnonzero(is_soft[is_row]), terms, np.concatenate([long, units])


def _relaxers(softs: Offsets, relaxed: Offsets) -> list[str]:
    """Each is named after the place of its clause among all clauses."""
    return [f"_b{clause + 1}" for clause in softs[: len(relaxed)].tolist()]
