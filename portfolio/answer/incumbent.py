"""The one owner of the truth: the best checked model, the bounds, and so the status."""

from collections import Counter, defaultdict
from collections.abc import Callable
from dataclasses import dataclass

from maxfolio.portfolio.answer.events import Emit
from maxfolio.portfolio.answer.result import Status
from maxfolio.shared.instance import Instance
from maxfolio.shared.messages import PackedModel, unpack_values


@dataclass(frozen=True)
class Best:
    model: PackedModel
    worker: str


class Incumbent:
    """Costs are the instance's scaled integers. `on_lie` hears of a worker that is proven wrong."""

    def __init__(
        self, instance: Instance, floor: int, emit: Emit, on_lie: Callable[[str, str], None]
    ) -> None:
        self.instance = instance
        self.best: Best | None = None
        self.first: Best | None = None
        self.floor = floor
        """What every assignment pays."""
        self.counts: defaultdict[str, Counter[str]] = defaultdict(Counter)
        self._emit, self._on_lie = emit, on_lie
        self._bounds: dict[str, int] = {}
        self._refuters: set[str] = set()
        self._distrusted: set[str] = set()
        self._finders: dict[int, str] = {}

    @property
    def cost(self) -> int | None:
        return self.best.model["cost"] if self.best else None

    @property
    def lower(self) -> int:
        """Workers' bounds count only beside a model, which may yet expose them."""
        return max([self.floor, *self._bounds.values()]) if self.best else self.floor

    @property
    def status(self) -> Status:
        if self.best:
            return Status.OPTIMUM if self.lower == self.cost else Status.SATISFIABLE
        return Status.UNSATISFIABLE if self._refuters else Status.UNKNOWN

    def would_improve(self, model: PackedModel) -> bool:
        return self.cost is None or model["cost"] < self.cost

    def objection(self, model: PackedModel) -> str | None:
        """Check a model against the input clauses. Safe to call from any thread."""
        try:
            cost = self.instance.check(unpack_values(model["bits"], self.instance.variables))[0]
        except ValueError as error:
            return f"sent a damaged model ({error})"
        if cost is None:
            return "sent an assignment that breaks a hard clause"
        return None if cost == model["cost"] else f"sent a model of cost {cost} as {model['cost']}"

    def take_model(self, worker: str, model: PackedModel, objection: str | None) -> bool:
        """Returns whether the model is the new best."""
        if objection:
            self._distrust(worker, objection)
        if objection or not self.would_improve(model):
            return False
        gain = 0 if self.cost is None else self.cost - model["cost"]
        self.counts[worker].update(models=1, improvement=gain)
        self.best = Best(model, worker)
        self.first = self.first or self.best
        self._finders[model["cost"]] = worker
        self._expose_false_claims()
        return True

    def take_bound(self, worker: str, bound: int) -> None:
        if worker not in self._distrusted:
            before = self.lower
            self._bounds[worker] = max(bound, self._bounds.get(worker, 0))
            self._expose_false_claims()
            if self.lower > before:
                self.counts[worker].update(bounds=1)
                self._emit("bound", worker=worker, bound=self.instance.in_units(self.lower))

    def take_refutation(self, worker: str) -> None:
        if worker not in self._distrusted:
            self._refuters.add(worker)
            self._expose_false_claims()

    def note_adoption(self, worker: str, cost: int) -> None:
        if (finder := self._finders.get(cost, worker)) != worker:
            self.counts[worker].update(adoptions=1)
            self._emit("adoption", worker=worker, cost=self.instance.in_units(cost), source=finder)

    def _expose_false_claims(self) -> None:
        if (cost := self.cost) is not None:
            for worker in list(self._refuters):
                self._distrust(
                    worker, "called the hard clauses unsatisfiable, but they have a model"
                )
            for worker, bound in list(self._bounds.items()):
                if bound > cost:
                    self._distrust(
                        worker, f"claimed the bound {bound} above the checked cost {cost}"
                    )

    def _distrust(self, worker: str, reason: str) -> None:
        self._distrusted.add(worker)
        self._bounds.pop(worker, None)
        self._refuters.discard(worker)
        self._on_lie(worker, f"{reason}; its bounds are discarded")
