"""Reads OPB and WBO, the formats of the pseudo-Boolean competitions."""

import math
import re
from collections.abc import Iterable
from dataclasses import replace
from fractions import Fraction
from typing import Any, NoReturn

import numpy as np

from maxfolio.shared import limits
from maxfolio.shared.arrays import HARD, TRUE, Literals, unterminated
from maxfolio.shared.costs import Exact
from maxfolio.shared.errors import InputError, Unsupported, located
from maxfolio.shared.instances.definitions import Definitions, Holds
from maxfolio.shared.instances.instance import Instance
from maxfolio.shared.instances.weights import on_one_scale
from maxfolio.shared.reading.products import Lineariser, SoftClauses, soft_clauses
from maxfolio.shared.reading.reading import Budget, Reading, exact_number, quoted
from maxfolio.shared.reading.statements import Statements
from maxfolio.shared.reading.written import Statement, Terms, Written
from maxfolio.shared.rows import Rows, Sums

_HEADER = re.compile(rb"\*\s*#variable=\s*(\d{1,30})\s+#constraint=\s*(\d{1,30})")
_SCIP = re.compile(rb"\*\s*Obj\. (scale|offset)\s*:\s*(\S+)\s*")
_DIVISOR = re.compile(rb"\* divide each cost by ([1-9]\d{0,999}), as Maxfolio does\s*")
_BYTES_PER_BYTE_OF_THE_UNUSUAL = 3
_LABELS = b"min", b"max", b"soft", b"preserved"
_IMPLICATION = re.compile(rb">[^=]|=[^=]*[a-zA-Z]")  # what is left of ==> or <==


def without_cost_notes(block: bytes) -> bytes:
    """With an empty comment in place of each one that scales or shifts the costs."""

    def kept(comment: re.Match[bytes]) -> bytes:
        is_note = _SCIP.fullmatch(comment[0]) or _DIVISOR.fullmatch(comment[0])
        return b"*" if is_note else comment[0]

    return re.sub(rb"\*.*", kept, block)


def parse_opb(name: str, blocks: Iterable[bytes], budget: Budget) -> Reading:
    grammar = Grammar(name)
    try:
        for block in blocks:
            grammar.statements.scan(block)
            if complaint := budget.objection(grammar.size):
                grammar.fail(complaint)
        return grammar.finish()
    finally:
        del grammar.statements  # the two refer to each other, and the arrays may be huge


class Grammar:
    """What is rare enough for Python: the objective, names, unusual constraints, errors."""

    def __init__(self, name: str) -> None:
        self.name = name
        self.statements, self.others = Statements(self), Lineariser()
        self.variable = self.others.variable
        self._header: tuple[int, int, int] | None = None  # its line, variables and constraints
        self._notes: dict[bytes, Exact] = {}
        self._label_line = 0
        self._written = Written()
        self._weights: dict[int, Exact] = {}  # by row, of the soft ones among the `others`

    @property
    def size(self) -> int:
        """About how many bytes it holds. An unusual constraint is kept as written, too."""
        return self.statements.size + _BYTES_PER_BYTE_OF_THE_UNUSUAL * self.others.sums.size

    def fail(
        self, message: str, line: int | None = None, kind: type[InputError] = InputError
    ) -> NoReturn:
        raise kind(located(self.name, line or self.statements.line, message))

    def unexpected(self, rest: bytes) -> NoReturn:
        began, hint = self.statements.open_line, "a term is like +3 x1 or -2 ~x7 x8"
        if began < self.statements.line:
            hint = f"does the statement on line {began} lack its closing ';'?"
        elif _IMPLICATION.match(rest):
            self.fail(f"{quoted(rest)} follows a relation; write no ==> or <==", kind=Unsupported)
        self.fail(f"unexpected {quoted(rest)} in an OPB file; {hint}")

    def comment(self, text: bytes) -> None:
        if self.statements.constraints or self._label_line:
            return
        if header := _HEADER.match(text):
            self._header = self._header or (self.statements.line, int(header[1]), int(header[2]))
        elif note := _SCIP.fullmatch(text):
            self._notes[note[1]] = self.number(note[2])
        elif note := _DIVISOR.fullmatch(text):
            self._notes[b"scale"] = Fraction(1, int(note[1]))

    def number(self, word: bytes) -> Exact:
        if len(word) > limits.MAX_DIGITS:
            self.fail(f"a number has more than {limits.MAX_DIGITS} digits", kind=Unsupported)
        if (number := exact_number(word)) is None:
            self.fail(f"{quoted(word)} is not a number")
        return number

    def label(self, name: bytes) -> bytes:
        if (label := name.lower()) not in _LABELS:
            self.fail(f"{quoted(name + b':')} is not min:, max: or soft:; a label is like @name")
        if label != b"preserved":
            if self._label_line:
                cause = f"a second objective; the first is on line {self._label_line}"
                self.fail(f"{cause}. Only one fits", kind=Unsupported)
            self._label_line, self._written.is_wbo = self.statements.line, label == b"soft"
        return label

    def soft_weight(self, text: bytes) -> Exact:
        if not self._written.is_wbo:
            self.fail("a soft constraint needs the line 'soft: ;' before it, and no objective")
        weight = exact_number(text[1:-1].strip()) if text.endswith(b"]") else None
        if weight is None or weight < 0:
            self.fail(f"{quoted(text)} is not a weight of 0 or more")
        return weight

    def top(self, top: Exact | None) -> None:
        self._written.top = top

    def objective(self, label: bytes, terms: Any) -> None:
        self._written.objective, self._written.sign = Terms(*terms), -1 if label == b"max" else 1

    def constraint(
        self, terms: Any, allowed: list[int], bound: Exact, weight: Exact | None
    ) -> None:
        others = self.others
        others.line = self.statements.open_line
        statement = Statement(Terms(*terms), allowed, bound, weight, others.line)
        self._written.statements.append(statement)
        for row in others.rows(statement.terms, allowed, bound):
            if weight is not None:
                self._weights[len(others.sums)] = weight
            others.sums.add(*row, HARD if weight is None else 0, others.line)

    def finish(self) -> Reading:
        if line := self.statements.open_line:
            self.fail("the file ends inside this statement, which has no closing ';'", line)
        if number := self.statements.ambiguous:
            cause = f"x{number} is written with different numbers of leading zeros"
            self.fail(f"{cause}; use one spelling, or two names", self.statements.ambiguous_line)
        *arrays, weights, lines = self.statements.finish()
        plain = Sums(Rows(*arrays), np.full(len(lines), TRUE, np.int32), weights, lines)
        sums = plain.joined(self.others.sums.sums()) if self.others.sums else plain
        written, numbered, names = self._written, self._numbered(), self._names()
        objective = soft_clauses(written.objective, written.sign)
        literals, starts = unterminated(objective.words)
        if names:
            late = [*self.others.named.values(), *self.others.helpers]
            written.final_numbers = {x: final for final, x in enumerate(late, numbered + 1)}
            literals = self._in_final_numbers(literals)
            sums = sums.renamed(self._in_final_numbers(sums.named))
        if self._written.is_wbo:
            is_plain = np.arange(len(sums)) < len(plain)
            written.plain_softs = sums.only(is_plain & (sums.weights != HARD))
        written.plain_rows, written.is_respelt = len(plain), self.statements.is_respelt
        scale = self._notes.get(b"scale", 1)
        written.scale = max(scale, -scale)
        written.offset = self._notes.get(b"offset", 0)
        count = len(starts) - 1
        lines, free = np.full(count, self._label_line), np.zeros(count, np.uint64)
        instance = Instance.compacted(
            self.name, numbered + len(names), literals, starts, free, lines, sums=sums
        )
        instance = replace(
            instance,
            is_pseudo_boolean=True,
            has_objective=bool(self._label_line),
            names=names,
            helpers=len(self.others.helpers),
            definitions=self._definitions(),
            original=written,
        )
        return Reading(self._weighed(instance, objective, len(plain)), self._warnings())

    def _weighed(self, instance: Instance, objective: SoftClauses, plain_rows: int) -> Instance:
        """SCIP's objective is its scale times the sum and its offset. A maximum is negated."""
        _, costs, constant = objective
        factor, top = self._written.scale, self._written.top
        plain = np.where(instance.is_hard, 0, instance.exact_weights)
        others = {len(costs) + plain_rows + at: weight for at, weight in self._weights.items()}
        if max(costs, default=0) <= limits.MAX_WEIGHT and set(map(type, costs)) <= {int}:
            plain[: len(costs)] = costs
        else:
            others |= dict(enumerate(costs))
        if factor != 1:
            every = dict(enumerate(plain.tolist())) | others
            others = {at: factor * weight for at, weight in every.items() if weight}
        weights, scale = on_one_scale(plain, others)
        ceiling = None if top is None else math.ceil(factor * top * scale)
        shift = Fraction(factor * (constant + self._written.offset))
        return replace(instance, shift=shift).weighed(weights, scale, ceiling)

    def _definitions(self) -> Definitions:
        final = self._written.final_numbers

        def renamed(x: int) -> int:
            return final.get(x, x) if x > 0 else -final.get(-x, -x)

        return Definitions(
            [
                Holds(final[helper], row._replace(literals=list(map(renamed, row.literals))))
                for helper, row in self.others.definitions
            ]
        )

    def _numbered(self) -> int:
        """How many variables have a name such as x7. A header counts the others too."""
        declared = self._header[1] if self._header and not self.others.named else 0
        numbered = max(declared, self.statements.highest)
        if (count := numbered + len(self.others.named)) > limits.MAX_VARIABLE:
            cause = f"{count} variables are more than the limit of {limits.MAX_VARIABLE}"
            self.fail(cause, self._header[0] if self._header else None, Unsupported)
        return numbered

    def _names(self) -> tuple[str, ...]:
        names = {
            number: name.decode(errors="replace") for name, number in self.others.named.items()
        }
        for count, (helper, factors) in enumerate(self.others.helpers.items(), 1):
            words = ("~" * (x < 0) + names.get(abs(x), f"x{abs(x)}") for x in factors)
            names[helper] = f"({' '.join(words) or f'helper {count}'})"
        return tuple(names.values())

    def _in_final_numbers(self, literals: Literals) -> Literals:
        """Named variables follow the numbered ones, and helpers come last."""
        final = np.array([x for _, x in sorted(self._written.final_numbers.items())], np.int32)
        is_late = np.abs(literals) > limits.MAX_VARIABLE
        late = literals[is_late]
        literals[is_late] = np.sign(late) * final[np.abs(late) - limits.MAX_VARIABLE - 1]
        return literals

    def _warnings(self) -> list[str]:
        count, highest, named = (
            self.statements.constraints,
            self.statements.highest,
            self.others.named,
        )
        if not self._header:
            is_empty = not (count or self._label_line)
            return [
                located(self.name, 1, "the file holds no constraint and no objective")
            ] * is_empty
        (line, variables, constraints), found = self._header, []
        if constraints != count:
            found.append(f"the header declares {constraints} constraints, but {count} follow")
        if variables < highest:
            found.append(f"the header declares {variables} variables, but x{highest} is used")
        elif named and variables < highest + len(named):
            last = quoted(next(reversed(named)))
            found.append(f"the header declares {variables} variables, but {last} is one more")
        return [located(self.name, line, message) for message in found]
