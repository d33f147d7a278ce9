"""The strategies by name."""

from collections.abc import Callable
from dataclasses import dataclass
from importlib import import_module
from typing import TYPE_CHECKING, TypeAlias

from maxfolio.shared.options import Options

if TYPE_CHECKING:
    from maxfolio.workers.base.board import Board
    from maxfolio.workers.base.steps import Steps

Search: TypeAlias = "Callable[[Board], Steps[None]]"


@dataclass(frozen=True)
class Strategy:
    entry: "str | Search"
    """Module and function, where a leading dot stands for `workers`. Inline, a function will do."""
    bytes_per_literal: int = 0
    """About how much memory it needs, over `Formula.size`."""
    is_local: bool = False
    engine: str = "cdcl"
    """The SAT engine that it uses unless the `engine` option names one."""
    foreign_code: bool = False
    is_capped: bool = False
    """Whether it takes no formula above `mip_limit`."""
    is_specialist: bool = False
    """Whether it ends at once, with no model, on most kinds of formula."""
    code: bytes | None = None
    """In place of an entry, a user's pickled function."""
    command: tuple[str, ...] = ()
    """Or somebody else's program."""
    is_trusted: bool = True
    """Whether its bounds count."""

    def blocks(self, options: Options) -> bool:
        """Whether it makes long calls into other people's code, and so needs a worker process."""
        return self.foreign_code or not (self.is_local or (options.engine or self.engine) == "cdcl")


STRATEGIES = {
    "satlike": Strategy(".local.satlike:satlike", 20, is_local=True),
    "bandmaxsat": Strategy(".local.bandmaxsat:bandmaxsat", 20, is_local=True),
    "anneal": Strategy(".local.anneal:anneal", 20, is_local=True, is_specialist=True),
    "shift": Strategy(".local.shift.shift:shift", 40, is_specialist=True),
    "chains": Strategy(".local.chains.chains:chains", 60, is_local=True),
    "choices": Strategy(".local.choices.choices:choices", 60, is_local=True, is_specialist=True),
    "bmo": Strategy(".sat.bmo:bmo", 40),
    "beaver": Strategy(".sat.beaver:beaver", 40),
    "cluster": Strategy(".sat.cluster:cluster", 40),
    "lns": Strategy(".lns.lns:lns", 60),
    "oll": Strategy(".cores.oll:oll", 80, engine="cadical"),
    "boosted": Strategy(".cores.boosted:boosted", 50),
    "msu3": Strategy(".cores.msu3:msu3", 80, engine="cadical"),
    "trim": Strategy(".sat.trim:trim", 50),
    "resolving": Strategy(".local.resolving:resolving", 60, is_local=True),
    "exact": Strategy(".cores.exact:exact", 60),
    "lookahead": Strategy(".lookahead.lookahead:lookahead", 60),
    "lcg": Strategy(".lcg.lcg:lcg", 60, is_specialist=True),
    "dive": Strategy(".mip.heuristics.dive:dive", 200, is_specialist=True),
    "ihs": Strategy(".cores.ihs:ihs", 80, foreign_code=True),
    "mip": Strategy(".mip.mip:mip", 500, foreign_code=True, is_capped=True),
    "probe": Strategy(".recovery.probe:probe", 100, foreign_code=True, is_specialist=True),
    "scout": Strategy(".sat.scout:scout", 40),
    "kissat": Strategy(".sat.kissat:kissat", 50, foreign_code=True),
    "walk": Strategy(".local.walk:walk", 70, is_local=True),
}


SIMPLIFIER = Strategy(".presolve.simplifier:simplifier", 70)
"""It finds no model, so it is not among those that a user can name."""


def load(entry: "str | Search") -> Search:
    if not isinstance(entry, str):
        return entry
    module, name = entry.split(":")
    return getattr(import_module(module, "maxfolio.workers"), name)


def preload() -> None:
    """Import what most runs need. HiGHS and PySAT are left to the few workers that use them."""
    for strategy in *STRATEGIES.values(), SIMPLIFIER:
        if not strategy.foreign_code:
            load(strategy.entry)
