"""The strategies by name."""

from collections.abc import Callable
from dataclasses import dataclass
from importlib import import_module
from typing import TYPE_CHECKING, TypeAlias

from maxfolio.shared.options import Options

if TYPE_CHECKING:
    from maxfolio.workers.runtime.board import Board
    from maxfolio.workers.runtime.steps import Steps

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
    "satlike": Strategy(".strategies.satlike:satlike", 20, is_local=True),
    "bandmaxsat": Strategy(".strategies.bandmaxsat:bandmaxsat", 20, is_local=True),
    "anneal": Strategy(".strategies.anneal:anneal", 20, is_local=True, is_specialist=True),
    "shift": Strategy(".strategies.shift:shift", 40, is_specialist=True),
    "chains": Strategy(".strategies.chains:chains", 60, is_local=True),
    "bmo": Strategy(".strategies.bmo:bmo", 40),
    "beaver": Strategy(".strategies.beaver:beaver", 40),
    "cluster": Strategy(".published.cluster:cluster", 40),
    "lns": Strategy(".strategies.lns:lns", 60),
    "oll": Strategy(".strategies.oll:oll", 80, engine="cadical"),
    "boosted": Strategy(".strategies.boosted:boosted", 50),
    "msu3": Strategy(".published.msu3:msu3", 80, engine="cadical"),
    "trim": Strategy(".published.trim:trim", 50),
    "resolving": Strategy(".published.resolving:resolving", 60, is_local=True),
    "exact": Strategy(".strategies.exact:exact", 60),
    "lcg": Strategy(".strategies.lcg:lcg", 60, is_specialist=True),
    "dive": Strategy(".strategies.dive:dive", 200, is_specialist=True),
    "ihs": Strategy(".published.ihs:ihs", 80, foreign_code=True),
    "mip": Strategy(".strategies.mip:mip", 500, foreign_code=True, is_capped=True),
    "probe": Strategy(".strategies.probe:probe", 100, foreign_code=True, is_specialist=True),
    "scout": Strategy(".published.scout:scout", 40),
    "kissat": Strategy(".strategies.kissat:kissat", 50, foreign_code=True),
    "walk": Strategy(".strategies.walk:walk", 70, is_local=True),
}


SIMPLIFIER = Strategy(".strategies.simplifier:simplifier", 70)
"""It finds no model, so it is not among those that a user can name."""


def mip_limit(options: Options, has_rows: bool) -> int:
    """HiGHS is at home with rows, but on a large formula of clauses it gets nowhere."""
    usual = 2_000_000 if has_rows else 150_000
    return usual if options.mip_limit is None else options.mip_limit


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
