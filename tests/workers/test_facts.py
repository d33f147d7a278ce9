"""Facts against brute force, as they travel between jobs on the base and the simplified formula."""

import random
from collections import Counter
from dataclasses import asdict

import numpy as np
import pytest
from reference import Case, literals_of, random_case, random_clause

from maxfolio.shared.facts import FACT_KINDS
from maxfolio.shared.options import Options
from maxfolio.shared.wire.messages import unpack_clauses
from maxfolio.shared.wire.reports import Found, Learnt, Proved, Used
from maxfolio.workers.base.steps import WORK_PER_SECOND, finish
from maxfolio.workers.cdcl.oracle import CdclOracle
from maxfolio.workers.presolve.simplify import simplify
from maxfolio.workers.runtime.catalogue import STRATEGIES
from maxfolio.workers.runtime.job import Job

COMPLETE = ["bmo", "beaver", "oll", "boosted", "msu3", "lookahead"]


def knotty_case(seed):
    """Enough hard clauses for conflicts, and twins and units for the simplifier to remove."""
    r, case = random.Random(seed), random_case(seed, variables=10)
    hard = [random_clause(r, 10, 3) for _ in range(r.randint(10, 30))]
    twin, other = random_clause(r, 10, 2)
    hard += [[twin, -other], [-twin, other]] + [random_clause(r, 10, 1)] * (seed % 3 == 0)
    return Case(10, hard, case.soft)


def true_literals(formula, model):
    """With those of the targets, worked out from the clauses."""
    true = set(model)
    for soft in range(formula.long_softs):
        is_broken = true.isdisjoint(formula.clause(formula.hards + soft).tolist())
        true.add((formula.variables + 1 + soft) * (1 if is_broken else -1))
    return true


def as_lists(clauses):
    return [part[:-1].tolist() for part in np.split(clauses, np.flatnonzero(clauses == 0) + 1)[:-1]]


class Player:
    def __init__(self, name, formula, seed, variables, **options):
        self.name, self.work, self.heard = name, 0, 0
        spec = {"strategy": STRATEGIES[name].entry, "seed": seed, "variables": variables}
        spec |= {"options": asdict(Options(**options)), "shares_all": True}
        self.job = Job(spec, formula, lambda: self.work / WORK_PER_SECOND)

    def step(self):
        self.work += self.job.step() + 1
        return self.job.news()


def of_kind(reports, kind):
    return [report for report in reports if isinstance(report, kind)]


@pytest.mark.parametrize("seeds", [range(first, first + 60) for first in range(0, 240, 60)])
def test_every_fact_and_bound_is_true_wherever_and_whenever_facts_arrive(seeds, brief_steps):
    given, used = Counter(), Counter()
    for seed in seeds:
        case, r = knotty_case(seed), random.Random(seed)
        if not case.models:
            continue
        formula = case.formula()
        simplified, log, best = finish(simplify(formula)), [], None
        models = [(cost, true_literals(formula, model)) for cost, model in case.models]
        players = [
            Player(
                name,
                r.choice([formula, simplified]),
                seed,
                case.variables,
                adopt=r.choice(["always", "stalled", "never"]),
                engine=r.choice([None, None, "glucose"]),
                at_most_ones=r.random() < 0.5,
                core_seconds=r.choice([0, 1]),
                estimator=r.choice(["cores", "resolution", "simplex"]),
                cubes=True,
            )
            for name in [*COMPLETE, "lookahead", "oll", "cluster", "lns"]
        ]
        while any(p.name in COMPLETE and not p.job.is_done for p in players):
            if (player := r.choice(players)).job.is_done:
                continue
            news = player.step()
            for claim in of_kind(news, Proved):
                assert claim.bound <= case.optimum and not claim.is_refuted, seed
            for (facts,) in of_kind(news, Learnt):
                assert player.name != "cluster"
                applies = [
                    t for cost, t in models if facts["below"] is None or cost < facts["below"]
                ]
                for clause in as_lists(unpack_clauses(facts)):
                    assert not any(true.isdisjoint(clause) for true in applies), seed
                log.append(facts | {"source": player.name})
                given[facts["kind"]] += 1
            used.update(use.kind for use in of_kind(news, Used))
            for model, how, _ in of_kind(news, Found):
                if how == "improved" and (not best or model["cost"] < best["cost"]):
                    best = model | {"source": player.name}
            if r.random() < 0.3:
                player.job.hear({"facts": log[player.heard :]})
                player.heard = len(log)
            if best and r.random() < 0.1:
                player.job.hear({"model": best})
            if r.random() < 0.01 and not player.job.is_done:
                player.job = player.job.moved_to(r.choice([formula, simplified]))
        for player in players[: len(COMPLETE)]:
            board = player.job.board
            assert board.lower == board.upper == case.optimum - board.formula.offset, seed
    assert set(given) == set(used) == set(FACT_KINDS)


@pytest.mark.parametrize("dominance", [False, True])
def test_clauses_mean_the_same_on_both_sides_of_the_simplifier(dominance):
    carried = 0
    for seed in range(150):
        case, r = knotty_case(seed), random.Random(seed)
        formula = case.formula()
        simplified = finish(simplify(formula, dominance=dominance))
        highest = formula.variables + formula.long_softs
        for _, model in case.models[:10]:
            values = np.array([0, *(literal > 0 for literal in model)], np.uint8)
            projected = simplified.project(values).tolist()
            literals = [v if projected[v] else -v for v in range(1, len(projected))]
            if dominance:  # a fact holds in this model as in any other
                model = literals_of(simplified.restore(np.array(projected, np.uint8)))
            here, there = true_literals(formula, model), true_literals(simplified.formula, literals)
            assert set(simplified.restore_clauses(np.array(list(there), np.int32))) <= here
            clauses = [[*random_clause(r, highest, 2), literal, 0] for literal in here]
            for clause in as_lists(simplified.project_clauses(np.array(clauses, np.int32).ravel())):
                assert not there.isdisjoint(clause), seed
                carried += 1
    assert carried > 3000


def test_cores_survive_a_change_of_formula(monkeypatch):
    """Each pair is a core. After the change they are paid for without a query that fails."""
    pairs = [[v, v + 1] for v in range(1, 40, 2)]
    twins = [[s * v, -s * (v + 40)] for v in range(1, 41) for s in (1, -1)]
    soft = [(1, [-v - 40]) for v in range(1, 41)]
    formula = Case(80, pairs + twins, soft).formula()
    player = Player("oll", formula, 0, 80, at_most_ones=False)
    while player.job.board.lower < 15:
        player.step()
    cores, core = [], CdclOracle.core
    monkeypatch.setattr(CdclOracle, "core", lambda self: cores.append(1) or core(self))
    player.job = player.job.moved_to(finish(simplify(formula, dominance=False)))
    while player.job.board.lower < 10:
        player.step()
    assert not cores
