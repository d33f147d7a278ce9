"""One strategy at work on one formula, spoken to in messages.

Messages are about the base formula; the board is about whichever formula the strategy searches.
This is the only place that converts between the two.
"""

from collections.abc import Callable

from maxfolio.shared.arrays import Values
from maxfolio.shared.derived import Derived
from maxfolio.shared.formula import Formula
from maxfolio.shared.messages import (
    JobSpec,
    Orders,
    PackedModel,
    Report,
    pack_values,
    unpack_values,
)
from maxfolio.shared.options import Options
from maxfolio.workers.runtime.board import Board
from maxfolio.workers.runtime.catalogue import load


class Job:
    def __init__(
        self, job: JobSpec, formula: Formula, derived: Derived | None, clock: Callable[[], float]
    ) -> None:
        self.board = Board(formula, Options(**job["options"]), job["seed"], clock)
        self._steps = load(job["strategy"])(self.board)
        self._variables, self._derived = job["variables"], derived
        self._told_cost = self.board.upper
        self._told_lower = 0
        self._is_over = False

    @property
    def is_done(self) -> bool:
        return self._is_over or self.board.is_settled

    @property
    def has_model_to_tell(self) -> bool:
        return self.board.best is not None and self.board.best.cost < self._told_cost

    def step(self) -> int:
        """Run the strategy to its next `yield`. Returns the work done."""
        work = None if self.is_done else next(self._steps, None)
        self._is_over = work is None
        return work or 0

    def hear(self, orders: Orders) -> None:
        offset = self.board.formula.offset
        if "upper" in orders:
            self.board.hear_cost(orders["upper"] - offset)
            self._told_cost = min(self._told_cost, orders["upper"] - offset)
        if model := orders.get("model"):
            self.board.hear_model(model["cost"] - offset, lambda: self._unpack(model))
            self._told_cost = min(self._told_cost, model["cost"] - offset)

    def news(self) -> Report:
        """What has changed since the last call."""
        board, report = self.board, Report()
        if board.adopted:
            report["adopted"], board.adopted = board.adopted.cost + board.formula.offset, None
        if self.has_model_to_tell and (model := self.best_model()):
            report["model"], self._told_cost = model, model["cost"] - board.formula.offset
        if board.lower > self._told_lower or board.upper == 0:
            report["lower"], self._told_lower = board.lower + board.formula.offset, board.lower
        if board.refuted:
            report["refuted"] = True
        if self.is_done:
            report["done"] = True
        return report

    def best_model(self) -> PackedModel | None:
        if (best := self.board.best) is None:
            return None
        values = self._derived.restore(best.values) if self._derived else best.values
        return {"cost": best.cost + self.board.formula.offset, "bits": pack_values(values)}

    def _unpack(self, model: PackedModel) -> Values:
        values = unpack_values(model["bits"], self._variables)
        return self._derived.project(values) if self._derived else values
