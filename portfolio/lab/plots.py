"""The report's figures, as SVG."""

import io
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from itertools import cycle
from typing import Any

import numpy as np
from matplotlib import rc_context
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, PercentFormatter

from maxfolio.portfolio.lab.records import Outcome, Point
from maxfolio.portfolio.lab.scores import Scores

Colours = Mapping[str, str]

# Okabe and Ito's palette for colour-blind readers, then some of Paul Tol's.
_PALETTE = "0072b2 d55e00 009e73 cc79a7 e69f00 56b4e9 332288 882255 999933 44aa99 000000 aa4499"
_GREY = "#c4c8cc"
_MOMENTS = 80
_STYLE = {
    "font.size": 9,
    "svg.fonttype": "none",
    "svg.hashsalt": "maxfolio",
    "font.family": "sans-serif",
    "text.parse_math": False,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.grid": True,
    "axes.axisbelow": True,
    "grid.color": "#eceef0",
}


def colours(names: Iterable[str]) -> dict[str, str]:
    return {name: f"#{code}" for name, code in zip(dict.fromkeys(names), cycle(_PALETTE.split()))}


def score_over_time(scores: Scores, colour: Colours) -> str:
    moments = np.linspace(0, scores.campaign.time_limit, _MOMENTS + 1).tolist()
    with _drawing(9, 3.6) as (axes, svg):
        late = []
        for config in scores.runs:
            curve = scores.over_time(config, moments)
            axes.plot(moments, curve, color=colour[config], linewidth=1.8)
            late += curve[_MOMENTS // 4 :]
        axes.set(xlabel="seconds", ylabel="score", xlim=(0, moments[-1]))
        axes.set_ylim(max(0, min(late) - 0.05), min(1.005, max(late) + 0.05))
    return svg.getvalue()


def cost_over_time(run: Outcome, others: list[Outcome], end: float, colour: Colours) -> str:
    with _drawing(4, 2.5) as (axes, svg):
        for other in others:
            _steps(axes, other.curve, end, color=_GREY, linewidth=0.8)
        _steps(axes, run.curve, end, color="#444444", linewidth=1)
        times, costs = [p.time for p in run.curve], [float(p.cost) for p in run.curve]
        axes.scatter(
            times, costs, 16, [colour.get(p.worker, "#444444") for p in run.curve], zorder=3
        )
        _steps(axes, run.bounds, end, color="#444444", linewidth=1, linestyle="--")
        if (
            costs
        ):  # the first models are often worse by orders of magnitude, and would hide the rest
            lower = float(run.bounds[-1].cost) if run.bounds else costs[-1]
            finals = [float(other.cost) for other in others if other.cost]
            top = max(min(costs[0], 3 * costs[-1] + 1), costs[-1] * 1.001 + 1)
            bottom = min([lower, costs[-1], *finals])
            axes.set_ylim(bottom - (top - bottom) * 0.06, top + (top - bottom) * 0.06)
        axes.yaxis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:.6g}"))
        axes.set(xlabel="seconds", ylabel="cost", xlim=(0, end))
    return svg.getvalue()


def worker_shares(shares: Mapping[str, Mapping[str, float]], colour: Colours) -> str:
    with _drawing(9, 1.3) as (axes, svg):
        for label, own in reversed(list(shares.items())):
            left = 0.0
            for worker in [worker for worker in colour if worker in own]:
                axes.barh(label, own[worker], 0.75, left, color=colour[worker], edgecolor="white")
                if own[worker] > 0.04:
                    middle = left + own[worker] / 2
                    place = len(shares) - 1 - list(shares).index(label)
                    axes.text(
                        middle, place, f"{own[worker]:.0%}", ha="center", va="center", color="w"
                    )
                left += own[worker]
        axes.xaxis.set_major_formatter(PercentFormatter(1))
        axes.set_xlim(0, 1)
        axes.grid(False)
    return svg.getvalue()


def _steps(axes: Axes, points: list[Point], end: float, **style: Any) -> None:
    if points:
        values = [float(point.cost) for point in [*points, points[-1]]]
        times = [*(point.time for point in points), max(end, points[-1].time)]
        axes.step(times, values, where="post", **style)


@contextmanager
def _drawing(width: float, height: float) -> Iterator[tuple[Axes, io.StringIO]]:
    with rc_context(_STYLE):  # type: ignore[arg-type]
        figure, svg = Figure((width, height), layout="constrained"), io.StringIO()
        yield figure.add_subplot(), svg
        figure.savefig(svg, format="svg", metadata={"Date": None, "Creator": None})
