"""A result as text: the MaxSAT Evaluation's lines, or JSON."""

from collections.abc import Iterator
from dataclasses import asdict

from maxfolio.portfolio.answer.events import to_json
from maxfolio.portfolio.answer.explanation import Conflict
from maxfolio.portfolio.answer.result import Clause, Result, Status
from maxfolio.shared.instance import cost_text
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


def cost_line(result: Result) -> bytes:
    return b"" if result.cost is None else f"o {cost_text(result.cost)}\n".encode()


def model_line(result: Result) -> list[bytes]:
    """In pieces, since it may be gigabytes long."""
    if result.cost is None:
        return []
    digits = result._all_values()
    digits += ord("0")
    return [b"v ", digits[1:].data, b"\n"]  # type: ignore[list-item]


def clause_comments(label: str, clauses: list[Clause]) -> bytes:
    lines = []
    for clause in clauses:
        weight = "h" if clause.weight is None else cost_text(clause.weight)
        rest = "..." if len(clause.literals) > _LONGEST_SHOWN else 0
        words = " ".join(map(str, [weight, *clause.literals[:_LONGEST_SHOWN], rest]))
        lines.append(f"c {label} {clause.name}: {words}\n")
    return "".join(lines).encode()


def conflict_comments(conflict: Conflict) -> bytes:
    remark = "each is needed" if conflict.is_minimal else "the time ran out before fewer were found"
    heading = f"c these {len(conflict.rules)} hard clauses conflict; {remark}\n"
    return heading.encode() + clause_comments("conflict", conflict.rules)


def as_json(result: Result, broken: bool, conflict: Conflict | None) -> Iterator[bytes]:
    facts: dict[str, object] = {"version": JSON_VERSION}
    for name in "status", "cost", "lower_bound", "gap", "seconds", "interrupted":
        facts[name] = getattr(result, name)
    facts["workers"] = {name: asdict(numbers) for name, numbers in result.workers.items()}
    if broken:
        facts["broken"] = [asdict(clause) for clause in result.broken]
    if conflict:
        facts["conflict"] = [asdict(clause) for clause in conflict.rules]
        facts["conflict_is_minimal"] = conflict.is_minimal
    if result.cost is None:
        yield f"{to_json(facts | {'model': None})}\n".encode()
        return
    yield f'{to_json(facts)[:-1]}, "model": ['.encode()
    values = result._all_values()
    for first in range(1, len(values), _BLOCK):
        block = values[first : first + _BLOCK].tolist()
        words = (str(v if value else -v) for v, value in enumerate(block, first))
        yield f"{', ' * (first > 1)}{', '.join(words)}".encode()
    yield b"]}\n"
