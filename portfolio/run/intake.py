"""What becomes of workers' reports: models are checked and pooled, claims are held against them."""

import asyncio

from maxfolio.portfolio.hosts.interface import Hosts
from maxfolio.portfolio.run.exchange import Exchange
from maxfolio.portfolio.run.pool import CROSSOVER, Offspring, recombined
from maxfolio.portfolio.run.record import Record
from maxfolio.portfolio.run.schedule import Schedule
from maxfolio.portfolio.run.team import Team
from maxfolio.portfolio.run.worker import State
from maxfolio.shared.facts import count_clauses
from maxfolio.shared.messages import PackedFacts, PackedModel, Report, unpack_clauses
from maxfolio.workers.runtime.steps import WORK_PER_SECOND

_POOL_SHARE = 0.03
"""Of one core, for crossover and for checking lesser models."""

_ADVANCE = 1.0  # seconds' worth of that share, since the early models gain most from crossover
_DISCOUNT_FOR_A_GAIN = 4


class Intake:
    def __init__(
        self,
        exchange: Exchange,
        record: Record,
        team: Team,
        schedule: Schedule,
        hosts: Hosts,
    ) -> None:
        self._incumbent, self._exchange, self._record = exchange.incumbent, exchange, record
        self._team, self._schedule, self._hosts = team, schedule, hosts
        self._pool_work = 0
        self._misled: set[str] = set()  # their claims among the reports at hand rest on a lie
        self._lesser: dict[str, PackedModel] = {}  # each worker's latest, waiting for the pool
        self._uncrossed: dict[str, tuple[PackedModel, list[PackedModel]]] = {}
        self._crossing: asyncio.Future[Offspring] | None = None
        self._own_costs: dict[str, int] = {}  # unchecked, so for the schedule only
        self._last_drawn: dict[str, str] = {}  # for each worker, whose pool model it drew last

    async def take(self, reports: list[tuple[str, Report]]) -> None:
        """The cheapest model first. Claims wait for the models, which may disprove them."""
        models = []
        self._misled.clear()
        for worker, report in reports:
            self._note_uses(worker, report)
            self._note_own_cost(worker, report)
            for model in report.get("model"), report.get("suggestion"):
                if model:
                    models.append(
                        PackedModel(cost=model["cost"], bits=model["bits"], source=worker)
                    )
        for model in sorted(models, key=lambda model: model["cost"]):
            if self._incumbent.would_improve(model):
                await self._take_model(model)
            elif self._exchange.share == "all":
                self._lesser[model["source"]] = model
        for worker, report in reports:
            if worker not in self._misled and report.keys() & {"lower", "refuted", "facts"}:
                self._take_claims(worker, report)

    async def tend_pool(self) -> None:
        """Take in the last crossover's child. Then, if the time has accrued, start on more work."""
        pool = self._exchange.pool
        if self._crossing and self._crossing.done():
            offspring, self._crossing = self._crossing.result(), None
            if offspring.model and self._incumbent.would_improve(offspring.model):
                self._pool_work += offspring.work // _DISCOUNT_FOR_A_GAIN
                await self._take_model(offspring.model, offspring.parents)
            else:
                self._pool_work += offspring.work
        accrued = _POOL_SHARE * WORK_PER_SECOND * (_ADVANCE + self._hosts.now())
        if self._crossing or self._pool_work > accrued:
            return
        if self._lesser and not self._uncrossed:
            model = self._lesser.pop(next(iter(self._lesser)))
            if pool.could_take(model):
                self._pool_work += self._incumbent.instance.size // 2
                await self._take_model(model)
        if self._uncrossed:
            model, mates = self._uncrossed.pop(next(iter(self._uncrossed)))
            formula = self._exchange.formula
            self._crossing = self._hosts.aside(lambda: recombined(formula, model, mates))

    async def _take_model(self, model: PackedModel, parents: list[str] | None = None) -> None:
        incumbent, pool = self._incumbent, self._exchange.pool
        if objection := await self._hosts.perform(lambda: incumbent.objection(model)):
            return self._discredit(model["source"], objection)
        if incumbent.would_improve(model):
            self._take_best(model, parents)
        else:
            self._record.pooled(model)
        if self._exchange.share == "all":
            if pool.models and not parents:
                self._uncrossed[model["source"]] = model, pool.models
            pool.add(model)

    def _take_best(self, model: PackedModel, parents: list[str] | None) -> None:
        before, finder = self._incumbent.cost, model["source"]
        gain = 0 if before is None else before - model["cost"]
        self._incumbent.take_model(model)
        for liar, lie in self._exchange.false_claims().items():
            self._discredit(liar, lie)
        self._record.new_best(model, gain, parents)
        self._note_gain(parents[0] if parents else finder, cost=gain / (before or 1))
        helpers = parents[1:] if parents else [self._last_drawn.pop(finder, CROSSOVER)]
        for helper in helpers:
            if helper in self._team.workers:
                self._schedule.note_help(helper)

    def _take_claims(self, worker: str, report: Report) -> None:
        incumbent, before = self._incumbent, self._incumbent.lower
        if not self._exchange.accepts_claims_of(worker):
            return
        for facts in report.get("facts", ()):
            if objection := self._exchange.log.objection(facts, incumbent.best):
                return self._discredit(worker, objection)
            self._log(facts | {"source": worker})
        if "refuted" in report:
            incumbent.take_refutation(worker)
        if "lower" in report:
            incumbent.take_bound(worker, report["lower"])
        for liar, lie in incumbent.false_claims().items():
            self._discredit(liar, lie)
        if incumbent.cost is not None and incumbent.lower > before:
            self._record.new_bound(worker)
            self._note_gain(worker, bound=(incumbent.lower - before) / (incumbent.cost - before))

    def _log(self, facts: PackedFacts) -> None:
        if self._exchange.log.add(facts):
            count = count_clauses(unpack_clauses(facts))
            self._record.emit("facts", worker=facts["source"], kind=facts["kind"], count=count)

    def _discredit(self, liar: str, lie: str) -> None:
        reason, workers = f"{lie}; its bounds are discarded", self._team.workers
        if liar in workers:
            workers[liar].fail(reason)
        else:
            self._record.emit("fault", worker=liar, message=f"the {liar} {reason}")
        for name in self._exchange.discredit(liar):
            self._misled.add(name)
            if name in workers and workers[name].may_restart:
                workers[name].end(f"it has relied on {liar}", State.ABSENT)

    def _note_uses(self, worker: str, report: Report) -> None:
        if "adopted" in report:
            self._record.adoption(worker, report["adopted"])
            self._last_drawn.pop(worker, None)
        for use in report.get("used", ()):
            self._record.emit("use", worker=worker, **use)
            if use["kind"] == "pool":
                self._last_drawn[worker] = use["source"]

    def _note_own_cost(self, worker: str, report: Report) -> None:
        if "adopted" in report:
            self._own_costs[worker] = report["adopted"]
        if "model" in report:
            cost, best = report["model"]["cost"], self._incumbent.cost
            before = self._own_costs.get(worker)
            if best is not None and before is not None and best <= cost < before:
                self._schedule.note_catching_up(worker, (before - cost) / (before - best))
            self._own_costs[worker] = cost

    def _note_gain(self, worker: str, cost: float = 0, bound: float = 0) -> None:
        self._schedule.note_gain(worker, self._hosts.now(), cost, bound)
        if worker in self._team.workers:
            self._team.workers[worker].fruitless_turns = 0
