"""Finds the continuous columns that are whole in effect.

Achterberg and others, "Presolve Reductions in Mixed Integer Programming", call them implied
integers. An equality may make one whole in every solution. Or the continuous columns may form a
network, whose matrix is totally unimodular, and then some optimum is whole.
"""

from collections import defaultdict
from collections.abc import Iterable
from fractions import Fraction

from maxfolio.shared.reading.programs.program import Program, Range, Refusal


def make_whole(program: Program) -> None:
    """Raises unless every column is fixed or can be taken as whole."""
    variables = program.variables
    unsure = {at for at, own in enumerate(variables) if not (own.is_whole or own.is_fixed)}
    rows_of: defaultdict[int, list[int]] = defaultdict(list)
    for number, row in enumerate(program.rows):
        for at in unsure.intersection(row.terms):
            rows_of[at].append(number)
    waiting = sorted({number for numbers in rows_of.values() for number in numbers})
    while waiting:
        row = program.rows[waiting.pop()]
        if row.least is not None and row.least == row.most:
            own = unsure.intersection(row.terms)
            if len(own) == 1 and _keeps_whole(program, row, own):
                variables[at := own.pop()].is_whole = True
                unsure.remove(at)
                waiting += rows_of[at]
    while unsure:
        columns, rows = _component(program, min(unsure), unsure, rows_of)
        _must_be_a_network(program, columns, rows)
        unsure -= columns
        for at in columns:
            variables[at].is_whole = True


def _keeps_whole(program: Program, row: Range, own: set[int]) -> bool:
    """Whether, divided by one number, it has 1 or -1 for these columns and is whole elsewhere."""
    unit, *others = {max(row.terms[at], -row.terms[at]) for at in own}
    constant, numbers = Fraction(0), []
    for at, factor in row.terms.items():
        if (variable := program.variables[at]).is_fixed:
            constant += factor * (variable.low or 0)
        else:
            numbers.append(factor)
    numbers += [limit - constant for limit in (row.least, row.most) if limit is not None]
    return not others and not any(number % unit for number in numbers)


def _component(
    program: Program, first: int, unsure: set[int], rows_of: dict[int, list[int]]
) -> tuple[set[int], list[Range]]:
    columns, rows, waiting = {first}, set[int](), [first]
    while waiting:
        for number in set(rows_of[waiting.pop()]) - rows:
            rows.add(number)
            waiting += (new := unsure.intersection(program.rows[number].terms) - columns)
            columns |= new
    return columns, [program.rows[number] for number in sorted(rows)]


def _must_be_a_network(program: Program, columns: set[int], rows: list[Range]) -> None:
    def refusal(at: int, cause: str) -> Refusal:
        name = program.variables[at].name
        return Refusal(f"column {name} is continuous, and {cause}; we take whole numbers only")

    for at in sorted(columns):
        variable = program.variables[at]
        if any(limit and limit % 1 for limit in (variable.low, variable.high)):
            raise refusal(at, "has a bound that is not whole")
    for at in columns.intersection(at for pair in program.products for at in pair):
        raise refusal(at, "is in a product")
    by_row, by_column = [], defaultdict(list)
    for number, row in enumerate(rows):
        if not _keeps_whole(program, row, own := columns.intersection(row.terms)):
            raise refusal(min(own), f"row {row.name} may give it a fraction")
        if len(own) > 1:  # a row with one of them is just a bound
            by_row.append([(at, row.terms[at] > 0) for at in own])
            for at in own:
                by_column[at].append((number, row.terms[at] > 0))
    if not _can_be_signed(by_row) and not _can_be_signed(by_column.values()):
        raise refusal(min(columns), "its rows together may give it a fraction")


def _can_be_signed(lines: Iterable[list[tuple[int, bool]]]) -> bool:
    """Whether negating some places leaves each line of the matrix one 1 and one -1 at most.

    Heller and Tompkins, "An extension of a theorem of Dantzig's".
    """
    neighbours = defaultdict(list)
    for line in lines:
        if len(line) > 2:
            return False
        if len(line) == 2:
            (one, sign), (other, other_sign) = line
            neighbours[one].append((other, sign == other_sign))
            neighbours[other].append((one, sign == other_sign))
    is_negated: dict[int, bool] = {}
    for first in neighbours:
        waiting = [] if first in is_negated else [(first, False)]
        while waiting:
            place, wanted = waiting.pop()
            if place not in is_negated:
                is_negated[place] = wanted
                waiting += [(other, wanted != differs) for other, differs in neighbours[place]]
            elif is_negated[place] != wanted:
                return False
    return True
