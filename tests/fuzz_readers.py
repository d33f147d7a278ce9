"""Feeds the readers to atheris. `make fuzz` runs this on kernels with sanitizers."""

import sys
import tempfile
from contextlib import suppress
from pathlib import Path

import atheris

with atheris.instrument_imports(include=["maxfolio"]):
    from maxfolio import InputError
    from maxfolio.portfolio.answer.verdict import judge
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
    b'{"version": 1, "cost": 3, "model": [1, -2]}',
]
SMALL = parse("small", [SEEDS[0]]).instance


def read(data):
    FILE.write_bytes(data)
    with suppress(InputError):
        judge(SMALL, read_solution(FILE))
    try:
        instance = read_instance(FILE).instance
    except InputError as error:
        assert str(error).isprintable()
        return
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
