"""MPS and LP files."""

import gzip
import json
import random
from decimal import Decimal
from itertools import product

import highspy
import pytest
from processes import command

import maxfolio
from maxfolio import InputError, Problem, solve

BAKERY = """\\ Loaves for a day
Maximize
 profit: 3 rye + 5 corn - 4 open + 10 one
Subject To
 oven: 2 rye + 3 corn - 16 open <= 0
 order: rye + corn + spare = 7
Bounds
 -1 <= corn <= 4
 one = 1.5
Binaries
 open
Generals
 rye corn
End
"""


def lp(objective, rows, bounds="", whole=""):
    return (
        f"Minimize\n o: {objective}\nSubject To\n{rows}\nBounds\n{bounds}\nGenerals\n{whole}\nEnd\n"
    )


def mps(head="", rows="", entries="", bounds=""):
    return (
        f"{head}NAME t\nROWS\n N o\n L c\n{rows}COLUMNS\n M 'MARKER' 'INTORG'\n x o 1 c 2\n"
        f"{entries} M 'MARKER' 'INTEND'\nRHS\n R c 7\nBOUNDS\n LO B x 1\n{bounds}ENDATA\n"
    )


def random_program(r):
    """As HiGHS holds it, and its optimum by brute force."""
    highs, count = highspy.Highs(), r.randint(1, 4)
    highs.silent()
    ranges = [(low := r.randint(-3, 2), low + r.randint(0, 5)) for _ in range(count)]
    costs = [r.randint(-20, 20) / 4 for _ in ranges]
    xs = [highs.addIntegral(*ends, obj=cost) for ends, cost in zip(ranges, costs, strict=True)]
    rows = []
    for _ in range(r.randint(1, 3)):
        factors, least = [r.choice((-3, -1, 0.5, 1, 2)) for _ in xs], r.randint(-8, 2)
        rows.append((factors, least, least + r.choice((0, 3, 6, highspy.kHighsInf))))
        highs.addRow(*rows[-1][1:], count, list(range(count)), factors)
    highs.changeObjectiveOffset(constant := r.randint(1, 5))
    if (sign := r.choice((1, -1))) < 0:
        highs.setMaximize()

    def cost(values):
        def dot(factors):
            return sum(a * x for a, x in zip(factors, values, strict=True))

        holds = all(least <= dot(factors) <= most for factors, least, most in rows)
        return sign * (dot(costs) + constant) if holds else None

    points = product(*(range(low, high + 1) for low, high in ranges))
    return highs, cost, min((c for c in map(cost, points) if c is not None), default=None)


@pytest.mark.parametrize("kind", ["mps", "lp"])
@pytest.mark.parametrize("seed", range(30))
def test_against_brute_force(tmp_path, seed, kind):
    highs, cost, optimum = random_program(random.Random(seed))
    highs.writeModel(str(path := tmp_path / f"a.{kind}"))
    for source in path, Problem.read(path):
        assert (result := solve(source)).cost == optimum
        if optimum is not None:
            assert cost([result[f"c{at}"] for at in range(highs.getNumCol())]) == optimum


def test_continuous_columns_are_refused_or_lose_nothing(tmp_path):
    taken = [is_taken_rightly(tmp_path, random.Random(seed)) for seed in range(100)]
    assert 20 < sum(taken) < 90


def is_taken_rightly(tmp_path, r):
    names = "abcd"
    objective = " ".join(f"{r.randint(-5, 5):+} {x}" for x in names)
    rows = [
        " ".join(f"{r.choice((-1, 1, 1, -1, 1, 2)):+} {x}" for x in r.sample(names, 2))
        + f" {r.choice(('<=', '<=', '>=', '='))} {r.randint(0, 3)}"
        for _ in range(r.randint(1, 4))
    ]
    text = lp(objective, "\n".join(rows), "\n".join(f"{x} <= 3" for x in names), "a")
    (path := tmp_path / "a.lp").write_text(text)
    (highs := highspy.Highs()).silent()
    highs.setOptionValue("threads", 1)  # the first run fixes this for the whole process
    highs.readModel(str(path))
    highs.run()
    try:
        cost = solve(path).cost
    except InputError as error:
        assert "is continuous" in str(error)
        return False
    is_solved = highs.getModelStatus() == highspy.HighsModelStatus.kOptimal
    assert cost == (pytest.approx(highs.getObjectiveValue()) if is_solved else None)
    return True


@pytest.mark.parametrize(
    ("text", "optimum"),
    [
        (mps(), 1),
        (mps("OBJSENSE MAX\n", bounds=" UI B x 10E20\n"), -3),
        (mps("OBJSENSE MAX\n", bounds=" UI B x 2.5\n"), -2),
        (mps("*SENSE:Maximize\n"), -3),
        (mps("OBJSENSE MAXIMIZE\n"), -3),
        (mps("* A note\n\nOBJSENSE\n MAX\n"), -3),
        (mps("*SENSE:Maximize\nOBJSENSE\n MIN\n"), 1),
        (mps(entries=" y o -5 c 1\n"), -4),
        (lp("x", "c: 0.333333333333 x = 1", whole="x"), 3),
        (lp("x", "c: 0.333 x = 1", whole="x"), None),
        (lp("x", "c: 1e18 x + y >= 2e18", "x <= 99\ny <= 1", "x y"), 2),
        (lp("- x", "c: x - y <= 0\nd: y + z <= 9", whole="x y z"), -9),
        (lp("x", "c: x >= 0", "0.2 <= x <= 0.8", "x"), None),
        (lp("end_", "c: b - a >= 3\nd: end_ - b >= 4", "end_ <= 50"), 7),
        (lp("f + 2 g + h", "c: f + g + h = 5\nd: f - h = 0\ne: f + g <= 9", "f = 1"), 8),
        (lp("- 7 x + [ 2 x ^ 2 - 2 x * y ] / 2", "c: y <= 1", "x <= 9\n-2 <= y", "x y"), -16),
        ("min\n y\nst\n c: y <= 1\nbounds\n y >= -3\nbin\n y\nend\n", 0),
    ],
)
def test_what_a_file_means(text, optimum):
    assert solve(text).cost == optimum


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (lp("x", "c: 2 x - y >= 0", "x <= 9\ny <= 9", "y"), "column x is continuous, and row c"),
        (lp("x", "c: x >= 0", "0.5 <= x <= 9"), "column x is continuous, and has a bound"),
        (lp("x + y + z", "a: x + y >= 1\nb: y + z >= 1\nc: x + z >= 1"), "rows together"),
        (lp("[ 2 x ^ 2 ] / 2 - x", "c: x <= 1"), "column x is continuous, and is in a product"),
        (lp("x", "c: x >= 1", whole="x"), "column x has no upper bound"),
        (lp("x", "c: x <= 1", "x free", "x"), "column x has no lower bound"),
        (lp("x", "c: x + 3 >= 5", "x <= 9", "x"), "constant on the left"),
        (lp("x", "c: 1e-13 x + y >= 1", "x <= 9\ny <= 1", "x y"), "ignored"),
        (lp("9007199254740993 x", "c: x <= 1", whole="x"), "more digits"),
        (lp("x", "c: x <= 1").replace("End", ""), "expected `end`"),
        (mps(entries=" y o 1 d 1\n"), 'Row name "d"'),
        (mps(rows="LAZYCONS\n G d\n"), "section LAZYCONS"),
        (mps(entries=" y c 1\n", bounds=" UP B y -2\n"), "negative upper bound"),
        (mps(entries=" y c 1\n", bounds=" SC B y 5\n"), "column y is semi-continuous"),
    ],
)
def test_a_refusal_names_its_cause(text, cause):
    with pytest.raises(InputError, match=cause):
        solve(text)


def test_the_library_knows_the_columns():
    result = solve(gzip.compress(BAKERY.replace("\n", "\r\n").encode("utf-16")))
    assert [result[name] for name in ("rye", "corn", "open", "one")] == [2, 4, 1, Decimal("1.5")]
    assert (result.status, result.cost) == ("OPTIMUM", -37)
    start = {"rye": 7, "corn": 0, "open": 1, "spare": 0}
    assert solve(BAKERY, start=start, time_limit=0).cost == -32
    answers = maxfolio.solutions(BAKERY, over=["corn"])
    assert sorted(answer["corn"] for answer in answers) == [-1, 0, 1, 2, 3, 4]
    conflict = maxfolio.explain(lp("x", "c: x >= 3\nd: x <= 2", "x <= 7", "x"))
    assert [rule.name for rule in conflict.rules] == ["row c", "row d"]


def test_the_command_prints_and_reads_the_columns(tmp_path):
    (path := tmp_path / "a.lp").write_text(BAKERY)
    answer = tmp_path / "answer"
    assert command(path, "--output", answer).returncode == 30
    assert answer.read_text().splitlines()[-1] == "v rye=2 corn=4 open=1 one=1.5 spare=1"
    assert command("check", path, answer).stdout == "valid: cost -37\n"
    answer.write_text("v rye=7 corn=0 open=1\nv spare = 0\n")
    saved = command(path, 0, "--start", answer, "--json").stdout
    assert json.loads(saved)["values"] == {"rye": 7, "corn": 0, "open": 1, "one": 1.5, "spare": 0}
    for text, said in {
        saved: "valid: cost -32",
        "v rye=7 corn=0 open=0 spare=0": "breaks row oven",
        "v rye=1.5": "rye must be a whole number from 0 to 8, not '1.5'",
        "v wheat=1": "no column 'wheat'",
    }.items():
        answer.write_text(text)
        done = command("check", path, answer)
        assert said in done.stdout + done.stderr
