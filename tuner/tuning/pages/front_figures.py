"""The plots of a front, and of a winner within its constraints."""

import itertools
from typing import Any

from matplotlib.figure import Figure

from tuner.engine.record import Record
from tuner.report import figures
from tuner.tuning.analysis.trade_offs import TradeOffs
from tuner.tuning.pages import panels
from tuner.tuning.pages.front import labelled_points, mean_text


def front_figures(record: Record, trade_offs: TradeOffs) -> dict[str, Figure]:
    """A plot for each pair of objectives, or of the objective and a constraint."""
    objective = record.objective
    names = [one.measure for one in objective.objectives]
    bounded = [name for name in objective.measures if name not in names]
    pairs = [*itertools.combinations(names, 2), *((names[0], name) for name in bounded)]
    return {f"front of {y} and {x}": _plot(record, trade_offs, x, y) for y, x in pairs}


def _plot(record: Record, trade_offs: TradeOffs, x: str, y: str) -> Figure:
    figure, axes = panels.panel(4.6, 3.4)
    labels = {point.config_id: label.strip("*") for label, point in labelled_points(trade_offs)}
    baseline, winner = trade_offs.baseline, trade_offs.winner
    groups = [
        ("ruled out", figures.GREY, "x", [p for p in trade_offs.others if p is not baseline]),
        ("front", figures.BLUE, "o", [p for p in trade_offs.front if p is not winner]),
        ("defaults", figures.ORANGE, "D", [baseline] if baseline else []),
        ("winner", figures.INK, "*", [winner]),
    ]
    for name, colour, marker, points in (group for group in groups if group[3]):
        xs, ys = ([point.means[axis] for point in points] for axis in (x, y))
        at = [mean.value for mean in xs], [mean.value for mean in ys]
        faint: dict[str, Any] = {"color": colour, "linewidth": 0.8, "alpha": 0.45}
        axes.hlines(at[1], [mean.low for mean in xs], [mean.high for mean in xs], **faint)
        axes.vlines(at[0], [mean.low for mean in ys], [mean.high for mean in ys], **faint)
        size = 110 if marker == "*" else 24
        marks = axes.scatter(*at, size, colour, marker=marker, label=name, zorder=3)
        titles = (
            f"{name} {labels.get(p.config_id, '')}: {y} {mean_text(b)}, {x} {mean_text(a)}"
            for p, a, b in zip(points, xs, ys, strict=True)
        )
        figures.name_marks(marks, titles)
    for place, point in enumerate(trade_offs.front if record.objective.further else (), 1):
        at_point = point.means[x].value, point.means[y].value
        axes.annotate(place, at_point, (4, 4), textcoords="offset points", fontsize=7)
    for one in record.objective.constraints:
        if line := {x: axes.axvline, y: axes.axhline}.get(one.measure):
            line(one.bound, color=figures.GREY, linestyle="--", linewidth=1)
    axes.grid(axis="x")
    axes.set(xlabel=f"mean {figures.label(x)}", ylabel=f"mean {figures.label(y)}")
    axes.legend(**panels.LEGEND_ABOVE | {"ncols": 4}, handletextpad=0, columnspacing=0.6)
    return figure
