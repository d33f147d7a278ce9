"""One search tree that several workers share, with no master to hand out the work.

Heule, Kullmann, Wieringa and Biere, "Cube and Conquer". A cube is a list of assumptions. A worker
that splits a cube tells the others on which variable, so all come to know the same tree. One that
refutes a cube tells them its negation, which is a fact like any other. A worker goes depth-first
through the halves that it has made itself. When those run out it steals a large leaf from another,
and its first split there tells the owner to stay away.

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
        self._own: list[Cube] = []  # halves of its own splits, the latest last
        self.has_company = False
        self.open_share = 1.0
        """About how much of the root no worker has refuted yet."""

    def next_leaf(self) -> Cube | None:
        """An open cube that nobody has split, or None once the root is refuted."""
        while self._own:
            cube = self._own.pop()
            if cube not in self._splits and self._is_in_the_tree(cube):
                return cube
        if not (leaves := self._open_leaves()):
            return None
        sizes = 0.5 ** (np.array(list(map(len, leaves))) - min(map(len, leaves)))
        return leaves[self._random.choice(len(leaves), p=sizes / sizes.sum())]

    def put_back(self, cube: Cube) -> None:
        self._own.append(cube)

    def split(self, cube: Cube, variable: int) -> None:
        """It travels as a clause that always holds: not the cube, or the variable, or not."""
        self._splits[cube] = variable
        self._own += _halves(cube, variable)[:: self._random.choice([-1, 1])]
        self._sharing.note("splits", [*(-literal for literal in cube), variable, -variable])

    def close(self, cube: Cube, core: list[int]) -> None:
        """The engine has refuted the cube, for the sake of the assumptions in the core."""
        self._count(len(cube))
        self._rule_out(core)
        if core:
            self._sharing.note("cubes", [-literal for literal in core])

    def hear(self, news: Iterable[Facts]) -> None:
        for facts in news:
            if facts.kind not in ("cubes", "splits"):
                continue
            literals, starts = unterminated(facts.clauses)
            for clause in np.split(literals, starts[1:-1]):
                if facts.kind == "cubes":
                    self._count(len(clause))
                else:
                    self._hear_split(tuple((-clause[:-2]).tolist()), abs(int(clause[-1])))

    def _hear_split(self, cube: Cube, variable: int) -> None:
        """If two have split the same cube at once, the lower variable counts for everybody."""
        if variable not in map(abs, cube):
            self.has_company = True
            self._splits[cube] = min(variable, self._splits.get(cube, variable))

    def _is_in_the_tree(self, cube: Cube) -> bool:
        """It is not if another worker's split has replaced one on the way to it."""
        levels = range(len(self._root), len(cube))
        return all(self._splits.get(cube[:level]) == abs(cube[level]) for level in levels)

    def _open_leaves(self) -> list[Cube]:
        """If there are none, the engine has refuted the root."""
        leaves, split, waiting = [], [], [self._root]
        while waiting:
            if self._is_refuted(cube := waiting.pop()):
                continue
            if variable := self._splits.get(cube):
                split.append((cube, halves := _halves(cube, variable)))
                waiting += halves
            else:
                leaves.append(cube)
        for cube, halves in reversed(split):  # The others can work these out for themselves.
            if all(map(self._is_refuted, halves)):
                self._rule_out(cube)
        return leaves if leaves or self._is_refuted(self._root) else [self._root]

    def _is_refuted(self, cube: Cube) -> bool:
        return self._oracle.engine.implied(*cube) is None

    def _rule_out(self, literals: Iterable[int]) -> None:
        self._oracle.add_clauses([*(-literal for literal in literals), 0])

    def _count(self, length: int) -> None:
        self.open_share = max(0, self.open_share - 2.0 ** min(0, len(self._root) - length))


def _halves(cube: Cube, variable: int) -> list[Cube]:
    return [(*cube, variable), (*cube, -variable)]
