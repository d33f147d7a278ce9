"""Puts workers on a formula: first one alone for a start, and then the plan's team."""

import time
from collections.abc import Callable
from contextlib import closing
from functools import partial

import numpy as np

from maxfolio.portfolio import machine
from maxfolio.portfolio.answer.acceptor import Claim
from maxfolio.portfolio.coordinator.capacity import Capacity
from maxfolio.portfolio.coordinator.coordinator import Coordinator
from maxfolio.portfolio.coordinator.record import Record
from maxfolio.portfolio.hosts.inline import TURN_SHARE, InlineHost
from maxfolio.portfolio.hosts.loop import Host, drive
from maxfolio.portfolio.hosts.solo import Solo
from maxfolio.portfolio.plan.features import MANY_LITERALS, Features
from maxfolio.portfolio.plan.guests import DEFAULT
from maxfolio.portfolio.plan.limits import side_seconds
from maxfolio.portfolio.plan.plan import Plan
from maxfolio.portfolio.plan.planner import make_plan
from maxfolio.portfolio.plan.request import MOST_CORES
from maxfolio.portfolio.run.loading import Loaded
from maxfolio.portfolio.run.resources import Resources
from maxfolio.shared.arrays import Literals
from maxfolio.shared.formula import Formula
from maxfolio.shared.wire.messages import START
from maxfolio.workers.base.steps import WORK_PER_SECOND
from maxfolio.workers.local.greedy import greedy
from maxfolio.workers.sat.start import start

GREEDY = "greedy"
_QUICK_START = 10_000  # literals; on so few a start is completed even if the time is up


class Search:
    """On one formula: the user's, or that of a round."""

    def __init__(self, loaded: Loaded, formula: Formula, record: Record, run: Resources) -> None:
        self.loaded, self.formula, self.record, self._run = loaded, formula, record, run

    def open(self) -> None:
        """Get what can be had before any search: the user's start, or else a first model."""
        formula, given = self.formula, self.loaded.start
        if formula.has_empty_clause:
            return self.record.acceptor.take_claim(Claim("reader", is_refuted=True))
        if given is not None:
            return self._complete(given[np.abs(given) <= self.loaded.instance.highest_own])
        if self._requires_nothing():
            all_false = self.loaded.instance.assignment(np.empty(0, np.int32))
            self.record.acceptor.take_values(all_false, GREEDY)
        # On a smaller formula the first look and the workers soon find a better first model.
        is_slow = self._run.request.is_default and formula.size > MANY_LITERALS
        if not formula.rows and (is_slow or not formula.clauses):
            Solo(GREEDY, greedy, formula, self.record).run()

    def _complete(self, given: Literals) -> None:
        """A whole and feasible start takes one pass. Any other is completed by a short search."""
        instance, run, acceptor = self.loaded.instance, self._run, self.record.acceptor
        is_model = acceptor.take_values(instance.assignment(given), START) is not None
        own = instance.known(given)
        authors = instance.numbers.searchsorted(instance.highest_own, "right") - 1
        if is_model and len(np.unique(own)) == authors:
            return
        helpers = np.setdiff1d(instance.completed(given), own)
        search = partial(start, own, helpers, side_seconds(run.limits.deadline))
        is_large = self.formula.size > _QUICK_START

        def is_due() -> bool:
            return run.is_interrupted or (is_large and is_model and run.is_due(acceptor))

        Solo(START, search, self.formula, self.record).run(is_due)

    def _requires_nothing(self) -> bool:
        """Whether all that is hard in the formula only ties helpers, or keeps numbers in range."""
        instance = self.loaded.instance
        if not (instance.helpers or instance.sums):
            return False
        has_author = self.loaded.origin.groups(instance) >= 0
        return len(has_author) == len(instance.is_hard) and not has_author[instance.is_hard].any()

    def by_the_team(self, is_due: Callable[[], bool], share: float = 1) -> bool:
        """Returns whether it has stopped, with a model, because its `share` of the time is up."""
        run, formula = self._run, self._for_the_team()
        plan = make_plan(run.request, Features.of(formula))
        if run.request.work_limit:
            inline = InlineHost(formula, plan.cores, limit := run.work_left)
            deadline = limit / (plan.cores * WORK_PER_SECOND)
            capacity = Capacity(plan.cores, deadline, turn_share=TURN_SHARE)
            is_cut = self._drive(
                plan, formula, inline, capacity, lambda: inline.work >= limit or is_due(), share
            )
            run.work_left -= inline.work
            return is_cut
        run.boot()
        from maxfolio.portfolio.hosts.local import LocalHost  # asyncio takes long to import

        simulate, began = run.request.simulate, time.thread_time()
        with closing(LocalHost(formula, run.servers, run.limits.clock, simulate)) as local:
            cores = plan.cores if simulate else min(plan.cores, machine.cores())
            # The shared file may come to hold a simplified formula as well.
            memory = run.memory_for_workers() - 2 * local.formula_bytes
            if run.fleet:
                with closing(run.remote_host(formula, local, memory)) as remote:
                    capacity = Capacity(MOST_CORES, run.limits.deadline, is_here=False)
                    is_cut = self._drive(plan, formula, remote, capacity, is_due, share)
            else:
                capacity = Capacity(cores, run.limits.deadline, memory)
                is_cut = self._drive(plan, formula, local, capacity, is_due, share)
        run.coordinator_seconds += time.thread_time() - began
        return is_cut

    def _for_the_team(self) -> Formula:
        """Soft clauses that outweigh the best cost become hard, so that provers see the structure.

        Not if a worker could be handed a dearer model, if its facts must outlast the call, or if it
        is the user's own, which is promised the user's clauses.
        """
        request, cost = self._run.request, self.record.acceptor.cost
        is_ours = request.is_default and set(request.names) <= {DEFAULT}
        if cost is None or not is_ours or request.sharing != "all" or self._run.learnt:
            return self.formula
        return self.formula.hardened(cost - self.formula.offset)

    def _drive(
        self,
        plan: Plan,
        formula: Formula,
        host: Host,
        capacity: Capacity,
        is_due: Callable[[], bool],
        share: float,
    ) -> bool:
        acceptor, learnt = self.record.acceptor, self._run.learnt
        coordinator = Coordinator(plan, formula, capacity, self.record)
        if learnt:
            learnt.lend_facts(self.loaded, coordinator.exchange)
        until = host.now() + share * (capacity.deadline - host.now())

        def is_cut() -> bool:
            return share < 1 and acceptor.best is not None and host.now() > until

        drive(coordinator, host, lambda: is_due() or is_cut())
        coordinator.stop(host.now())
        drive(coordinator, host)
        if learnt:
            learnt.keep_facts(self.loaded, coordinator.exchange)
        return is_cut()
