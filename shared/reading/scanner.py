"""The reader's inner loop: clause lines with plain integers. All else goes to its `Grammar`."""

from typing import Any

import cython
import numpy as np
from cython.cimports.libc.string import memcpy
from cython.cimports.libcpp.vector import vector
from cython.cimports.maxfolio.shared.native import U8s, i32, i64, u8, u64
from numpy.typing import DTypeLike, NDArray

from maxfolio.shared import arrays, limits

HARD = cython.declare(u64, arrays.HARD)
MAX_VARIABLE = cython.declare(u64, limits.MAX_VARIABLE)
MAX_WEIGHT = cython.declare(u64, limits.MAX_WEIGHT)
SAFE_DIGITS = cython.declare(i32, 19)  # so many digits always fit 64 bits


@cython.cfunc
@cython.inline
@cython.exceptval(check=False)
def is_blank(byte: u8) -> cython.bint:
    return byte == 32 or (9 <= byte <= 13 and byte != 10)


class Column:
    """A growing array. Its spare room takes no memory until it is written to."""

    def __init__(self, kind: DTypeLike, zeros: int = 0) -> None:
        self.filled = self._room = np.zeros(zeros, kind)

    def extended(self, count: int) -> NDArray[Any]:
        """Add so many places, and return them."""
        before = len(self.filled)
        if before + count > len(self._room):
            self._room = np.empty(3 * (before + count), self._room.dtype)
            self._room[:before] = self.filled
        self.filled = self._room[: before + count]
        return self.filled[before:]


@cython.cfunc
def extend(column: Any, items: cython.p_void, count: i64) -> i32:
    if count:
        places: U8s = column.extended(count).view(np.uint8)
        memcpy(cython.address(places[0]), items, places.shape[0])
    return 0


@cython.final
@cython.cclass
class Scanner:
    """Appends the clauses of blocks of whole lines to growing columns."""

    grammar: Any
    weighted = cython.declare(cython.bint, visibility="public")
    partitioned = cython.declare(cython.bint, visibility="public")
    has_comment = cython.declare(cython.bint, visibility="readonly")
    top = cython.declare(u64, visibility="public")  # the least hard weight, capped at HARD
    line = cython.declare(i64, visibility="readonly")
    clauses = cython.declare(i64, visibility="readonly")  # counts an unfinished one too
    open_line = cython.declare(i64, visibility="readonly")  # where that one began, or 0
    first_spanning = cython.declare(i64, visibility="readonly")
    columns = cython.declare(tuple, visibility="readonly")  # literals, starts, weights, lines

    literals: vector[i32]
    ends: vector[i64]
    weights: vector[u64]
    lines: vector[i64]
    stored_literals: i64
    at: cython.p_const_uchar

    def __init__(self, grammar: Any) -> None:
        self.grammar = grammar
        self.weighted = True
        self.top = HARD
        self.columns = (Column(np.int32), Column(np.int64, 1), Column(np.uint64), Column(np.int64))

    def scan(self, block: bytes) -> bool:
        """Read lines that each end in a line feed. Returns False at an end-of-file mark."""
        self.at = block
        end: cython.p_const_uchar = self.at + len(block)
        going_on: cython.bint = True
        while self.at < end and going_on:
            self.line += 1
            self.skip_blanks()
            first: u8 = self.at[0]
            if first == ord("%") or first == 26:  # SATLIB's trailer, or DOS's Ctrl-Z
                going_on = False
            elif first | 32 == ord("c"):
                self.has_comment = True
                self.skip_line()
            elif first | 32 == ord("p"):
                self.grammar.header(self.rest_of_line())
            elif first != 10:
                self.clause_line()
            self.at += 1
        self.store()
        return going_on

    @cython.cfunc
    def clause_line(self) -> i32:
        if self.open_line and self.weighted and not self.first_spanning:
            self.first_spanning = self.open_line
        while self.at[0] != 10:
            if not self.open_line:
                if self.partitioned:
                    self.grammar.partition(self.digits())
                self.weights.push_back(self.weight() if self.weighted else 1)
                self.lines.push_back(self.line)
                self.open_line = self.line
                self.clauses += 1
            elif self.at[0] > 57 and self.at[0] in b"<>w":
                self.sum_line()
            elif literal := self.literal():
                self.literals.push_back(literal)
            else:
                self.ends.push_back(self.stored_literals + self.literals.size())
                self.open_line = 0
                if self.weighted and self.at[0] != 10:
                    self.grammar.text_after_clause(self.rest_of_line())
        return 0

    @cython.cfunc
    def sum_line(self) -> i32:
        """What began as a clause is a cardinality constraint."""
        if self.open_line != self.line:
            self.grammar.unusual_literal(self.word())
        first: i64 = 0 if self.ends.empty() else self.ends.back() - self.stored_literals
        literals = [self.literals[at] for at in range(first, self.literals.size())]
        self.grammar.sum_line(self.weights.back(), literals, self.rest_of_line())
        self.literals.resize(first)
        self.weights.pop_back()
        self.lines.pop_back()
        self.open_line = 0
        self.clauses -= 1
        return 0

    @cython.cfunc
    @cython.exceptval(-2, check=True)
    def weight(self) -> u64:
        start: cython.p_const_uchar = self.at
        if start[0] | 32 == ord("h") and (is_blank(start[1]) or start[1] == 10):
            self.at += 1
            self.skip_blanks()
            return HARD
        value: u64 = self.digits()
        if value == HARD or MAX_WEIGHT < value < self.top:
            self.at = start
            return self.grammar.unusual_weight(self.word())
        return HARD if value >= self.top else value

    @cython.cfunc
    @cython.inline
    @cython.exceptval(-2147483647, check=False)
    def literal(self) -> i32:
        start: cython.p_const_uchar = self.at
        negative: cython.bint = start[0] == ord("-")
        self.at += negative
        value: u64 = self.digits()
        if value > MAX_VARIABLE or (negative and value == 0):
            self.at = start
            return self.grammar.unusual_literal(self.word())
        return -cython.cast(i32, value) if negative else cython.cast(i32, value)

    @cython.cfunc
    @cython.inline
    @cython.exceptval(check=False)
    def digits(self) -> u64:
        """Read a word of digits and the blanks behind it. Returns HARD for any other word."""
        at: cython.p_const_uchar = self.at
        value: u64 = 0
        while 48 <= at[0] <= 57:
            value = 10 * value + (at[0] - 48)
            at += 1
        if not 0 < at - self.at <= SAFE_DIGITS or not (is_blank(at[0]) or at[0] == 10):
            return HARD
        self.at = at
        self.skip_blanks()
        return value

    @cython.cfunc
    def word(self) -> bytes:
        start: cython.p_const_uchar = self.at
        while not is_blank(self.at[0]) and self.at[0] != 10:
            self.at += 1
        word: bytes = start[: self.at - start]
        self.skip_blanks()
        return word

    @cython.cfunc
    def rest_of_line(self) -> bytes:
        start: cython.p_const_uchar = self.at
        self.skip_line()
        return start[: self.at - start]

    @cython.cfunc
    @cython.inline
    @cython.exceptval(check=False)
    def skip_blanks(self) -> cython.void:
        while is_blank(self.at[0]):
            self.at += 1

    @cython.cfunc
    @cython.exceptval(check=False)
    def skip_line(self) -> cython.void:
        while self.at[0] != 10:
            self.at += 1

    @cython.cfunc
    def store(self) -> i32:
        literals, starts, weights, lines = self.columns
        extend(literals, self.literals.data(), self.literals.size())
        extend(starts, self.ends.data(), self.ends.size())
        extend(weights, self.weights.data(), self.weights.size())
        extend(lines, self.lines.data(), self.lines.size())
        self.stored_literals += self.literals.size()
        self.literals.clear()
        self.ends.clear()
        self.weights.clear()
        self.lines.clear()
        return 0
