"""Reads OPB and WBO, the formats of the pseudo-Boolean competitions."""

import re
from collections.abc import Iterable
from dataclasses import replace
from fractions import Fraction
from typing import NoReturn

import numpy as np

from maxfolio.shared import limits
from maxfolio.shared.arrays import HARD, TRUE
from maxfolio.shared.errors import InputError, located
from maxfolio.shared.instance import Instance
from maxfolio.shared.reading.reading import Budget, Reading, quoted
from maxfolio.shared.reading.statements import Statements
from maxfolio.shared.rows import Rows, Sums
from maxfolio.shared.weights import total

_HEADER = re.compile(rb"\s*\*\s*#variable=\s*(\d{1,30})\s+#constraint=\s*(\d{1,30})")
_WEIGHT = re.compile(rb"\[\s*\+?(\d{1,30})\s*\]")


def parse_opb(name: str, blocks: Iterable[bytes], budget: Budget) -> Reading:
    grammar, header = Grammar(name), None
    try:
        for block in blocks:
            header = header if grammar.statements.line else _HEADER.match(block)
            grammar.statements.scan(block)
            if complaint := budget.objection(grammar.statements.size):
                grammar.fail(complaint)
        return grammar.finish(*(map(int, header.groups()) if header else ()))
    finally:
        del grammar.statements  # the two refer to each other, and the arrays may be huge


class Grammar:
    """What is rare enough for Python: the objective, the weights of soft constraints, errors."""

    def __init__(self, name: str) -> None:
        self.name = name
        self.statements = Statements(self)
        self._label_line = 0
        self._is_wbo = False
        self._top: int | None = None
        self._literals, self._coefficients = np.empty(0, np.int32), np.empty(0, np.int64)

    def fail(self, message: str, line: int | None = None) -> NoReturn:
        raise InputError(located(self.name, line or self.statements.line, message))

    def unexpected(self, rest: bytes) -> NoReturn:
        began, hint = self.statements.open_line, "a term is like +3 x1 or -2 ~x7"
        if began < self.statements.line:
            hint = f"does the statement on line {began} lack its closing ';'?"
        self.fail(f"unexpected {quoted(rest)} in an OPB file; {hint}")

    def label(self, text: bytes) -> bytes:
        if (label := text[:-1].strip().lower()) not in (b"min", b"max", b"soft"):
            self.unexpected(text)
        if self._label_line:
            self.fail(f"a second objective; the first is on line {self._label_line}. Only one fits")
        self._label_line, self._is_wbo = self.statements.line, label == b"soft"
        return label

    def soft_weight(self, text: bytes) -> int:
        if not self._is_wbo:
            self.fail("a soft constraint needs the line 'soft: ;' before it, and no objective")
        if not (match := _WEIGHT.fullmatch(text)) or int(match[1]) > limits.MAX_WEIGHT:
            self.fail(f"{quoted(text)} is not a whole weight from 0 to 2^63-1")
        return int(match[1])

    def top(self, top: int | None) -> None:
        self._top = top

    def objective(self, label: bytes, literals: list[int], coefficients: list[int]) -> None:
        self._literals = np.array(literals, np.int32)
        self._coefficients = np.array(coefficients, np.int64) * (-1 if label == b"max" else 1)

    def finish(self, variables: int = 0, constraints: int | None = None) -> Reading:
        if line := self.statements.open_line:
            self.fail("the file ends inside this statement, which has no closing ';'", line)
        if variables > limits.MAX_VARIABLE:
            self.fail(f"{variables} variables are more than the limit of {limits.MAX_VARIABLE}", 1)
        *arrays, weights, lines = self.statements.finish()
        sums = Sums(Rows(*arrays), np.full(len(lines), TRUE, np.int32), weights, lines)
        # A term with a negative coefficient costs its magnitude when false, less a constant.
        is_gain, costs = self._coefficients < 0, np.abs(self._coefficients).astype(np.uint64)
        wishes = np.where(is_gain, self._literals, -self._literals)
        instance = Instance.compacted(
            self.name,
            max(variables, self.statements.highest),
            wishes,
            np.arange(len(wishes) + 1),
            costs,
            np.full(len(wishes), self._label_line),
            sums=sums,
        )
        ceiling = self._ceiling(total(costs) + total(weights[weights != HARD]))
        shift = Fraction(-total(costs[is_gain]))
        instance = replace(instance, shift=shift, ceiling=ceiling, is_pseudo_boolean=True)
        return Reading(instance, self._warnings(variables, constraints))

    def _ceiling(self, weight: int) -> int | None:
        """Both rows of a soft equality count towards the `weight`."""
        if weight > limits.MAX_TOTAL_WEIGHT:
            self.fail("the weights add up to more than 2^64-2", self._label_line)
        if self._top is None or self._top > weight:
            return None
        if weight > limits.MAX_WEIGHT:
            self.fail("under a top, the weights may add up to 2^63-1 at most", self._label_line)
        return self._top

    def _warnings(self, variables: int, constraints: int | None) -> list[str]:
        found, count, highest = [], self.statements.constraints, self.statements.highest
        if constraints is not None and constraints != count:
            found.append(f"the header declares {constraints} constraints, but {count} follow")
        if constraints is not None and variables < highest:
            found.append(f"the header declares {variables} variables, but x{highest} is used")
        if constraints is None and not (count or self._label_line):
            found.append("the file holds no constraint and no objective")
        return [located(self.name, 1, message) for message in found]
