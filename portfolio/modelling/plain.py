"""Instances from clauses in memory, and the way back to clauses that have no names."""

from array import array
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from fractions import Fraction
from itertools import chain
from typing import Any, Protocol

import numpy as np

from maxfolio.portfolio.answer.result import Clause
from maxfolio.portfolio.modelling.literals import exact_weight, places, signed_number
from maxfolio.shared import limits
from maxfolio.shared.arrays import HARD, Offsets, unterminated
from maxfolio.shared.instance import Cost, Instance


class PysatWcnf(Protocol):
    nv: int
    hard: Any
    soft: Any
    wght: Any


@dataclass(frozen=True)
class Clauses:
    """The origin of a file or a PySAT formula. Clauses past `own` are assumptions."""

    own: int
    hards: int = 0
    """Of a PySAT formula, where they come first."""
    identity: None = None

    def groups(self, instance: Instance) -> Offsets:
        return np.arange(len(instance.weights))

    def parts(self, instance: Instance, clauses: list[int]) -> list[Any]:
        return [self._clause(instance, at) for at in clauses]

    def literal(self, key: Any) -> int:
        return signed_number(key)

    def _clause(self, instance: Instance, at: int) -> Clause:
        literals, weight = instance.clause(at), int(instance.weights[at])
        line = int(instance.lines[at]) if instance.lines is not None and at < self.own else None
        if at >= self.own:
            name = f"assumption {literals[0]}"
        elif line:
            name = f"line {line}"
        else:
            name = f"hard[{at}]" if at < self.hards else f"soft[{at - self.hards}]"
        return Clause(literals, None if weight == HARD else instance.in_units(weight), line, name)


def instance_of(
    name: str, declared: int, clauses: "array[int]", softs: Offsets, weights: Sequence[Cost]
) -> Instance:
    """Each clause is ended by 0. Those listed in `softs` have the weights; the rest are hard."""
    most = max(map(places, weights), default=0)
    scaled = [int(Fraction(weight) * 10**most) if most else int(weight) for weight in weights]
    if max(scaled, default=0) > limits.MAX_WEIGHT or sum(scaled) > limits.MAX_TOTAL_WEIGHT:
        hint = f" once scaled by 10^{most} to whole numbers; round them" if most else ""
        raise ValueError(f"the weights are too large: one above 2^63-1, or all above 2^64-2{hint}")
    literals, starts = unterminated(np.array(clauses, np.int32))
    every = np.full(len(starts) - 1, HARD, np.uint64)
    every[softs] = scaled
    return Instance.compacted(name, declared, literals, starts, every, None, most)


def from_pysat(formula: PysatWcnf) -> tuple[Instance, Clauses]:
    hards, softs = len(formula.hard), len(formula.soft)
    if len(formula.wght) != softs:
        raise ValueError(f"the formula has {softs} soft clauses but {len(formula.wght)} weights")
    if getattr(formula, "atms", None):
        raise ValueError("native cardinality constraints are not supported; use Problem.require")
    clauses = array("i")
    for clause in chain(formula.hard, formula.soft):
        clauses.extend([*map(signed_number, clause), 0])
    declared = signed_number(formula.nv) if formula.nv else 0
    weights = [exact_weight(weight) for weight in formula.wght]
    instance = instance_of("<formula>", declared, clauses, np.arange(hards, hards + softs), weights)
    return instance, Clauses(hards + softs, hards)


def assuming(instance: Instance, literals: Iterable[int]) -> Instance:
    """The instance with a hard unit clause for each literal."""
    if not (units := [signed_number(literal, instance.declared) for literal in literals]):
        return instance
    given = np.sign(instance.literals) * instance.numbers[np.abs(instance.literals)]
    return Instance.compacted(
        instance.name,
        instance.declared,
        np.concatenate([given, np.array(units, np.int32)]),
        np.concatenate([instance.starts, instance.starts[-1] + 1 + np.arange(len(units))]),
        np.concatenate([instance.weights, np.full(len(units), HARD, np.uint64)]),
        instance.lines,
        instance.places,
    )
