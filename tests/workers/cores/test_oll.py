"""Core-guided search across two engines."""

import pytest
from boards import Trial
from reference import random_case

from maxfolio.shared.options import Options
from maxfolio.workers.base.steps import FLUSH, finish
from maxfolio.workers.cores import oll
from maxfolio.workers.cores.core_guided import CoreGuided
from maxfolio.workers.sat.oracles.guided import GuidedSearch
from maxfolio.workers.sat.oracles.pysat_oracle import PysatOracle


def test_oll_hands_hard_cores_over_to_cadical(monkeypatch):
    monkeypatch.setattr(oll, "_PATIENCE", -1)
    case = random_case(1)
    trial = Trial("oll", case, 0, Options())
    assert FLUSH in list(trial.steps)  # only PySAT's calls need one
    assert trial.board.lower + trial.offset == case.optimum


def test_cores_survive_the_change_of_engine():
    for seed in range(60):
        if (case := random_case(seed)).models:
            board = Trial("oll", case, seed, Options()).board
            cores = CoreGuided(finish(GuidedSearch.start(board)))
            finish(cores.run(enough=lambda cores=cores: cores.objective.lower > 0))
            paid = cores.objective.lower
            finish(cores.change_engine("cadical"))
            assert cores.objective.lower == paid and isinstance(cores.search.oracle, PysatOracle)
            finish(cores.run())
            assert board.lower == board.upper == case.optimum - board.formula.offset


@pytest.mark.parametrize("engine", ["cdcl", "kissat"])
def test_meeting_the_bound_finds_a_model_at_it_or_raises_it_by_one(engine):
    met = missed = 0
    for seed in range(80):
        if (case := random_case(seed, variables=8)).optimum is None:
            continue
        trial = Trial("oll", case, seed, Options())
        cores, stops = CoreGuided(finish(GuidedSearch.start(trial.board))), iter(range(seed % 4))
        finish(cores.run(enough=lambda stops=stops: next(stops, None) is None))
        if not trial.board.is_settled:
            lower = cores.objective.lower
            finish(cores.meet_the_bound(engine))
            trial.assert_sound(case.optimum)
            is_met = lower + trial.offset == case.optimum
            assert trial.board.upper == lower if is_met else trial.board.lower == lower + 1, seed
            met, missed = met + is_met, missed + (not is_met)
    assert met and missed
