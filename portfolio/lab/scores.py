"""The MaxSAT Evaluation's score, and how sure a difference in it is."""

from bisect import bisect_right
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from statistics import fmean

import numpy as np

from maxfolio.portfolio.lab.records import Campaign, Outcome

BEST_SOLO = "best solo"
"""No configuration of its own: for each instance and seed, the best run of one worker alone."""

_STARVED = 0.7  # of its cores' time
_STARTING_SECONDS = 1.0  # in which a solver may well leave cores idle
_RESAMPLES = 10_000
_FEWEST_FOR_AN_INTERVAL = 5


def score(best: Fraction | int, cost: Fraction | int) -> Fraction:
    """One minus the relative gap, which is (best + 1) / (cost + 1) unless a cost is negative."""
    gap = Fraction(max(cost - best, 0)) / (max(cost, -cost, best, -best) + 1)
    return max(Fraction(0), 1 - gap)


@dataclass(frozen=True)
class Difference:
    """Of one configuration's score over another's, paired by instance and seed."""

    by_instance: dict[str, float]
    mean: float
    interval: tuple[float, float] | None
    """95%, by the percentile bootstrap over instances."""
    wins: int
    ties: int
    losses: int
    is_starved: bool
    """Whether a run on either side had too little CPU time, which may be the whole difference."""

    @property
    def verdict(self) -> str:
        if self.is_starved:
            return "starved, so no verdict"
        if self.interval is None:
            return "too few instances to tell"
        low, high = self.interval
        if low > 0:
            return "better"
        return "worse" if high < 0 else "within noise"


class Scores:
    """The best cost is the lowest that any run's checked model, or the table given, has."""

    def __init__(self, campaign: Campaign) -> None:
        self.campaign = campaign
        self._checked: dict[str, Fraction] = {}
        for run in campaign.outcomes:
            if run.cost is not None:
                cost = Fraction(run.cost)
                self._checked[run.instance] = min(cost, self._checked.get(run.instance, cost))
        self.best = dict(self._checked)
        for name, facts in campaign.instances.items():
            if "best_known" in facts:
                known = Fraction(facts["best_known"])
                self.best[name] = min(known, self.best.get(name, known))
        self.outcomes = [
            replace(run, fault=run.fault or self._lie(run)) for run in campaign.outcomes
        ]
        self.runs: dict[str, list[Outcome]] = {}
        for config in campaign.contenders:
            if own := [run for run in self.outcomes if run.config == config]:
                self.runs[config] = own
        solos = [config for config in self.runs if campaign.contenders[config].is_solo]
        best = self._best_of(solos) if len(solos) > 1 and BEST_SOLO not in self.runs else []
        self._behind_best_solo = solos if best else []
        self.rows = self.runs | ({BEST_SOLO: best} if best else {})
        """The runs that were made, and those that are picked from them."""
        baseline = list(self.runs)[:1]
        hidden = set(self._behind_best_solo).difference(campaign.named, baseline)
        self.featured = [config for config in self.rows if config not in hidden]
        """Where there is little room, the best solo stands for the solos that nobody named."""

    def cpu_share(self, run: Outcome) -> float | None:
        """The CPU time that a run got, over what its cores could have given it."""
        if run.cpu_seconds is None or not run.seconds:
            return None
        cores = self.campaign.contenders[run.config].cores
        return run.cpu_seconds / run.seconds / min(cores, len(run.workers) or cores)

    def starved(self) -> list[Outcome]:
        """Of the runs that lasted to the limit. The others may never have needed all cores."""
        least = max(2 * _STARTING_SECONDS, 0.9 * self.campaign.time_limit)
        return [
            run
            for run in self.outcomes
            if run.seconds >= least
            and (share := self.cpu_share(run)) is not None
            and share < _STARVED * (1 - _STARTING_SECONDS / run.seconds)
        ]

    def doubts(self) -> dict[str, str]:
        """By instance: the table's cost lies below what a run has proved."""
        found = {}
        for run in self.outcomes:
            known = self.campaign.instances.get(run.instance, {}).get("best_known")
            bound = run.bound
            if known and bound and not run.fault and Fraction(known) < Fraction(bound):
                found[run.instance] = (
                    f"its best known cost {known} is below the bound {bound} that {run.config} "
                    "has proved; one is wrong, and the scores follow the table"
                )
        return found

    def family(self, instance: str) -> str:
        return self.campaign.instances.get(instance, {}).get("family", "")

    def final(self, run: Outcome) -> float:
        return float(self._exact(run))

    def mean(self, config: str) -> float:
        return float(self.over_time(config, [np.inf])[0])

    def over_time(self, config: str, moments: Sequence[float]) -> list[float]:
        """Seeds are averaged first, so that every instance counts once."""
        rows = defaultdict(list)
        for run in self.rows[config]:
            rows[run.instance].append([self.at(run, moment) for moment in moments])
        return np.mean([np.mean(own, axis=0) for own in rows.values()], axis=0).tolist()

    def difference(self, config: str, other: str) -> Difference | None:
        theirs = {(run.instance, run.seed): run for run in self.rows[other]}
        gaps: defaultdict[str, list[Fraction]] = defaultdict(list)
        starved, is_starved = self._starved_in(config) | self._starved_in(other), False
        for run in self.rows[config]:
            if rival := theirs.get((run.instance, run.seed)):
                gaps[run.instance].append(self._exact(run) - self._exact(rival))
                is_starved |= (run.instance, run.seed) in starved
        if not gaps:
            return None
        means, interval = {name: fmean(own) for name, own in gaps.items()}, None
        if len(means) >= _FEWEST_FOR_AN_INTERVAL:
            drawn = np.random.default_rng(0).choice(list(means.values()), (_RESAMPLES, len(means)))
            low, high = np.percentile(drawn.mean(axis=1), [2.5, 97.5]).tolist()
            interval = low, high
        totals = [sum(own) for own in gaps.values()]
        counts = sum(t > 0 for t in totals), totals.count(0), sum(t < 0 for t in totals)
        return Difference(means, fmean(means.values()), interval, *counts, is_starved)

    def _starved_in(self, config: str) -> set[tuple[str, int]]:
        """Instances and seeds. A starved solo might have been the best, so it counts for that."""
        configs = [config] if config in self.runs else self._behind_best_solo
        return {(run.instance, run.seed) for run in self.starved() if run.config in configs}

    def _best_of(self, configs: list[str]) -> list[Outcome]:
        rivals = defaultdict(list)
        for config in configs:
            for run in self.runs[config]:
                rivals[run.instance, run.seed].append(run)
        return [max(own, key=self._exact) for own in rivals.values() if len(own) == len(configs)]

    def _exact(self, run: Outcome) -> Fraction:
        if run.fault or run.cost is None:
            return Fraction(0)
        return score(self.best[run.instance], Fraction(run.cost))

    def at(self, run: Outcome, moment: float) -> float:
        """Earlier `o` lines are believed only as far as the checked model bears them out."""
        if moment >= self.campaign.time_limit or not (final := self.final(run)):
            return self.final(run)
        found = bisect_right(run.curve, moment, key=lambda point: point.time)
        if not found:
            return 0.0
        return min(
            final, float(score(self.best[run.instance], Fraction(run.curve[found - 1].cost)))
        )

    def _lie(self, run: Outcome) -> str:
        """A claim that another run's checked model disproves."""
        if (best := self._checked.get(run.instance)) is None:
            return ""
        if run.status == "UNSATISFIABLE":
            return "lied: it claims that there is no solution, but there is one"
        if run.status == "OPTIMUM" and run.cost and Fraction(run.cost) > best:
            return "lied: it claims the optimum, but there is a cheaper solution"
        if any(Fraction(point.cost) > best for point in run.bounds):
            return "lied: its lower bound is above the cost of a solution"
        return ""
