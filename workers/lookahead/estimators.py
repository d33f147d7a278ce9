"""Loads an engine with a formula, and with the estimator that suits it."""

from collections.abc import Callable

import numpy as np

from maxfolio.workers.base.board import Board
from maxfolio.workers.base.steps import CALL_WORK, Steps
from maxfolio.workers.cdcl.engine import Engine
from maxfolio.workers.cdcl.estimator import Estimator
from maxfolio.workers.cdcl.loading import load_relaxed
from maxfolio.workers.cdcl.oracle import CdclOracle
from maxfolio.workers.cores.exclusions import cliques, exclusions
from maxfolio.workers.encodings.objective import OllObjective
from maxfolio.workers.lookahead.linear import LinearBound
from maxfolio.workers.lookahead.local_cores import LocalCores
from maxfolio.workers.lookahead.resolution import Resolution
from maxfolio.workers.lookahead.suitability import fits, suitable_estimator
from maxfolio.workers.program.columns import Columns

_NEVER = 2**60  # conflicts between restarts


def bounded_engine(
    board: Board, with_ledger: Callable[[CdclOracle], object] | None = None
) -> Steps[tuple[CdclOracle, Estimator]]:
    """An engine that finds only models below the cost to beat, and its estimator.

    For a certificate, `with_ledger` gives the empty engine a log, and returns OLL's ledger.
    The caller has then seen to it that the estimator in the options can take the formula.
    """
    formula, name = board.formula, board.options.estimator
    if not name or not (with_ledger or fits(name, formula)):
        name = suitable_estimator(formula)
    if name == "cores":
        engine = Engine()
    else:  # These choose their own decisions, and their long clauses are seldom of use again.
        engine = Engine(restart_interval=_NEVER, interval=300, interval_growth=0)
    engine.shuffle(board.seed, 1)
    oracle = CdclOracle(engine)
    ledger = with_ledger(oracle) if with_ledger else None
    targets = yield from load_relaxed(oracle, formula)
    oracle.prefer(-targets, sticky=name != "cores")
    estimator: Estimator
    if name == "resolution":
        estimator = Resolution(engine, board.upper, formula)
    elif name == "simplex":
        estimator = LinearBound(engine, board.upper, Columns(formula, finds_numbers=False).program)
    else:
        (objective := OllObjective(oracle)).begin(targets, formula.weights)
        if ledger:  # A team gets its formula with the heaviest soft clauses hardened already.
            objective.ledger = ledger
            objective.harden(board.upper)
        graph = yield from exclusions(oracle, targets[formula.long_softs :])
        for clique in cliques(graph, lambda term: objective.weight(term) > 0):
            objective.pay_all_but_one(clique)
            yield CALL_WORK * len(clique)
        terms, weights = objective.heavy_terms()
        order = np.argsort(~weights, kind="stable")
        estimator = LocalCores(engine, board.upper, terms[order], weights[order], objective.lower)
    engine.use_estimator(estimator)
    return oracle, estimator
