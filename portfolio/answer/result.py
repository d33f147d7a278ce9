"""What a run found."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from enum import StrEnum
from fractions import Fraction
from functools import cached_property
from typing import Any, Protocol

import numpy as np

from maxfolio.shared.arrays import Offsets, Values, as_literals
from maxfolio.shared.instance import Cost, Instance, cost_text
from maxfolio.shared.messages import unpack_values


class Status(StrEnum):
    OPTIMUM = "OPTIMUM"
    """The model is proven to be a cheapest one."""
    SATISFIABLE = "SATISFIABLE"
    """There is a model, and there may be a cheaper one."""
    UNSATISFIABLE = "UNSATISFIABLE"
    """The hard clauses are proven to conflict."""
    UNKNOWN = "UNKNOWN"
    """The run ended with neither a model nor a proof that there is none."""


@dataclass(frozen=True)
class WorkerStatistics:
    seconds: float = 0.0
    """CPU time."""
    models: int = 0
    """How often it improved on the best model."""
    improvement: Cost = 0
    """By how much in all, not counting a first model."""
    bounds: int = 0
    """How often it raised the lower bound."""
    adoptions: int = 0
    """How often it went on from another's model."""
    failures: int = 0


@dataclass(frozen=True)
class Clause:
    """A clause of a file or of a PySAT formula."""

    literals: list[int]
    weight: Cost | None
    """None if it is hard."""
    line: int | None
    """Its line in the file."""
    name: str
    """Such as "line 7", or "soft[2]" in a PySAT formula."""


class Origin(Protocol):
    """Leads from an instance back to what the user wrote."""

    @property
    def identity(self) -> str | None:
        """Of the Problem, if it is one."""

    def groups(self, instance: Instance) -> Offsets:
        """For each clause the number of its rule, or -1 if it only defines helper variables."""

    def parts(self, instance: Instance, clauses: list[int]) -> list[Any]:
        """The preferences or rules that these clauses come from."""

    def literal(self, key: Any) -> int: ...


@dataclass(frozen=True, eq=False, repr=False)
class Result:
    """`result[x]` says whether a variable or literal is true in the model."""

    status: Status
    cost: Cost | None = None
    """The exact weight of all that the model breaks, or None if there is no model."""
    lower_bound: Cost | None = 0
    """No model costs less. None if there is none at all."""
    seconds: float = 0.0
    workers: Mapping[str, WorkerStatistics] = field(default_factory=dict)
    interrupted: bool = False
    """Whether Ctrl-C, a signal or a callback ended the run."""
    _instance: Instance | None = None
    _bits: bytes | None = None
    _origin: Origin | None = None

    @property
    def gap(self) -> float | None:
        """(cost - lower_bound) / cost, from 0 to 1."""
        if self.cost is None or self.lower_bound is None:
            return None
        return float(1 - Fraction(self.lower_bound) / Fraction(self.cost)) if self.cost else 0.0

    @cached_property
    def model(self) -> list[int] | None:
        """The true literal of each variable from 1 on, as in PySAT."""
        return None if self._bits is None else as_literals(self._all_values()).tolist()

    @cached_property
    def broken(self) -> list[Any]:
        """What the model pays for: a Problem's preferences, or else `Clause`s."""
        if self._bits is None or self._instance is None or self._origin is None:
            return []
        clauses = np.flatnonzero(self._instance.check(self._values)[1])
        return self._origin.parts(self._instance, clauses.tolist())

    def __getitem__(self, key: Any) -> bool:
        if self._bits is None or self._instance is None or self._origin is None:
            raise LookupError(f"there is no model: the status is {self.status}")
        literal, numbers = self._origin.literal(key), self._instance.numbers
        if not 0 < abs(literal) <= self._instance.declared:
            raise KeyError(f"{key!r} is not a literal of the problem that was solved")
        at = min(int(numbers.searchsorted(np.int32(abs(literal)))), len(numbers) - 1)
        return bool(numbers[at] == abs(literal) and self._values[at]) == (literal > 0)

    __iter__ = None  # or `in` and `for` would probe __getitem__ with 0, 1, 2, ...

    def __repr__(self) -> str:
        cost, bound = (c if c is None else cost_text(c) for c in (self.cost, self.lower_bound))
        return f"Result({self.status}, cost={cost}, lower_bound={bound}, {self.seconds:.2f} s)"

    @cached_property
    def _values(self) -> Values:
        assert self._bits is not None and self._instance is not None
        return unpack_values(self._bits, self._instance.variables)

    def _all_values(self) -> Values:
        assert self._instance is not None
        return self._instance.expanded(self._values)
