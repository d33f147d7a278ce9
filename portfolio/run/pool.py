"""A few good models that differ from each other, as in CP-SAT's pool of solutions."""

from dataclasses import dataclass
from itertools import combinations

import numpy as np

from maxfolio.shared.formula import Formula
from maxfolio.shared.messages import PackedModel, pack_values, unpack_values
from maxfolio.workers.search.crossover import crossover

CROSSOVER = "crossover"

_SIZE = 4
_CLEARLY_WORSE = 1.15  # times the best cost


class Pool:
    """The cheapest comes first. One member may be clearly worse, for the sake of another basin."""

    def __init__(self) -> None:
        self.models: list[PackedModel] = []
        """Replaced at each change, never edited."""

    def could_take(self, model: PackedModel) -> bool:
        """Whether it is worth checking."""
        return any(kept is model for kept in self._with(model))

    def add(self, model: PackedModel) -> None:
        self.models = self._with(model)

    def _with(self, model: PackedModel) -> list[PackedModel]:
        # A worker's next better model is its last one a little further on, so it replaces that.
        others = [
            other
            for other in self.models
            if other["source"] != model["source"] or other["cost"] <= model["cost"]
        ]
        if any(other["bits"] == model["bits"] for other in others):
            return self.models
        models = sorted([*others, model], key=lambda each: each["cost"])
        good = sum(each["cost"] <= _CLEARLY_WORSE * models[0]["cost"] + 1 for each in models)
        del models[good + 1 :]
        if len(models) > _SIZE:
            pairs = combinations(range(len(models)), 2)
            _, costlier = min(pairs, key=lambda pair: distance(models[pair[0]], models[pair[1]]))
            del models[costlier]
        return models


def distance(one: PackedModel, other: PackedModel) -> int:
    """On how many variables they differ."""
    difference = np.frombuffer(one["bits"], np.uint8) ^ np.frombuffer(other["bits"], np.uint8)
    return int(np.bitwise_count(difference).sum())


@dataclass(frozen=True)
class Offspring:
    model: PackedModel | None
    """None if no child was cheaper than both its parents."""
    parents: list[str]
    work: int


def recombined(formula: Formula, model: PackedModel, mates: list[PackedModel]) -> Offspring:
    """Cross a model with each mate, a better child going on to the next. All must be checked."""
    values, cost = unpack_values(model["bits"], formula.variables), model["cost"]
    parents, work = [model["source"]], 0
    for mate in mates:
        child, crossing = crossover(formula, values, unpack_values(mate["bits"], formula.variables))
        child_cost = formula.model(child).cost + formula.offset
        work += crossing + formula.softs
        if child_cost < min(cost, mate["cost"]):
            values, cost = child, child_cost
            parents.append(mate["source"])
    packed = PackedModel(cost=cost, bits=pack_values(values), source=CROSSOVER)
    return Offspring(packed if len(parents) > 1 else None, list(dict.fromkeys(parents)), work)
