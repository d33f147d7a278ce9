"""How soon runs get somewhere. The final score hides that wherever all of them get there."""

import math
from collections import defaultdict
from fractions import Fraction
from statistics import fmean, median

from maxfolio.portfolio.lab.records import Outcome
from maxfolio.portfolio.lab.scores import Scores
from maxfolio.portfolio.lab.tables import Table

_SOONEST = 0.001  # seconds; traces have no finer times, and a ratio must not divide by 0


def table(scores: Scores) -> Table:
    """Each run's target is the final cost of the baseline's run on that instance and seed."""
    heading = "score over the run", "targets reached", "seconds to target", "speed-up"
    rows = [["configuration", *heading, "seconds to a proof"]]
    baseline = next(iter(scores.runs.values()), [])
    rivals = {(run.instance, run.seed): run for run in baseline if scores.final(run)}
    for config, runs in scores.rows.items():
        pairs = [(run, rivals[key]) for run in runs if (key := (run.instance, run.seed)) in rivals]
        own = [seconds_to_match(run, rival) for run, rival in pairs]
        theirs = [seconds_to_match(rival, rival) for _, rival in pairs]
        speed_ups = [before / after for before, after in zip(theirs, own, strict=True)]
        rows.append(
            [
                config,
                f"{score_over_the_run(scores, config):.4f}",
                f"{sum(map(math.isfinite, own))} of {len(own)}",
                _median(own),
                _median(speed_ups),
                f"{fmean(seconds_to_a_proof(run, scores.campaign.time_limit) for run in runs):.2f}",
            ]
        )
    return rows


def score_over_the_run(scores: Scores, config: str) -> float:
    """The mean of the score at every moment up to the time limit. Every instance counts once."""
    limit, by_instance = scores.campaign.time_limit, defaultdict(list)
    for run in scores.rows[config]:
        moments = sorted({0, *(point.time for point in run.curve if point.time < limit)})
        spans = zip(moments, [*moments[1:], limit], strict=True)
        area = sum(scores.at(run, start) * (end - start) for start, end in spans)
        by_instance[run.instance].append(area / limit)
    return fmean(map(fmean, by_instance.values()))


def seconds_to_match(run: Outcome, rival: Outcome) -> float:
    """Until the run has a solution as cheap as the rival's last, or infinity if it never does."""
    if run.fault or run.cost is None or rival.cost is None:
        return math.inf
    target = Fraction(rival.cost)
    if Fraction(run.cost) > target:
        return math.inf
    times = (point.time for point in run.curve if Fraction(point.cost) <= target)
    return max(next(times, run.seconds), _SOONEST)


def seconds_to_a_proof(run: Outcome, limit: float) -> float:
    """A run without one counts as twice the limit, which makes the mean the field's PAR-2."""
    return run.seconds if run.has_proof else 2 * limit


def _median(numbers: list[float]) -> str:
    if not numbers:
        return ""
    return f"{middle:.2f}" if math.isfinite(middle := median(numbers)) else "never"
