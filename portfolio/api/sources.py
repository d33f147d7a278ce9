"""Whatever a user may pass as a problem or a start, made ready for a run."""

import math
import os
import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace
from typing import IO, TYPE_CHECKING, Any, TypeAlias

import numpy as np

from maxfolio.portfolio.answer.result import Result
from maxfolio.portfolio.modelling.constraints import listed
from maxfolio.portfolio.modelling.expressions import Integer, LiteralLike
from maxfolio.portfolio.modelling.floats import value_of
from maxfolio.portfolio.modelling.numbers import exact_number, signed_number, whole_number
from maxfolio.portfolio.modelling.plain import Clauses, PysatCnf, PysatWcnf, assuming, from_pysat
from maxfolio.portfolio.run.loading import Loaded, Loader
from maxfolio.shared.arrays import Literals, as_literals
from maxfolio.shared.errors import InputError, located
from maxfolio.shared.reading import text
from maxfolio.shared.reading.instances import read_instance
from maxfolio.shared.reading.solution import contradiction, read_solution
from maxfolio.workers.cores.kept_engine import Revision

if TYPE_CHECKING:
    from maxfolio.portfolio.modelling.problem import Problem

Source: TypeAlias = "text.Path | bytes | IO[Any] | Problem | PysatWcnf | PysatCnf | Loaded"
Start: TypeAlias = "Result | Iterable[LiteralLike] | Mapping[Any, int] | str | os.PathLike[str]"

_LOOKS_LIKE_TEXT = re.compile(r"[\n\r]|( 0|;) *$")


def loader(
    source: Source,
    start: "Start | None" = None,
    assume: Iterable[Any] = (),
    strict: bool = False,
) -> Loader:
    """What is in memory is copied now, so that later edits do not reach the run."""
    if isinstance(source := reusable(source), Loaded):
        return source
    if isinstance(source, str | os.PathLike | text.Content):
        return _File(source, start, listed(assume), strict)
    loaded = _in_memory(source, listed(assume))
    return _with_start(loaded, _start_literals(start, loaded), start)


def reusable(source: Source) -> Any:
    """Text, bytes and open files become content that can be read again. The rest stays."""
    if hasattr(source, "read") and not hasattr(source, "_snapshot"):
        name = getattr(source, "name", None)
        return text.Content.of(source.read(), name if isinstance(name, str) else "<stream>")
    is_text = (
        isinstance(source, str) and _LOOKS_LIKE_TEXT.search(source) and not os.path.exists(source)
    )
    if is_text or isinstance(source, bytes | bytearray | memoryview):
        return text.Content.of(source, "<text>")
    return source


class _File:
    is_instant = False

    def __init__(
        self,
        path: text.Path | text.Content,
        start: "Start | None",
        assume: Iterable[Any],
        strict: bool,
    ) -> None:
        self._path, self._start, self._is_strict = path, _copied(start), strict
        self._assumed = [key if isinstance(key, str) else signed_number(key) for key in assume]

    def __call__(self, memory: float, checkpoint: Callable[[], None]) -> Loaded:
        instance, warnings, is_plain_cnf = read_instance(self._path, memory, checkpoint)
        if self._is_strict and warnings:
            raise InputError(warnings[0])
        origin = Clauses(len(instance.weights), names=instance.named, columns=instance.columns)
        instance = assuming(instance, map(origin.literal, self._assumed))
        loaded = Loaded(
            instance, origin, warnings, is_plain_cnf=is_plain_cnf, is_a_file=not self._assumed
        )
        return _with_start(loaded, _start_literals(self._start, loaded, memory), self._start)


def _copied(start: "Start | None") -> "Start | None":
    if start is None or isinstance(start, Result | str | os.PathLike):
        return start
    return dict(start) if isinstance(start, Mapping) else listed(start)


def _in_memory(source: Any, assume: Sequence[Any]) -> Loaded:
    if hasattr(source, "_snapshot"):
        instance, snapshot = source._snapshot(assume)
        own = np.count_nonzero(snapshot.owners[: len(instance.weights)] < snapshot.version.parts)
        revision = Revision(snapshot.version.removals, int(own), snapshot.version.highest)
        return Loaded(
            instance, snapshot, revision=revision if snapshot.has_unit_assumptions else None
        )
    kinds = ("nv", "hard", "soft", "wght"), ("nv", "clauses")
    if not any(all(hasattr(source, name) for name in names) for names in kinds):
        raise TypeError(
            f"expected a path, text, a Problem or a PySAT formula, not {type(source).__name__}"
        )
    instance, origin = from_pysat(source)
    return Loaded(assuming(instance, assume), origin)


def _start_literals(
    start: "Start | None", loaded: Loaded, memory: float = math.inf
) -> Literals | None:
    origin = loaded.origin
    if start is None:
        return None
    if isinstance(start, Result):
        if start._instance is None or start._origin is None or start.cost is None:
            return None
        if len({start._origin.identity, origin.identity} - {None}) > 1:
            raise ValueError("the start is a result of another problem")
        return start._origin.without_helpers(start._instance.as_given(as_literals(start._values)))
    if isinstance(start, str | os.PathLike):
        if (literals := read_solution(start, memory, loaded.instance).literals) is None:
            raise InputError(located(text.display_name(start), None, "there is no v line"))
        return literals
    if isinstance(start, Mapping):
        numbers = [x for key, value in start.items() for x in _setting(loaded, key, value)]
    else:  # a number may be that of a helper variable, which the origin does not know
        numbers = [
            signed_number(key) if hasattr(key, "__index__") else origin.literal(key)
            for key in listed(start)
        ]
    if variable := contradiction(literals := np.array(numbers, np.int32)):
        raise ValueError(f"the start makes variable {variable} both true and false")
    return literals


def _setting(loaded: Loaded, key: Any, value: Any) -> list[int]:
    origin, columns = loaded.origin, loaded.instance.columns
    if columns and isinstance(key, str):  # as in a solution file, which may have a slack in it
        if (exact := exact_number(value)) is None:
            raise TypeError(f"{key}'s value must be a number, not {value!r}")
        return columns.literals_near({key: value_of(exact)})
    if isinstance(key := origin.named(key), Integer):
        return list(map(origin.literal, key._literals_for(whole_number(value, f"{key}'s value"))))
    number = signed_number(key) if hasattr(key, "__index__") else origin.literal(key)
    return [number if value else -number]


def _with_start(loaded: Loaded, literals: Literals | None, start: "Start | None") -> Loaded:
    if literals is None:
        return loaded
    literals = loaded.origin.without_helpers(literals)
    if (highest := int(np.abs(literals).max(initial=0))) > loaded.instance.declared:
        name = text.display_name(start) if isinstance(start, str | os.PathLike) else "the start"
        cause = f"it sets variable {highest}, but the problem has only {loaded.instance.declared}"
        raise InputError(located(name, None, cause))
    if isinstance(start, Result) and start._instance and start._origin:
        numbers = loaded.instance.numbers  # those that no clause named then were false
        then = start._origin.without_helpers(numbers[numbers <= start._instance.declared])
        literals = np.concatenate([literals, -np.setdiff1d(then, start._instance.numbers)])
    return replace(loaded, start=literals)
