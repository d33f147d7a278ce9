"""Splits the lines of a proof into words, numbers and literals."""

import cython
from cython.cimports.libcpp.string import string
from cython.cimports.libcpp.unordered_map import unordered_map
from cython.cimports.maxfolio.shared.native import i32, i64, i128

from maxfolio.portfolio.checker.faults import NotKnown, Rejected
from maxfolio.shared.reading.reading import quoted

MOST_DIGITS = cython.declare(i32, 28)  # so that a number is below 2^94


class Words:
    """It stands at one word, from `start` to `end`. At the end of a line that word is empty."""

    def __init__(self, names: list[str]) -> None:
        """The variables are numbered as in this list, and new ones as they turn up."""
        self.variables = unordered_map[string, i32]()
        self.variables[b""] = 0  # No variable has this number, and no word is this name.
        for number, name in enumerate(names[1:], 1):
            self.variables[name.encode()] = number
        self.text = b"\n"
        self.start: cython.p_const_char = self.text
        self.end: cython.p_const_char = self.text

    def open(self, text: bytes, at: i64) -> i32:
        """Go to the first word from this place on. The text must end with a line feed."""
        self.text = text
        self.end = cython.cast(cython.p_const_char, self.text) + at
        self.advance()
        return 0

    def next_line(self) -> i64:
        """The place at which the next line begins. A comment may come before it."""
        while self.end[0] != 10:
            self.end += 1
        return self.end + 1 - cython.cast(cython.p_const_char, self.text)

    def advance(self) -> cython.void:
        at: cython.p_const_char = self.end
        while at[0] in b" \t":
            at += 1
        self.start = at
        if at[0] == ord(";"):
            at += 1
        else:
            while at[0] not in b" \t\n;%":
                at += 1
        self.end = at

    def is_at_end(self) -> cython.bint:
        return self.start == self.end

    def is_at_number(self) -> cython.bint:
        return ord("0") <= self.start[self.start[0] in b"+-"] <= ord("9")

    def takes(self, word: cython.p_const_char) -> cython.bint:
        """Go past the word if it is this one."""
        at: cython.p_const_char = self.start
        while word[0] and at[0] == word[0]:
            at, word = at + 1, word + 1
        if word[0] or at != self.end:
            return False
        self.advance()
        return True

    def expect(self, word: cython.p_const_char) -> i32:
        if not self.takes(word):
            raise Rejected(f"expected {quoted(word)}, but found {self.shown()}")
        return 0

    def number(self) -> i128:
        first: cython.p_const_char = self.start + (self.start[0] in b"+-")
        at: cython.p_const_char = first
        number: i128 = 0
        while ord("0") <= at[0] <= ord("9"):
            if at - first == MOST_DIGITS:
                raise NotKnown(f"the number {self.shown()} has more than {MOST_DIGITS} digits")
            number = 10 * number + (at[0] - 48)
            at += 1
        if at == first or at != self.end:
            raise Rejected(f"expected a number, but found {self.shown()}")
        if self.start[0] == ord("-"):
            number = -number
        self.advance()
        return number

    def literal(self) -> i32:
        is_negated: cython.bint = self.start[0] == ord("~")
        name: cython.p_const_char = self.start + is_negated
        if not (ord("a") <= name[0] | 32 <= ord("z") or name[0] == ord("_")):
            raise Rejected(f"expected a literal, but found {self.shown()}")
        key: string = string(name, self.end - name)
        variable: i32 = self.variables[key]
        if not variable:
            variable = self.variables[key] = self.variables.size() - 1
        self.advance()
        return 2 * variable + is_negated

    def shown(self) -> str:
        word: bytes = self.start[: self.end - self.start]
        return quoted(word) if word else "the end of the line"

    def rest(self) -> list:  # type: ignore[type-arg]
        """The remaining words of the line."""
        words = []
        while not self.is_at_end():
            words.append(self.start[: self.end - self.start].decode())
            self.advance()
        return words
