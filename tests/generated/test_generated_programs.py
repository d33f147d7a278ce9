"""Generated MPS and LP files, against brute force, HiGHS and SCIP."""

import random
import tempfile
from contextlib import contextmanager
from fractions import Fraction
from pathlib import Path

import highspy
import numpy as np
import pytest
from certificates import check_certificate
from hypothesis import given, note, settings
from hypothesis import strategies as st
from program_models import TENTHS, models, open_models
from program_shapes import (
    OPEN_SHAPES,
    PUSHING_SHAPES,
    least_cost_on_a_grid,
    nearly_pushing,
    wide_model,
)
from program_texts import LpWriter, MpsWriter

from maxfolio import InputError, solve
from maxfolio.portfolio.answer.verdict import judge
from maxfolio.shared.reading.instances import parse
from maxfolio.shared.reading.solution import parse_solution
from maxfolio.shared.reading.text import Content

WRITERS = pytest.mark.parametrize("writer_class", [LpWriter, MpsWriter], ids=["lp", "mps"])
LAYOUTS = st.integers(0, 2**32).map(random.Random)


def written(writer_class, model, layout, is_plain=False):
    writer = writer_class(model, layout, is_plain)
    note(text := writer.text())
    return writer.names, text


def read(text, layout):
    """In blocks that end at random lines, as a long file's do."""
    lines = text.encode().splitlines(keepends=True)
    # The first block must show the format, so it reaches past the comments at the top.
    first = next(at for at, line in enumerate(lines) if line.strip()[:1] not in b"*\\")
    places = range(first + 4, len(lines))
    cuts = sorted(layout.sample(places, min(3, len(places))))
    blocks = [b"".join(lines[a:b]) for a, b in zip([0, *cuts], [*cuts, len(lines)], strict=True)]
    return parse("a", blocks).instance


def translated(instance, values):
    """The cost of the bits for these values, or None if there are none or they break a row."""
    literals = []
    for name, value in values.items():
        column = instance.columns.by_name[name]
        if hasattr(column, "bits"):
            above = value - column.low
            if above % 1 or not 0 <= above < 2 ** len(column.bits):
                return None
            literals += [x if int(above) >> at & 1 else -x for at, x in enumerate(column.bits)]
    completed = instance.completed(np.array(literals, np.int32))
    bits = np.zeros(instance.variables + 1, np.uint8)
    bits[completed[completed > 0]] = 1
    scaled, _ = instance.check(bits)
    return None if scaled is None else Fraction(instance.cost_of(scaled))


def checked(instance, values):
    """The cost that `maxfolio check` finds, or None if it rejects the values."""
    line = "v " + " ".join(f"{name}={Fraction(value)}" for name, value in values.items())
    try:
        cost = judge(instance, parse_solution("s", line.encode(), instance)).cost
    except InputError as error:
        assert "must be" in str(error)
        return None
    return None if cost is None else Fraction(cost)


@WRITERS
@settings(max_examples=200)
@given(models(), LAYOUTS)
def test_every_solution_keeps_its_cost(writer_class, model, layout):
    check_points(writer_class, model, layout)


@WRITERS
@settings(max_examples=200)
@given(LAYOUTS)
def test_the_ends_of_wide_ranges_keep_their_costs(writer_class, layout):
    check_points(writer_class, wide_model(layout), layout)


def check_points(writer_class, model, layout):
    names, text = written(writer_class, model, layout)
    instance, points = read(text, layout), list(model.points())
    for point in points:
        assert translated(instance, dict(zip(names, point, strict=True))) == model.cost(point)
    solutions = [point for point in points if model.cost(point) is not None]
    for point in [layout.choice(points), *layout.sample(solutions, min(2, len(solutions)))]:
        moved = list(point)
        moved[layout.randrange(len(point))] += layout.choice([1, -1, Fraction(1, 2), 1000])
        for values in point, moved:
            assert checked(instance, dict(zip(names, values, strict=True))) == model.cost(values)


@WRITERS
@settings(max_examples=40)
@given(models(), LAYOUTS)
def test_a_file_that_is_cut_off_is_refused(writer_class, model, layout):
    _, text = written(writer_class, model, layout, is_plain=True)
    end = text.upper().rindex("END")
    with pytest.raises(InputError, match=r"^a:\d+: "):
        parse("a", [text[: layout.randrange(end // 2, end)].encode() + b"\n"])


@WRITERS
@settings(max_examples=40)
@given(models(TENTHS, TENTHS), LAYOUTS)
def test_the_answer_and_the_oracles_agree_with_brute_force(writer_class, model, layout):
    names, text = written(writer_class, model, layout, is_plain=True)
    costs = [cost for cost in map(model.cost, model.points()) if cost is not None]
    optimum = min(costs, default=None)
    assert answer(text, names, model) == optimum
    assert_an_oracle_finds(optimum, text, writer_class.suffix, model)


@WRITERS
@settings(max_examples=100)
@given(open_models(), LAYOUTS)
def test_open_columns_are_refused_or_lose_nothing(writer_class, model, layout):
    names, text = written(writer_class, model, layout, is_plain=True)
    try:
        optimum = answer(text, names, model)
    except InputError as error:
        assert "is continuous" in str(error) or "imply one" in str(error)
        return
    assert_an_oracle_finds(optimum, text, writer_class.suffix, model)


@pytest.mark.parametrize("shape", OPEN_SHAPES)
@settings(max_examples=300)
@given(LAYOUTS)
def test_presolve_refuses_a_program_or_loses_no_cheaper_point(shape, layout):
    model = shape(layout)
    names, text = written(layout.choice([LpWriter, MpsWriter]), model, layout)
    try:
        optimum = answer(text, names, model)
    except InputError as error:
        assert "is continuous" in str(error) or "imply one" in str(error)
        return
    if (least := least_cost_on_a_grid(model)) is not None:
        assert optimum is not None and optimum <= least


@pytest.mark.parametrize("shape", [*PUSHING_SHAPES, nearly_pushing])
@settings(max_examples=60)
@given(LAYOUTS)
def test_derived_bounds_keep_an_optimum_for_each_setting_of_the_switches(shape, layout):
    model = shape(layout)
    names, text = written(LpWriter, model, layout, is_plain=True)
    try:
        optimum = answer(text, names, model)
    except InputError as error:
        assert shape is nearly_pushing
        assert "is continuous" in str(error) or "imply one" in str(error)
        return
    assert_an_oracle_finds(optimum, text, "lp", model)

    assumed = []
    for name, switch in zip(names, model.columns[:2], strict=False):
        switch.low = switch.high = layout.randint(0, 1)
        assumed += read(text, layout).columns.literals_near({name: switch.low})
    cost = solve(text.encode(), assume=assumed).cost
    _, fixed = written(LpWriter, model, layout, is_plain=True)
    assert_an_oracle_finds(cost, fixed, "lp", model)
    if len(model.columns) < 6 and (least := least_cost_on_a_grid(model)) is not None:
        assert cost is not None and cost <= least


def answer(text, names, model):
    """The optimum, once the values that come with it are seen to have that cost."""
    with tempfile.TemporaryDirectory() as folder:
        result = solve(text.encode(), certificate=f"{folder}/proof")
        check_certificate(result, Content.of(text, "program"))
    if result.cost is None:
        assert result.status == "UNSATISFIABLE"
        return None
    assert model.cost([Fraction(result[name]) for name in names]) == Fraction(result.cost)
    return Fraction(result.cost)


def assert_an_oracle_finds(optimum, text, suffix, model):
    """Each oracle has faults of its own, so it takes both to contradict us."""
    found = []
    with saved(text, suffix) as path:
        for oracle in [scip] if model.products else [highs, scip]:
            value = oracle(path)
            found.append(-value if model.maximises and isinstance(value, float) else value)
            if found[-1] == (None if optimum is None else pytest.approx(float(optimum), abs=1e-3)):
                return
    assert all(value == UNDECIDED for value in found), f"the oracles find {found}, not {optimum}"


UNDECIDED = "undecided"


@contextmanager
def saved(text, suffix):
    with tempfile.TemporaryDirectory() as folder:
        (path := Path(folder, f"a.{suffix}")).write_text(text)
        yield str(path)


def highs(path):
    """The optimal value, None if there is no solution, or else a word."""
    solver, statuses = highspy.Highs(), highspy.HighsModelStatus
    solver.silent()
    solver.setOptionValue("threads", 1)  # the first run fixes this for the whole process
    solver.setOptionValue("mip_rel_gap", 0)
    solver.setOptionValue("mip_max_nodes", 2000)
    solver.setOptionValue("time_limit", 5.0)
    if solver.readModel(path) == highspy.HighsStatus.kError:
        return UNDECIDED
    solver.run()
    words = {statuses.kInfeasible: None, statuses.kUnbounded: "unbounded"}
    if (status := solver.getModelStatus()) == statuses.kOptimal:
        return solver.getObjectiveValue()
    return words.get(status, UNDECIDED)


def scip(path):
    solver = pytest.importorskip("pyscipopt").Model()
    solver.hideOutput()
    solver.setParams({"limits/nodes": 2000, "limits/time": 5})
    try:
        solver.readProblem(path)
        solver.optimize()
    except Exception:  # PySCIPOpt raises this very class
        return UNDECIDED
    if (status := solver.getStatus()) == "optimal":
        return solver.getObjVal()
    return {"infeasible": None, "unbounded": "unbounded"}.get(status, UNDECIDED)
