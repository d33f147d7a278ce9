"""The strategies by name."""

from collections.abc import Callable
from dataclasses import dataclass
from importlib import import_module
from typing import TYPE_CHECKING

from maxfolio.shared.options import Options

if TYPE_CHECKING:
    from maxfolio.workers.runtime.board import Board
    from maxfolio.workers.runtime.steps import Steps


@dataclass(frozen=True)
class Strategy:
    entry: str
    """Module and function. A leading dot stands for `workers.strategies`."""
    bytes_per_literal: int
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
    is_trusted: bool = True
    """Whether its bounds count."""

    def blocks(self, options: Options) -> bool:
        """Whether it makes long calls into other people's code, and so needs a worker process."""
        return self.foreign_code or not (self.is_local or (options.engine or self.engine) == "cdcl")


STRATEGIES = {
    "satlike": Strategy(".satlike:satlike", 20, is_local=True),
    "bandmaxsat": Strategy(".bandmaxsat:bandmaxsat", 20, is_local=True),
    "anneal": Strategy(".anneal:anneal", 20, is_local=True, is_specialist=True),
    "shift": Strategy(".shift:shift", 40, is_specialist=True),
    "chains": Strategy(".chains:chains", 60, is_local=True),
    "bmo": Strategy(".bmo:bmo", 40),
    "beaver": Strategy(".beaver:beaver", 40),
    "cluster": Strategy(".cluster:cluster", 40),
    "lns": Strategy(".lns:lns", 60),
    "oll": Strategy(".oll:oll", 80, engine="cadical"),
    "boosted": Strategy(".boosted:boosted", 50),
    "msu3": Strategy(".msu3:msu3", 80, engine="cadical"),
    "trim": Strategy(".trim:trim", 50),
    "resolving": Strategy(".resolving:resolving", 60, is_local=True),
    "exact": Strategy(".exact:exact", 60),
    "ihs": Strategy(".ihs:ihs", 80, foreign_code=True),
    "mip": Strategy(".mip:mip", 500, foreign_code=True, is_capped=True),
    "probe": Strategy(".probe:probe", 100, foreign_code=True, is_specialist=True),
    "scout": Strategy(".scout:scout", 40),
    "kissat": Strategy(".kissat:kissat", 50, foreign_code=True),
    "walk": Strategy(".walk:walk", 70, is_local=True),
}


def load(entry: str) -> "Callable[[Board], Steps[None]]":
    module, name = entry.split(":")
    return getattr(import_module(module, "maxfolio.workers.strategies"), name)


def preload() -> None:
    """Import what most runs need. HiGHS and PySAT are left to the few workers that use them."""
    for strategy in STRATEGIES.values():
        if not strategy.foreign_code:
            load(strategy.entry)
