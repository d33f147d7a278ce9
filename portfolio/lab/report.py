"""One self-contained page about a campaign, or about a single trace."""

import shlex
from base64 import b64encode
from collections.abc import Iterator
from html import escape
from importlib.resources import files
from pathlib import Path

from maxfolio.portfolio.answer.trace import read_trace
from maxfolio.portfolio.lab import plots, tables
from maxfolio.portfolio.lab.records import Campaign, Contender, Outcome
from maxfolio.portfolio.lab.scores import Scores
from maxfolio.shared.errors import InputError, located
from maxfolio.shared.writing import replace_file

_SCORE = (
    "A run scores (best cost + 1) / (its cost + 1), and 0 with no model or with a fault. "
    "The best cost is the lowest that is known or that any run here reached."
)
_PAIRS = (
    "Differences are paired by instance and seed. Intervals come from resampling the instances, "
    "and are not corrected for the number of comparisons. “Within noise” means that the interval "
    "includes 0: these runs do not show that either side is better."
)
_COSTS = (
    "Each dot is a better model, in the colour of the worker that found it. "
    "The dashed line is the lower bound. Models far worse than the last lie above the frame."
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
    workers = (
        name for run in scores.outcomes for name in [*run.workers, *(p.worker for p in run.curve)]
    )
    colour = plots.colours(filter(None, workers))
    teams = [c for c, runs in scores.runs.items() if any(len(run.workers) > 1 for run in runs)]
    for config in teams:
        runs = scores.runs[config]
        shares = {
            "CPU time": tables.shares(runs, "seconds"),
            "improvement": tables.shares(runs, "improvement"),
        }
        yield f"<h2>Who did the work: {escape(config)}</h2>"
        yield _legend({name: code for name, code in colour.items() if name in shares["CPU time"]})
        yield _image(
            plots.worker_shares(shares, colour), "Shares of the CPU time and the improvement"
        )
        yield _table(tables.adoptions(runs)) if any(run.adoptions for run in runs) else ""
    featured = max(
        teams or scores.runs, key=lambda c: sum(len(r.adoptions) for r in scores.runs[c])
    )
    yield from _instances(scores, featured, colour)
    if scores.campaign.invocations:
        yield from _setting(scores.campaign)


def _comparison(scores: Scores) -> Iterator[str]:
    instances, seeds = (
        len({getattr(run, k) for run in scores.outcomes}) for k in ("instance", "seed")
    )
    limit = scores.campaign.time_limit
    yield f"<p>Instances: {instances}. Seeds: {seeds}. Time limit: {limit:g} s. {_SCORE}</p>"
    colour = plots.colours(scores.runs)
    yield f"<h2>Score over time</h2>{_legend(colour)}"
    yield _image(
        plots.score_over_time(scores, colour), "The mean score of each configuration over time"
    )
    yield _table(tables.summary(scores))
    if len(scores.runs) > 1:
        yield f"<p>{_PAIRS}</p>"
        yield f"<details><summary>Every pair</summary>{_table(tables.pairs(scores))}</details>"
        yield "<h2>By family</h2><p>The baseline's score, and the others' differences from it.</p>"
        yield _table(tables.families(scores))
    if len(faults := tables.faults(scores)) > 1:
        yield f"<h2>Faults</h2>{_table(faults)}"


def _instances(scores: Scores, featured: str, colour: plots.Colours) -> Iterator[str]:
    rivals = " Grey lines are the other configurations, on the same seed." * (len(scores.runs) > 1)
    yield f"<h2>Cost over time: {escape(featured)}</h2><p>{_COSTS}{rivals}</p>{_legend(colour)}"
    yield '<div class="grid">'
    for name in sorted({run.instance for run in scores.runs[featured]}):
        run = min((r for r in scores.runs[featured] if r.instance == name), key=lambda r: r.seed)
        others = [
            r for r in scores.outcomes if (r.instance, r.seed) == (name, run.seed) and r is not run
        ]
        end = min(scores.campaign.time_limit, 1.1 * max(r.seconds for r in [run, *others]) or 1e9)
        facts = f"cost {run.cost}" if run.cost else "no model"
        facts += f", lower bound {run.bounds[-1].cost}" if run.bounds else ""
        yield f"<figure><figcaption><b>{escape(name)}</b><br>{escape(facts)}</figcaption>"
        yield _image(plots.cost_over_time(run, others, end, colour), "Cost over time") + "</figure>"
    yield "</div>"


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
