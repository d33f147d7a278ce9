"""A mixed-integer program in exact numbers, as a file states it."""

from dataclasses import dataclass
from typing import NamedTuple

from maxfolio.shared.reading.products import Number


@dataclass
class Variable:
    name: str
    low: Number | None
    high: Number | None
    is_whole: bool
    cost: Number

    @property
    def is_fixed(self) -> bool:
        return self.low is not None and self.low == self.high


class Range(NamedTuple):
    """A row: its sum must be from `least` to `most`."""

    name: str
    terms: dict[int, Number]
    """By the variable's place."""
    least: Number | None
    most: Number | None


@dataclass
class Program:
    variables: list[Variable]
    rows: list[Range]
    products: dict[tuple[int, int], Number]
    """In the objective, by the places of their two factors."""
    constant: Number
    maximises: bool


class Refusal(Exception):
    """The program cannot be taken. The message says why."""
