"""The inner loop of the OPB and WBO reader. A statement ends with a semicolon, on any line."""

from typing import Any

import cython
import numpy as np
from cython.cimports.libcpp.vector import vector
from cython.cimports.maxfolio.shared.native import copied, i32, i64, i128, u8, u64

from maxfolio.shared import arrays, limits

HARD = cython.declare(u64, arrays.HARD)
MAX_VARIABLE = cython.declare(i64, limits.MAX_VARIABLE)
MAX_WEIGHT = cython.declare(i64, limits.MAX_WEIGHT)
LONGEST_SHOWN = cython.declare(i32, 41)


@cython.final
@cython.cclass
class Statements:
    """Collects each constraint as one or two rows of the form `>=`."""

    grammar: Any
    line = cython.declare(i64, visibility="readonly")
    open_line = cython.declare(i64, visibility="readonly")  # where the open statement began, or 0
    constraints = cython.declare(i64, visibility="readonly")
    highest = cython.declare(i64, visibility="readonly")

    literals: vector[i32]
    coefficients: vector[i64]
    starts: vector[i64]
    bounds: vector[i64]
    weights: vector[u64]
    lines: vector[i64]

    # The open statement:
    own_literals: vector[i32]
    own_coefficients: vector[i64]
    label: bytes
    weight: u64
    relation: u8  # its first character, or 0
    sign: i32  # of the number that is being read, or 0
    number: i128  # its magnitude, or -1
    at: cython.p_const_uchar

    def __init__(self, grammar: Any) -> None:
        self.grammar = grammar
        self.starts.push_back(0)
        self.begin()

    @property
    def size(self) -> int:
        """About how many bytes it holds."""
        return 12 * (self.literals.size() + self.own_literals.size()) + 32 * self.bounds.size()

    def scan(self, block: bytes) -> None:
        """Read lines that each end in a line feed."""
        self.at = block
        end: cython.p_const_uchar = self.at + len(block)
        while self.at < end:
            self.line += 1
            self.skip_blanks()
            while self.at[0] != 10:
                if self.at[0] == ord("*") and self.number < 0:
                    self.at = self.end_of_line()
                else:
                    self.open_line = self.open_line or self.line
                    self.token()
                    self.skip_blanks()
            self.at += 1

    def finish(self) -> tuple[Any, ...]:
        """The arrays of the rows, and their weights and lines."""
        count: i64 = self.bounds.size()
        return (
            np.frombuffer(copied(self.literals.data(), 4 * self.literals.size()), np.int32),
            np.frombuffer(copied(self.coefficients.data(), 8 * self.literals.size()), np.int64),
            np.frombuffer(copied(self.starts.data(), 8 * count + 8), np.int64),
            np.frombuffer(copied(self.bounds.data(), 8 * count), np.int64),
            np.frombuffer(copied(self.weights.data(), 8 * count), np.uint64),
            np.frombuffer(copied(self.lines.data(), 8 * count), np.int64),
        )

    @cython.cfunc
    def token(self) -> i32:
        first: u8 = self.at[0]
        has_number: cython.bint = self.sign or self.number >= 0
        is_first: cython.bint = self.own_literals.empty() and not (has_number or self.relation)
        if first in b"+-" and not has_number:
            self.sign = 1 if first == ord("+") else -1
            self.at += 1
        elif is_digit(first) and self.number < 0:
            self.number = self.digits()
            if self.at[0] in b".eE":
                self.grammar.fail("coefficients and bounds must be whole numbers; scale them")
        elif first == ord("*"):  # as in 3*x1
            self.at += 1
        elif (first == ord("~") or first | 32 == ord("x")) and not self.relation:
            self.term()
        elif first in b"<>=" and not (has_number or self.relation or self.label):
            if first != ord("=") and self.at[1] != ord("="):
                self.grammar.fail("the relations are >=, <= and =")
            self.relation = first
            self.at += 2 if self.at[1] == ord("=") else 1
        elif first == ord(";"):
            self.at += 1
            self.close()
        elif first == ord("[") and is_first and not self.label and self.weight == HARD:
            self.weight = self.grammar.soft_weight(self.text_up_to(ord("]")))
        elif first | 32 in b"ms" and is_first and not self.label and self.weight == HARD:
            self.label = self.grammar.label(self.text_up_to(ord(":")))
        else:
            self.unexpected()
        return 0

    @cython.cfunc
    def term(self) -> i32:
        is_negated: cython.bint = self.at[0] == ord("~")
        if self.at[is_negated] | 32 != ord("x") or not is_digit(self.at[is_negated + 1]):
            self.unexpected()
        if not self.sign and self.number < 0 and not self.own_literals.empty():
            self.grammar.fail("products of literals are not supported; linearise the constraint")
        self.at += is_negated + 1
        variable: i128 = self.digits()
        if not 0 < variable <= MAX_VARIABLE:
            self.grammar.fail(f"variables are numbered from 1 to {MAX_VARIABLE}")
        if self.number > MAX_WEIGHT:
            self.grammar.fail("a coefficient is above the limit of 2^63-1")
        self.highest = max(self.highest, cython.cast(i64, variable))
        self.own_literals.push_back(cython.cast(i32, -variable if is_negated else variable))
        self.own_coefficients.push_back((self.sign or 1) * (1 if self.number < 0 else self.number))
        self.sign, self.number = 0, -1
        return 0

    @cython.cfunc
    def close(self) -> i32:
        if self.label == b"soft" and self.own_literals.empty() and self.sign >= 0:
            is_given: cython.bint = 0 <= self.number < HARD
            self.grammar.top(cython.cast(u64, self.number) if is_given else None)
        elif self.label:
            if self.label == b"soft" or self.sign or self.number >= 0:
                self.grammar.fail(
                    "an objective is a sum of terms such as +3 x1, and soft: a number"
                )
            self.grammar.objective(self.label, self.own_literals, self.own_coefficients)
        elif self.relation and self.number >= 0:
            self.constraints += 1
            if self.relation != ord("<"):
                self.keep(1)
            if self.relation != ord(">"):
                self.keep(-1)
        else:
            self.grammar.fail("a constraint ends with a relation and a number, as in >= 1 ;")
        self.begin()
        return 0

    @cython.cfunc
    def keep(self, side: i32) -> i32:
        reach: i128 = 0
        bound: i128 = self.number
        if side * self.sign < 0 or (side < 0 and not self.sign):
            bound = -bound
        for at in range(self.own_literals.size()):
            reach += max(self.own_coefficients[at], -self.own_coefficients[at])
        if reach > MAX_WEIGHT:
            self.grammar.fail("the coefficients add up to more than 2^63-1")
        if bound > reach:  # it never holds, and its bound may not fit
            bound = 1
        else:
            for at in range(self.own_literals.size()):
                self.literals.push_back(self.own_literals[at])
                self.coefficients.push_back(side * self.own_coefficients[at])
        self.bounds.push_back(cython.cast(i64, -reach if bound < -reach else bound))
        self.starts.push_back(self.literals.size())
        self.weights.push_back(self.weight)
        self.lines.push_back(self.open_line)
        return 0

    @cython.cfunc
    def begin(self) -> i32:
        self.own_literals.clear()
        self.own_coefficients.clear()
        self.label, self.weight, self.number = b"", HARD, -1
        self.open_line = self.relation = self.sign = 0
        return 0

    @cython.cfunc
    @cython.exceptval(check=False)
    def digits(self) -> i128:
        """Exact up to 2^64, and otherwise some number above that."""
        value: i128 = 0
        while is_digit(self.at[0]):
            if value <= HARD:
                value = 10 * value + (self.at[0] - 48)
            self.at += 1
        return value

    @cython.cfunc
    def text_up_to(self, last: u8) -> bytes:
        start: cython.p_const_uchar = self.at
        while self.at[0] != last:
            if self.at[0] == 10:
                self.at = start
                self.unexpected()
            self.at += 1
        self.at += 1
        return start[: self.at - start]

    @cython.cfunc
    def unexpected(self) -> i32:
        return self.grammar.unexpected(self.at[: min(self.end_of_line() - self.at, LONGEST_SHOWN)])

    @cython.cfunc
    @cython.exceptval(check=False)
    def end_of_line(self) -> cython.p_const_uchar:
        end: cython.p_const_uchar = self.at
        while end[0] != 10:
            end += 1
        return end

    @cython.cfunc
    @cython.exceptval(check=False)
    def skip_blanks(self) -> cython.void:
        while self.at[0] in b" \t\v\f\x1a":
            self.at += 1


@cython.cfunc
@cython.inline
@cython.exceptval(check=False)
def is_digit(byte: u8) -> cython.bint:
    return 48 <= byte <= 57
