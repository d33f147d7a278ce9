"""The readers of files with sums: OPB, WBO and WCNF+; and pwcnf."""

import numpy as np
import pytest
from pysat.formula import CNFPlus, WCNFPlus
from reference import assignments, random_row_case

from maxfolio import InputError, solve
from maxfolio.shared.reading.instances import parse


def read(text):
    """Line by line, so that every statement that spans lines spans blocks too."""
    return parse("input", text.encode().splitlines(keepends=True))


def costs(instance):
    found = []
    for model in assignments(instance.declared):
        scaled, _ = instance.check(
            np.array([0, *(x > 0 for x in model)], np.uint8)[instance.numbers]
        )
        found.append(None if scaled is None else instance.cost_of(scaled))
    return found


@pytest.mark.parametrize("seed", range(60))
def test_every_assignment_costs_what_the_file_says(seed):
    case = random_row_case(seed, 6)
    instance, warnings, _ = read(case.text)
    assert (costs(instance), warnings) == (list(map(case.cost, assignments(6))), [])


@pytest.mark.parametrize(
    "text",
    [
        "* #variable= 2 #constraint= 1\n* note\nmin: -3 x1 +5 x2 ;\n+1 ~x1 +1 x2 >= 1 ;\n",
        "\n\nmin:-3 x1 5 x2;1 ~x1 1 x2>=1;\n",
        "MIN : - 3*X1 + 5 * x2 ;\n+1 x1\n* between\n-1 x2\n<= +0\n;\n",
        "max: 3 x1 -5 x2;\nx1 - x2 <= 0;\n",
        f"-1 x1 +1 x2 >= 0;\n1 x1 >= -{10**40};\n1 x2 <= {10**40};\nmin: -3 x1 +5 x2;\n",
    ],
)
def test_opb_as_tools_write_it(text):
    instance, warnings, _ = read(text)
    assert (costs(instance), warnings, instance.is_pseudo_boolean) == ([0, 5, None, 2], [], True)


def test_wcnf_plus_as_pysat_writes_it(tmp_path):
    formula = WCNFPlus()
    formula.append([1, 2])
    formula.append([3], weight=4)
    formula.append([[1, 2, 3], 2], is_atmost=True)
    formula.append([[-1, 3], 4, [3, 2]], is_atmost=True)
    expected = [None, None, 4, None, 4, 0, 4, None]
    headless = "h 1 2 0\nh -1 -2 -3 >= 1\n4 3 0\nh w 3*-1 2*3 <= 4\n"
    formula.to_file(tmp_path / "f")
    for text in (tmp_path / "f").read_text(), formula.to_dimacs() + "\n", headless:
        for reading in read(text), parse("input", [text.encode()]):
            assert (costs(reading.instance), reading.warnings) == (expected, [])
    plain = CNFPlus(from_string="p cnf+ 2 3\n1 0\n1 2 <= 1\n2 0\n")
    assert costs(read(plain.to_dimacs() + "\n").instance) == [2, 1, 1, None]


def test_pwcnf():
    assert costs(read("p pwcnf 2 3 9 2\n1 9 1 2 0\n1 3 -1 0\n2 5 -2 0\n").instance) == [
        None,
        5,
        3,
        8,
    ]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("min: 1 x1;\n+1 x1 * >= 1;\n", ":2: unexpected '>= 1;'"),
        ("min: 2 x1 * 3;\n", ":1: unexpected '3;'"),
        ("* c\n1.5.1 x1 >= 1;\n", ":2: '1.5.1' is not a number"),
        ("1 x1 >= x2;\n", ":1: unexpected 'x2;'"),
        ("1 x1 >= 1\n1 x2 >= 1;\n", ":2: .* line 1 lack its closing ';'"),
        ("1 x1 >= 1;\n1 x2 >= 1\n", ":2: the file ends inside"),
        ("1 x1 +2 >= 1;\n", ":1: unexpected '>= 1;'"),
        ("1 x1;\n", ":1: a constraint ends with"),
        ("* c\nrow: 1 y >= 1;\n", ":2: 'row:' is not min:"),
        ("1 x1 +2 (y + z) >= 1;\n", r":1: unexpected '\(y"),
        (f"1{'0' * 1000} x1 >= 1;\n", ":1: a number has more than 1000 digits"),
        ("min: 1 x1;\nmin: 1 x2;\n", ":2: a second objective"),
        ("min: 1 x1 +;\n", ":1: an objective is a sum"),
        ("[2] 1 x1 >= 1;\n", ":1: a soft constraint needs"),
        ("soft: ;\n[-2] 1 x1 >= 1;\n", ":2: .* is not a weight"),
        ("h 1 0\n3 1 2 <= 1\n", ":2: a cardinality line must be hard"),
        ("h 1 2 <= x\n", ":1: '<=' is not a literal"),
        ("h 1\n2 <= 1\n", ":2: '<=' is not a literal"),
        ("h w 1*0 <= 1\n", ":1: 0 is not a literal"),
        ("h w 0.5*1 <= 1\n", ":1: the coefficients .* whole"),
        (f"h w {2**63}*1 <= 1\n", ":1: the coefficients add up"),
        ("p pwcnf 1 1 9 1\nh 1 0\n", ":2: .* begins with its partition"),
        ("h 1 2 0\no1 3 -1 0\n", ":2: this file has several objectives"),
    ],
)
def test_what_cannot_be_taken_gets_one_line_with_the_cause(text, message):
    with pytest.raises(InputError, match=f"^input{message}"):
        read(text)


def test_a_wrong_opb_header_gets_a_warning():
    warnings = read("* #variable= 1 #constraint= 2\n1 x2 >= 1;\n").warnings
    assert "2 constraints, but 1 follow" in warnings[0] and "x2 is used" in warnings[1]


@pytest.mark.parametrize(("one", "other"), [("x1", "x01"), ("x01", "x1"), ("x01", "x001")])
def test_a_variable_with_two_spellings_is_ambiguous(one, other):
    assert solve(f"min: +1 {one} ;\n+1 {one} >= 1 ;\n")[1]
    with pytest.raises(InputError, match=r":2: x1 is written with different numbers"):
        solve(f"min: +1 {one} ;\n+1 {other} >= 1 ;\n")
