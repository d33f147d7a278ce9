"""All that a strategy knows of the run, and all that it can tell it."""

from collections.abc import Callable

import numpy as np

from maxfolio.shared.arrays import Values
from maxfolio.shared.formula import Formula, Model
from maxfolio.shared.options import Options


class Board:
    """Costs and bounds here leave out the formula's offset.

    A strategy calls `offer`, `prove`, `refute` and `adopt`. Its runner reads the results and calls
    the `hear_` methods, but only while the strategy stands at a `yield` or in `exchange`.
    """

    def __init__(
        self, formula: Formula, options: Options, seed: int, clock: Callable[[], float]
    ) -> None:
        self.formula = formula
        self.options = options
        self.random = np.random.default_rng(seed)
        self.clock = clock
        """Seconds of the strategy's own effort. It stands still during a pause."""
        self.exchange: Callable[[], None] = lambda: None
        """Does what a `yield` does, for a callback that cannot yield."""
        self.best: Model | None = None
        """The cheapest model that this strategy has found or adopted."""
        self.upper = formula.total_weight + 1
        """The least cost heard of, or more than any model can cost."""
        self.lower = 0
        self.refuted = False
        self.adopted: Model | None = None
        self._foreign: tuple[int, Callable[[], Values]] | None = None

    @property
    def is_settled(self) -> bool:
        return self.refuted or self.lower >= self.upper

    def new_seed(self) -> int:
        return int(self.random.integers(2**63))

    def offer(self, model: Model) -> bool:
        """Keep a model if it is cheaper than `best`."""
        if self.best is not None and model.cost >= self.best.cost:
            return False
        self.best = model
        self.hear_cost(model.cost)
        return True

    def prove(self, bound: int) -> None:
        """No model that is cheaper than `upper` costs less than this."""
        self.lower = max(self.lower, min(bound, self.upper))

    def refute(self) -> None:
        """The hard clauses alone have no model."""
        self.refuted = True

    def adopt(self, stalled: bool = False) -> Model | None:
        """Make a cheaper foreign model `best` and return it, if the adoption rule allows."""
        rule = self.options.adopt
        allowed = self.best is None or rule == "always" or (rule == "stalled" and stalled)
        if self._foreign is None or not allowed:
            return None
        (cost, values), self._foreign = self._foreign, None
        if self.best is not None and cost >= self.best.cost:
            return None
        self.best = self.adopted = self.formula.model(values())
        return self.best

    def hear_cost(self, cost: int) -> None:
        self.upper = min(self.upper, cost)

    def hear_model(self, cost: int, values: Callable[[], Values]) -> None:
        """The values are unpacked only if they are adopted."""
        self.hear_cost(cost)
        if self._foreign is None or cost < self._foreign[0]:
            self._foreign = cost, values
