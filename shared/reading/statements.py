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
MOST_SPELLINGS = cython.declare(u64, 2**24)  # With zeros before it, a higher number is a name.
SAFE_DIGITS = cython.declare(i32, 19)
LONGEST_SHOWN = cython.declare(i32, 41)
# A relation is the set of the outcomes that it allows.
LESS = cython.declare(u8, 1)
EQUAL = cython.declare(u8, 2)
GREATER = cython.declare(u8, 4)


@cython.final
@cython.cclass
class Statements:
    """Collects each plain constraint as one or two rows of the form `>=`.

    One with a product, a decimal, a number beyond 64 bits or `!=` goes to the `Grammar`.
    """

    grammar: Any
    line = cython.declare(i64, visibility="readonly")
    open_line = cython.declare(i64, visibility="readonly")  # where the open statement began, or 0
    constraints = cython.declare(i64, visibility="readonly")
    highest = cython.declare(i64, visibility="readonly")
    is_respelt = cython.declare(cython.bint, visibility="readonly")  # as by X7 or x07 for x7
    ambiguous = cython.declare(i64, visibility="readonly")  # a variable with two spellings
    ambiguous_line = cython.declare(i64, visibility="readonly")
    spellings: vector[u8]  # by number: the length of its name

    literals: vector[i32]
    coefficients: vector[i64]
    starts: vector[i64]
    bounds: vector[i64]
    weights: vector[u64]
    lines: vector[i64]

    # The open statement:
    own_literals: vector[i32]  # the first factor of each term, or 0 for a constant
    own_coefficients: vector[i64]
    factors: dict  # type: ignore[type-arg]  # by term, the further ones
    multipliers: dict  # type: ignore[type-arg]  # by term, if its coefficient is only a sign
    is_unusual: cython.bint  # whether those two or `multiplier` may hold anything
    label: bytes
    weight: Any  # None if it is hard
    relation: u8
    sign: i32  # of the number that is being read, or 0
    number: i64  # its magnitude, or -1
    multiplier: Any  # its magnitude if that is not plain; `number` is then 1
    needs_factor: cython.bint
    has_coefficient: cython.bint  # whether the last term was written with one
    at: cython.p_const_uchar

    def __init__(self, grammar: Any) -> None:
        self.grammar = grammar
        self.factors, self.multipliers = {}, {}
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
            if self.at[0] == ord("*"):
                self.grammar.comment(self.text_up_to(self.end_of_line()))
            while self.at[0] != 10:
                if self.at[0] == ord("*") and not self.open_line:  # a note after a semicolon
                    self.at = self.end_of_line()
                else:
                    self.open_line = self.open_line or self.line
                    if not self.usual_term():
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
    @cython.inline
    def usual_term(self) -> cython.bint:
        """Nearly all of a file is terms such as `+3 x1 `, which are read here in one go."""
        at: cython.p_const_uchar = self.at
        if (
            at[0] not in b"+-"
            or self.sign
            or self.number >= 0
            or self.relation
            or self.needs_factor
        ):
            return False
        self.at += 1
        coefficient: u64 = self.digits()
        if self.at > at + 1 and coefficient <= cython.cast(u64, MAX_WEIGHT) and self.at[0] == 32:
            self.at += 1
            if variable := self.numbered_variable():
                sign: i64 = 1 if at[0] == ord("+") else -1
                self.own_literals.push_back(variable)
                self.own_coefficients.push_back(sign * cython.cast(i64, coefficient))
                self.has_coefficient = True
                return True
        self.at = at
        return False

    @cython.cfunc
    def token(self) -> i32:
        first: u8 = self.at[0]
        has_number: cython.bint = self.sign or self.number >= 0
        if (first == ord("~") or begins_name(first)) and not self.relation:
            self.factor()
        elif self.needs_factor:
            self.unexpected()
        elif first in b"+-" and (not has_number or self.take_constant()):
            self.sign = 1 if first == ord("+") else -1
            self.at += 1
        elif (is_digit(first) or first == ord(".")) and self.number < 0:
            self.magnitude()
        elif (
            first == ord("*") and not self.relation and (self.number >= 0 or self.follows_factor())
        ):
            self.needs_factor = True
            self.at += 1
        elif first in b"<>=!" and not (has_number or self.relation or self.label):
            self.read_relation()
        elif first == ord(";"):
            self.at += 1
            self.close()
        elif first == ord("[") and self.is_fresh() and self.weight is None:
            self.weight = self.grammar.soft_weight(self.text_up_to(self.end_of_brackets()))
        elif first == ord("@") and self.is_fresh():
            while self.at[0] > 32:
                self.at += 1
        else:
            self.unexpected()
        return 0

    @cython.cfunc
    def magnitude(self) -> i32:
        start: cython.p_const_uchar = self.at
        value: u64 = self.digits()
        if (
            value <= cython.cast(u64, MAX_WEIGHT)
            and self.at[0] != ord(".")
            and not self.is_at_exponent()
        ):
            self.number = cython.cast(i64, value)
            return 0
        while is_digit(self.at[0]) or self.at[0] == ord("."):
            self.at += 1
        if self.is_at_exponent():
            self.at += 2
            self.digits()
        self.number, self.multiplier = 1, self.grammar.number(start[: self.at - start])
        self.is_unusual = True
        return 0

    @cython.cfunc
    def factor(self) -> i32:
        start: cython.p_const_uchar = self.at
        is_negated: cython.bint = start[0] == ord("~")
        self.at += is_negated
        if not self.follows_factor():
            self.has_coefficient = self.number >= 0
        variable: i32 = self.numbered_variable()
        if not variable:
            if not begins_name(self.at[0]):
                self.at = start
                self.unexpected()
            # Without a coefficient before it, a-b is a difference. In VeriPB's files it is a name.
            name: bytes = self.text_up_to(self.end_of_name(self.has_coefficient))
            self.skip_blanks()
            if self.at[0] == ord(":") and self.is_fresh() and self.weight is None:
                self.at += 1
                self.label = self.grammar.label(name)
                return 0
            if self.label == b"preserved":
                return 0
            variable = self.grammar.variable(name)
        literal: i32 = -variable if is_negated else variable
        if self.follows_factor():
            self.factors.setdefault(self.own_literals.size() - 1, []).append(literal)
            self.is_unusual = True
        else:
            self.add_term(literal)
        self.needs_factor = False
        return 0

    @cython.cfunc
    @cython.inline
    @cython.exceptval(check=False)
    def numbered_variable(self) -> i32:
        """Read one such as x7. Returns 0, and reads nothing, at any other name."""
        start: cython.p_const_uchar = self.at
        if start[0] | 32 != ord("x"):
            return 0
        self.at += 1
        number: u64 = self.digits()
        if not 0 < number <= cython.cast(u64, MAX_VARIABLE) or (
            self.at[0] != 32 and continues_name(self.at[0])
        ):
            self.at = start
            return 0
        is_padded: cython.bint = start[1] == ord("0")
        self.is_respelt |= is_padded or start[0] == ord("X")
        if number < MOST_SPELLINGS:
            self.note_spelling(number, self.at - start)
        elif is_padded:
            self.at = start
            return 0
        self.highest = max(self.highest, cython.cast(i64, number))
        return cython.cast(i32, number)

    @cython.cfunc
    @cython.inline
    @cython.exceptval(check=False)
    def note_spelling(self, number: u64, length: u8) -> cython.void:
        """The author of a file with both x7 and x07 may have meant one variable, or two."""
        if number >= self.spellings.size():
            self.spellings.resize(2 * number)
        if self.spellings[number] != length:
            if self.spellings[number] and not self.ambiguous:
                self.ambiguous, self.ambiguous_line = number, self.line
            self.spellings[number] = length

    @cython.cfunc
    def add_term(self, literal: i32) -> i32:
        if self.multiplier is not None:
            self.multipliers[self.own_literals.size()] = self.multiplier
            self.multiplier = None
        self.own_literals.push_back(literal)
        self.own_coefficients.push_back((self.sign or 1) * (1 if self.number < 0 else self.number))
        self.sign, self.number = 0, -1
        return 0

    @cython.cfunc
    def take_constant(self) -> cython.bint:
        """Only an objective may have one. In a constraint a variable is more likely missing."""
        if self.number < 0 or self.label not in (b"min", b"max"):
            return False
        self.add_term(0)
        return True

    @cython.cfunc
    def read_relation(self) -> i32:
        first: u8 = self.at[0]
        has_equal: cython.bint = self.at[1] == ord("=")
        if first == ord("!") and not has_equal:
            self.unexpected()
        if first == ord("!"):
            self.relation = LESS | GREATER
        elif first == ord("="):
            self.relation = EQUAL
        else:
            self.relation = (LESS if first == ord("<") else GREATER) | (EQUAL * has_equal)
        self.at += 1 + has_equal
        return 0

    @cython.cfunc
    def close(self) -> i32:
        if self.label:
            self.close_labelled()
        elif not self.relation or self.number < 0:
            self.grammar.fail("a constraint ends with a relation and a number, as in >= 1 ;")
        elif self.is_plain():
            self.constraints += 1
            if not self.relation & LESS:
                self.keep(1)
            if not self.relation & GREATER:
                self.keep(-1)
        else:
            self.constraints += 1
            allowed = [self.relation & LESS, self.relation & EQUAL, self.relation & GREATER]
            self.grammar.constraint(self.terms(), allowed, self.signed_number(), self.weight)
        self.begin()
        return 0

    @cython.cfunc
    def close_labelled(self) -> i32:
        if self.label == b"soft":
            if not self.own_literals.empty() or self.sign < 0:
                self.grammar.fail("soft: is followed by the top cost, or by nothing")
            self.grammar.top(None if self.number < 0 else self.signed_number())
        elif self.label != b"preserved":
            if not self.take_constant() and self.sign:
                self.grammar.fail("an objective is a sum of terms such as +3 x1")
            self.grammar.objective(self.label, self.terms())
        return 0

    @cython.cfunc
    def terms(self) -> Any:
        """The first factors, the coefficients, and the further factors by term."""
        coefficients: list = self.own_coefficients  # type: ignore[type-arg]
        for at, multiplier in self.multipliers.items():
            coefficients[at] *= multiplier
        return self.own_literals, coefficients, self.factors.copy()

    @cython.cfunc
    def signed_number(self) -> Any:
        magnitude = self.number if self.multiplier is None else self.multiplier
        return -magnitude if self.sign < 0 else magnitude

    @cython.cfunc
    def is_plain(self) -> cython.bint:
        if self.is_unusual:
            return False
        if self.weight is not None and (type(self.weight) is not int or self.weight > MAX_WEIGHT):
            return False
        return self.relation != LESS | GREATER and self.reach() <= MAX_WEIGHT

    @cython.cfunc
    @cython.exceptval(check=False)
    def reach(self) -> i128:
        total: i128 = 0
        for at in range(self.own_literals.size()):
            total += max(self.own_coefficients[at], -self.own_coefficients[at])
        return total

    @cython.cfunc
    def keep(self, side: i32) -> i32:
        reach: i128 = self.reach()
        bound: i128 = self.number * side * (self.sign or 1)
        bound += not self.relation & EQUAL
        if bound > reach:  # it never holds, and its bound may not fit
            bound = 1
        else:
            for at in range(self.own_literals.size()):
                self.literals.push_back(self.own_literals[at])
                self.coefficients.push_back(side * self.own_coefficients[at])
        self.bounds.push_back(cython.cast(i64, -reach if bound < -reach else bound))
        self.starts.push_back(self.literals.size())
        self.weights.push_back(HARD if self.weight is None else self.weight)
        self.lines.push_back(self.open_line)
        return 0

    @cython.cfunc
    def begin(self) -> i32:
        self.own_literals.clear()
        self.own_coefficients.clear()
        if self.is_unusual:
            self.factors, self.multipliers, self.is_unusual = {}, {}, False
        self.label, self.weight, self.number, self.multiplier = b"", None, -1, None
        self.open_line = self.relation = self.sign = 0
        return 0

    @cython.cfunc
    def is_fresh(self) -> cython.bint:
        has_begun: cython.bint = self.sign or self.number >= 0 or self.relation
        return not has_begun and self.own_literals.empty() and not self.label

    @cython.cfunc
    @cython.exceptval(check=False)
    def follows_factor(self) -> cython.bint:
        return not self.sign and self.number < 0 and not self.own_literals.empty()

    @cython.cfunc
    @cython.exceptval(check=False)
    def is_at_exponent(self) -> cython.bint:
        if self.at[0] | 32 != ord("e"):
            return False
        return is_digit(self.at[1]) or (self.at[1] in b"+-" and is_digit(self.at[2]))

    @cython.cfunc
    @cython.inline
    @cython.exceptval(check=False)
    def digits(self) -> u64:
        """HARD if there are more than always fit."""
        at: cython.p_const_uchar = self.at
        value: u64 = 0
        while is_digit(at[0]):
            value = 10 * value + (at[0] - 48)
            at += 1
        count: i64 = at - self.at
        self.at = at
        return value if count <= SAFE_DIGITS else HARD

    @cython.cfunc
    def text_up_to(self, end: cython.p_const_uchar) -> bytes:
        text: bytes = self.at[: end - self.at]
        self.at = end
        return text

    @cython.cfunc
    def unexpected(self) -> i32:
        return self.grammar.unexpected(self.at[: min(self.end_of_line() - self.at, LONGEST_SHOWN)])

    @cython.cfunc
    @cython.exceptval(check=False)
    def end_of_name(self, may_have_dash: cython.bint) -> cython.p_const_uchar:
        end: cython.p_const_uchar = self.at
        depth: i32 = 0
        while True:
            is_dash: cython.bint = end[0] == ord("-") and may_have_dash and continues_name(end[1])
            if not (continues_name(end[0]) or is_dash or (depth > 0 and end[0] in b"-,/:")):
                return end
            depth += (end[0] in b"[({") - (end[0] in b"])}")
            end += 1

    @cython.cfunc
    @cython.exceptval(check=False)
    def end_of_brackets(self) -> cython.p_const_uchar:
        end: cython.p_const_uchar = self.at
        while end[0] != 10 and end[0] != ord("]"):
            end += 1
        return end + (end[0] != 10)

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


@cython.cfunc
@cython.inline
@cython.exceptval(check=False)
def begins_name(byte: u8) -> cython.bint:
    return ord("a") <= byte | 32 <= ord("z") or byte in b"_\\" or byte > 127


@cython.cfunc
@cython.inline
@cython.exceptval(check=False)
def continues_name(byte: u8) -> cython.bint:
    return byte > 32 and byte not in b";+-*/<>=!:,~\x7f"
