"""Generated problems get the answers that a brute force over the user's variables gives."""

from decimal import Decimal
from fractions import Fraction
from itertools import pairwise
from random import Random

import numpy as np
import pytest
from certificates import check_certificate
from hypothesis import given, settings
from hypothesis import strategies as st
from problem_numbers import is_decimal
from problem_programs import Program
from problem_shapes import SHAPES, ShapedProgram
from search_patience import SECONDS, patience

LIMIT = f"time_limit={SECONDS}"
pytestmark = pytest.mark.filterwarnings(
    "ignore:this constraint is plainly False", "ignore:.*the weights have more digits"
)
randoms = st.randoms(use_true_random=False)
# Hypothesis favours first choices and repeats itself, while a seed gives each choice its share.
even_randoms = st.integers(0, 2**64).map(Random)


def exact(number):
    assert isinstance(number, int | Decimal | Fraction)
    if isinstance(number, Fraction):
        assert not is_decimal(number.denominator)
    return Fraction(number)


def search(program, call):
    with patience():
        program.run(f"result = {call}")
    return program["result"]


def check_solution(program, result, feasible):
    """Holds a result that has a solution against the brute force, and returns its assignment."""
    at = program.assignment(result)
    assert at in feasible, f"{program.start(at)} breaks a rule"
    expected = program.costs(at)
    paid = [(priority, exact(cost)) for priority, cost in result.costs.items() if cost]
    assert paid == [(priority, cost) for priority, cost in expected.items() if cost]
    if len(expected) <= 1:
        assert exact(result.cost) == sum(expected.values())
    assert result.lower_bound is None or exact(result.lower_bound) <= exact(result.cost)
    if result.status == "OPTIMUM":
        assert program.rank(at) == min(map(program.rank, feasible))
        assert result.lower_bound == result.cost

    # The manual leaves open whether a preference of weight 0 is listed.
    preferences = [charge for charge in program.charges if charge.is_preference]
    missed = {charge.name: charge.weight for charge in preferences if charge.units[at]}
    broken = [part.name for part in result.broken]
    assert len(set(broken)) == len(broken)
    assert {name for name, weight in missed.items() if weight} <= set(broken) <= set(missed)
    return at


def check_optimum(program, result, feasible):
    assert result.status == ("OPTIMUM" if feasible else "UNSATISFIABLE")
    if feasible:
        return check_solution(program, result, feasible)
    assert not result and result.cost is None


def check_all_solutions(program):
    left, ranked = program.feasible(), []
    for result in search(program, f"list(solutions(problem, {LIMIT}))"):
        at = check_optimum(program, result, left)
        left.remove(at)
        ranked.append((program.rank(at), exact(result.cost)))
    assert not [program.start(at) for at in left], "these solutions are lost"
    for (rank, cost), (next_rank, next_cost) in pairwise(ranked):
        assert cost == next_cost if rank == next_rank else cost < next_cost


@settings(max_examples=80)
@given(randoms)
def test_all_solutions_come_cheapest_first_at_their_costs(random):
    check_all_solutions(Program(random))


@settings(max_examples=200)
@given(randoms)
def test_a_comparison_of_floats_holds_where_the_rule_says(random):
    program = Program(random, most_assignments=16, is_empty=True)
    program.add_float_comparison()
    check_all_solutions(program)


def check_starts(program):
    feasible = program.feasible()
    for start in range(len(program.trees.assignments)):
        result = program.call(f"solve(problem, start={program.start(start)}, time_limit=0)")
        at = check_solution(program, result, feasible) if result else None
        if start in feasible:
            assert result and program.rank(at) <= program.rank(start)
        if feasible:
            assert result.status != "UNSATISFIABLE"
    partial = program.start(start, is_partial=True)
    if result := program.call(f"solve(problem, start={partial}, time_limit=0)"):
        check_solution(program, result, feasible)


@settings(max_examples=30)
@given(randoms)
def test_every_feasible_start_comes_back_without_a_search(random):
    check_starts(Program(random, most_assignments=24))


@pytest.mark.parametrize("shape", SHAPES)
@settings(max_examples=50)
@given(even_randoms)
def test_each_assignment_of_a_shape_has_its_cost(shape, random):
    program = ShapedProgram(random, shape)
    check_all_solutions(program)
    if program.trees.one_in(3):
        check_starts(program)


@settings(max_examples=110)
@given(randoms)
def test_the_optimum_and_the_values_of_expressions(random):
    program = Program(random, most_assignments=100)
    trees = program.trees
    # The result must also evaluate expressions that are in no part of the problem.
    for node in trees.sum(2, trees.kinds), trees.constraint(2), trees.array(1, trees.kinds):
        program.source(node)
    assume, assumed = program.assumptions()
    result = search(program, f"solve(problem, assume={assume}, {LIMIT})")
    at = check_optimum(program, result, program.feasible(program.rules + assumed))
    for node in program.built if result else []:
        if node.template.startswith("["):
            continue  # The value of a list is the list of its members' values, and not a clause's.
        values = np.array(program.call(f"result[{program.source(node)}]"), object)
        assert values.shape == np.shape(node.table)
        expected = [table.exact[at] for table in np.ravel(node.table)]
        assert [exact(value) for value in values.flat] == expected


@settings(max_examples=70)
@given(randoms)
def test_a_session_follows_edits_assumptions_and_starts(random):
    program = Program(random)
    edits = [program.add_part, program.change_weight, program.remove_part]
    program.run(f"session = Session(problem, {LIMIT})")
    with program["session"]:
        for _ in range(random.randint(2, 6)):
            assume, assumed = program.assumptions() if program.trees.one_in(2) else ("[]", [])
            start = "None"
            if program.trees.one_in(2):
                at = random.randrange(len(program.trees.assignments))
                start = program.start(at, is_partial=program.trees.one_in(2))
            result = search(program, f"session.solve(assume={assume}, start={start})")
            check_optimum(program, result, program.feasible(program.rules + assumed))
            for _ in range(random.randint(0, 2)):
                random.choice(edits)()


@settings(max_examples=60)
@given(randoms)
def test_a_conflict_is_real_and_minimal(random):
    program = Program(random)
    for _ in range(random.randint(1, 5)):
        if program.feasible():
            program.require()
    blamable, among = program.rules, "None"
    if program.trees.one_in(3):
        blamable = [rule for rule in program.rules if program.trees.one_in(2)]
        among = f"[{', '.join(rule.name for rule in blamable)}]"
    conflict = search(program, f"explain(problem, among={among}, {LIMIT})")
    assert conflict.status == ("SATISFIABLE" if program.feasible() else "UNSATISFIABLE")
    if conflict.status == "UNSATISFIABLE":
        blamed = [rule for rule in blamable if rule.name in {r.name for r in conflict.rules}]
        assert len(blamed) == len(conflict.rules)
        applying = [rule for rule in program.rules if rule in blamed or rule not in blamable]
        assert not program.feasible(applying)
        assert conflict.is_minimal
        for spared in blamed:
            assert program.feasible([rule for rule in applying if rule is not spared])


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("written")


def check_written(folder, program):
    result = search(program, f"solve(problem, {LIMIT}, certificate={str(folder / 'proof')!r})")
    check_optimum(program, result, program.feasible())
    check_certificate(result)
    path = str(folder / f"problem.{program.random.choice(['opb', 'wbo', 'wcnf'])}")
    try:
        program.run(f"problem.write({path!r})")
    except ValueError as refusal:
        assert path.endswith(".wcnf") and "WCNF cannot hold" in str(refusal)
        return
    again = search(program, f"solve({path!r}, {LIMIT})")
    assert (bool(again), again.cost) == (bool(result), result.cost)
    if result and path.endswith(".wcnf"):
        resumed = program.call(f"solve({path!r}, start={result.model}, time_limit=0)")
        assert resumed.cost == result.cost


@settings(max_examples=60)
@given(random=randoms)
def test_a_written_problem_has_the_same_optimum(folder, random):
    check_written(folder, Program(random))


@pytest.mark.parametrize("shape", SHAPES)
@settings(max_examples=30)
@given(random=even_randoms)
def test_a_written_shape_gives_an_assignment_its_cost(folder, shape, random):
    """A file is solved without the user's expressions, so the clauses alone must be right."""
    program = ShapedProgram(random, shape)
    program.require_assignment(random.randrange(len(program.trees.assignments)))
    check_written(folder, program)
