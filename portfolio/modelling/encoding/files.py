"""Writes a problem in the format that the file's name asks for."""

import math
from collections.abc import Iterable
from dataclasses import replace
from fractions import Fraction
from itertools import chain
from pathlib import Path
from typing import Literal

import numpy as np

from maxfolio.portfolio.modelling.encoding.program import LinearProgram
from maxfolio.portfolio.modelling.encoding.program_text import lp_lines, mps_lines
from maxfolio.portfolio.modelling.numbers import must_have_few_digits
from maxfolio.shared import limits
from maxfolio.shared.costs import is_decimal
from maxfolio.shared.instances.instance import Instance
from maxfolio.shared.instances.weights import total
from maxfolio.shared.reading.archives import ARCHIVES
from maxfolio.shared.writing import opb_lines, replace_file, wbo_lines, wcnf_blocks

_WITH_SUMS = {".opb": opb_lines, ".wbo": wbo_lines}
_PROGRAMS = {".lp": lp_lines, ".mps": mps_lines}


def kind_of(path: Path) -> Literal["clauses", "sums", "program"]:
    """What a file of this name holds. Raises ValueError for a format that we do not write."""
    if (suffix := _suffix(path)) == ".cnf":
        raise ValueError("a problem cannot be saved as .cnf; end its name in .wcnf or .opb")
    return "program" if suffix in _PROGRAMS else "sums" if suffix in _WITH_SUMS else "clauses"


def save_program(path: Path, program: LinearProgram) -> None:
    replace_file(path, (f"{line}\n".encode() for line in _PROGRAMS[_suffix(path)](program)))


def save(path: Path, instance: Instance, comments: Iterable[str]) -> None:
    instance, divisor = _in_decimals(instance)
    division = [f"divide each cost by {divisor}, as Maxfolio does"] if divisor > 1 else []
    if kind_of(path) == "sums":
        lines = _WITH_SUMS[_suffix(path)](instance)
        header, notes = next(lines), _lines("*", chain(division, comments))
        return replace_file(path, chain([header.encode()], notes, map(str.encode, lines)))
    weights = instance.exact_weights[~instance.is_hard]
    constant = max(instance.shift, Fraction(0))
    heaviest = max(Fraction(int(weights.max(initial=0)), instance.scale), constant)
    whole = total(weights) // instance.scale + constant
    if heaviest > limits.MAX_WEIGHT or whole > limits.MAX_TOTAL_WEIGHT:
        raise ValueError("WCNF cannot hold weights or priorities this large; end the name in .opb")
    replace_file(path, chain(_lines("c", division), wcnf_blocks(instance, _lines("c", comments))))


def _in_decimals(instance: Instance) -> tuple[Instance, int]:
    """No format has thirds, so such costs are all multiplied by a number, which is returned too."""
    divisor = math.lcm(instance.scale, instance.shift.denominator)
    if is_decimal(divisor):
        return instance, 1
    weights = np.where(instance.is_hard, 0, instance.exact_weights).astype(object)
    weights *= divisor // instance.scale
    must_have_few_digits(max(divisor, weights.max(initial=0)))
    return replace(instance.weighed(weights, 1), shift=instance.shift * divisor), divisor


def _lines(mark: str, comments: Iterable[str]) -> Iterable[bytes]:
    return (f"{mark} {comment}\n".encode() for comment in comments)


def _suffix(path: Path) -> str:
    path = Path(path.name.lower())
    return (path.with_suffix("") if path.suffix in ARCHIVES else path).suffix
