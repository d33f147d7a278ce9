"""What a worker takes from the exchange, if one kind of thing is left out."""

import time

import numpy as np
import pytest
from reference import Case

from maxfolio.shared.messages import pack_values
from maxfolio.workers.runtime.job import Job

FORMULA = Case(4, [[1, 2], [3, 4]], [(1, [-1]), (5, [-2]), (4, [-3]), (1, [-4])]).formula()


def values(bits):
    return np.array([0, *map(int, bits)], np.uint8)


def packed(bits):
    cost = FORMULA.model(values(bits)).cost
    return {"cost": cost, "bits": pack_values(values(bits)), "source": "other"}


def job_without(*parts):
    def finds_one_model(board):
        board.offer(FORMULA.model(values("0101")))
        while True:
            yield 1

    options = dict.fromkeys(parts, False)
    spec = {"strategy": finds_one_model, "options": options, "seed": 0, "variables": 4}
    return Job(spec | {"shares_all": True}, FORMULA, time.process_time)


@pytest.mark.parametrize("part", ["bound", "model", "pool"])
def test_the_rest_is_still_taken(part):
    (job := job_without(part)).step()
    job.hear({"model": packed("1010"), "pool": [packed("1110")]})
    board = job.board
    taken = {"bound": board.upper == 5, "model": bool(board.adopt()), "pool": bool(board.draw())}
    assert [name for name, is_taken in taken.items() if not is_taken] == [part]


def test_the_first_model_is_taken_in_any_case():
    (job := job_without("model", "bound")).hear({"model": packed("1010")})
    assert job.board.adopt().cost == 5


@pytest.mark.parametrize(("parts", "child"), [((), 2), (("crossover",), None)])
def test_crossover(parts, child):
    (job := job_without(*parts)).step()
    job.hear({"model": packed("1010")})
    job.step()
    assert job.news().get("child", {}).get("cost") == child
