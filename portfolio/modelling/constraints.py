"""What can be required or preferred: a clause, a bound on a sum, or some logic over these."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import SupportsIndex, TypeAlias

from maxfolio.portfolio.modelling.literals import Literal, LiteralLike, listed, whole_number
from maxfolio.portfolio.modelling.sums import Linear, Negatable, Not


@dataclass(frozen=True)
class Group(Negatable):
    members: "tuple[Constraint, ...]"


@dataclass(frozen=True)
class Implication(Negatable):
    condition: "Constraint"
    consequence: "Constraint"


@dataclass(frozen=True)
class Parity(Negatable):
    members: "tuple[Constraint, ...]"


Constraint: TypeAlias = LiteralLike | Iterable[LiteralLike | Negatable] | Negatable
"""A list is a clause: at least one of its members holds."""


def at_most(count: SupportsIndex, literals: Iterable[LiteralLike]) -> Linear:
    """No more than so many of the literals are true."""
    return linear([(literal, 1) for literal in listed(literals)], at_most=_count(count))


def at_least(count: SupportsIndex, literals: Iterable[LiteralLike]) -> Linear:
    """No fewer than so many of the literals are true."""
    return linear([(literal, 1) for literal in listed(literals)], at_least=_count(count))


def exactly(count: SupportsIndex, literals: Iterable[LiteralLike]) -> Linear:
    """Just so many of the literals are true."""
    return linear(
        [(literal, 1) for literal in listed(literals)], at_least=_count(count), at_most=count
    )


def linear(
    terms: Mapping[Literal, SupportsIndex] | Iterable[tuple[LiteralLike, SupportsIndex]],
    *,
    at_least: SupportsIndex | None = None,
    at_most: SupportsIndex | None = None,
) -> Linear:
    """Bounds on the sum of the true literals' coefficients, which may be negative."""
    if at_least is None and at_most is None:
        raise ValueError("a linear constraint needs at_least, at_most or both")
    pairs = terms.items() if isinstance(terms, Mapping) else terms
    return Linear(
        tuple((literal, whole_number(factor, "a coefficient")) for literal, factor in pairs),
        *(
            None if bound is None else whole_number(bound, "a bound")
            for bound in (at_least, at_most)
        ),
    )


def group(constraints: Iterable[Constraint]) -> Group:
    """All of these hold. As a preference it is paid for once, however many of them break."""
    return Group(tuple(map(frozen, listed(constraints))))


def implies(condition: Constraint, consequence: Constraint) -> Implication:
    """If the first holds, so does the second."""
    return Implication(frozen(condition), frozen(consequence))


def iff(one: Constraint, other: Constraint) -> Not:
    """Both hold, or neither does."""
    return ~xor(one, other)


def xor(*constraints: Constraint) -> Parity:
    """An odd number of them hold: `xor(a, b)`, or `xor([a, b, c])`."""
    if len(constraints) == 1 and isinstance(constraints[0], Iterable):
        constraints = listed(constraints[0])
    return Parity(tuple(map(frozen, constraints)))


def frozen(constraint: Constraint) -> Constraint:
    """Later edits of a list do not reach it, and it can be read twice."""
    return listed(constraint) if isinstance(constraint, Iterable) else constraint


def _count(count: SupportsIndex) -> int:
    if (number := whole_number(count, "the count, which comes before the literals,")) < 0:
        raise ValueError(f"the count must not be negative, as {number} is")
    return number
