"""What a proof may rest on."""

import random

import pytest
from reference import RowCase

from maxfolio import solve

near_ties = pytest.importorskip("near_ties", reason="it needs OR-Tools")


@pytest.mark.parametrize("seed", range(14))
def test_no_bound_passes_the_optimum_at_any_magnitude(seed):
    verdicts = set(near_ties.trial(seed, ["mip", "ihs", "probe", "lookahead", "cubes"]).values())
    assert "false" not in verdicts and verdicts != {"silent"}


@pytest.mark.parametrize("seed", [270, 746])
def test_programs_on_which_highs_ends_with_a_false_bound(seed, monkeypatch):
    monkeypatch.setitem(near_ties.SECONDS, "mip", 100)
    case = near_ties.program(seed)
    bound, _ = near_ties.alone("mip", case.formula())
    assert bound == near_ties.optimum(case)


@pytest.mark.parametrize("seed", [64, 270])
def test_the_default_proves_the_true_optimum_of_such_a_program(seed):
    result = solve((case := near_ties.program(seed)).text, time_limit=200)
    assert (result.status, result.cost) == ("OPTIMUM", near_ties.optimum(case))


@pytest.mark.parametrize("numbers", [2, 3, 5])
@pytest.mark.parametrize("kind", ["binary", "random"])
def test_rows_that_add_up_to_a_contradiction(numbers, kind):
    """Each number is greater than the next, in a circle."""
    r = random.Random(0)
    weights = [2**at if kind == "binary" else r.randint(1, 10**12) for at in range(40)]
    sums = [list(zip(weights, range(40 * at + 1, 9999), strict=False)) for at in range(numbers)]
    pairs = zip(sums, [*sums[1:], sums[0]], strict=True)
    rows = [(None, [*one, *((-a, x) for a, x in other)], ">=", 1) for one, other in pairs]
    case = RowCase(40 * numbers, rows, [(1, 1)])
    assert solve(case.text, work_limit=2 * 10**7).status == "UNSATISFIABLE"
