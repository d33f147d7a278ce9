"""The record of a run: its events as they happen, and the result as things stand."""

from collections import Counter, defaultdict
from collections.abc import Iterable

from maxfolio.portfolio.answer.events import EventStream
from maxfolio.portfolio.answer.incumbent import Incumbent
from maxfolio.portfolio.answer.result import Origin, Result, Status, WorkerStatistics
from maxfolio.portfolio.run.worker import Worker
from maxfolio.shared.messages import PackedModel


class Record:
    def __init__(self, stream: EventStream, incumbent: Incumbent, origin: Origin) -> None:
        self.emit = stream.emit
        self._stream, self.incumbent, self._origin = stream, incumbent, origin
        self._cost_of = incumbent.instance.cost_of
        self._workers: list[Worker] = []
        self._counts: defaultdict[str, Counter[str]] = defaultdict(Counter)
        self._finders: dict[int, str] = {}

    def watch(self, workers: Iterable[Worker]) -> None:
        self._workers += workers

    def take(self, model: PackedModel, parents: list[str] | None = None) -> None:
        """A checked model, if it is cheaper than the best."""
        if self.incumbent.would_improve(model):
            gain = 0 if self.incumbent.cost is None else self.incumbent.cost - model["cost"]
            self.incumbent.take_model(model)
            self.new_best(model, gain, parents)

    def new_best(self, model: PackedModel, gain: int, parents: list[str] | None = None) -> None:
        finder = self._finders[model["cost"]] = model["source"]
        self._counts[finder].update(models=1, improvement=gain)
        result = self.result()
        facts = {"worker": finder, "cost": result.cost} | ({"parents": parents} if parents else {})
        self._stream.announce("model", result, facts)

    def new_bound(self, worker: str) -> None:
        self._counts[worker].update(bounds=1)
        self.emit("bound", worker=worker, bound=self._cost_of(self.incumbent.lower))

    def pooled(self, model: PackedModel) -> None:
        self.emit("pooled", worker=model["source"], cost=self._cost_of(model["cost"]))

    def adoption(self, worker: str, cost: int) -> None:
        if (finder := self._finders.get(cost, worker)) != worker:
            self._counts[worker].update(adoptions=1)
            self.emit("adoption", worker=worker, cost=self._cost_of(cost), source=finder)

    def result(self, interrupted: bool = False) -> Result:
        incumbent = self.incumbent
        best, status = incumbent.best, incumbent.status
        if best and not incumbent.instance.has_objective:
            status = Status.SATISFIABLE
        return Result(
            status,
            self._cost_of(best["cost"]) if best else None,
            None if status is Status.UNSATISFIABLE else self._cost_of(incumbent.lower),
            self._stream.now(),
            self._statistics(),
            interrupted,
            incumbent.instance,
            best["bits"] if best else None,
            self._origin,
        )

    def _statistics(self) -> dict[str, WorkerStatistics]:
        seconds, failures = defaultdict[str, float](float), Counter[str]()
        for worker in self._workers:
            if worker.lives or worker.failures:
                seconds[worker.name] += worker.seconds
                failures[worker.name] += worker.failures
        return {
            name: WorkerStatistics(
                round(seconds.get(name, 0), 3),
                (counts := self._counts[name])["models"],
                self.incumbent.instance.in_units(counts["improvement"]),
                counts["bounds"],
                counts["adoptions"],
                failures[name],
            )
            for name in {**seconds, **self._counts}
        }


def announce_end(stream: EventStream, result: Result) -> None:
    workers = {name: dict(vars(numbers)) for name, numbers in result.workers.items()}
    facts = {"status": result.status, "cost": result.cost, "lower_bound": result.lower_bound}
    stream.announce("end", result, facts | {"workers": workers})
