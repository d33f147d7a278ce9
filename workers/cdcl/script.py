"""The text of a proof in the VeriPB format, as it is being written.

A rule is one line, which derives one constraint. Constraints are numbered in the order in which
they are derived, after those of the problem. Literals are slots here.
"""

import cython
from cython.cimports.libcpp.string import string
from cython.cimports.libcpp.vector import vector
from cython.cimports.maxfolio.shared.native import i32, i64, i128, u64

SHORT = cython.declare(u64, 2**63)


class Script:
    def __init__(self, names: list[bytes], prefix: bytes, latest: i64) -> None:
        """A variable that has no name is called by the prefix and its number."""
        self.text = string()
        self.names: vector[string] = names
        self.prefix = prefix
        self.latest = latest  # the number of the last constraint

    def take(self) -> bytes:
        """The lines that have been written since the last call."""
        lines: bytes = self.text
        self.text.clear()
        return lines

    def word(self, word: cython.p_const_char) -> i32:
        self.text.append(word)
        self.text.push_back(ord(" "))
        return 0

    def number(self, number: i128) -> i32:
        """It must not be negative."""
        digits = cython.declare(cython.char[48])
        first: i32 = 47
        digits[first] = ord(" ")
        while number > SHORT:  # Division is far slower in 128 bits.
            first -= 1
            digits[first] = 48 + cython.cast(i32, number % 10)
            number //= 10
        rest: u64 = cython.cast(u64, number)
        while rest or first == 47:
            first -= 1
            digits[first] = 48 + rest % 10
            rest //= 10
        self.text.append(cython.address(digits[first]), 48 - first)
        return 0

    def literal(self, literal: i32) -> i32:
        if literal & 1:
            self.text.push_back(ord("~"))
        if literal >> 1 < cython.cast(i32, self.names.size()):
            return self.word(self.names[literal >> 1].c_str())
        self.text.append(self.prefix)
        return self.number(literal >> 1)

    def begin_rup(self, literals: cython.p_const_int, size: i32) -> i32:
        """Claim a clause by reverse unit propagation. The hints must follow."""
        self.word(b"rup")
        for at in range(size):
            self.word(b"1")
            self.literal(literals[at])
        return self.word(b">= 1 : ~")

    def add_multiple(self, constraint: i64, factor: i128) -> i32:
        """Within a `pol` rule, add a multiple of a constraint to the sum so far."""
        self.number(constraint)
        if factor != 1:
            self.number(factor)
            self.word(b"*")
        return self.word(b"+")

    def end_rule(self) -> i64:
        """Returns the number of the constraint that the rule derives."""
        self.text.append(b";\n")
        self.latest += 1
        return self.latest

    def delete(self, constraints: cython.pointer[vector[i64]]) -> i32:
        """Let the checker forget these constraints, and empty the list."""
        if not constraints.empty():
            self.word(b"deld")
            for at in range(constraints.size()):
                self.number(constraints[0][at])
            self.text.append(b";\n")
            constraints.clear()
        return 0
