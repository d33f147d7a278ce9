"""Simulated annealing with repaired moves, in rounds that each cool down from the best model.

Kirkpatrick, Gelatt and Vecchi, "Optimization by Simulated Annealing". No one temperature or kind
of move suits all formulas, so each round draws its own, mostly near those of rounds that gained.
"""

import os
from dataclasses import dataclass, fields, replace

import numpy as np

from maxfolio.shared.arrays import Literals, unterminated
from maxfolio.workers.board import Board
from maxfolio.workers.near.repair import Annealer
from maxfolio.workers.sat.clause_list import ClauseList
from maxfolio.workers.sat.guided import first_model
from maxfolio.workers.sat.loading import load_relaxed, with_targets
from maxfolio.workers.steps import TICK_WORK, WORK_PER_SECOND, Steps

_COOLING = 10  # a round ends at this fraction of its first temperature
_FIRST_ROUND, _ROUND_GROWTH = WORK_PER_SECOND // 30, 1.1
_CHOICES = {
    "heat": (0, 0.03, 0.1, 0.2, 0.4, 1.0),
    "wander": (0, 0.3, 0.7),
    "pay": (0, 0.5, 1),
    "conflicts": (0, 5, 50),
    "reach": (10, 100, 10_000),
    "tidies": (False, True),
}


def anneal(board: Board) -> Steps[None]:
    if not (yield from first_model(board)):
        return
    formula, relaxed = board.formula, ClauseList()
    targets = yield from load_relaxed(relaxed, formula)
    clauses = unterminated(relaxed.clauses())
    annealer = Annealer(relaxed.variables, *clauses, targets, formula.weights, board.new_seed())
    del relaxed, clauses
    style = {"heat": 0.1, "wander": 0.3, "pay": 0.5, "conflicts": 5, "reach": 100, "tidies": False}
    forced = eval(os.environ.get("AN", "{}"))
    length, current = _FIRST_ROUND + 10 * formula.size, board.best
    while not board.is_settled:
        current = board.adopt(stalled=True) or current
        tried = style | {k: v[board.random.integers(len(v))] for k, v in _CHOICES.items() if board.random.random() < 0.4} | forced
        for name, value in tried.items():
            if name != "heat":
                setattr(annealer, name, value)
        before = current.cost
        annealer.restart(with_targets(current, targets))
        heat = tried["heat"] * float(board.random.choice(formula.weights[current.broken]))
        done, m, a = 0, annealer.moves, annealer.accepted
        while done < length and annealer.cost:
            annealer.temperature = heat / _COOLING ** (done / length)
            done += (work := annealer.run(TICK_WORK))
            if annealer.best_cost < board.best.cost:
                board.offer(formula.model(annealer.best_values()[: formula.variables + 1]))
            yield work
        current = formula.model(annealer.best_values()[: formula.variables + 1])
        if "V" in os.environ:
            print(tried, before, current.cost, annealer.cost, annealer.moves - m, annealer.accepted - a)
        if current.cost < before:
            style = tried
        else:
            length *= _ROUND_GROWTH
