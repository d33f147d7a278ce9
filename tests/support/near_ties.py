"""Holds our bounds against CP-SAT on 0-1 programs whose best costs lie a unit or two apart.

`make proofs` runs 5,000 of them, and `test_proofs.py` a few. CP-SAT computes in exact integers.
"""

import argparse
import json
import multiprocessing
import random
import sys
import tempfile
import time
from collections import Counter
from contextlib import suppress
from functools import cache
from pathlib import Path
from unittest.mock import patch

import numpy as np
from certificates import certified_optimum
from ortools.sat.python import cp_model
from reference import Case, RowCase

from maxfolio.portfolio.api.call import Call
from maxfolio.portfolio.run.thread import RunThread
from maxfolio.shared.options import Options
from maxfolio.workers.base.board import Board
from maxfolio.workers.base.clause_list import ClauseList
from maxfolio.workers.encodings.adder import BinaryAdder
from maxfolio.workers.encodings.rows import sum_at_most
from maxfolio.workers.lookahead import lookahead
from maxfolio.workers.recovery import probe
from maxfolio.workers.recovery.recovery import RecoveredProgram, recover
from maxfolio.workers.runtime.catalogue import STRATEGIES, load

VERDICTS = "false", "proved", "bounded", "silent"
PATIENCE = 120  # HiGHS can spin without calling back, as it has for `probe` on program 4661
POWERS = range(2, 16)
SECONDS = {"mip": 0.5, "ihs": 0.08, "probe": 0.15, "exact": 0.1, "default": 0.5}
SECONDS |= {"lookahead": 0.1, "cubes": 0.2, "certificate": 3}


def program(seed):
    """Covering rows whose numbers are all about one magnitude, with a few tiny ones between."""
    r, magnitude = random.Random(seed), 10 ** POWERS[seed % len(POWERS)]
    variables = range(1, r.randint(24, 60) + 1)

    def near():
        return magnitude - r.randint(0, 3)

    def spread():
        return r.randint(1, magnitude)

    rows = []
    for large in near, near, near, near, spread:
        chosen = r.sample(variables, r.randint(8, 16))
        terms = [(large() if r.random() < 0.7 else r.randint(1, 5), x) for x in chosen]
        total = sum(a for a, _ in terms)
        # A bound of whole magnitudes leaves the choice to the tiny coefficients.
        bound = magnitude * max(1, total // magnitude // 2) if large is near else total // 2
        rows.append((None, terms, ">=", min(bound, total)))
    return RowCase(len(variables), rows, [(near(), x) for x in variables])


def optimum(case):
    model, solver = cp_model.CpModel(), cp_model.CpSolver()
    xs = {x: model.new_bool_var("") for x in range(1, case.variables + 1)}
    for _, terms, _, bound in case.rows:
        model.add(sum(a * xs[x] for a, x in terms) >= bound)
    model.minimize(sum(a * xs[x] for a, x in case.objective))
    solver.parameters.num_workers = 1
    solver.parameters.absolute_gap_limit = 0  # it would measure the gap in floating point
    solver.parameters.cp_model_presolve = False  # it loses the optimum of program 64
    assert solver.solve(model) == cp_model.OPTIMAL
    return case.cost([x if solver.value(xs[x]) else -x for x in xs])


def as_clauses(case):
    """What `probe` is for: the rows behind networks of adders."""
    sink, hard = ClauseList(case.variables), []
    for _, terms, _, bound in case.rows:
        hard += sum_at_most(
            sink, {-x: a for a, x in terms}, sum(a for a, _ in terms) - bound, BinaryAdder
        )
    words = sink.clauses()
    hard += [part[:-1].tolist() for part in np.split(words, np.flatnonzero(words == 0)[:-1] + 1)]
    return Case(sink.variables, hard, [(a, [-x]) for a, x in case.objective]).formula()


def probing(case):
    """Where `probe` cannot read the rows it is told them, or it would claim nothing.

    It also skips its kernels, which would take all its time and give no bound.
    """

    def read_or_told(formula, random):
        read = yield from recover(formula, random)
        inputs = np.arange(1, case.variables + 1, dtype=np.int32)
        is_whole = read and len(read.variables) == case.variables
        return read if is_whole else RecoveredProgram(case.formula(), inputs, inputs < 0, True)

    with patch.multiple(probe, recover=read_or_told, _KERNEL_SHARES=()):
        return alone("probe", as_clauses(case))


def alone(name, formula):
    """Its own claim, which no incumbent has capped, and its cost."""
    until = time.process_time() + SECONDS[name]

    def exchange():
        if time.process_time() > until:
            raise TimeoutError

    board = Board(formula, Options(), 0, time.process_time, exchange)
    with suppress(TimeoutError):
        for _ in load(STRATEGIES[name].entry)(board):
            exchange()
    assert not board.refuted
    return board.lower + formula.offset, board.best and board.best.cost + formula.offset


def in_cubes(formula, seed):
    """Two copies of `lookahead` that split early and hear all that the other says."""
    until = time.process_time() + SECONDS["cubes"]
    options = Options(cubes=True, estimator=("simplex", "cores", "resolution")[seed % 3])
    boards = [Board(formula, options, own, time.process_time) for own in (0, 1)]
    searches = [lookahead.lookahead(board) for board in boards]
    with patch.multiple(lookahead, TICK_WORK=5000, _LASTING=20_000, _QUICK=2000):
        while time.process_time() < until and not any(board.is_settled for board in boards):
            for board, other, search in zip(boards, boards[::-1], searches, strict=True):
                told = len(board.facts)
                next(search, None)
                other.hear_cost(board.upper)
                other.facts += board.facts[told:]
    assert not any(board.refuted for board in boards)
    cost = min((board.best.cost + formula.offset for board in boards if board.best), default=None)
    return max(board.lower for board in boards) + formula.offset, cost


@cache
def thread():
    """One fork server for all runs, as in a session."""
    return RunThread()


def by_default(case, least, folder):
    """The highest bound that it announces. It stops at the optimum, which refutes a false one."""
    trace = folder / "trace"
    settings = {"time_limit": SECONDS["default"], "target": least, "trace": trace}
    result = Call(case.text, settings, thread()).wait()
    events = map(json.loads, trace.read_text().splitlines())
    assert result.status != "UNSATISFIABLE"
    return max([result.lower_bound, *(event.get("bound", 0) for event in events)]), result.cost


def by_a_certificate(case, folder):
    """The bound that our checker finds in the proof of a run, or 0 if there was no time for one."""
    settings = {"time_limit": SECONDS["certificate"], "certificate": folder / "proof"}
    result = Call(source := case.write(folder), settings, thread()).wait()
    return certified_optimum(result.certificate, source) if result.certificate else 0, result.cost


def trial(seed, names):
    """For each way to run, whether its bound is false, meets the optimum, is below it, or is 0."""
    case, verdicts = program(seed), {}
    least = optimum(case)
    with tempfile.TemporaryDirectory() as folder:
        for name in names:
            if name == "default":
                bound, cost = by_default(case, least, Path(folder))
            elif name == "certificate":
                bound, cost = by_a_certificate(case, Path(folder))
            elif name == "cubes":
                bound, cost = in_cubes(case.formula(), seed)
            else:
                bound, cost = probing(case) if name == "probe" else alone(name, case.formula())
            is_false = bound > least or (cost is not None and cost < least)
            short = "bounded" if bound else "silent"
            verdicts[name] = "false" if is_false else "proved" if bound == least else short
    return verdicts


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("programs", type=int)
    parser.add_argument("--only", default=",".join(SECONDS))
    given = parser.parse_args()
    seeds, names, counts = range(given.programs), given.only.split(","), Counter()
    with multiprocessing.Pool() as pool:
        trials = [pool.apply_async(trial, (seed, names)) for seed in seeds]
        for seed, pending in zip(seeds, trials, strict=True):
            try:
                verdicts = pending.get(PATIENCE)
            except multiprocessing.TimeoutError:
                print(f"program {seed}: no end after {PATIENCE} s", flush=True)
                continue
            counts.update(verdicts.items())
            if "false" in verdicts.values():
                print(f"program {seed}: {verdicts}", flush=True)
    for name in names:
        print(name, *(f"{counts[name, kind]} {kind}" for kind in VERDICTS))
    return any(counts[name, "false"] for name in names)


if __name__ == "__main__":
    sys.exit(main())
