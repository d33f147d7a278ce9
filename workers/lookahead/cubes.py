"""One search tree that several workers share, with no master to hand out the work.

Heule, Kullmann, Wieringa and Biere, "Cube and Conquer". A cube is a list of assumptions. A worker
that splits a cube tells the others on which variable, so all come to know the same tree. One that
refutes a cube tells them its negation, which is a fact like any other. Each worker walks down to an
open leaf, at random where it has not been before, so they seldom meet.

The splits are only advice. A worker claims a proof once its own engine has refuted the root from
those facts, so a worker that dies or a message that is lost can cost time, but nothing else.
"""

from collections.abc import Iterable
from typing import TypeAlias

import numpy as np

from maxfolio.shared.arrays import unterminated
from maxfolio.shared.facts import Facts
from maxfolio.workers.cdcl.oracle import CdclOracle
from maxfolio.workers.sat.oracles.sharing import FactSharing

Cube: TypeAlias = tuple[int, ...]


class Cubes:
    def __init__(
        self, root: Cube, oracle: CdclOracle, sharing: FactSharing, random: np.random.Generator
    ) -> None:
        self._root, self._oracle, self._sharing, self._random = root, oracle, sharing, random
        self._splits: dict[Cube, int] = {}
        self._last = root
        self.open_share = 1.0
        """About how much of the root no worker has refuted yet."""

    def next_leaf(self) -> Cube | None:
        """An open cube that nobody has split, or None once the root is refuted."""
        cube = self._root
        if self._is_refuted(cube):
            return None
        while variable := self._splits.get(cube):
            halves = [(*cube, variable), (*cube, -variable)]
            halves = [half for half in halves if not self._is_refuted(half)]
            if not halves:
                self._rule_out(cube)  # The others can work that out for themselves.
                return self.next_leaf() if cube != self._root else None
            known = [half for half in halves if half == self._last[: len(half)]]
            cube = known[0] if known else halves[self._random.integers(len(halves))]
        self._last = cube
        return cube

    def split(self, cube: Cube, variable: int) -> None:
        """It travels as a clause that always holds: not the cube, or the variable, or not."""
        self._splits[cube] = variable
        self._sharing.note("splits", [*(-literal for literal in cube), variable, -variable])

    def close(self, cube: Cube, core: list[int]) -> None:
        """The engine has refuted the cube, for the sake of the assumptions in the core."""
        self._count(len(cube))
        self._rule_out(core)
        if core:
            self._sharing.note("cubes", [-literal for literal in core])

    def hear(self, news: Iterable[Facts]) -> None:
        """If two have split the same cube at once, the lower variable counts for everybody."""
        for facts in news:
            if facts.kind not in ("cubes", "splits"):
                continue
            literals, starts = unterminated(facts.clauses)
            for clause in np.split(literals, starts[1:-1]):
                cube, variable = tuple((-clause[:-2]).tolist()), abs(int(clause[-1]))
                if facts.kind == "cubes":
                    self._count(len(clause))
                elif variable not in map(abs, cube):
                    self._splits[cube] = min(variable, self._splits.get(cube, variable))

    def _is_refuted(self, cube: Cube) -> bool:
        return self._oracle.engine.implied(*cube) is None

    def _rule_out(self, literals: Iterable[int]) -> None:
        self._oracle.add_clauses([*(-literal for literal in literals), 0])

    def _count(self, length: int) -> None:
        self.open_share = max(0, self.open_share - 2.0 ** min(0, len(self._root) - length))
