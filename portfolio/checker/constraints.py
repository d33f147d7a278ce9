"""Linear constraints over 0-1 variables, and the rules of cutting planes, in exact integers.

Literal 2v is the variable v, and literal 2v + 1 is its negation, which has the value 1 - v.

The integers have 128 bits and never overflow. The magnitudes of a stored or multiplied constraint
must add up to less than 2^94, and a line is too short to add up 2^32 such constraints.
"""

import cython
from cython.cimports.libcpp.vector import vector
from cython.cimports.maxfolio.shared.native import f64, i32, i128, u8

from maxfolio.portfolio.checker.faults import NotKnown

LARGEST = cython.declare(f64, 2.0**94)


class Constraint:
    """The coefficients of the true literals must add up to the degree or more.

    Each variable occurs once, and each coefficient is positive. If all are 1, they are not stored.
    """

    def __init__(self) -> None:
        self.literals = vector[i32]()
        self.coefficients = vector[i128]()
        self.degree = self.total = self.largest = 0  # the last two are of the coefficients

    def negated(self) -> "Constraint":
        """It holds exactly where this one does not."""
        other: Constraint = Constraint.__new__(Constraint)
        other.literals, other.coefficients = self.literals, self.coefficients
        for at in range(other.literals.size()):
            other.literals[at] ^= 1
        other.degree = self.total - self.degree + 1
        other.total, other.largest = self.total, self.largest
        return other


class Sum:
    """A constraint that is being worked out: a factor for each variable, of any sign, and a bound.

    Adding two of them is then plain addition. Dividing and saturating are defined on the form that
    `Constraint` has, whose degree is the bound plus the `shortfall`.
    """

    def __init__(self) -> None:
        self.factors = vector[i128]()  # by variable
        self.variables = vector[i32]()  # those whose factor may not be 0
        self.is_listed = vector[u8]()
        self.bound = 0

    def add_term(self, coefficient: i128, literal: i32) -> i32:
        variable: i32 = literal >> 1
        if variable >= cython.cast(i32, self.factors.size()):
            self.factors.resize(variable + 1)
            self.is_listed.resize(variable + 1)
        if not self.is_listed[variable]:
            self.is_listed[variable] = True
            self.variables.push_back(variable)
        if literal & 1:
            self.factors[variable] -= coefficient
            self.bound -= coefficient
        else:
            self.factors[variable] += coefficient
        return 0

    def add(self, constraint: Constraint) -> i32:
        for at in range(constraint.literals.size()):
            self.add_term(constraint.coefficient(at), constraint.literals[at])  # type: ignore[attr-defined]
        self.bound += constraint.degree
        return 0

    def absorb(self, other: "Sum") -> i32:
        """Add another sum, and leave that one empty."""
        for variable in other.variables:
            self.add_term(other.factors[variable], 2 * variable)
        self.bound += other.bound
        other.clear()
        return 0

    def multiply(self, factor: i128) -> i32:
        """The factor must not be negative."""
        self.must_fit(cython.cast(f64, factor))
        for variable in self.variables:
            self.factors[variable] *= factor
        self.bound *= factor
        return 0

    def divide(self, divisor: i128) -> i32:
        """Each coefficient and the degree are rounded up. The divisor must be positive."""
        degree: i128 = self.bound + self.shortfall()
        for variable in self.variables:
            factor: i128 = self.factors[variable]
            if factor > 0:
                self.factors[variable] = rounded_up(factor, divisor)
            elif factor < 0:
                self.factors[variable] = -rounded_up(-factor, divisor)
        self.bound = rounded_up(degree, divisor) - self.shortfall()
        return 0

    def saturate(self) -> i32:
        """No coefficient need exceed the degree."""
        degree: i128 = self.bound + self.shortfall()
        if degree <= 0:
            self.clear()
            return 0
        for variable in self.variables:
            if self.factors[variable] > degree:
                self.factors[variable] = degree
            elif self.factors[variable] < -degree:
                self.factors[variable] = -degree
        self.bound = degree - self.shortfall()
        return 0

    def weaken(self, variable: i32) -> i32:
        """Drop a variable, as if it had the value that helps most."""
        if variable < cython.cast(i32, self.factors.size()):
            if self.factors[variable] > 0:
                self.bound -= self.factors[variable]
            self.factors[variable] = 0
        return 0

    def take(self) -> Constraint:
        """The finished constraint. The sum is empty afterwards."""
        self.must_fit(1)
        constraint: Constraint = Constraint.__new__(Constraint)
        constraint.degree = self.bound + self.shortfall()
        constraint.literals.reserve(self.variables.size())
        for variable in self.variables:
            if self.factors[variable]:
                constraint.literals.push_back(2 * variable + (self.factors[variable] < 0))
                coefficient: i128 = magnitude(self.factors[variable])
                constraint.total += coefficient
                if coefficient > constraint.largest:
                    constraint.largest = coefficient
        if constraint.largest > 1:
            for literal in constraint.literals:
                constraint.coefficients.push_back(magnitude(self.factors[literal >> 1]))
        self.clear()
        return constraint

    def shortfall(self) -> i128:
        """How far below 0 the terms can add up to."""
        total: i128 = 0
        for variable in self.variables:
            if self.factors[variable] < 0:
                total -= self.factors[variable]
        return total

    def must_fit(self, factor: f64) -> i32:
        total: i128 = magnitude(self.bound)
        for variable in self.variables:
            total += magnitude(self.factors[variable])
        if factor * cython.cast(f64, total) >= LARGEST:
            raise NotKnown("the numbers of this constraint add up to 2^94 or more")
        return 0

    def clear(self) -> cython.void:
        for variable in self.variables:
            self.factors[variable] = 0
            self.is_listed[variable] = False
        self.variables.clear()
        self.bound = 0


@cython.cfunc
@cython.inline
@cython.exceptval(check=False)
def magnitude(number: i128) -> i128:
    return -number if number < 0 else number


@cython.cfunc
@cython.exceptval(check=False)
def rounded_up(number: i128, divisor: i128) -> i128:
    """Division rounds towards 0 in a kernel, which for a negative number is upwards already."""
    return (number + divisor - 1) // divisor if number > 0 else number // divisor
