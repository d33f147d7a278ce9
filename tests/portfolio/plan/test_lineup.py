"""Under a work limit the default's costs are fixed by the seed, so a weaker search fails here.

Each ceiling is a little above the mean that three seeds reach. Lower it when the search improves.
"""

import random
from statistics import fmean

import pytest
from processes import PATIENCE
from reference import Case, RowCase, stubborn_case, tree_case

import maxfolio


def colouring(vertices=150, colours=5):
    """As few edges as can be within one colour."""
    r, has = (
        random.Random(0),
        [range(1 + v * colours, 1 + (v + 1) * colours) for v in range(vertices)],
    )
    edges = [r.sample(has, 2) for _ in range(12 * vertices)]
    clashes = range(vertices * colours + 1, vertices * colours + 1 + len(edges))
    hard = [
        [-x, -y, clash]
        for (one, other), clash in zip(edges, clashes, strict=True)
        for x, y in zip(one, other, strict=True)
    ]
    return Case(clashes[-1], hard + [list(own) for own in has], [(1, [-x]) for x in clashes])


def multicover(columns=600):
    r = random.Random(0)
    rows = [
        (None, [(r.randint(1, 3), x) for x in r.sample(range(1, columns + 1), 25)], ">=", 6)
        for _ in range(300)
    ]
    return RowCase(columns, rows, [(r.randint(5, 15), x) for x in range(1, columns + 1)])


@pytest.mark.parametrize(
    ("make", "ceiling"), [(stubborn_case, 12_395), (colouring, 73), (multicover, 612)]
)
def test_the_default_reaches_its_usual_cost(make, ceiling):
    text = make().text
    costs = [maxfolio.solve(text, work_limit=500_000, seed=seed).cost for seed in range(3)]
    assert fmean(costs) <= ceiling


def assignment(size=51):
    """Its relaxation is tight, but too large for the first look, and cores find it hard."""
    r, grid = random.Random(0), [range(1 + at * size, 1 + (at + 1) * size) for at in range(size)]
    lines = [*grid, *zip(*grid, strict=True)]
    rows = [(None, [(1, x) for x in line], "=", 1) for line in lines]
    return RowCase(size * size, rows, [(r.randint(100, 140), x) for x in range(1, size * size + 1)])


@pytest.mark.parametrize("cores", [1, 2])
@pytest.mark.parametrize(
    ("make", "specialist"), [(assignment, "mip"), (lambda: tree_case(4, 400, 30), "shift")]
)
def test_the_default_in_processes_gives_a_specialist_its_chance(make, specialist, cores):
    """A work limit has no HiGHS, so this guards the line-up that users get."""
    result = maxfolio.solve(make().text, cores=cores, time_limit=PATIENCE, local_seconds=0.3)
    own = result.workers[specialist]
    assert result.status == "OPTIMUM" and own.models + own.bounds > 0
