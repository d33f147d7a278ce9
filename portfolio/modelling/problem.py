"""A problem written in Python: named variables, hard rules and weighted preferences."""

import json
import os
import uuid
import warnings
from array import array
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import chain
from pathlib import Path
from typing import Any

import numpy as np

from maxfolio.portfolio.modelling.constraints import Constraint
from maxfolio.portfolio.modelling.encoder import Encoder
from maxfolio.portfolio.modelling.literals import (
    Literal,
    LiteralLike,
    WeightLike,
    exact_weight,
    signed_number,
)
from maxfolio.portfolio.modelling.plain import instance_of
from maxfolio.shared.arrays import HARD, Offsets
from maxfolio.shared.errors import InputWarning
from maxfolio.shared.instance import Cost, Instance
from maxfolio.shared.reading.wcnf import read_wcnf
from maxfolio.shared.writing import replace_file, wcnf_blocks
from maxfolio.workers.engines.clause_list import ClauseList

_DEFINITION = -1  # the owner of a clause that only defines helper variables


@dataclass(eq=False)
class Rule:
    """What `Problem.require` returns, and what `explain` names."""

    name: str


class Preference:
    """What `Problem.prefer` returns, and what `Result.broken` lists."""

    def __init__(self, name: str, weight: WeightLike) -> None:
        self.name = name
        self._weight = exact_weight(weight)

    @property
    def weight(self) -> Cost:
        """What breaking it costs. It may be changed between solves."""
        return self._weight

    @weight.setter
    def weight(self, weight: WeightLike) -> None:
        self._weight = exact_weight(weight)

    def __repr__(self) -> str:
        return f"Preference(name={self.name!r}, weight={self.weight})"


class Problem:
    """A call that raises leaves the problem as it was."""

    def __init__(self) -> None:
        self._identity = uuid.uuid4().hex  # survives pickling, so that literals stay its own
        self._variables: dict[str, Literal] = {}
        self._highest = 0
        self._parts: list[Rule | Preference] = []
        self._clauses = array("i")  # each ended by 0
        self._owners = array("q")  # for each clause, its place in `_parts`

    @classmethod
    def read(cls, path: str | os.PathLike[str]) -> "Problem":
        """A WCNF or CNF file. Its variables are named "x1", "x2", ... and its clauses "line 7"."""
        instance, messages, _ = read_wcnf(path)
        for message in messages:
            warnings.warn(message, InputWarning, stacklevel=2)
        assert instance.lines is not None
        problem = cls()
        for _ in range(instance.declared):
            problem.variable()
        for at, (weight, line) in enumerate(
            zip(instance.weights.tolist(), instance.lines, strict=True)
        ):
            if weight == HARD:
                problem.require(instance.clause(at), name=f"line {line}")
            else:
                problem.prefer(instance.clause(at), instance.in_units(weight), name=f"line {line}")
        return problem

    def write(self, path: str | os.PathLike[str]) -> None:
        """Save as WCNF, compressed if the name ends in .gz, .xz or .bz2. Names become comments."""
        names = (f"c {x.number} {json.dumps(x.name)}\n".encode() for x in self._variables.values())
        replace_file(Path(path), chain(names, wcnf_blocks(self._snapshot(())[0])))

    @property
    def variables(self) -> dict[str, Literal]:
        """By name, without the helper variables of encodings."""
        return dict(self._variables)

    @property
    def rules(self) -> list[Rule]:
        return [part for part in self._parts if isinstance(part, Rule)]

    @property
    def preferences(self) -> list[Preference]:
        return [part for part in self._parts if isinstance(part, Preference)]

    def variable(self, name: str | None = None) -> Literal:
        """A new true-or-false variable."""
        if name is None:
            name = f"x{self._highest + 1}"
            while name in self._variables:
                name += "'"
        elif _text(name) in self._variables:
            raise ValueError(f"there is a variable named {name!r} already")
        self._highest += 1
        self._variables[name] = Literal(self._highest, name, self._identity)
        return self._variables[name]

    def require(self, constraint: Constraint, *, name: str | None = None) -> Rule:
        """Add a hard rule."""
        rule, sink = Rule(self._named("rule", name)), ClauseList(self._highest)
        self._add(rule, Encoder(sink, self._number).clauses(constraint), sink)
        return rule

    def prefer(
        self, constraint: Constraint, weight: WeightLike = 1, *, name: str | None = None
    ) -> Preference:
        """Add a wish that costs `weight` if it is broken."""
        wish, sink = Preference(self._named("preference", name), weight), ClauseList(self._highest)
        self._add(wish, [Encoder(sink, self._number).soft_clause(constraint)], sink)
        return wish

    def __repr__(self) -> str:
        counts = len(self._variables), len(self.rules), len(self.preferences)
        return "Problem({} variables, {} rules, {} preferences)".format(*counts)

    def _named(self, kind: str, name: str | None) -> str:
        return f"{kind} {len(self._parts) + 1}" if name is None else _text(name)

    def _number(self, literal: LiteralLike) -> int:
        if not isinstance(literal, Literal):
            return signed_number(literal, self._highest)
        own = self._variables.get(literal.name)
        if literal._owner != self._identity or own is None or own.number != abs(literal.number):
            raise ValueError(f"{literal} is a variable of another problem")
        return literal.number

    def _add(self, part: Rule | Preference, clauses: list[list[int]], sink: ClauseList) -> None:
        if sink.variables > self._highest:
            definitions, self._highest = sink.clauses(), sink.variables
            self._clauses.frombytes(definitions.tobytes())
            self._owners.extend([_DEFINITION] * int((definitions == 0).sum()))
        self._clauses.extend(word for clause in clauses for word in (*clause, 0))
        self._owners.extend([len(self._parts)] * len(clauses))
        self._parts.append(part)

    def _snapshot(self, assumed: Iterable[LiteralLike]) -> tuple[Instance, "_Parts"]:
        """The problem as it is now, with a unit clause for each assumed literal."""
        units = [(self._number(literal), literal) for literal in assumed]
        parts = [*self._parts, *(Rule(f"assumption {literal}") for _, literal in units)]
        owners = np.array(self._owners + array("q", range(len(self._parts), len(parts))), np.int64)
        clauses = self._clauses + array("i", (word for unit, _ in units for word in (unit, 0)))
        weights = {at: part.weight for at, part in enumerate(parts) if isinstance(part, Preference)}
        softs = np.flatnonzero(np.isin(owners, list(weights)))
        instance = instance_of("<problem>", self._highest, clauses, softs, list(weights.values()))
        return instance, _Parts(self, parts, owners)


@dataclass(frozen=True)
class _Parts:
    """Leads from the clauses of a snapshot back to rules and preferences."""

    problem: Problem
    listed: Sequence[Rule | Preference]
    owners: Offsets

    @property
    def identity(self) -> str:
        return self.problem._identity

    def groups(self, instance: Instance) -> Offsets:
        return self.owners

    def parts(self, instance: Instance, clauses: list[int]) -> list[Any]:
        return [self.listed[at] for at in np.unique(self.owners[clauses]) if at != _DEFINITION]

    def literal(self, key: Any) -> int:
        return self.problem._number(self.problem._variables[key] if isinstance(key, str) else key)


def _text(name: object) -> str:
    if not isinstance(name, str):
        raise TypeError(f"a name must be a string, not {name!r}")
    return name
