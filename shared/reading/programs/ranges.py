"""Gives each whole column a finite range, where the rows imply one."""

import math
from collections import defaultdict, deque
from collections.abc import Iterator
from fractions import Fraction

from maxfolio.shared.reading.programs.program import Program, Range, Refusal, Variable

_TIGHTENINGS = 8
"""Of one column. Rows may move a bound by single steps for ever, and any finite one will do."""


def make_finite(program: Program) -> None:
    """Raises if a column is left with no bound on one side. A stated bound is only rounded."""
    variables = program.variables
    for variable in variables:
        if variable.is_whole:
            variable.low = None if variable.low is None else math.ceil(variable.low)
            variable.high = None if variable.high is None else math.floor(variable.high)
    allowed = {
        (at, side): _TIGHTENINGS
        for at, variable in enumerate(variables)
        for side in ("low", "high")
        if getattr(variable, side) is None
    }
    if allowed:
        _propagate(program, allowed)
    for at, side in allowed:
        if getattr(variables[at], side) is None:
            lack = f"has no {'lower' if side == 'low' else 'upper'} bound"
            raise Refusal(f"column {variables[at].name} {lack}, and no row implies one; state one")


def _propagate(program: Program, allowed: dict[tuple[int, str], int]) -> None:
    open_columns, rows_of = {at for at, _ in allowed}, defaultdict(list)
    for number, row in enumerate(program.rows):
        for at in open_columns.intersection(row.terms):
            rows_of[at].append(number)
    is_waiting = {number for numbers in rows_of.values() for number in numbers}
    waiting = deque(sorted(is_waiting))
    while waiting:
        is_waiting.remove(number := waiting.popleft())
        for at, side, bound in _implied(program.variables, program.rows[number]):
            known = getattr(program.variables[at], side)
            is_tighter = known is None or (bound > known if side == "low" else bound < known)
            if is_tighter and allowed.get((at, side)):
                allowed[at, side] -= 1
                setattr(program.variables[at], side, bound)
                waiting += [other for other in rows_of[at] if other not in is_waiting]
                is_waiting.update(rows_of[at])


def _implied(variables: list[Variable], row: Range) -> Iterator[tuple[int, str, int]]:
    """Each term can be at most what the least values of the others leave."""
    for sign, limit in (1, row.most), (-1, row.least):
        if limit is None:
            continue
        factors = {at: sign * factor for at, factor in row.terms.items()}
        ends = {at: variables[at].low if a > 0 else variables[at].high for at, a in factors.items()}
        unknown = [at for at, end in ends.items() if end is None]
        room = sign * limit - sum(factors[at] * (end or 0) for at, end in ends.items())
        for at in factors if not unknown else unknown if len(unknown) == 1 else ():
            bound = Fraction(room, factors[at]) + (ends[at] or 0)
            if factors[at] > 0:
                yield at, "high", math.floor(bound)
            else:
                yield at, "low", math.ceil(bound)
