"""Writes instances of kinds and sizes that public samples lack.

python benchmarks/generate.py timetable 1e6 timetable.wcnf
"""

import argparse
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import TypeAlias

import numpy as np
from numpy.random import Generator
from numpy.typing import ArrayLike, NDArray

from maxfolio.shared.arrays import HARD
from maxfolio.shared.instances.instance import Instance
from maxfolio.shared.writing import replace_file, wcnf_blocks

Numbers: TypeAlias = NDArray[np.int64]
Blocks: TypeAlias = Iterator[tuple[ArrayLike, Numbers]]
"""Weights, and a table with one clause in each row."""


def rows(*columns: ArrayLike) -> Numbers:
    return np.column_stack([column.ravel() for column in np.broadcast_arrays(*columns)])


def numbered(after: int, *shape: int) -> Numbers:
    return after + 1 + np.arange(np.prod(shape)).reshape(shape)


def exactly_one(choices: Numbers) -> Blocks:
    one, other = np.triu_indices(choices.shape[1], 1)
    yield HARD, choices
    yield HARD, rows(-choices[:, one], -choices[:, other])


def edges(
    random: Generator, nodes: int, count: int, reach: int | None = None
) -> tuple[Numbers, Numbers]:
    ends = random.integers(nodes, size=count)
    return ends, (ends + random.integers(1, min(reach or nodes, nodes), count)) % nodes


def tree(random: Generator, clauses: int, depth: int = 4, features: int = 40) -> Blocks:
    """The full decision tree that misclassifies the fewest noisy examples. Unweighted."""
    nodes = 2**depth - 1
    data = random.integers(2, size=(max(20, clauses // (nodes * features)), features))
    hidden, at = random.integers(features, size=4 * nodes), np.zeros(len(data), int)
    for _ in range(depth + 1):
        at = 2 * at + 1 + data[np.arange(len(data)), hidden[at]]
    labels = random.integers(2, size=8 * nodes)[at] ^ (random.random(len(data)) < 0.1)
    tests = numbered(0, nodes, features)
    says = numbered(tests.max(), nodes + 1)
    right = numbered(says.max(), len(data), nodes)
    correct = numbered(right.max(), len(data))
    yield from exactly_one(tests)
    yield HARD, rows(-tests, right[:, :, None] * (2 * data[:, None, :] - 1))
    for leaf in range(nodes + 1):
        path = [(leaf + nodes + 1) >> up for up in range(depth)]
        strays = [right[:, step // 2 - 1] * (1 - 2 * (step % 2)) for step in path]
        yield HARD, rows(*strays, -correct, says[leaf] * (2 * labels - 1))
    yield 1, rows(correct)


def timetable(random: Generator, clauses: int, slots: int = 20) -> Blocks:
    """Exams that share students may not clash, and should not follow each other. Weighted."""
    at = numbered(0, max(50, clauses // 1300), slots)
    planted = random.integers(slots, size=len(at))
    one, other = edges(random, len(at), 22 * len(at), reach=150)
    one, other = (ends[planted[one] != planted[other]] for ends in (one, other))
    close = numbered(at.max(), len(one))
    yield from exactly_one(at)
    yield HARD, rows(-at[one], -at[other])
    same_day = np.flatnonzero(np.arange(slots - 1) % 4 != 3)
    for first, second in (one, other), (other, one):
        yield HARD, rows(-at[first][:, same_day], -at[second][:, same_day + 1], close[:, None])
    yield random.zipf(1.8, len(close)).clip(max=200), rows(-close)
    yield random.integers(1, 10, 3 * len(at)), rows(-at[:, -3:])


def colouring(random: Generator, clauses: int, colours: int = 8) -> Blocks:
    """Colour as many nodes as can be, with too few colours. Unweighted."""
    has = numbered(0, max(50, clauses // (25 * colours)), colours)
    one, other = edges(random, len(has), 25 * len(has))
    yield HARD, rows(-has[one], -has[other])
    yield 1, has


def weighted_colouring(random: Generator, clauses: int, colours: int = 16) -> Blocks:
    """Colour a sparse graph, where each colour costs as much as its heaviest node."""
    has = numbered(0, max(50, clauses // (6 * colours)), colours)
    one, other = edges(random, len(has), 5 * len(has))
    reaches = numbered(has.max(), 20, colours)
    yield HARD, has
    yield HARD, rows(-has[one], -has[other])
    yield HARD, rows(-has, reaches[random.integers(len(reaches), size=len(has))])
    yield HARD, rows(-reaches[1:], reaches[:-1])
    yield 1, rows(-reaches)


def cover(random: Generator, clauses: int) -> Blocks:
    """Weighted set covering: any size, and hard clauses that are easy."""
    sets = max(10, clauses // 5)
    yield HARD, random.integers(1, sets + 1, (clauses - sets, 3))
    yield random.integers(1, 100, sets), rows(-numbered(0, sets))


def long_clause(random: Generator, clauses: int) -> Blocks:
    """A cover with one hard and one soft clause over a fifth as many variables as clauses."""
    yield from cover(random, clauses)
    yield HARD, -numbered(0, 1, clauses // 5)
    yield 7, numbered(0, 1, clauses // 5)


def hub(random: Generator, clauses: int) -> Blocks:
    """A cover with one more variable, which is in every hard clause."""
    for weights, table in cover(random, clauses):
        signs = random.choice([-1, 1], len(table))
        yield weights, rows(*table.T, signs * clauses) if table.shape[1] > 1 else table


def distinct_weights(random: Generator, clauses: int) -> Blocks:
    """Soft clauses only, no two of the same weight."""
    table = random.integers(1, max(10, clauses // 5), (clauses, 2))
    yield 1 + random.permutation(clauses), table * random.choice([-1, 1], table.shape)


KINDS: dict[str, Callable[[Generator, int], Blocks]] = {
    kind.__name__: kind
    for kind in (
        tree,
        timetable,
        colouring,
        weighted_colouring,
        cover,
        long_clause,
        hub,
        distinct_weights,
    )
}


def generate(kind: str, clauses: int, path: Path, seed: int = 0) -> Path:
    blocks = list(KINDS[kind](np.random.default_rng(seed), clauses))
    literals = np.concatenate([table.ravel() for _, table in blocks]).astype(np.int32)
    sizes = np.concatenate([[0], *(np.full(len(table), table.shape[1]) for _, table in blocks)])
    weights = np.concatenate([np.full(len(table), w, np.uint64) for w, table in blocks])
    replace_file(path, wcnf_blocks(Instance.compacted(kind, 0, literals, sizes.cumsum(), weights)))
    return path


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("kind", choices=KINDS)
    parser.add_argument("clauses", type=float, help="about so many")
    parser.add_argument("file", type=Path)
    parser.add_argument("--seed", type=int, default=0)
    given = parser.parse_args()
    generate(given.kind, int(given.clauses), given.file, given.seed)
