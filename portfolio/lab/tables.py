"""A campaign's figures as tables of text, for the terminal and the report alike."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from itertools import combinations
from statistics import fmean
from typing import TypeAlias

from maxfolio.portfolio.lab.records import Outcome
from maxfolio.portfolio.lab.scores import Difference, Scores

Table: TypeAlias = list[list[str]]
"""The first row is the heading."""

_DIFFERENCE = ["difference", "95% interval", "wins:ties:losses", "verdict"]


def summary(scores: Scores) -> Table:
    """Each configuration's score, and how it differs from the first."""
    rows = [["configuration", "cores", "runs", "score", "proofs", "faults", *_DIFFERENCE]]
    baseline = next(iter(scores.runs), "")
    for config, runs in scores.runs.items():
        proofs = sum(run.status in ("OPTIMUM", "UNSATISFIABLE") and not run.fault for run in runs)
        cores, faults = scores.campaign.contenders[config].cores, sum(bool(r.fault) for r in runs)
        counts = [
            str(cores),
            str(len(runs)),
            f"{scores.mean(config):.4f}",
            str(proofs),
            str(faults),
        ]
        against = (
            ["", "", "", "baseline"]
            if config == baseline
            else _cells(scores.difference(config, baseline))
        )
        rows.append([config, *counts, *against])
    return rows


def pairs(scores: Scores) -> Table:
    rows = [["configuration", "against", *_DIFFERENCE]]
    for other, config in combinations(scores.runs, 2):
        rows.append([config, other, *_cells(scores.difference(config, other))])
    return rows


def families(scores: Scores) -> Table:
    """The first configuration's score on each family, and the others' differences from it."""
    baseline, *others = scores.runs
    own: defaultdict[str, list[Outcome]] = defaultdict(list)
    for run in scores.runs[baseline]:
        own[scores.family(run.instance)].append(run)
    differences = [scores.difference(config, baseline) for config in others]
    rows = [["family", "instances", baseline, *others]]
    for family, runs in sorted(own.items()):
        names = {run.instance for run in runs}
        rows.append([family, str(len(names)), f"{fmean(map(scores.final, runs)):.4f}"])
        for difference in differences:
            gaps = (
                [gap for name, gap in difference.by_instance.items() if name in names]
                if difference
                else []
            )
            rows[-1].append(f"{fmean(gaps):+.4f}" if gaps else "")
    return rows


def faults(scores: Scores) -> Table:
    rows = [
        [run.config, run.instance, str(run.seed), run.fault] for run in scores.outcomes if run.fault
    ]
    return [["configuration", "instance", "seed", "fault"], *rows]


def adoptions(runs: Sequence[Outcome]) -> Table:
    counts = Counter(tuple(pair) for run in runs for pair in run.adoptions)
    takers, finders = (sorted({pair[side] for pair in counts}) for side in (0, 1))
    rows = [[taker, *(str(counts[taker, finder] or "") for finder in finders)] for taker in takers]
    return [["went on from a model of", *finders], *rows]


def shares(runs: Sequence[Outcome], of: str) -> dict[str, float]:
    """Each worker's share of "seconds" or "improvement". Every run that has any counts alike."""
    total: defaultdict[str, float] = defaultdict(float)
    for run in runs:
        amounts = {name: float(numbers[of]) for name, numbers in run.workers.items()}
        for name, amount in amounts.items():
            total[name] += amount / (sum(amounts.values()) or 1)
    return {name: amount / (sum(total.values()) or 1) for name, amount in total.items()}


def as_text(table: Table) -> str:
    cells = [[cell if cell.isprintable() else ascii(cell) for cell in row] for row in table]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    return "\n".join("  ".join(map(str.ljust, row, widths)).rstrip() for row in cells)


def _cells(difference: Difference | None) -> list[str]:
    if difference is None:
        return ["", "", "", "no runs in common"]
    interval = "{:+.4f} to {:+.4f}".format(*difference.interval) if difference.interval else ""
    counts = f"{difference.wins}:{difference.ties}:{difference.losses}"
    return [f"{difference.mean:+.4f}", interval, counts, difference.verdict]
