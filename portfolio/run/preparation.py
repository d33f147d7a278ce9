"""Reading, and the model that can be had before any search. It runs off the event loop."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Protocol

from maxfolio.portfolio.answer.result import Origin
from maxfolio.shared.arrays import Literals, Values
from maxfolio.shared.formula import Formula
from maxfolio.shared.instance import Instance
from maxfolio.shared.messages import START, PackedModel, pack_values
from maxfolio.workers.runtime.steps import WORK_PER_SECOND, at_most, finish
from maxfolio.workers.search.greedy import greedy

_PASSES_FOR_A_START = 200  # enough to load the formula and propagate, whatever the time limit
_INSTANT = 300_000  # literals
_SLOW_TO_LOAD = 1_000_000  # literals; with fewer, the workers soon find a better first model


@dataclass(frozen=True)
class Edition:
    """How an instance follows from the last: within one lineage, constraints are only appended."""

    lineage: int
    clauses: int
    """Those past so many are assumptions."""
    highest: int
    """The variables above this are helpers, whose numbers move up when it grows."""


@dataclass(frozen=True)
class Loaded:
    instance: Instance
    origin: Origin
    warnings: list[str] = field(default_factory=list)
    start: Literals | None = None
    """In the input's numbering."""
    is_plain_cnf: bool = False
    edition: Edition | None = None
    """If given, an engine that holds an earlier edition need only be told the difference."""


class Loader(Protocol):
    is_instant: bool
    """Whether loading and preparing are too quick to be worth a thread."""

    def __call__(self, memory: float, checkpoint: Callable[[], None]) -> Loaded:
        """It may use so much memory. The checkpoint raises once the run is over."""


class Ready:
    """The loader of what is in memory."""

    def __init__(self, loaded: Loaded) -> None:
        self.loaded = loaded
        self.is_instant = loaded.start is None and loaded.instance.size < _INSTANT

    def __call__(self, memory: float, checkpoint: Callable[[], None]) -> Loaded:
        return self.loaded


@dataclass(frozen=True)
class Prepared:
    loaded: Loaded
    formula: Formula
    model: PackedModel | None = None


def prepare(
    load: Loader, memory: float, seconds: float, is_greedy: bool, checkpoint: Callable[[], None]
) -> Prepared:
    loaded = load(memory, checkpoint)
    formula = loaded.instance.normalised()
    if formula.has_empty_clause:
        return Prepared(loaded, formula)
    if loaded.start is not None:
        from maxfolio.workers.search.start import completed

        work = _PASSES_FOR_A_START * formula.size + max(seconds, 0.01) * WORK_PER_SECOND
        steps = at_most(work, completed(formula, loaded.instance.known(loaded.start)))
        values, source = finish(steps, checkpoint), START
    elif not formula.rows and (not formula.clauses or (is_greedy and formula.size > _SLOW_TO_LOAD)):
        values, source = greedy(formula), "greedy"
    else:
        return Prepared(loaded, formula)
    return Prepared(loaded, formula, None if values is None else packed(formula, values, source))


def packed(formula: Formula, values: Values, source: str) -> PackedModel:
    cost = formula.model(values).cost + formula.offset
    return {"cost": cost, "bits": pack_values(values), "source": source}
