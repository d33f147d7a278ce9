"""A result as text: the MaxSAT Evaluation's lines, or JSON."""

from collections.abc import Callable, Iterator
from dataclasses import asdict

from maxfolio.portfolio.answer.events import to_json
from maxfolio.portfolio.answer.explanation import Conflict
from maxfolio.portfolio.answer.result import Clause, Result, Status
from maxfolio.shared.arrays import Values
from maxfolio.shared.costs import cost_text
from maxfolio.shared.instances.columns import Columns
from maxfolio.shared.instances.instance import Instance
from maxfolio.shared.reading.solution import JSON_VERSION

EXIT_CODES = {
    Status.OPTIMUM: 30,
    Status.UNSATISFIABLE: 20,
    Status.SATISFIABLE: 10,
    Status.UNKNOWN: 0,
}
_BLOCK = 1 << 16  # variables
_LONGEST_SHOWN = 20  # literals of a clause in a comment


def status_line(result: Result) -> bytes:
    return f"s {'OPTIMUM FOUND' if result.status is Status.OPTIMUM else result.status}\n".encode()


def certificate_comment(result: Result) -> bytes:
    return b"" if result.certificate is None else f"c certificate: {result.certificate}\n".encode()


def cost_line(result: Result) -> bytes:
    return b"" if result.cost is None else f"o {cost_text(result.cost)}\n".encode()


def model_line(result: Result) -> list[bytes]:
    """In pieces, since it may be gigabytes long."""
    if result.cost is None:
        return []
    digits = result._all_values()
    if result._instance and result._instance.columns:
        values = result._instance.column_values(digits).items()
        return [f"v {' '.join(f'{name}={cost_text(value)}' for name, value in values)}\n".encode()]
    if result._instance and result._instance.is_pseudo_boolean:
        return [b"v ", *_literals(digits, result._instance.name_of, " "), b"\n"]
    digits += ord("0")
    return [b"v ", digits[1:].data, b"\n"]  # type: ignore[list-item]


def broken_comments(result: Result) -> bytes:
    return clause_comments("broken", result.broken, result._instance) if result._instance else b""


def clause_comments(label: str, clauses: list[Clause], instance: Instance) -> bytes:
    if instance.columns:
        return _row_comments(label, clauses, instance.columns)
    lines = []
    for clause in clauses:
        weight = "h" if clause.weight is None else cost_text(clause.weight)
        terms, end = list(map(str, clause.literals)), "0"
        if clause.coefficients is not None:
            pairs = zip(clause.coefficients, clause.literals, strict=True)
            terms, end = (
                [f"{a:+} {'~' * (x < 0)}{instance.name_of(abs(x))}" for a, x in pairs],
                f">= {clause.at_least}",
            )
        if len(terms) > _LONGEST_SHOWN:
            end = "..." if clause.coefficients is None else f"... {end}"
        words = " ".join([weight, *terms[:_LONGEST_SHOWN], end])
        lines.append(f"c {label} {clause.name}: {words}\n")
    return "".join(lines).encode()


def _row_comments(label: str, clauses: list[Clause], columns: Columns) -> bytes:
    """One line for each part of an MPS or LP file, however many clauses over bits it became."""
    rows: dict[str, list[int]] = {clause.name: [] for clause in clauses}
    for row in range(len(columns.table.row_names)):
        if (title := columns.table.row_title(row)) in rows:
            rows[title].append(row)
    lines = []
    for title, namesakes in rows.items():
        text = f": {columns.row_text(namesakes[0], _LONGEST_SHOWN)}" if len(namesakes) == 1 else ""
        lines.append(f"c {label} {title}{text}\n")
    return "".join(lines).encode()


def conflict_comments(conflict: Conflict, instance: Instance) -> bytes:
    if conflict.status is not Status.UNSATISFIABLE:
        assert instance.ceiling is not None
        ceiling = cost_text(instance.cost_of(instance.ceiling))
        top = f"no solution costs less than the top, {ceiling}"
        if conflict.status is Status.SATISFIABLE:
            return f"c the hard constraints can all hold, but {top}\n".encode()
        return f"c {top}; the time ran out before the cause was found\n".encode()
    remark = "each is needed" if conflict.is_minimal else "the time ran out before fewer were found"
    comments = clause_comments("conflict", conflict.rules, instance)
    kind = "constraints" if instance.columns else "hard clauses"
    return f"c these {len(comments.splitlines())} {kind} conflict; {remark}\n".encode() + comments


def as_json(result: Result, broken: bool, conflict: Conflict | None) -> Iterator[bytes]:
    facts: dict[str, object] = {"version": JSON_VERSION}
    for name in "status", "cost", "lower_bound", "gap", "seconds", "interrupted":
        facts[name] = getattr(result, name)
    facts["workers"] = {name: asdict(numbers) for name, numbers in result.workers.items()}
    if result.certificate is not None:
        parts = asdict(result.certificate).items()
        facts["certificate"] = {name: part and str(part) for name, part in parts}
    if broken:
        facts["broken"] = list(map(_described, result.broken))
    if conflict is not None and conflict.status is Status.UNSATISFIABLE:
        facts["conflict"] = list(map(_described, conflict.rules))
        facts["conflict_is_minimal"] = conflict.is_minimal
    if result.cost is None:
        yield f"{to_json(facts | {'model': None})}\n".encode()
        return
    if result._instance and result._instance.named:
        facts["names"] = result._instance.named
    if result._instance and result._instance.columns:
        facts["values"] = result._instance.column_values(result._all_values())
    yield f'{to_json(facts)[:-1]}, "model": ['.encode()
    yield from _literals(result._all_values(), str, ", ")
    yield b"]}\n"


def _literals(values: Values, name: Callable[[int], str], separator: str) -> Iterator[bytes]:
    for first in range(1, len(values), _BLOCK):
        block = values[first : first + _BLOCK].tolist()
        words = (name(v) if value else f"-{name(v)}" for v, value in enumerate(block, first))
        yield f"{separator * (first > 1)}{separator.join(words)}".encode()


def _described(clause: Clause) -> dict[str, object]:
    facts = asdict(clause)
    if clause.coefficients is None:
        del facts["coefficients"], facts["at_least"]
    return facts
