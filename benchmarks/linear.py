"""Writes 0-1 models of kinds that nothing was tuned for, as OPB: linear.py FOLDER [SEED].

Every cost is positive, so the Evaluation's score applies.
"""

import math
import random
import sys
from itertools import combinations, count, product
from pathlib import Path


class Model:
    def __init__(self) -> None:
        self.rows: list[tuple[dict[int, int], str, int]] = []
        self.costs: dict[int, int] = {}
        self._numbers = count(1)

    def new(self, size: int) -> list[int]:
        return [next(self._numbers) for _ in range(size)]

    def add(self, terms: dict[int, int] | list[int], relation: str, bound: int) -> None:
        self.rows.append(
            (terms if isinstance(terms, dict) else dict.fromkeys(terms, 1), relation, bound)
        )

    def opb(self) -> str:
        def words(terms: dict[int, int]) -> str:
            return " ".join(f"{a:+} {'~' * (x < 0)}x{abs(x)}" for x, a in terms.items())

        rows = [f"{words(terms)} {relation} {bound} ;\n" for terms, relation, bound in self.rows]
        return "".join([f"min: {words(self.costs)} ;\n", *rows])


def bin_packing(r: random.Random, m: Model, items: int = 120, bins: int = 60) -> None:
    sizes, puts = [r.randint(20, 100) for _ in range(items)], [m.new(items) for _ in range(bins)]
    for put, used in zip(puts, m.new(bins), strict=True):
        m.add(dict(zip(put, sizes, strict=True)) | {used: -150}, "<=", 0)
        m.costs[used] = 1
    for places in zip(*puts, strict=True):
        m.add(list(places), "=", 1)


def medians(r: random.Random, m: Model, points: int = 150, chosen: int = 12) -> None:
    places, opens = [(r.random(), r.random()) for _ in range(points)], m.new(points)
    m.add(opens, "=", chosen)
    for place in places:
        m.add(serves := m.new(points), "=", 1)
        for x, site, is_open in zip(serves, places, opens, strict=True):
            m.add([-x, is_open], ">=", 1)
            m.costs[x] = int(1000 * math.dist(place, site))


def project(r: random.Random, m: Model, jobs: int = 40, horizon: int = 110) -> None:
    """Time-indexed scheduling on three resources, for the least weighted completion time."""
    lengths = [r.randint(1, 7) for _ in range(jobs)]
    starts = [m.new(horizon) for _ in range(jobs)]
    for job, own in enumerate(starts):
        m.add(own, "=", 1)
        weight = r.randint(1, 5)
        m.costs |= {x: weight * (time + lengths[job]) for time, x in enumerate(own)}
        for earlier in r.sample(range(job), min(job, r.randint(0, 2))):
            gap = {x: t for t, x in enumerate(own)} | {x: -t for t, x in enumerate(starts[earlier])}
            m.add(gap, ">=", lengths[earlier])
    for _ in range(3):
        needs = [r.randint(1, 8) for _ in range(jobs)]
        for time in range(horizon):
            running = zip(starts, lengths, needs, strict=True)
            load = {x: n for own, d, n in running for x in own[max(0, time - d + 1) : time + 1]}
            m.add(load, "<=", 16)


def conference(r: random.Random, m: Model, talks: int = 90, slots: int = 15) -> None:
    """Six rooms, and a cost for each pair of talks in one slot that people want both of."""
    at = [m.new(slots) for _ in range(talks)]
    for own in at:
        m.add(own, "=", 1)
    for slot in zip(*at, strict=True):
        m.add(list(slot), "<=", 6)
    for one, other in combinations(at, 2):
        if r.random() < 0.5:
            (clash,) = m.new(1)
            m.costs[clash] = r.randint(1, 9)
            for x, y in zip(one, other, strict=True):
                m.add([-x, -y, clash], ">=", 1)


def multicover(r: random.Random, m: Model, columns: int = 3000, rows: int = 400) -> None:
    picks = m.new(columns)
    m.costs = {x: r.randint(8, 12) for x in picks}
    for _ in range(rows):
        m.add(r.sample(picks, 60), ">=", r.randint(1, 4))


def lot_sizing(r: random.Random, m: Model, goods: int = 8, weeks: int = 14) -> None:
    """Whole numbers in binary: what is made and what is stored, with set-up costs."""
    made = {}
    for good in range(goods):
        before: dict[int, int] = {}
        for week in range(weeks):
            make, stock = ({x: 1 << i for i, x in enumerate(m.new(6))} for _ in range(2))
            (set_up,) = m.new(1)
            m.add(make | {set_up: -63}, "<=", 0)
            m.add(before | make | {x: -a for x, a in stock.items()}, "=", r.randint(0, 20))
            m.costs |= stock | {set_up: r.randint(40, 120)}
            made[good, week], before = make, stock
    for week in range(weeks):
        m.add(
            {x: a for good in range(goods) for x, a in made[good, week].items()}, "<=", 15 * goods
        )


def league(r: random.Random, m: Model, teams: int = 16) -> None:
    """A round robin in which each match has a cost in each round."""
    rounds = range(teams - 1)
    plays = {pair: m.new(len(rounds)) for pair in combinations(range(teams), 2)}
    for own in plays.values():
        m.add(own, "=", 1)
        m.costs |= {x: r.randint(1, 20) for x in own}
    for team, turn in product(range(teams), rounds):
        m.add([own[turn] for pair, own in plays.items() if team in pair], "=", 1)


KINDS = bin_packing, medians, project, conference, multicover, lot_sizing, league


def build(kind: object, seed: int) -> Model:
    assert callable(kind)
    kind(random.Random(seed), model := Model())
    return model


if __name__ == "__main__":
    folder, seed = Path(sys.argv[1]), int(sys.argv[2]) if sys.argv[2:] else 0
    folder.mkdir(parents=True, exist_ok=True)
    for kind in KINDS:
        (folder / f"{kind.__name__}.opb").write_text(build(kind, seed).opb())
