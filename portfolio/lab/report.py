"""One self-contained page about a campaign, or about a single trace."""

import math
import shlex
from base64 import b64encode
from collections.abc import Iterable, Iterator
from html import escape
from importlib.resources import files
from pathlib import Path

from maxfolio.portfolio.answer.trace import read_trace
from maxfolio.portfolio.lab import pace, plots, tables
from maxfolio.portfolio.lab.experiment import core_axis
from maxfolio.portfolio.lab.findings import findings
from maxfolio.portfolio.lab.records import Campaign, Contender, Outcome
from maxfolio.portfolio.lab.scores import Scores
from maxfolio.shared.errors import InputError, located
from maxfolio.shared.writing import replace_file

_SCORE = (
    "A run scores (best cost + 1) / (its cost + 1), or with negative costs 1 minus the relative "
    "gap, and 0 with no solution or with a fault. "
    "The best cost is the lowest that is known or that any run here reached."
)
_PAIRS = (
    "Differences are paired by instance and seed. Intervals come from resampling the instances, "
    "and are not corrected for the number of comparisons. “Within noise” means that the interval "
    "includes 0: these runs do not show that either side is better."
)
_PACE = (
    "A run's target is the cost at which the baseline ended on the same instance and seed. The "
    "seconds to it are a median, and so is the speed-up, which is the baseline's time over the "
    "run's own. The seconds to a proof are a mean, in which a run without one counts as twice the "
    "time limit."
)
_TABLE_OF_COSTS = (
    "One cost for each seed; a star is a proof. The lower bound is the highest that any run "
    "proved, and the gap is what it lacks, as a share of the best cost."
)
_COSTS = "On the first seed. Solutions far worse than the last lie above the frame."
_DOTS = "Each dot is a better solution, in the colour of the worker that found it."
_EXCHANGE = (
    "In the tables, rows take and columns give. A worker's first best solution after it took up "
    "another's counts as found from that one, and a child of crossover as found from both parents."
)


def campaign_of_trace(path: Path) -> Campaign:
    events = read_trace(path)
    try:
        name = next((str(e["name"]) for e in events if e["event"] == "read"), path.name)
        run = Outcome("maxfolio", name, 0, events[-1].get("status", "cut off"))
        run.take_trace(events)
        run.cost, contender = (
            run.curve[-1].cost if run.curve else None,
            Contender("maxfolio", [], events[0]["cores"]),
        )
    except KeyError as error:
        raise InputError(located(str(path), None, f"an event lacks its {error}")) from None
    return Campaign(max(events[-1]["time"], 0.001), {"maxfolio": contender}, outcomes=[run])


def write_report(scores: Scores, path: Path) -> None:
    style = files(__package__).joinpath("report.css").read_text()
    page = (
        '<!doctype html>\n<html lang="en"><meta charset="utf-8">'
        '<meta name="viewport" content="width=device-width, initial-scale=1">'
        f"<title>Maxfolio report</title><style>{style}</style><h1>Maxfolio report</h1>\n"
    )
    replace_file(path, [(page + "\n".join(_sections(scores))).encode(errors="backslashreplace")])


def _sections(scores: Scores) -> Iterator[str]:
    if scores.campaign.invocations:
        yield from _comparison(scores)
    if len(scores.runs) > 1:
        yield from _costs_over_time(scores)
    names = (
        name for run in scores.outcomes for name in [*run.workers, *(p.worker for p in run.curve)]
    )
    colour = plots.colours(filter(None, names))
    teams = [c for c, runs in scores.runs.items() if any(len(run.workers) > 1 for run in runs)]
    if teams:
        yield f"<h2>Who did the work</h2><p>{_EXCHANGE}</p>"
    for config in teams:
        yield from _team(config, scores.runs[config], colour)
    featured = max(teams or scores.runs, key=lambda c: sum(len(r.gains) for r in scores.runs[c]))
    yield from _finders(scores, featured, colour)
    if scores.campaign.invocations:
        yield from _setting(scores.campaign)


def _comparison(scores: Scores) -> Iterator[str]:
    instances, seeds = (
        len({getattr(run, k) for run in scores.outcomes}) for k in ("instance", "seed")
    )
    limit = scores.campaign.time_limit
    if warning := tables.starvation(scores):
        yield f'<p class="warning">{escape(warning)}</p>'
    for heading, lines in findings(scores).items():
        items = "".join(f"<li>{escape(line)}</li>" for line in lines)
        yield f"<h3>{heading}</h3><ul>{items}</ul>"
    yield f"<p>Instances: {instances}. Seeds: {seeds}. Time limit: {limit:g} s. {_SCORE}</p>"
    contenders = scores.campaign.contenders.values()
    if simulated := ", ".join(each.name for each in contenders if each.is_simulated):
        yield f"<p><b>Simulated</b> on fewer cores, with a slowed clock: {escape(simulated)}.</p>"
    yield from _by_cores(scores)
    yield "<h2>Score over time</h2>"
    plot = plots.score_over_time(scores, plots.colours(scores.rows))
    yield _image(plot, "The mean score of each configuration over time")
    yield _table(tables.summary(scores))
    yield "<p>CPU is the time that the runs got, over what their cores could have given.</p>"
    if len(scores.runs) > 1:
        yield f"<p>{_PAIRS}</p>"
        yield f"<details><summary>Every pair</summary>{_table(tables.pairs(scores))}</details>"
        yield "<h2>By family</h2><p>The baseline's score, and the others' differences from it.</p>"
        yield _table(tables.families(scores))
    yield f"<h2>How soon</h2><p>{_PACE}</p>{_table(pace.table(scores))}"
    yield f"<h2>Costs by instance</h2><p>{_TABLE_OF_COSTS}</p>{_table(tables.costs(scores))}"
    if len(troubles := tables.troubles(scores)) > 1:
        yield f"<h2>Faults, and runs with no solution or too little CPU</h2>{_table(troubles)}"


def _by_cores(scores: Scores) -> Iterator[str]:
    if axis := core_axis(scores.runs):
        lines = {
            share: {cores: scores.mean(config) for cores, config in own.items()}
            for share, own in axis.items()
        }
        simulated = [c.cores for c in scores.campaign.contenders.values() if c.is_simulated]
        plot = plots.score_by_cores(lines, min(simulated) - 1 if simulated else None)
        image = _image(plot, "The mean score against the number of cores")
        yield f'<h2>Score by cores</h2><div class="grid"><figure>{image}</figure></div>'


def _costs_over_time(scores: Scores) -> Iterator[str]:
    """The solos that nobody named are drawn as the best of them."""
    colour = plots.colours(scores.rows)
    yield f'<h2>Cost over time</h2><p>{_COSTS}</p><div class="grid">'
    for name, first in _first_runs(scores.outcomes).items():
        runs = {
            config: run
            for config in scores.featured
            for run in scores.rows[config]
            if (run.instance, run.seed) == (name, first.seed) and not run.fault
        }
        plot = plots.costs_over_time(runs, _end(scores, runs.values()), colour)
        lacking = ", ".join(config for config, run in runs.items() if not run.curve)
        yield _figure(name, lacking and f"no solution: {lacking}", plot)
    yield "</div>"


def _team(config: str, runs: list[Outcome], colour: plots.Colours) -> Iterator[str]:
    shares = {
        "CPU time": tables.shares(runs, "seconds"),
        "improvement": tables.shares(runs, "improvement"),
    }
    yield f"<h3>{escape(config)}</h3>"
    yield _legend({name: code for name, code in colour.items() if name in shares["CPU time"]})
    yield _image(plots.worker_shares(shares, colour), "Shares of the CPU time and the improvement")
    yield from map(_table, tables.takers_and_givers(runs))


def _finders(scores: Scores, config: str, colour: plots.Colours) -> Iterator[str]:
    yield f"<h2>Who found each solution: {escape(config)}</h2><p>{_DOTS} {_COSTS}</p>"
    runs = _first_runs(scores.runs[config])
    finders = {point.worker for run in runs.values() for point in run.curve}
    yield _legend({name: code for name, code in colour.items() if name in finders})
    yield '<div class="grid">'
    for name, run in runs.items():
        facts = f"cost {run.cost}" if run.cost else "no solution"
        facts += f", lower bound {run.bounds[-1].cost}" if run.bounds else ""
        yield _figure(name, facts, plots.cost_by_worker(run, _end(scores, [run]), colour))
    yield "</div>"


def _first_runs(runs: list[Outcome]) -> dict[str, Outcome]:
    """By instance, one with the lowest seed."""
    first: dict[str, Outcome] = {}
    for run in sorted(runs, key=lambda run: (run.instance, run.seed)):
        first.setdefault(run.instance, run)
    return first


def _end(scores: Scores, runs: Iterable[Outcome]) -> float:
    longest = max((run.seconds for run in runs), default=0)
    return min(scores.campaign.time_limit, 1.1 * longest or math.inf)


def _figure(name: str, facts: str, svg: str) -> str:
    caption = f"<figcaption><b>{escape(name)}</b><br>{escape(facts)}</figcaption>"
    return f"<figure>{caption}{_image(svg, 'Cost over time')}</figure>"


def _setting(campaign: Campaign) -> Iterator[str]:
    rows = [[c.name, str(c.cores), shlex.join(c.words)] for c in campaign.contenders.values()]
    yield f"<h2>Setting</h2>{_table([['configuration', 'cores', 'options or command'], *rows])}"
    columns = ["date", "maxfolio", "python", "platform", "processor", "cpus"]
    yield _table([columns, *([str(i.get(c, "")) for c in columns] for i in campaign.invocations)])


def _table(table: tables.Table) -> str:
    heading = "".join(f"<th>{escape(cell)}</th>" for cell in table[0])
    rows = "".join(f"<tr>{''.join(f'<td>{escape(c)}</td>' for c in row)}</tr>" for row in table[1:])
    return f'<div class="wide"><table><tr>{heading}</tr>{rows}</table></div>'


def _legend(colour: plots.Colours) -> str:
    keys = (
        f'<span><i style="background:{c}"></i>{escape(name)}</span>' for name, c in colour.items()
    )
    return f'<p class="legend">{" ".join(keys)}</p>'


def _image(svg: str, description: str) -> str:
    data = b64encode(svg.encode()).decode()
    return f'<img alt="{description}" src="data:image/svg+xml;base64,{data}">'
