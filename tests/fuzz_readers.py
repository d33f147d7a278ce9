"""Feeds the readers to atheris. `make fuzz` runs this on kernels with sanitizers."""

import sys
import tempfile
from contextlib import suppress
from pathlib import Path

import atheris
import numpy as np

with atheris.instrument_imports(include=["maxfolio"]):
    from maxfolio import InputError
    from maxfolio.portfolio.answer.verdict import judge
    from maxfolio.shared.arrays import HARD
    from maxfolio.shared.reading.instances import parse, read_instance
    from maxfolio.shared.reading.solution import read_solution
    from maxfolio.shared.writing import wcnf_blocks

SEEDS = [
    b"c x\nh 1 -2 0\n3 2 0\n0.5 -1 0\n1e3 2 0\n",
    b"p wcnf 2 2 9\r\n9 1 -2 0\r\n3 2\r\n0\r\n%",
    b"p cnf 2 1\n1 2 0",
    "h 1 0\n".encode("utf-16"),
    b"o 3\ns SATISFIABLE\nv 1 -2 0\n",
    b"v 10\n",
    b"[1, -2]",
    b"* #variable= 2 #constraint= 2\nmin: -3 x1 +5 ~x2 ;\n+1 x1 -2*x2 >= -1 ;\n1 x1\n1 x2 = 1;\n",
    b"soft: 9;\n[4] 9223372036854775807 x1 <= 0;\n[6] 1 x1 1 ~x2 = 2;\n",
    b"* Obj. scale : 0.5\nmax: 2 a ~b -1.5 x0 +7;\n@c 1e30 a*x1 -3 b != 1;\npreserved: a;\n",
    b"soft: 1e40;\n[1e39] 1 a b < 1;\n[0.25] a + b > 1;\n",
    b"p wcnf+ 3 3 9\n9 1 3 <= 1\n9 w 3*1 2*-2 >= 2\n4 -3 0\n",
    b"p pwcnf 2 2 9 2\n1 9 1 2 0\n2 3 -1 0\n",
    b'{"version": 1, "cost": 3, "model": [1, -2]}',
]
SMALL = parse("small", [SEEDS[0]]).instance


def agrees_with_its_formula(instance):
    instance = instance.rounded()
    formula, values = instance.normalised(), np.arange(instance.variables + 1, dtype=np.uint8) % 2
    cost, is_broken = instance.check(values)
    holding = ~is_broken[len(instance.weights) :][instance.sums.weights != HARD]
    values = np.append(values, holding.view(np.uint8))
    assert formula.is_model(values) == (cost is not None)
    assert cost in (None, formula.model(values).cost + formula.offset)


def read(data):
    FILE.write_bytes(data)
    with suppress(InputError):
        judge(SMALL, read_solution(FILE))
    try:
        instance = read_instance(FILE).instance
    except InputError as error:
        assert str(error).isprintable()
        return
    if instance.sums or instance.is_pseudo_boolean or instance.wide:
        return agrees_with_its_formula(instance)
    again = parse("again", wcnf_blocks(instance)).instance
    ours, theirs = instance.normalised(), again.normalised()
    assert (again.declared, theirs.clauses) == (instance.declared, ours.clauses)
    assert again.in_units(theirs.total_weight) == instance.in_units(ours.total_weight)


with tempfile.TemporaryDirectory() as folder:
    FILE, corpus = Path(folder, "input"), Path(folder, "corpus")
    corpus.mkdir()
    for number, seed in enumerate(SEEDS):
        (corpus / str(number)).write_bytes(seed)
    atheris.Setup([*sys.argv, str(corpus)], read)
    atheris.Fuzz()
