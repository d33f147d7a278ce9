"""A campaign's figures as tables of text, for the terminal and the report alike."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from fractions import Fraction
from itertools import combinations
from statistics import fmean
from typing import TypeAlias

from maxfolio.portfolio.lab.records import Outcome
from maxfolio.portfolio.lab.scores import Difference, Scores
from maxfolio.shared.costs import as_cost, cost_text

Table: TypeAlias = list[list[str]]
"""The first row is the heading."""

_DIFFERENCE = ["difference", "95% interval", "wins:ties:losses", "verdict"]


def summary(scores: Scores) -> Table:
    """Each configuration's score, and how it differs from the first."""
    heading = "configuration", "cores", "runs", "score", "proofs", "no solution", "faults", "CPU"
    rows = [[*heading, *_DIFFERENCE]]
    baseline = next(iter(scores.runs), "")
    for config, runs in scores.rows.items():
        proofs = sum(run.has_proof for run in runs)
        empty = sum(run.lacks_model for run in runs)
        shares = [share for run in runs if (share := scores.cpu_share(run)) is not None]
        cores = scores.campaign.contenders[runs[0].config].cores
        cells = [config, cores, len(runs), f"{scores.mean(config):.4f}", proofs, empty]
        cells += [sum(bool(run.fault) for run in runs), f"{fmean(shares):.0%}" if shares else ""]
        if config == baseline:
            rows.append([*map(str, cells), "", "", "", "baseline"])
        else:
            rows.append([*map(str, cells), *_cells(scores.difference(config, baseline))])
    return rows


def costs(scores: Scores) -> Table:
    """By instance: the best lower bound, its gap to the best cost, and each seed's cost."""
    rows = [["instance", "best", "lower bound", "gap", *scores.featured]]
    for name in sorted({run.instance for run in scores.outcomes}):
        own = [run for run in scores.outcomes if run.instance == name and not run.fault]
        bounds = [run.bound for run in own if run.bound]
        best, bound = scores.best.get(name), max(bounds, key=Fraction, default="")
        gap = "" if best is None or not bound else _gap(best, Fraction(bound))
        rows.append([name, "" if best is None else cost_text(as_cost(best)), bound, gap])
        for config in scores.featured:
            runs = [run for run in scores.rows[config] if run.instance == name]
            rows[-1].append(", ".join(_cost_cell(run, config) for run in runs))
    return rows


def starvation(scores: Scores) -> str:
    """A warning, or nothing."""
    if not (starved := scores.starved()):
        return ""
    least = min(scores.cpu_share(run) or 0 for run in starved)
    return (
        f"{len(starved)} of {len(scores.outcomes)} runs were starved, and one got only {least:.0%} "
        "of its cores' time, so comparisons with these runs get no verdict; was the machine busy, "
        "or has it fewer cores than were asked for?"
    )


def pairs(scores: Scores) -> Table:
    rows = [["configuration", "against", *_DIFFERENCE]]
    for other, config in combinations(scores.rows, 2):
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


def troubles(scores: Scores) -> Table:
    """The runs that have a fault, no model or too little CPU time."""
    starved = {run.key for run in scores.starved()}
    rows = [["configuration", "instance", "seed", "seconds", "CPU seconds", "trouble"]]
    for run in scores.outcomes:
        found = [run.fault or "no solution" * run.lacks_model, "starved" * (run.key in starved)]
        if any(found):
            times = (
                f"{run.seconds:.1f}",
                "" if run.cpu_seconds is None else f"{run.cpu_seconds:.1f}",
            )
            rows.append(
                [run.config, run.instance, str(run.seed), *times, "; ".join(filter(None, found))]
            )
    return rows


def takers_and_givers(runs: Sequence[Outcome]) -> list[Table]:
    """Who took what from whom: a row for each taker, and a column for each giver."""
    facts = Counter[tuple[str, ...]]()
    for taker, giver, count in (entry for run in runs for entry in run.facts):
        facts[taker, giver] += count
    kinds = {
        "went on from a solution of": Counter(tuple(p) for run in runs for p in run.adoptions),
        "found a best solution from one of": Counter(tuple(p) for run in runs for p in run.gains),
        "used facts of": facts,
    }
    return [_matrix(corner, counts) for corner, counts in kinds.items() if counts]


def _matrix(corner: str, counts: Counter[tuple[str, ...]]) -> Table:
    takers, givers = (sorted({pair[side] for pair in counts}) for side in (0, 1))
    rows = [[taker, *(str(counts[taker, giver] or "") for giver in givers)] for taker in takers]
    return [[corner, *givers], *rows]


def shares(runs: Sequence[Outcome], of: str) -> dict[str, float]:
    """Each worker's share of "seconds" or "improvement". Every run that has any counts alike."""
    total: defaultdict[str, float] = defaultdict(float)
    for run in runs:
        amounts = {name: float(Fraction(numbers[of])) for name, numbers in run.workers.items()}
        for name, amount in amounts.items():
            total[name] += amount / (sum(amounts.values()) or 1)
    return {name: amount / (sum(total.values()) or 1) for name, amount in total.items()}


def as_text(table: Table) -> str:
    cells = [[cell if cell.isprintable() else ascii(cell) for cell in row] for row in table]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    return "\n".join("  ".join(map(str.ljust, row, widths)).rstrip() for row in cells)


def _gap(cost: Fraction, bound: Fraction) -> str:
    """As `--gap` has it."""
    return "0" if cost <= bound else f"{float((cost - bound) / abs(cost)):.1%}" if cost else "∞"


def _cost_cell(run: Outcome, config: str) -> str:
    if run.fault or run.cost is None:
        return "fault" if run.fault else "none"
    return run.cost + "*" * (run.status == "OPTIMUM") + f" ({run.config})" * (run.config != config)


def _cells(difference: Difference | None) -> list[str]:
    if difference is None:
        return ["", "", "", "no runs in common"]
    interval = "{:+.4f} to {:+.4f}".format(*difference.interval) if difference.interval else ""
    counts = f"{difference.wins}:{difference.ties}:{difference.losses}"
    return [f"{difference.mean:+.4f}", interval, counts, difference.verdict]
