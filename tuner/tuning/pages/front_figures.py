"""The plots of a front, and of a winner within its constraints."""

import itertools
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from tuner.engine.record import Record
from tuner.report import figures
from tuner.stats.objective import Constraint
from tuner.tuning.analysis.trade_offs import Point, TradeOffs
from tuner.tuning.pages import panels
from tuner.tuning.pages.front import labelled_points, mean_text

LABEL_ROOM = (0.045, 0.055)  # what a number takes of the width and the height
BELOW_LEFT = {"textcoords": "offset points", "ha": "right", "va": "top", "fontsize": 8}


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
        ("winner" if trade_offs.front else "nearest", figures.INK, "*", [winner]),
    ]
    for name, colour, marker, points in (group for group in groups if group[3]):
        xs, ys = ([point.means[axis] for point in points] for axis in (x, y))
        at = [mean.value for mean in xs], [mean.value for mean in ys]
        faint: dict[str, Any] = {"color": colour, "linewidth": 0.8, "alpha": 0.45}
        if marker != "x" or not record.objective.further:  # beside a front they would hide it
            axes.hlines(at[1], [mean.low for mean in xs], [mean.high for mean in xs], **faint)
            axes.vlines(at[0], [mean.low for mean in ys], [mean.high for mean in ys], **faint)
        size = {"*": 110, "x": 12}.get(marker, 24)
        marks = axes.scatter(*at, size, colour, marker=marker, label=name, zorder=3)
        titles = (
            f"{name} {labels.get(p.config_id, '')}: {y} {mean_text(b)}, {x} {mean_text(a)}"
            for p, a, b in zip(points, xs, ys, strict=True)
        )
        figures.name_marks(marks, titles)
    if len(record.objective.objectives) == 2 and x == record.objective.further[0].measure:
        steps = _positions(trade_offs.front, x, y).T
        axes.step(*steps, where="pre", color=figures.BLUE, linewidth=0.8, alpha=0.35, zorder=1)
    for one in record.objective.constraints:
        if one.measure in (x, y):
            _shade(axes, one, is_x=one.measure == x)
    if record.objective.further:
        _number(axes, _positions(trade_offs.front, x, y))
    axes.grid(axis="x")
    axes.set(xlabel=f"mean {figures.label(x)}", ylabel=f"mean {figures.label(y)}")
    axes.legend(**panels.LEGEND_ABOVE | {"ncols": 4}, handletextpad=0, columnspacing=0.6)
    return figure


def _positions(points: list[Point], x: str, y: str) -> np.ndarray:
    return np.array([[one.means[x].value, one.means[y].value] for one in points]).reshape(-1, 2)


def _shade(axes: Any, constraint: Constraint, is_x: bool) -> None:
    """The bound, and the region beyond it."""
    line, band = (axes.axvline, axes.axvspan) if is_x else (axes.axhline, axes.axhspan)
    line(constraint.bound, color=figures.GREY, linestyle="--", linewidth=1)
    limits = axes.get_xlim() if is_x else axes.get_ylim()
    edge = limits[0] if constraint.at_least else limits[1]
    band(constraint.bound, edge, color=figures.GREY, alpha=0.1, linewidth=0)
    (axes.set_xlim if is_x else axes.set_ylim)(limits)


def _number(axes: Any, positions: np.ndarray) -> None:
    """Number the points, but none so near an earlier one that both would be illegible."""
    room = np.ptp([axes.get_xlim(), axes.get_ylim()], axis=1) * LABEL_ROOM
    taken: list[np.ndarray] = []
    for place, position in enumerate(positions, 1):
        if all((abs(position - other) > room).any() for other in taken):
            axes.annotate(place, position, (-4, -4), **BELOW_LEFT)
            taken.append(position)
