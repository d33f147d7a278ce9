"""Whatever a user may pass as a problem or a start, made ready for a run."""

import os
from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np

from maxfolio.portfolio.answer.result import Origin, Result
from maxfolio.portfolio.modelling.literals import listed
from maxfolio.portfolio.modelling.plain import Clauses, PysatWcnf, assuming, from_pysat
from maxfolio.portfolio.run.preparation import Loaded, Loader
from maxfolio.shared.arrays import Literals, as_literals
from maxfolio.shared.errors import InputError, located
from maxfolio.shared.reading import text
from maxfolio.shared.reading.solution import contradiction, read_solution
from maxfolio.shared.reading.wcnf import read_wcnf

if TYPE_CHECKING:
    from maxfolio.portfolio.modelling.literals import LiteralLike
    from maxfolio.portfolio.modelling.problem import Problem

Source: TypeAlias = "str | os.PathLike[str] | Problem | PysatWcnf"
Start: TypeAlias = "Result | Iterable[LiteralLike] | Mapping[Any, bool] | str | os.PathLike[str]"


def loader(
    source: Source,
    start: "Start | None" = None,
    assume: "Iterable[LiteralLike]" = (),
    strict: bool = False,
) -> Loader:
    """What is in memory is copied now, so that later edits do not reach the run."""
    assume = listed(assume)
    if not isinstance(source, str | os.PathLike):
        loaded = _in_memory(source, assume)
        loaded = _with_start(loaded, _start_literals(start, loaded.origin), start)
        return lambda memory, checkpoint: loaded
    assumed, literals = list(map(Clauses(0).literal, assume)), _start_literals(start, Clauses(0))

    def load(memory: float, checkpoint: Callable[[], None]) -> Loaded:
        instance, warnings, is_plain_cnf = read_wcnf(source, memory, checkpoint)
        if strict and warnings:
            raise InputError(warnings[0])
        origin = Clauses(len(instance.weights))
        loaded = Loaded(assuming(instance, assumed), origin, warnings, is_plain_cnf=is_plain_cnf)
        return _with_start(loaded, literals, start)

    return load


def _in_memory(source: Any, assume: Iterable[Any]) -> Loaded:
    if hasattr(source, "_snapshot"):
        return Loaded(*source._snapshot(assume))
    if not all(hasattr(source, name) for name in ("nv", "hard", "soft", "wght")):
        raise TypeError(f"expected a path, a Problem or a PySAT WCNF, not {type(source).__name__}")
    instance, origin = from_pysat(source)
    return Loaded(assuming(instance, assume), origin)


def _start_literals(start: "Start | None", origin: Origin) -> Literals | None:
    if start is None:
        return None
    if isinstance(start, Result):
        if start._instance is None or start.cost is None:
            return None
        if start._origin and len({start._origin.identity, origin.identity} - {None}) > 1:
            raise ValueError("the start is a result of another problem")
        ours = as_literals(start._values)
        return np.sign(ours) * start._instance.numbers[1:]
    if isinstance(start, str | os.PathLike):
        if (literals := read_solution(start).literals) is None:
            raise InputError(located(text.display_name(start), None, "there is no v line"))
        return literals
    if isinstance(start, Mapping):
        numbers = [origin.literal(key) * (1 if value else -1) for key, value in start.items()]
    else:
        numbers = [origin.literal(key) for key in start]
    if variable := contradiction(literals := np.array(numbers, np.int32)):
        raise ValueError(f"the start makes variable {variable} both true and false")
    return literals


def _with_start(loaded: Loaded, literals: Literals | None, start: "Start | None") -> Loaded:
    highest = 0 if literals is None else int(np.abs(literals).max(initial=0))
    if highest > loaded.instance.declared:
        name = text.display_name(start) if isinstance(start, str | os.PathLike) else "the start"
        cause = f"it sets variable {highest}, but the problem has only {loaded.instance.declared}"
        raise InputError(located(name, None, cause))
    if literals is not None and isinstance(start, Result) and start._instance:
        numbers = loaded.instance.numbers  # those that no clause named then were false
        unnamed = np.setdiff1d(
            numbers[numbers <= start._instance.declared], start._instance.numbers
        )
        literals = np.concatenate([literals, -unnamed])
    return replace(loaded, start=literals)
