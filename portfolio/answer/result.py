"""What a run found."""

from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass, field
from enum import StrEnum
from fractions import Fraction
from functools import cached_property
from numbers import Number
from typing import Any, NamedTuple, Protocol

import numpy as np

from maxfolio.portfolio.answer.certificate import Certificate
from maxfolio.portfolio.modelling.evaluation import Evaluator
from maxfolio.portfolio.modelling.expressions import Logic, Sum
from maxfolio.portfolio.modelling.summary import MOST_LISTED, Summarised, Summary, listing
from maxfolio.shared.arrays import Literals, Mask, Offsets, Values, as_literals
from maxfolio.shared.costs import Cost, as_cost, cost_text
from maxfolio.shared.instances.instance import Instance


class Status(StrEnum):
    """How a search has ended. A status equals its name, so `result.status == "OPTIMUM"` works."""

    OPTIMUM = "OPTIMUM"
    """The solution is proved to be a cheapest one."""
    SATISFIABLE = "SATISFIABLE"
    """There is a solution, and there may be a cheaper one."""
    UNSATISFIABLE = "UNSATISFIABLE"
    """The rules are proved to conflict, so there is no solution."""
    UNKNOWN = "UNKNOWN"
    """The run ended with neither a solution nor a proof that there is none."""


_MEANINGS = {
    Status.OPTIMUM: "no solution is cheaper",
    Status.SATISFIABLE: "there is no proof that this solution is the cheapest",
    Status.UNSATISFIABLE: "the rules conflict; maxfolio.explain says which",
    Status.UNKNOWN: "no solution was found, but there may be one",
}


@dataclass(frozen=True)
class WorkerStatistics:
    """What one worker did in a run."""

    seconds: float = 0.0
    """The CPU time that it used."""
    models: int = 0
    """How often it found a new best solution."""
    improvement: Cost = 0
    """By how much it lowered the cost in all, not counting a first solution."""
    bounds: int = 0
    """How often it raised the lower bound."""
    adoptions: int = 0
    """How often it went on from another worker's solution."""
    failures: int = 0
    """How often it crashed, hung or gave a wrong answer."""


@dataclass(frozen=True)
class Clause:
    """A clause or a sum of a file or of a PySAT formula, as a result or a conflict reports it."""

    literals: list[int]
    """The numbers of its variables, which are negative where a variable is negated."""
    weight: Cost | None
    """What breaking it costs, or None if it is hard."""
    line: int | None
    """Its line in the file, if it has one."""
    name: str
    """A name such as "line 7", or "soft[2]" in a PySAT formula."""
    coefficients: list[int] | None = None
    """For a sum, the coefficient of each literal. For a clause it is None."""
    at_least: int | None = None
    """For a sum, what the coefficients of its true literals must add up to."""


class Penalty(NamedTuple):
    """What a solution pays for one broken preference."""

    preference: Any
    """The `Preference` that `prefer` returned, or for a file a `Clause`."""
    cost: Cost
    """What it costs, within its own priority."""
    missed_by: Cost
    """For a comparison, how far the sum is from its bound. For any other constraint it is 1."""


class RowGroups(NamedTuple):
    """The groups of a conflict, with a group of its own for each row of an array rule."""

    groups: Offsets
    rows: Mapping[int, tuple[Any, Any]]
    """The rule and the index for each of the new groups."""


class Origin(Protocol):
    """Leads from an instance back to what the user wrote."""

    @property
    def identity(self) -> str | None:
        """Of the Problem, if it is one."""

    def groups(self, instance: Instance, among: Iterable[Any] | None = None) -> Offsets:
        """For each constraint the number of its rule, or -1 if it is not to be blamed."""

    def parts(self, instance: Instance, constraints: list[int]) -> list[Any]:
        """The preferences or rules that these constraints come from."""

    def row_groups(self, groups: Offsets, clauses: int, blamed: set[int]) -> RowGroups:
        """Splits the blamed groups that are array rules. So many constraints are `clauses`."""

    def penalties(self, instance: Instance, broken: Offsets, evaluator: Evaluator) -> list[Penalty]:
        """One for each of the `parts` of these broken constraints."""

    def by_name(self, instance: Instance) -> Mapping[str, Any]:
        """All of the user's variables."""

    def costs(self, instance: Instance, is_broken: Mask) -> dict[int, Cost]:
        """By priority, the highest first."""

    def variables(self, instance: Instance, spare: int) -> Iterable[Any]:
        """The user's own. Of those that nothing names, `spare` ones are enough."""

    def named(self, key: Any) -> Any:
        """The variable of this name, or else the key itself."""

    def literal(self, key: Any) -> int: ...

    def audit(self, instance: Instance, values: Values, cost: Cost) -> None:
        """Evaluates a model on what the user wrote, and raises InternalError if that disagrees."""

    def without_helpers(self, literals: Literals) -> Literals:
        """Helper variables differ from solve to solve, and their values follow from the others'."""

    def all_values(self, instance: Instance, values: Values) -> Values:
        """For every variable of the input, or of the WCNF that `Problem.write` gives."""


@dataclass(frozen=True, eq=False, repr=False)
class Result(Summarised):
    """What a search has found: a status and, if there is one, a solution with its cost.

    `result[x]` is the value of a variable, a sum or a constraint in the solution. It also takes a
    variable's name, or a list, dict, NumPy array or pandas object of these. A result is true if it
    has a solution. `print(result)` shows a summary.
    """

    status: Status
    """Whether there is a solution, and whether anything is proved."""
    cost: Cost | None = None
    """The exact cost of the solution, or None if there is no solution."""
    lower_bound: Cost | None = 0
    """No solution costs less. It is None if there is none at all, or if no bound is known."""
    seconds: float = 0.0
    """How long the call took, on the wall clock."""
    workers: Mapping[str, WorkerStatistics] = field(default_factory=dict)
    """What each worker did, by its name."""
    interrupted: bool = False
    """Whether Ctrl-C, a signal or a callback ended the run."""
    _instance: Instance | None = None
    _bits: bytes | None = None
    _origin: Origin | None = None
    certificate: Certificate | None = None
    """What became of the certificate, or None if you asked for none."""

    @property
    def gap(self) -> float | None:
        """How far the cost may be above the optimum: (cost - lower_bound) / |cost|, at most 1."""
        if self.cost is None or self.lower_bound is None:
            return None
        return gap_of(self.cost, self.lower_bound)

    @cached_property
    def costs(self) -> dict[int, Cost] | None:
        """The cost within each priority, the highest first, or None without a solution."""
        if self._bits is None or self._instance is None or self._origin is None:
            return None
        return self._origin.costs(self._instance, self._instance.check(self._values)[1])

    @cached_property
    def model(self) -> list[int] | None:
        """The solution as in PySAT: each variable's number, which is negative if it is false."""
        return None if self._bits is None else as_literals(self._all_values()).tolist()

    @cached_property
    def broken(self) -> list[Any]:
        """The preferences that the solution breaks. For a file or a formula they are `Clause`s."""
        if self._bits is None or self._instance is None or self._origin is None:
            return []
        clauses = np.flatnonzero(self._instance.check(self._values)[1])
        return self._origin.parts(self._instance, clauses.tolist())

    @cached_property
    def penalties(self) -> list[Penalty]:
        """For each member of `broken`, what it costs and by how much it is missed."""
        if self._bits is None or self._instance is None or self._origin is None:
            return []
        broken = np.flatnonzero(self._instance.check(self._values)[1])
        return self._origin.penalties(self._instance, broken, Evaluator(self._is_true))

    @cached_property
    def values(self) -> dict[str, Any]:
        """The value of each of your variables, by name. It is empty if there is no solution."""
        if self._bits is None or self._instance is None or self._origin is None:
            return {}
        evaluator, variables = Evaluator(self._is_true), self._origin.by_name(self._instance)
        return {name: self._value(own, evaluator) for name, own in variables.items()}

    def __getitem__(self, key: Any) -> Any:
        """Give the value that a variable, a sum or a constraint has in the solution.

        Raises:
            LookupError: There is no solution.
            KeyError: The problem had no such variable when it was solved.
        """
        if self._bits is None or self._instance is None or self._origin is None:
            raise LookupError(f"there is no solution: the status is {self.status}")
        return self._value(key, Evaluator(self._is_true))

    def __bool__(self) -> bool:
        """Whether there is a solution."""
        return self.cost is not None

    __iter__ = None  # or `in` and `for` would probe __getitem__ with 0, 1, 2, ...

    def __repr__(self) -> str:
        cost, bound = (c if c is None else cost_text(c) for c in (self.cost, self.lower_bound))
        return f"Result({self.status}, cost={cost}, lower_bound={bound}, {self.seconds:.2f} s)"

    def _summary(self) -> Summary:
        summary = [("status", f"{self.status} ({_MEANINGS[self.status]})")]
        if self.cost is not None:
            summary.append(("cost", cost_text(self.cost)))
        if self.gap and self.lower_bound is not None:
            summary.append(("lower bound", f"{cost_text(self.lower_bound)} (gap {self.gap:.1%})"))
        if self.costs and len(self.costs) > 1:
            levels = [
                f"{cost_text(cost)} at priority {level}" for level, cost in self.costs.items()
            ]
            summary += listing("costs", levels, len(levels))
        dearest = sorted(self.penalties, key=_importance, reverse=True)[:MOST_LISTED]
        summary += listing("broken", list(map(_described, dearest)), len(self.penalties))
        if self.certificate is not None:
            summary.append(("certificate", str(self.certificate)))
        return [*summary, ("seconds", f"{self.seconds:.2f}{' (interrupted)' * self.interrupted}")]

    def _audit(self) -> None:
        """The last check of a final answer. Raises InternalError if it fails."""
        if self.cost is not None and self._instance and self._origin:
            self._origin.audit(self._instance, self._values, self.cost)

    def _value(self, key: Any, evaluator: Evaluator) -> Any:
        assert self._origin is not None
        if isinstance(key := self._origin.named(key), Sum):
            return as_cost(evaluator.value(key))
        if isinstance(key, Logic):
            return evaluator.value(key)
        if isinstance(key, dict):
            return dict(zip(key, self._each(key.values(), evaluator), strict=True))
        if isinstance(key, list | tuple):
            return self._each(key, evaluator)
        if hasattr(key, "__array__") and (array := np.asarray(key)).dtype == object:
            # The other columns of a frame are data, even where their text is a variable's name.
            is_frame = hasattr(key, "columns")
            values = [
                self._value(x, evaluator)
                if isinstance(x, Sum | Logic) or not (is_frame or isinstance(x, Number))
                else x
                for x in array.flat
            ]
            return _shaped_like(key, values)
        return evaluator.value(key)

    def _each(self, keys: Collection[Any], evaluator: Evaluator) -> list[Any]:
        """Numbers alone stand for variables, but beside anything else for themselves."""
        are_variables = all(isinstance(key, Number) for key in keys)
        return [
            key if isinstance(key, Number) and not are_variables else self._value(key, evaluator)
            for key in keys
        ]

    def _is_true(self, key: Any) -> bool:
        assert self._instance is not None and self._origin is not None
        literal, numbers = self._origin.literal(key), self._instance.numbers
        if not 0 < abs(literal) <= self._instance.highest_own:
            raise KeyError(f"{key!r} is not a literal of the problem that was solved")
        at = min(int(numbers.searchsorted(np.int32(abs(literal)))), len(numbers) - 1)
        return bool(numbers[at] == abs(literal) and self._values[at]) == (literal > 0)

    @cached_property
    def _values(self) -> Values:
        assert self._bits is not None and self._instance is not None
        return self._instance.unpack(self._bits)

    def _all_values(self) -> Values:
        assert self._instance is not None and self._origin is not None
        return self._origin.all_values(self._instance, self._values)


def gap_of(cost: Cost, lower_bound: Cost) -> float:
    distance = Fraction(cost) - Fraction(lower_bound)
    return float(distance / max(abs(Fraction(cost)), distance)) if distance else 0.0


def _importance(penalty: Penalty) -> tuple[int, Cost]:
    return getattr(penalty.preference, "priority", 0), penalty.cost


def _described(penalty: Penalty) -> str:
    missed = "" if penalty.missed_by == 1 else f", missed by {cost_text(penalty.missed_by)}"
    return f"{penalty.preference.name} (cost {cost_text(penalty.cost)}{missed})"


def _shaped_like(key: Any, values: list[Any]) -> Any:
    """An array, or a pandas series or frame with the same labels."""
    if hasattr(key, "columns"):  # each column finds a type of its own
        table = np.fromiter(values, object, len(values)).reshape(np.shape(key)).tolist()
        return type(key)(table, index=key.index, columns=key.columns)
    array = np.array(values)
    if array.dtype.kind == "f" and any(type(x) is int and abs(x) > 2**53 for x in values):
        array = np.array(values, object)  # as floats they would lose digits
    array = array.reshape(np.shape(key))
    return type(key)(array, index=key.index, name=key.name) if hasattr(key, "iloc") else array
