"""Takes workers' reports to the incumbent. A large model is checked off the event loop."""

import asyncio
from collections.abc import Callable

from maxfolio.portfolio.answer.incumbent import Incumbent
from maxfolio.portfolio.run.threads import in_thread
from maxfolio.shared.messages import PackedModel, Report

_CHECKED_AT_ONCE = 1_000_000  # literals; checking so many takes a millisecond or two


class Inbox:
    """`on_model` and `on_bound` get the worker, and the share that it took off the cost or gap."""

    def __init__(
        self,
        incumbent: Incumbent,
        on_model: Callable[[str, float], None],
        on_bound: Callable[[str, float], None],
    ) -> None:
        self._incumbent, self._on_model, self._on_bound = incumbent, on_model, on_bound
        self._models: dict[str, PackedModel] = {}
        self._claims: list[tuple[str, Report]] = []
        self._check: asyncio.Future[str | None] | None = None
        self._is_closed = False

    @property
    def is_busy(self) -> bool:
        return self._check is not None

    def close(self) -> None:
        """Whatever is still being checked comes too late."""
        self._is_closed = True

    def take(self, worker: str, report: Report, at_once: bool = False) -> None:
        if "adopted" in report:
            self._incumbent.note_adoption(worker, report["adopted"])
        if "model" in report:
            self._models[worker] = report["model"]
        if "lower" in report or "refuted" in report:
            self._claims.append((worker, report))
        self._work(at_once or len(self._incumbent.instance.literals) <= _CHECKED_AT_ONCE)

    def _work(self, at_once: bool) -> None:
        """The cheapest model first. Claims wait for the models, which may disprove them."""
        incumbent = self._incumbent
        while self._models and not self._check:
            worker = min(self._models, key=lambda name: self._models[name]["cost"])
            if not incumbent.would_improve(model := self._models.pop(worker)):
                continue
            if at_once:
                self._take_model(worker, model, incumbent.objection(model))
            else:
                self._check_in_thread(worker, model)
        while self._claims and not self._check:
            self._take_claim(*self._claims.pop(0))

    def _check_in_thread(self, worker: str, model: PackedModel) -> None:
        def checked(check: "asyncio.Future[str | None]") -> None:
            self._check = None
            if not self._is_closed:
                self._take_model(worker, model, check.result())
                self._work(at_once=False)

        self._check = in_thread(lambda: self._incumbent.objection(model))
        self._check.add_done_callback(checked)

    def _take_model(self, worker: str, model: PackedModel, objection: str | None) -> None:
        before = self._incumbent.cost
        if self._incumbent.take_model(worker, model, objection):
            self._on_model(worker, (before - model["cost"]) / before if before else 0)

    def _take_claim(self, worker: str, report: Report) -> None:
        incumbent, before = self._incumbent, self._incumbent.lower
        if "refuted" in report:
            incumbent.take_refutation(worker)
        if "lower" in report:
            incumbent.take_bound(worker, report["lower"])
        if incumbent.cost is not None and incumbent.lower > before:
            self._on_bound(worker, (incumbent.lower - before) / (incumbent.cost - before))
