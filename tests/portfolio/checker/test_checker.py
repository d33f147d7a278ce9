"""The checker accepts right steps, names the line of a wrong one, and shows no false bound."""

import math
import random
from contextlib import suppress

import pytest
from certificates import damaged, premises_of, proof_by, small_row_case, stated
from reference import Case, random_case

from maxfolio.portfolio.checker.verify import Failure, verify
from maxfolio.shared.reading import text
from maxfolio.workers.certify.provers import suitable

HEAD = "pseudo-Boolean proof version 3.0\nf 3;\n"
END = "output NONE;\nconclusion {};\nend pseudo-Boolean proof;\n"


class Triangle:
    """Two of three must be true."""

    text = "min: 1 x1 1 x2 1 x3 ;\n1 x1 1 x2 >= 1 ;\n1 x2 1 x3 >= 1 ;\n1 x1 1 x3 >= 1 ;\n"


def checked(proof, case=Triangle):
    return verify(stated(case), text.blocks(text.Content.of(proof, "proof")))


def framed(steps, conclusion="BOUNDS 1 : 1 INF"):
    return f"{HEAD}{steps}\n{END.format(conclusion)}"


@pytest.mark.parametrize(
    ("steps", "conclusion", "bounds"),
    [
        ("pol 1 2 + 3 + 2 d;", "BOUNDS 2 : 4 INF", (2, math.inf)),
        ("soli x1 x2;\npol 1 2 + 3 + 4 2 * +;", "BOUNDS 2 : 5 2", (2, 2)),
        ("soli x1 x2 x3;", "BOUNDS 1 : 1 5", (1, 5)),
        ("pol 1 2 + x3 w x1 + 3 * s 3 d;", "BOUNDS 1 : 4 INF", (1, math.inf)),
        ("soli x1 x2;\nrup 1 x1 >= 1 : ~ 1 3 4;\nrup >= 1 : 5 4 2;", "BOUNDS 2 : 6 2", (2, 2)),
        (f"pol 1 {2**90} * {2**90} d;", "BOUNDS 1 : 4 INF", (1, math.inf)),
        (
            "red 2 ~y1 1 x1 1 x2 >= 2 : y1 -> 0 : subproof\nqed;\n"
            "red 1 y1 1 ~x1 1 ~x2 >= 1 : y1 -> 1 : subproof\nqed red;\npol 5 7 + 0 * 1 +;",
            "BOUNDS 1 : 8 INF",
            (1, math.inf),
        ),
    ],
)
def test_right_proofs(steps, conclusion, bounds):
    assert checked(framed(steps, conclusion)) == bounds


@pytest.mark.parametrize(
    ("steps", "line", "cause"),
    [
        ("rup 1 x1 >= 1 : ~ 1 3 2;", 3, "do not end in a conflict"),
        ("rup 1 x1 1 x2 >= 1 : ~ 9;", 3, "no constraint 9"),
        ("pol 1;\ndeld 4;\npol 4;", 5, "has been deleted"),
        ("deld 1;", 3, "premise"),
        ("soli x1 x2;\ndeld 4;", 4, "premise"),
        ("pol 1 2;", 3, "leaves 2 constraints"),
        ("pol 1 +;", 3, "too few"),
        ("pol 1 0 d;", 3, "divisor must be positive"),
        ("pol 1 -1 *;", 3, "must not be negative"),
        ("pol 1", 3, "end of the line"),
        ("pol 1; pol 2;", 3, "follows the end"),
        ("soli x1;", 3, "breaks constraint 2"),
        ("soli x1 x2;\nsoli x2 x3;", 4, "breaks constraint 4"),
        ("soli x1 x2 ~x2;", 3, "both true and false"),
    ],
)
def test_wrong_steps(steps, line, cause):
    with pytest.raises(Failure, match=cause) as failure:
        checked(framed(steps))
    assert (failure.value.line, failure.value.is_wrong) == (line, True)


@pytest.mark.parametrize(
    "steps",
    [
        "dom 1 x1 >= 1 : x1 -> 1;",
        "obji 0;",
        "red 1 y1 >= 1 : y1 -> 0 : subproof\nqed;",
        "red 1 y1 >= 1 : y1 -> 1 : subproof\nqed;\nred 1 ~y1 >= 1 : y1 -> 0 : subproof\nqed;",
        "rup 1 x1 1 x2 >= 1;",
        "pol -1;",
        "pol 1 2 m;",
        f"pol 1 {2**90} * 1024 *;",
        f"pol 1 {10**30} *;",
        f"pol {'1 ' * 40}{'+ ' * 39};",
        "red 1 ~x1 >= 1 : x1 -> 0 : subproof\nqed;",
        "red 1 y1 >= 1 : y1 -> x1 : subproof\nqed;",
        "red 1 y1 >= 1 : y1 -> 1 : subproof\npol 1;\nqed;",
        "rup 1 y1 >= 0 : ~;\npol 4;\nred 1 ~y1 >= 1 : y1 -> 0 : subproof\nqed;",
    ],
)
def test_what_it_does_not_know_is_refused(steps):
    with pytest.raises(Failure) as failure:
        checked(framed(steps))
    assert not failure.value.is_wrong


@pytest.mark.parametrize(
    ("steps", "conclusion", "cause"),
    [
        ("pol 1 2 + 3 + 2 d;", "BOUNDS 3 : 4 INF", "does not show"),
        ("pol 1;", "BOUNDS 1 : 4 2", "no solution of value 2"),
        ("pol 1;", "UNSAT : 4", "does not show"),
        ("soli x1 x2;\npol 1 2 + 3 + 4 2 * +;", "BOUNDS 3 : 5 3", "above the solution"),
        ("soli x1 x2;\npol 1 2 + 3 + 4 2 * +;", "UNSAT : 5", "above the solution"),
        ("soli x1 x2;\npol 1 2 + 3 + 4 2 * +;", "BOUNDS 1 : 5 1", "no solution of value 1"),
    ],
)
def test_wrong_conclusions(steps, conclusion, cause):
    with pytest.raises(Failure, match=cause):
        checked(framed(steps, conclusion))


def test_the_name_x0_is_a_variable_like_any_other():
    with pytest.raises(Failure, match="breaks constraint 2"):
        checked(framed("soli x1 x0;"))

    class Zero:
        text = "min: 1 x0 ;\n1 x0 >= 1 ;\n"

    assert checked(framed("soli x0;", "BOUNDS 1 : 1 1"), Zero) == (1, 1)
    with pytest.raises(Failure, match="breaks constraint 1"):
        checked(framed("soli y1;"), Zero)


def test_a_proof_as_people_save_it():
    proof = framed(
        "% The three clauses add up.\n\npol 1 2 + 3 + 2 d ; % halved", "BOUNDS 2 : 4 INF"
    )
    for saved in (
        proof.replace("\n", "\r\n"),
        f"\ufeff{proof}\n\n",
        proof.rstrip(),
        proof.encode("utf-16"),
    ):
        assert checked(saved).lower == 2


def test_a_proof_that_is_cut_off_or_goes_on():
    proof = framed("pol 1;")
    for end in range(len(proof) - 1):
        with pytest.raises(Failure):
            checked(proof[:end])
    with pytest.raises(Failure, match="after the end"):
        checked(f"{proof}pol 1;\n")


def test_a_proof_for_another_problem_says_so():
    with pytest.raises(Failure, match="for a problem of 3 constraints, not 2"):
        checked(framed("pol 3;"), Case(2, [[1, 2]], []))


@pytest.mark.parametrize("seed", range(40))
@pytest.mark.parametrize("make", [random_case, small_row_case])
def test_no_damage_and_no_other_problem_gives_a_false_bound(make, seed):
    r, case, rejected = random.Random(seed), make(seed), 0
    premises = premises_of(case)
    proof = proof_by(r.choice(suitable(premises.formula)), premises)
    for other in [case] * 30 + [make(seed + 6 * step) for step in range(1, 4)]:
        problem, rejected = stated(other), rejected + 1
        with suppress(Failure):
            lines = text.blocks(text.Content(damaged(proof, r) if other is case else proof, ""))
            lower, upper = (
                x if x == math.inf else problem.cost_of(x) for x in verify(problem, lines)
            )
            assert lower <= (math.inf if other.optimum is None else other.optimum) <= upper
            rejected -= 1
    assert rejected > 10
