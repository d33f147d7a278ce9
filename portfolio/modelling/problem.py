"""A problem written in Python: named variables, hard rules and weighted preferences."""

import json
import os
import uuid
import warnings
from collections.abc import Iterable, Sequence
from fractions import Fraction
from itertools import chain, product
from pathlib import Path
from typing import Any, SupportsIndex

import numpy as np

from maxfolio.portfolio.modelling.constraints import Constraint, frozen
from maxfolio.portfolio.modelling.encoder import Encoder, Row
from maxfolio.portfolio.modelling.literals import (
    Literal,
    LiteralLike,
    WeightLike,
    signed_number,
    whole_number,
)
from maxfolio.portfolio.modelling.parts import Objective, Part, Preference, Rule
from maxfolio.portfolio.modelling.recipes import ONCE, Moment, Recipe, Recipes
from maxfolio.portfolio.modelling.snapshot import Snapshot
from maxfolio.portfolio.modelling.store import FIRST_HELPER, NOBODY, Store
from maxfolio.portfolio.modelling.sums import Arithmetic, Exact, Integer, Linear, Sum
from maxfolio.shared import limits
from maxfolio.shared.arrays import HARD, Literals, Values
from maxfolio.shared.errors import InputWarning
from maxfolio.shared.instance import Instance
from maxfolio.shared.reading.instances import read_instance
from maxfolio.shared.weights import rounding_warning
from maxfolio.shared.writing import replace_file, wcnf_blocks

_PLAIN_LITERALS = frozenset([Literal, int])


class Problem:
    """A call that raises leaves the problem as it was."""

    def __init__(self) -> None:
        self._identity = uuid.uuid4().hex  # survives pickling, so that literals stay its own
        self._variables: dict[str, Literal] = {}
        self._integers: dict[str, Integer] = {}
        self._highest = 0
        self._highest_helper = FIRST_HELPER - 1
        self._parts: dict[int, Part] = {}  # by their places, which are never used twice
        self._objectives: dict[int, Objective] = {}
        self._places = 0
        self._store, self._recipes = Store(), Recipes()

    @classmethod
    def read(cls, path: str | os.PathLike[str]) -> "Problem":
        """A file. Its variables are named "x1", "x2", ... and its constraints "line 7"."""
        instance, messages, _ = read_instance(path)
        if instance.ceiling is not None:
            raise ValueError("a Problem cannot hold the top of a WBO file; solve the file itself")
        for message in messages:
            warnings.warn(message, InputWarning, stacklevel=2)
        assert instance.lines is not None
        problem = cls()
        for _ in range(instance.declared):
            problem.variable()
        weights = np.concatenate([instance.weights, instance.sums.weights]).tolist()
        for at, line in enumerate(chain(instance.lines, instance.sums.lines)):
            if at < len(instance.lines):
                constraint: Constraint = instance.clause(at)
            else:
                literals, coefficients, bound = instance.sum(at)
                constraint = Linear(tuple(zip(literals, coefficients, strict=True)), bound, None)
            if weights[at] == HARD:
                problem.require(constraint, name=f"line {line}")
            else:
                problem.prefer(constraint, instance.in_units(weights[at]), name=f"line {line}")
        if instance.shift:
            problem.minimize(Sum([], instance.shift), name="the objective's constant")
        return problem

    def write(self, path: str | os.PathLike[str]) -> None:
        """Save as WCNF, compressed if the name ends in .gz, .xz or .bz2. Names become comments."""
        names = (f"c {x.number} {json.dumps(x.name)}\n".encode() for x in self._variables.values())
        self._highest = self._recipes.number_helpers(self._number, self._highest)
        store = self._store.clauses_without((moment := self._moment()).entries)
        declared = self._recipes.write(store, moment, self._number)
        instance, _, prices = store.instance("<problem>", declared, self._constants())
        if prices.is_rounded:
            warnings.warn(rounding_warning(instance.places), InputWarning, stacklevel=2)
        replace_file(Path(path), chain(names, wcnf_blocks(instance)))

    @property
    def variables(self) -> dict[str, Literal]:
        """The true-or-false ones by name, without the helper variables of encodings."""
        bits = {bit.name for integer in self._integers.values() for bit, _ in integer.terms}
        return {name: literal for name, literal in self._variables.items() if name not in bits}

    @property
    def integers(self) -> dict[str, Integer]:
        return dict(self._integers)

    @property
    def rules(self) -> list[Rule]:
        return [part for part in self._parts.values() if isinstance(part, Rule)]

    @property
    def preferences(self) -> list[Preference]:
        return [part for part in self._parts.values() if isinstance(part, Preference)]

    def variable(self, name: str | None = None) -> Literal:
        """A new true-or-false variable."""
        if name is not None:
            self._must_be_new([_text(name)])
        self._highest = self._recipes.number_helpers(self._number, self._highest) + 1
        name = self._unused(f"x{self._highest}") if name is None else name
        self._variables[name] = literal = Literal(self._highest, name, self._identity)
        return literal

    def integer(self, low: SupportsIndex, high: SupportsIndex, name: str | None = None) -> Integer:
        """A new whole number from `low` to `high`, both included."""
        low, high = _range(low, high)
        name = self._unused(f"n{len(self._integers) + 1}") if name is None else _text(name)
        self._must_be_new([name])
        places = range((high - low).bit_length())
        bits = [self.variable(self._unused(f"{name} bit {place}")) for place in places]
        self._integers[name] = Integer(name, low, high, bits)
        if (high - low + 1) & (high - low):
            within = Row(
                [bit.number for bit in bits], [-1 << place for place in places], low - high
            )
            self._store.add(NOBODY, [within])
            self._recipes.add_range(within)
        return self._integers[name]

    def array(
        self,
        name: str,
        *axes: SupportsIndex | Iterable[Any],
        between: tuple[SupportsIndex, SupportsIndex] | None = None,
    ) -> Any:
        """New variables named `name[i,j]`: true-or-false, or whole numbers `between` two bounds.

        If every axis is a length they come in a NumPy array, and else in a dict by their labels.
        """
        if not axes:
            raise TypeError("an array needs at least one axis: a length, or some labels")
        labels = [list(axis) if isinstance(axis, Iterable) else _indices(axis) for axis in axes]
        keys = list(product(*labels))
        names = [f"{_text(name)}[{','.join(map(str, key))}]" for key in keys]
        self._must_be_new(names)
        if len(set(keys)) < len(keys) or len(set(names)) < len(names):
            raise ValueError(f"two indices of {name} are the same, or read the same")
        bounds = _range(*between) if between else None
        made = [self.integer(*bounds, own) if bounds else self.variable(own) for own in names]
        if any(isinstance(axis, Iterable) for axis in axes):
            return {key if key[1:] else key[0]: x for key, x in zip(keys, made, strict=True)}
        return np.fromiter(made, object, len(made)).reshape([len(axis) for axis in labels])

    def require(self, constraint: Constraint, *, name: str | None = None) -> Rule:
        """Add a hard rule."""
        rule = Rule(self._name("rule", name), self._places)
        if clause := self._plain_clause(constraint):
            self._store.add_clause(rule._place, clause)
        else:
            self._encode(rule, Recipe(_meant(constraint)))
        self._list(rule)
        return rule

    def prefer(
        self,
        constraint: Constraint,
        weight: WeightLike = 1,
        *,
        name: str | None = None,
        per_unit: bool = False,
        priority: SupportsIndex = 0,
    ) -> Preference:
        """Add a wish that costs `weight` if it is broken, or `per_unit` by which a sum misses.

        No amount of a lower priority outweighs a higher one.
        """
        wish = Preference(self._name("preference", name), weight, _priority(priority))
        if per_unit and not isinstance(constraint, Linear):
            raise TypeError("only a bound on a sum can be missed by units")
        if per_unit and getattr(constraint, "is_scaled", False):
            raise ValueError("a sum that is missed by units needs whole coefficients and bounds")
        if clause := self._plain_clause(constraint):
            self._add_soft(wish, [clause], ONCE)
        else:
            self._encode(wish, Recipe(_meant(constraint), "per unit" if per_unit else "soft"))
        self._list(wish)
        return wish

    def minimize(
        self, total: Any, *, name: str | None = None, priority: SupportsIndex = 0
    ) -> Objective:
        """Add a sum to the cost."""
        objective = Objective(self._name("objective", name), 1, _priority(priority))
        total = Sum([]) + total
        factors: dict[int, Exact] = {}
        objective._constant = total.constant
        for literal, factor in total.terms:
            number = self._number(literal)
            factors[abs(number)] = factors.get(abs(number), 0) + (factor if number > 0 else -factor)
            objective._constant += factor * (number < 0)
        objective._constant += sum(factor for factor in factors.values() if factor < 0)
        paid = {
            x if factor > 0 else -x: max(factor, -factor) for x, factor in factors.items() if factor
        }
        if max(paid.values(), default=0) > limits.MAX_WEIGHT:
            raise ValueError("a coefficient is above the limit of 2^63-1")
        self._add_soft(objective, [[-literal] for literal in paid], list(paid.values()))
        self._list(objective)
        self._objectives[objective._place] = objective
        return objective

    def maximize(
        self, total: Any, *, name: str | None = None, priority: SupportsIndex = 0
    ) -> Objective:
        """Take a sum from the cost."""
        return self.minimize(Sum([]) - total, name=name, priority=priority)

    def remove(self, part: Part) -> None:
        """Take out a rule, a preference or an objective."""
        del self._parts[place := self._place_of(part, Rule | Preference)]
        self._objectives.pop(place, None)
        self._store.remove(place)
        self._recipes.remove(place)
        if isinstance(part, Preference):
            part._store = None

    def __repr__(self) -> str:
        counts = len(self.variables) + len(self._integers), len(self.rules), len(self.preferences)
        return "Problem({} variables, {} rules, {} preferences)".format(*counts)

    def _plain_clause(self, constraint: Any) -> list[int] | None:
        """Most constraints are a literal or a list of them, and need no encoder."""
        members = constraint if type(constraint) is list else [constraint]
        is_plain = _PLAIN_LITERALS.issuperset(map(type, members))
        return list(map(self._number, members)) if is_plain else None

    def _encode(self, part: Part, recipe: Recipe) -> None:
        encoder, place = Encoder(self._number, self._highest_helper), self._places
        rules, softs, factors = recipe.encode(encoder)
        self._store.add(place, encoder.definitions + rules)
        if encoder.highest > self._highest_helper or any(type(rule) is Row for rule in rules):
            self._recipes.add(place, part, recipe, encoder.is_classic)
            self._highest_helper = encoder.highest
        if isinstance(part, Preference):
            self._add_soft(part, softs, factors)

    def _add_soft(
        self, wish: Preference, clauses: list[list[int]], factors: Sequence[Exact]
    ) -> None:
        wish._place, wish._factors, wish._store = self._places, factors, self._store
        if factors is ONCE and type(weight := wish._weight) is int:  # nearly all of them
            return self._store.add_clause(wish._place, clauses[0], wish._priority, weight)
        for clause in clauses:
            self._store.add_clause(wish._place, clause, wish.priority)
        wish._price(self._store, len(self._store.owners) - 1)

    def _list(self, part: Part) -> None:
        self._parts[self._places] = part
        self._places += 1

    def _place_of(self, part: Any, kind: Any) -> int:
        if not isinstance(part, kind):
            raise TypeError(f"expected what require or prefer returns, not {part!r}")
        if self._parts.get(place := int(part._place)) is not part:
            raise ValueError(f"{part.name!r} is not in this problem")
        return place

    def _name(self, kind: str, name: str | None) -> str:
        return f"{kind} {self._places + 1}" if name is None else _text(name)

    def _named(self, name: str) -> Arithmetic:
        return self._integers[name] if name in self._integers else self._variables[name]

    def _unused(self, name: str) -> str:
        while name in self._variables or name in self._integers:
            name += "'"
        return name

    def _must_be_new(self, names: list[str]) -> None:
        for name in names:
            if name in self._variables or name in self._integers:
                raise ValueError(f"there is a variable named {name!r} already")

    def _number(self, literal: LiteralLike) -> int:
        if not isinstance(literal, Literal):
            return signed_number(literal, self._highest)
        own = self._variables.get(literal.name)
        if own is not literal and (
            literal._owner != self._identity or own is None or own.number != abs(literal.number)
        ):
            raise ValueError(f"{literal} is a variable of another problem")
        return literal.number

    def _constants(self) -> dict[int, Fraction]:
        constants: dict[int, Fraction] = {}
        for goal in self._objectives.values():
            own = Fraction(goal.weight) * goal._constant
            constants[goal.priority] = constants.get(goal.priority, Fraction(0)) + own
        return constants

    def _moment(self) -> Moment:
        return self._recipes.moment(self._places, self._places - len(self._parts), self._highest)

    def _snapshot(self, assumed: Sequence[Any]) -> tuple[Instance, Snapshot, list[str]]:
        """The problem as it is now, with a clause for each assumption; and any warning."""
        units = [self._assumption(literal) for literal in assumed]
        instance, owners, prices = self._store.instance(
            "<problem>", self._highest, self._constants(), units, self._places
        )
        snapshot = Snapshot(self, self._moment(), self._parts.copy(), assumed, owners, prices)
        return instance, snapshot, [rounding_warning(instance.places)] * prices.is_rounded

    def _assumption(self, literal: Any) -> list[int] | None:
        if isinstance(literal, bool | np.bool_):
            return None if literal else []
        return [self._number(literal)]

    def _with_helpers(self, moment: Moment, literals: Literals) -> Values:
        own = np.fromiter((x.number for x in self._variables.values()), np.int32)
        literals = literals[np.isin(np.abs(literals), own)]
        self._highest = self._recipes.number_helpers(self._number, self._highest)
        return self._recipes.completed(moment, self._number, literals)


def _meant(constraint: Constraint) -> Constraint:
    if type(constraint) is bool and not constraint:
        hint = "if it came from == between two literals, write iff(a, b)"
        warnings.warn(f"this constraint is plainly False; {hint}", InputWarning, stacklevel=3)
    return frozen(constraint)


def _text(name: object) -> str:
    if not isinstance(name, str):
        raise TypeError(f"a name must be a string, not {name!r}")
    return name


def _range(low: SupportsIndex, high: SupportsIndex) -> tuple[int, int]:
    low, high = whole_number(low, "a bound"), whole_number(high, "a bound")
    if not 0 <= high - low <= limits.MAX_WEIGHT:
        raise ValueError(f"from {low} to {high} there are no numbers, or more than 2^63")
    return low, high


def _indices(length: SupportsIndex) -> list[int]:
    if (count := whole_number(length, "the length of an axis")) < 0:
        raise ValueError(f"the length of an axis cannot be {count}")
    return list(range(count))


def _priority(priority: SupportsIndex) -> int:
    if abs(number := whole_number(priority, "a priority")) > limits.MAX_WEIGHT:
        raise ValueError(f"priority {number} is beyond the limit of 2^63-1")
    return number
