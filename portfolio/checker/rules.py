"""The steps of a proof. Each derives a constraint that every model meets, or deletes some.

They are the rules `pol`, `rup`, `red` and `deld` of Bogaerts, Gocht, McCreesh and Nordström,
"Certified Dominance and Symmetry Breaking for Combinatorial Optimisation". Here `rup` needs hints,
and `red` may only define a new variable.
"""

# `coefficient` is defined in constraints.pxd, so that it can be inlined.
# mypy: disable-error-code="attr-defined"

from collections.abc import Callable
from typing import Any

import cython
from cython.cimports.libcpp.vector import vector
from cython.cimports.maxfolio.portfolio.checker.constraints import Constraint, Sum
from cython.cimports.maxfolio.portfolio.checker.words import Words
from cython.cimports.maxfolio.shared.native import ReadI32s, ReadI64s, i32, i64, i128, u8

from maxfolio.portfolio.checker.faults import NotKnown, Rejected

DEEPEST_STACK = cython.declare(i32, 32)  # Each of its sums may be as long as there are variables.


@cython.final
@cython.cclass
class Rules:
    line = cython.declare(i64, visibility="readonly")
    are_allowed = cython.declare(cython.bint, visibility="public")  # between the head and the end
    words: Words
    constraints: list  # type: ignore[type-arg]  # by number; None once it is deleted
    is_premise: vector[u8]  # by number: the problem's constraints, and the bounds on the objective
    mentions: vector[i64]  # by variable: the one constraint that names it, or 0, or -1 for several
    stack: list  # type: ignore[type-arg]  # of sums, which are empty between the rules
    is_true: vector[u8]  # by literal
    trail: vector[i32]
    awaits_qed: cython.bint

    def __init__(self, names: list[str], rows: Any) -> None:
        """The rows are the problem's constraints, over the variables with these names."""
        literals: ReadI32s = rows.literals
        coefficients: ReadI64s = rows.coefficients
        starts: ReadI64s = rows.starts
        bounds: ReadI64s = rows.bounds
        self.words, self.constraints = Words(names), [None]
        self.stack = [Sum() for _ in range(DEEPEST_STACK)]
        self.mentions.assign(len(names), -1)
        total: Sum = self.stack[0]
        for row in range(bounds.shape[0]):
            for at in range(starts[row], starts[row + 1]):
                total.add_term(coefficients[at], 2 * abs(literals[at]) + (literals[at] < 0))
            total.bound += bounds[row]
            self.store_premise(total.take())

    def check(self, lines: bytes, other_line: Callable[[list[str]], None]) -> None:
        """Check the rules among some whole lines, and hand the words of each other line over."""
        words: Words = self.words
        at: i64 = 0
        while at < len(lines):
            self.line += 1
            words.open(lines, at)
            is_done = words.is_at_end() or (self.are_allowed and self.check_rule())
            others = None if is_done else words.rest()
            at = words.next_line()
            if others:
                other_line(others)

    def add_premise(self, text: str) -> None:
        """Take a constraint on trust."""
        self.store_premise(self.read_constraint(self.aside(text)))

    def follows_from(self, number: str, text: str) -> bool:
        """Whether the constraint with this number is enough to show another."""
        known: Constraint = self.numbered(self.aside(number).number())
        return self.implies(known, self.read_constraint(self.aside(text)))

    def first_broken(self, true_variables: list[str]) -> int:
        """The number of a premise that fails if just these variables are true, or 0."""
        words: Words = self.aside(" ".join(true_variables))
        while not words.is_at_end():
            self.trail.push_back(words.literal())
        self.is_true.assign(2 * self.words.variables.size(), False)
        for variable in range(self.words.variables.size()):
            self.is_true[2 * variable + 1] = True
        for literal in self.trail:
            self.is_true[literal], self.is_true[literal ^ 1] = True, False
        broken: i64 = 0
        for number in range(self.is_premise.size()):
            if self.is_premise[number] and self.slack(self.constraints[number]) < 0:
                broken = number
                break
        self.is_true.assign(self.is_true.size(), False)
        self.trail.clear()
        return broken

    @cython.cfunc
    def check_rule(self) -> cython.bint:
        """Returns False if the line is none of the rules."""
        words: Words = self.words
        if self.awaits_qed:
            if not words.takes(b"qed"):
                raise NotKnown("a subproof must be empty, and end with 'qed;'")
            words.takes(b"red")
            words.expect(b";")
            self.awaits_qed = False
        elif words.takes(b"rup"):
            self.reverse_unit_propagation()
        elif words.takes(b"pol"):
            self.cutting_planes()
        elif words.takes(b"red"):
            self.definition()
        elif words.takes(b"deld"):
            self.deletion()
        else:
            return False
        if not words.is_at_end():
            raise Rejected(f"{words.shown()} follows the end of the rule")
        return True

    @cython.cfunc
    def reverse_unit_propagation(self) -> i32:
        """`rup CONSTRAINT : HINTS ;`: if the constraint is false, the hints lead to a conflict."""
        words: Words = self.words
        claim: Constraint = self.read_constraint(words)
        denial: Constraint = claim.negated()
        if not words.takes(b":"):
            raise NotKnown("a rup rule needs hints after a ':'")
        self.is_true.resize(2 * words.variables.size())
        has_conflict: cython.bint = False
        while not words.takes(b";"):
            number: i128 = 0 if words.takes(b"~") else words.number()
            has_conflict = self.propagate(self.numbered(number) if number else denial)
        for literal in self.trail:
            self.is_true[literal] = False
        self.trail.clear()
        if not has_conflict:
            raise Rejected("the hints do not end in a conflict, so the constraint does not follow")
        return self.store(claim)

    @cython.cfunc
    def propagate(self, constraint: Constraint) -> cython.bint:
        """Make the literals true that a constraint cannot do without. Returns if it is broken."""
        slack: i128 = self.slack(constraint)
        for at in range(constraint.literals.size() if slack < constraint.largest else 0):
            literal: i32 = constraint.literals[at]
            is_open: cython.bint = not (self.is_true[literal] or self.is_true[literal ^ 1])
            if is_open and constraint.coefficient(at) > slack:
                self.is_true[literal] = True
                self.trail.push_back(literal)
        return slack < 0

    @cython.cfunc
    @cython.exceptval(check=False)
    def slack(self, constraint: Constraint) -> i128:
        """By how much it would exceed its degree, if all its open literals were true."""
        slack: i128 = constraint.total - constraint.degree
        if constraint.largest == 1:  # This is most of a checker's work, and needs no branch.
            false: i64 = 0
            for at in range(constraint.literals.size()):
                false += self.is_true[constraint.literals[at] ^ 1]
            return slack - false
        for at in range(constraint.literals.size()):
            if self.is_true[constraint.literals[at] ^ 1]:
                slack -= constraint.coefficients[at]
        return slack

    @cython.cfunc
    def cutting_planes(self) -> i32:
        """`pol ... ;`: a calculation in reverse Polish notation."""
        words: Words = self.words
        depth: i32 = 0
        while not words.takes(b";"):
            if words.takes(b"+"):
                self.sum_at(depth - 2).absorb(self.sum_at(depth - 1))
                depth -= 1
            elif words.takes(b"s"):
                self.sum_at(depth - 1).saturate()
            elif words.is_at_number():
                number: i128 = words.number()
                if words.takes(b"*"):
                    if number < 0:
                        raise Rejected("a factor must not be negative")
                    self.sum_at(depth - 1).multiply(number)
                elif words.takes(b"d"):
                    if number <= 0:
                        raise Rejected("a divisor must be positive")
                    self.sum_at(depth - 1).divide(number)
                else:
                    self.sum_at(depth).add(self.numbered(number))
                    depth += 1
            elif words.end - words.start == 1:
                raise NotKnown(f"{words.shown()} is not an operation that this checker knows")
            else:
                literal: i32 = words.literal()
                if not literal & 1 and words.takes(b"w"):
                    self.sum_at(depth - 1).weaken(literal >> 1)
                else:  # This is the axiom that a literal is at least 0.
                    self.sum_at(depth).add_term(1, literal)
                    depth += 1
        if depth != 1:
            raise Rejected(f"the calculation leaves {depth} constraints, and not one")
        return self.store(self.sum_at(0).take())

    @cython.cfunc
    def sum_at(self, place: i32) -> Sum:
        if place < 0:
            raise Rejected("an operation has too few constraints to work on")
        if place == DEEPEST_STACK:
            raise NotKnown(f"a calculation holds more than {DEEPEST_STACK} constraints at once")
        return self.stack[place]

    @cython.cfunc
    def definition(self) -> i32:
        """`red CONSTRAINT : VARIABLE -> VALUE : subproof`, and then `qed;`.

        A model that breaks the constraint must be mended by that value, and stay a model. Its cost
        cannot change, since the variable is none of the problem's.
        """
        words: Words = self.words
        claim: Constraint = self.read_constraint(words)
        words.expect(b":")
        literal: i32 = words.literal()
        is_variable: cython.bint = not literal & 1 and words.takes(b"->")
        is_false: cython.bint = words.takes(b"0")
        if not (is_variable and (is_false or words.takes(b"1")) and words.takes(b":")):
            raise NotKnown("a red rule may only set one variable, as in ': y1 -> 0 : subproof'")
        words.expect(b"subproof")
        self.mentions.resize(words.variables.size())
        if (earlier := self.mentions[literal >> 1]) < 0:
            raise NotKnown("a red rule may only define a new variable, by two constraints")
        denial: Constraint = claim.negated()
        for affected in filter(None, (claim, self.constraints[earlier])):
            goal: Constraint = self.given(affected, literal + is_false)
            if goal.degree > 0 and not self.implies(denial, goal):
                raise NotKnown("setting the variable so may break its definition")
        self.constraints.append(None)  # The denial has taken a number too.
        self.awaits_qed = True
        return self.store(claim)

    @cython.cfunc
    def given(self, constraint: Constraint, true_literal: i32) -> Constraint:
        """What is left of a constraint once this literal is true."""
        total: Sum = self.stack[0]
        total.bound = constraint.degree
        for at in range(constraint.literals.size()):
            if constraint.literals[at] == true_literal:
                total.bound -= constraint.coefficient(at)
            elif constraint.literals[at] != true_literal ^ 1:
                total.add_term(constraint.coefficient(at), constraint.literals[at])
        return total.take()

    @cython.cfunc
    def implies(self, known: Constraint, goal: Constraint) -> cython.bint:
        """Whether that is plain: the known one and the goal's denial add up to a contradiction."""
        total: Sum = self.stack[0]
        total.add(known)
        total.add(goal.negated())
        both: Constraint = total.take()
        return both.degree > both.total or known.degree > known.total

    @cython.cfunc
    def deletion(self) -> i32:
        """`deld NUMBERS ;`. Forgetting a constraint is always sound, and so needs no check."""
        while not self.words.takes(b";"):
            number: i128 = self.words.number()
            if number < 0:
                raise NotKnown("this checker does not count constraints backwards")
            if number < cython.cast(i64, self.is_premise.size()) and self.is_premise[number]:
                raise Rejected(f"constraint {number} is a premise, which deld cannot delete")
            if number < len(self.constraints):
                self.constraints[cython.cast(i64, number)] = None
        return 0

    @cython.cfunc
    def read_constraint(self, words: Words) -> Constraint:
        total: Sum = self.stack[0]
        while not words.takes(b">="):
            coefficient: i128 = words.number()
            total.add_term(coefficient, words.literal())
        total.bound += words.number()
        return total.take()

    @cython.cfunc
    def aside(self, text: str) -> Words:
        """The words of a text that is not the proof's."""
        self.words.open(f"{text}\n".encode(), 0)
        return self.words

    @cython.cfunc
    def numbered(self, number: i128) -> Constraint:
        if number < 0:
            raise NotKnown("this checker does not count constraints backwards")
        if number >= len(self.constraints) or self.constraints[cython.cast(i64, number)] is None:
            raise Rejected(f"there is no constraint {number}, or it has been deleted")
        return self.constraints[cython.cast(i64, number)]

    @cython.cfunc
    def store(self, constraint: Constraint) -> i32:
        self.mentions.resize(self.words.variables.size())
        for literal in constraint.literals:
            self.mentions[literal >> 1] = (
                -1 if self.mentions[literal >> 1] else len(self.constraints)
            )
        self.constraints.append(constraint)
        return 0

    @cython.cfunc
    def store_premise(self, constraint: Constraint) -> i32:
        self.is_premise.resize(len(self.constraints))
        self.is_premise.push_back(True)
        return self.store(constraint)
