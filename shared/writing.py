"""Writes instances, and replaces files so that a reader never sees half of one."""

import os
import shutil
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from fractions import Fraction
from itertools import pairwise
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np
from xopen import xopen

from maxfolio.shared.arrays import TRUE, Literals
from maxfolio.shared.costs import as_cost, cost_text
from maxfolio.shared.instances.instance import Instance
from maxfolio.shared.instances.linear_form import LinearForm
from maxfolio.shared.rows import Row

if TYPE_CHECKING:
    from maxfolio.shared.instances.pb_instance import PbInstance

_CLAUSES_PER_BLOCK = 50_000


def replace_file(path: Path, blocks: Iterable[bytes]) -> None:
    """Afterwards the file holds all of the blocks, or else what it held before."""
    if path.exists() and not path.is_file():  # a pipe or device must not be replaced
        with open(path, "wb") as device:
            return device.writelines(blocks)
    with draft_beside(path) as draft, xopen(draft, "wb", threads=0) as file:
        file.writelines(blocks)


@contextmanager
def draft_beside(path: Path) -> Iterator[Path]:
    """A name to write under. Unless that fails, what it holds then takes the path's place."""
    target = Path(os.path.realpath(path))
    # The draft's name ends as the file's does, since that is what xopen compresses by.
    draft = target.with_name(f".{os.getpid()}.part.{path.name[-50:].lower()}")
    try:
        yield draft
        with suppress(FileNotFoundError):
            shutil.copymode(target, draft)
        draft.replace(target)
    finally:
        draft.unlink(missing_ok=True)


def wcnf_blocks(instance: Instance, comments: Iterable[bytes] = ()) -> Iterator[bytes]:
    """The instance in the format of 2022, which has no sums, and a gain only in our comment."""
    assert not instance.sums
    if instance.shift > 0:
        yield f"{_text(instance.shift)} 0\n".encode()
    elif instance.shift:
        yield f"c add {_text(instance.shift)} to each cost, as Maxfolio does\n".encode()
    yield from comments
    exact, is_hard = instance.exact_weights, instance.is_hard
    for first in range(0, len(exact), _CLAUSES_PER_BLOCK):
        block = slice(first, first + _CLAUSES_PER_BLOCK)
        starts = instance.starts[first : block.stop + 1]
        words = list(
            map(str, instance.as_given(instance.literals[starts[0] : starts[-1]]).tolist())
        )
        weights = zip(is_hard[block].tolist(), exact[block].tolist(), strict=True)
        heads = ("h" if hard else cost_text(instance.in_units(w)) for hard, w in weights)
        spans = pairwise((starts - starts[0]).tolist())
        lines = (" ".join([h, *words[a:b], "0\n"]) for h, (a, b) in zip(heads, spans, strict=True))
        yield "".join(lines).encode()
    if instance.declared > instance.numbers[-1]:  # this format has no other way to declare it
        yield f"h {instance.declared} -{instance.declared} 0\n".encode()


def opb_lines(instance: Instance) -> Iterator[str]:
    """Strictly linear OPB: no negated literal, and a variable that is always 1 for the constant."""
    form = LinearForm.of(instance)
    hard, one = form.hard, form.hard.declared + 1
    cost = Row(hard.as_given(form.terms).tolist(), form.weights.tolist(), 0).merged()
    unit = Fraction(1, instance.scale)
    terms = [(x, unit * weight) for x, weight in zip(cost.literals, cost.coefficients, strict=True)]
    constant = instance.shift - unit * cost.at_least
    rows = [_row(hard, at) for at in range(len(hard.is_hard))]
    if constant or not terms:
        terms.append((one, constant))
        rows.append(Row([one], [1], 1))
    yield _header(one if terms[-1][0] == one else hard.declared, len(rows))
    yield f"min: {' '.join(_term(weight, x) for x, weight in terms)} ;\n"
    yield from map(_statement, rows)


def pb_blocks(problem: "PbInstance") -> Iterator[bytes]:
    """The OPB file that a certificate speaks of, with its names and its order of constraints."""
    rows, names = problem.rows, np.array(problem.names, object)

    def terms(coefficients: list[int], literals: Literals) -> list[str]:
        words = zip(coefficients, (literals < 0).tolist(), names[np.abs(literals)], strict=True)
        return [f"{factor:+} {'~' * is_negated}{name} " for factor, is_negated, name in words]

    if problem.unit != 1 and problem.unit.numerator == 1:
        yield f"* divide each cost by {problem.unit.denominator}, as Maxfolio does\n".encode()
    elif problem.unit != 1:
        yield f"* Obj. scale : {_text(problem.unit)}\n".encode()
    if problem.offset:
        yield f"* Obj. offset : {_text(problem.offset)}\n".encode()
    if problem.has_objective:
        objective = "".join(terms(problem.weights, np.array(problem.terms, np.int32)))
        yield f"min: {objective}{f'{problem.constant:+} ' * bool(problem.constant)};\n".encode()
    for first in range(0, len(rows), _CLAUSES_PER_BLOCK):
        starts = rows.starts[first : first + _CLAUSES_PER_BLOCK + 1]
        span, bounds = slice(starts[0], starts[-1]), rows.bounds[first:][: len(starts) - 1].tolist()
        words = terms(rows.coefficients[span].tolist(), rows.literals[span])
        each = zip(pairwise((starts - starts[0]).tolist()), bounds, strict=True)
        yield "".join([f"{''.join(words[a:b])}>= {bound} ;\n" for (a, b), bound in each]).encode()


def wbo_lines(instance: Instance) -> Iterator[str]:
    """It has no place for a constant but the comment that SCIP uses."""
    yield _header(instance.declared, len(instance.is_hard))
    if instance.shift:
        yield f"* Obj. offset : {_text(instance.shift)}\n"
    yield "soft: ;\n"
    weights = zip(instance.is_hard.tolist(), instance.exact_weights.tolist(), strict=True)
    for at, (is_hard, weight) in enumerate(weights):
        head = "" if is_hard else f"[{cost_text(instance.in_units(weight))}] "
        yield head + _statement(_row(instance, at))


def _header(variables: int, constraints: int) -> str:
    return f"* #variable= {max(variables, 1)} #constraint= {constraints}\n"


def _row(instance: Instance, at: int) -> Row:
    """A guard becomes a term that makes up for the most that the others can lack."""
    if at < len(instance.weights):
        return Row(clause := instance.clause(at), [1] * len(clause), 1).merged()
    literals, coefficients, bound = instance.sum(at)
    if (guard := instance.sums.guards[at - len(instance.weights)]) != TRUE:
        literals.append(-int(instance.as_given(np.array([guard]))[0]))
        coefficients.append(max(0, bound - sum(a for a in coefficients if a < 0)))
    return Row(literals, coefficients, bound).merged()


def _statement(row: Row) -> str:
    terms = " ".join(map(_term, row.coefficients, row.literals)) or "+0 x1"
    return f"{terms} >= {row.at_least} ;\n"


def _term(coefficient: int | Fraction, variable: int) -> str:
    return f"{'+' * (coefficient >= 0)}{_text(coefficient)} x{variable}"


def _text(number: int | Fraction) -> str:
    return cost_text(as_cost(number))
