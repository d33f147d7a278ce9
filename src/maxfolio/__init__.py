"""Maxfolio: an anytime portfolio solver for weighted partial MaxSAT.

These names are the public interface. They load on first use, so that the command can install its
signal handlers, and a worker can start, without importing the rest.
"""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from maxfolio.portfolio.answer.certificate import Certificate
    from maxfolio.portfolio.answer.result import Clause, Penalty, Result, Status
    from maxfolio.portfolio.api.functions import (
        Conflict,
        Session,
        explain,
        solutions,
        solve,
        solve_async,
    )
    from maxfolio.portfolio.api.pareto import pareto
    from maxfolio.portfolio.modelling.arrays import as_array
    from maxfolio.portfolio.modelling.constraints import (
        any_of,
        at_least,
        at_most,
        exactly,
        group,
        iff,
        implies,
        linear,
        maximum,
        minimum,
        xor,
    )
    from maxfolio.portfolio.modelling.expressions import Integer, Literal, Sum
    from maxfolio.portfolio.modelling.parts import Objective, Preference, Rule
    from maxfolio.portfolio.modelling.problem import Problem
    from maxfolio.shared.errors import InputError, InputWarning, InternalError
    from maxfolio.workers.runtime.guest import Context, Solution, trusted

__version__ = "0.10.0"

__all__ = [
    "Certificate",
    "Clause",
    "Conflict",
    "Context",
    "InputError",
    "InputWarning",
    "Integer",
    "InternalError",
    "Literal",
    "Objective",
    "Penalty",
    "Preference",
    "Problem",
    "Result",
    "Rule",
    "Session",
    "Solution",
    "Status",
    "Sum",
    "any_of",
    "as_array",
    "at_least",
    "at_most",
    "exactly",
    "explain",
    "group",
    "iff",
    "implies",
    "linear",
    "maximum",
    "minimum",
    "pareto",
    "solutions",
    "solve",
    "solve_async",
    "trusted",
    "xor",
]

if not TYPE_CHECKING:

    def __getattr__(name: str) -> object:
        if name == "cpmpy":
            return import_module("maxfolio.cpmpy")
        homes = (
            "shared.errors",
            "portfolio.answer.result",
            "portfolio.modelling.constraints",
            "portfolio.modelling.problem",
            "workers.runtime.guest",
            "portfolio.api.functions",
            "portfolio.api.pareto",
        )
        for home in homes if name in __all__ else ():
            if hasattr(module := import_module(f"maxfolio.{home}"), name):
                globals()[name] = getattr(module, name)
                return globals()[name]
        raise AttributeError(f"module 'maxfolio' has no attribute {name!r}")

    def __dir__() -> list[str]:
        return __all__
