"""Generated OPB and WBO files get the answers that a brute force over their statements gives."""

from fractions import Fraction
from random import Random
from unittest.mock import Mock

import pytest
from certificates import check_certificate
from hypothesis import given, note, settings
from hypothesis import strategies as st
from opb_texts import OpbFile, decimal_text
from problem_numbers import is_decimal
from search_patience import SECONDS, patience

import maxfolio
from maxfolio.portfolio.cli.check import check

pytestmark = pytest.mark.filterwarnings(
    "error::maxfolio.InputWarning", "ignore:.*the weights have more digits"
)
# Hypothesis favours first choices and repeats itself, while a seed gives each choice its share.
randoms = st.integers(0, 2**64).map(Random)


def drawn(random):
    file = OpbFile(random)
    note(file.text)
    return file, file.text.encode()


def solution_costs(file):
    return [cost for cost in map(file.cost, file.assignments()) if cost is not None]


def checked_values(file, result):
    values = {name: result[name] for name in file.names}
    assert file.cost(values) is not None, f"{values} is no solution"
    assert Fraction(result.cost) == file.cost(values)
    return values


@settings(max_examples=600)
@given(randoms)
def test_all_solutions_come_cheapest_first_at_their_costs(random):
    file, content = drawn(random)
    with patience():
        results = list(maxfolio.solutions(content, time_limit=SECONDS))
    found = [tuple(checked_values(file, result).values()) for result in results]
    assert len(set(found)) == len(found)
    assert [Fraction(result.cost) for result in results] == sorted(solution_costs(file))


@settings(max_examples=400)
@given(randoms)
def test_the_optimum_of_a_file_and_of_the_problem_that_is_read_from_it(folder, random):
    file, content = drawn(random)
    (path := folder / "instance").write_bytes(content)
    optimum = min(solution_costs(file), default=None)
    # A problem cannot hold the top of a WBO file.
    for source in [path, maxfolio.Problem.read(path)] if file.top is None else [path]:
        with patience():
            result = maxfolio.solve(source, time_limit=SECONDS, certificate=folder / "proof")
        check_certificate(result, path if source is path else None)
        if optimum is None:
            assert result.status == "UNSATISFIABLE"
            continue
        checked_values(file, result)
        assert Fraction(result.cost) == Fraction(result.lower_bound) == optimum
        if file.sense or source is path:
            assert result.status == ("OPTIMUM" if file.sense else "SATISFIABLE")


@settings(max_examples=100)
@given(randoms)
def test_every_feasible_start_comes_back_without_a_search(random):
    file, content = drawn(random)
    for start in file.assignments():
        result = maxfolio.solve(content, start=start, time_limit=0)
        if result:
            checked_values(file, result)
        if (cost := file.cost(start)) is not None:
            assert result and Fraction(result.cost) <= cost, start


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("opb")


@settings(max_examples=150)
@given(random=randoms)
def test_check_accepts_exactly_the_solutions_at_their_costs(folder, capfd, random):
    file, content = drawn(random)
    (instance := folder / "instance").write_bytes(content)
    for values in file.assignments() if file.names else []:
        cost, error = file.cost(values), random.choice([0, 0, 0, 1, Fraction(-1, 10**45)])
        if cost is None or not is_decimal(cost.denominator):
            claim, error = "", 0
        else:
            claim = f"o {decimal_text(cost + error)}\n"
        words = [name if value else f"-{name}" for name, value in values.items()]
        (solution := folder / "solution").write_text(f"{claim}v {' '.join(words)}\n")

        # The command would install its signal handlers in this process, so it gets none.
        capfd.readouterr()
        code = check([str(instance), str(solution)], Mock())
        verdict = capfd.readouterr().out
        if cost is None or error:
            assert code == 1 and verdict.startswith("wrong: the solution"), values
            assert ("the solution costs" in verdict) == (cost is not None), values
        else:
            assert code == 0 and Fraction(verdict.removeprefix("valid: cost ")) == cost, values
