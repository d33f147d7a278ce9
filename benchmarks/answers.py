"""Milliseconds for the best 300 models of small covering problems, beside PySAT's RC2."""

import random
import time
from collections.abc import Callable
from itertools import islice
from typing import Any

from pysat.examples.rc2 import RC2
from pysat.formula import WCNF

import maxfolio
import maxfolio.pysat

COUNT, REPEATS = 300, 5


def covering(sets: int, elements: int, heaviest: int) -> WCNF:
    r, formula = random.Random(0), WCNF()
    formula.extend(r.sample(range(1, sets + 1), 4) for _ in range(elements))
    for variable in range(1, sets + 1):
        formula.append([-variable], weight=r.randint(1, heaviest))
    return formula


def by_solutions(formula: WCNF) -> list[Any]:
    return [answer.cost for answer in maxfolio.solutions(formula, count=COUNT) if answer.model]


def by_enumerate(kind: Any) -> Callable[[WCNF], list[Any]]:
    def costs(formula: WCNF) -> list[Any]:
        with kind(formula) as solver:
            return [solver.cost for _ in islice(solver.enumerate(), COUNT)]

    return costs


WAYS = {
    "solutions": by_solutions,
    "our RC2": by_enumerate(maxfolio.pysat.RC2),
    "PySAT's RC2": by_enumerate(RC2),
}

if __name__ == "__main__":
    for shape in (30, 40, 1), (30, 40, 20), (60, 50, 20):
        formula, found, line = covering(*shape), [], "{} sets, {} elements, weights to {}:"
        for name, way in WAYS.items():
            times = []
            for _ in range(REPEATS):
                began = time.perf_counter()
                found.append(way(formula))
                times.append(time.perf_counter() - began)
            line += f"  {name} {1000 * sorted(times)[REPEATS // 2]:.0f}"
        assert all(costs == found[0] for costs in found)
        print(line.format(*shape), flush=True)
