"""Users' own strategies, from a function or `module:function` to an entry like the catalogue's."""

import inspect
from collections.abc import Callable
from dataclasses import replace
from importlib import import_module
from operator import attrgetter
from typing import TYPE_CHECKING, TypeAlias

from maxfolio.workers.runtime.catalogue import STRATEGIES, Strategy

if TYPE_CHECKING:
    from maxfolio.workers.runtime.guest import Context

WorkerLike: TypeAlias = "str | Callable[[Context], object]"

DEFAULT = "default"
"""Among the workers, it stands for our whole line-up."""

_TAKEN = DEFAULT, "start", "session", "cores", "greedy", "crossover", "simplifier", "reader"
_BYTES_PER_LITERAL = 100  # for its lists of clauses


def is_guest(worker: WorkerLike) -> bool:
    return not isinstance(worker, str) or ":" in worker


def admitted(worker: WorkerLike) -> tuple[str, Strategy]:
    """Its name and entry. Raises ValueError or TypeError if it cannot be run."""
    import cloudpickle  # the fork server cannot import a script's or a notebook's functions

    function = _imported(worker) if isinstance(worker, str) else worker
    if not callable(function):
        raise TypeError(f"a worker is a name or a function, not {function!r}")
    name = getattr(function, "__name__", type(function).__name__)
    if name in STRATEGIES or name in _TAKEN:
        raise ValueError(f"the name {name!r} is one of ours; call your strategy something else")
    if inspect.isgeneratorfunction(function) or inspect.iscoroutinefunction(function):
        raise ValueError(f"worker {name} must be a plain function, with no yield or async")
    try:
        code = cloudpickle.dumps(function)
    except Exception as error:
        raise ValueError(f"worker {name} cannot be sent to its process: {error}") from error
    strategy = Strategy("", _BYTES_PER_LITERAL, foreign_code=True, code=code)
    return name, replace(strategy, is_trusted=bool(getattr(function, "is_trusted", False)))


def _imported(entry: str) -> "Callable[[Context], object]":
    module, _, name = entry.partition(":")
    try:
        function = attrgetter(name)(import_module(module))
    except Exception as error:
        cause = f"{type(error).__name__}: {error}"
        raise ValueError(f"worker {entry!r} cannot be imported ({cause})") from error
    if not callable(function):
        raise ValueError(f"worker {entry!r} is not a function")
    return function
