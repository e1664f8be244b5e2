"""What the figures of a tuning share. Each is small, so that it stays legible on a phone."""

from collections.abc import Sequence
from typing import Any, Literal

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, MaxNLocator

from tuner.report import figures
from tuner.report.figures import GREY
from tuner.report.text import settings, spelled
from tuner.space import Number
from tuner.tuning.analysis.ablation import differing
from tuner.tuning.analysis.insights import Insights
from tuner.tuning.pages import wording

LEGEND_ABOVE = {"loc": "lower right", "bbox_to_anchor": (1, 0.99), "ncols": 3, "borderaxespad": 0}
DOTS: dict[str, Any] = {"s": 13, "linewidths": 0, "alpha": 0.45, "clip_on": False}


def panel(
    width: float,
    height: float,
    bottom: float = 0.45,
    left: float = 0.72,
    top: float = 0.3,
    right: float = 0.2,
) -> tuple[Figure, Any]:
    """A figure and its axes. Margins are fixed: panels line up, and drawing takes half as long."""
    figure = figures.ReportFigure((width, height))
    box = (left / width, bottom / height, 1 - (left + right) / width, 1 - (bottom + top) / height)
    axes = figure.add_axes(box)
    for axis in (axes.xaxis, axes.yaxis):
        axis.set_major_locator(MaxNLocator(5, steps=[1, 2, 2.5, 5, 10]))
        axis.set_major_formatter(FuncFormatter(tick))
    return figure, axes


def tick(value: float, _: object = None) -> str:
    if 1e6 <= abs(value) < 1e9:
        return f"{value / 1e6:.5g}M".replace("-", "−")
    return f"{value + 0.0:,.6g}".replace("-", "−")


def number_ticks(parameter: Number) -> list[tuple[float, str, str]]:
    """The ends of a range and its special values: places from 0 to 1, labels and alignments."""
    low, high = (
        tick(end) if isinstance(end, int | float) else figures.label(end.text, 12)
        for end in (parameter.low, parameter.high)
    )
    special = [
        (float(parameter.centre_of(n + 1)), figures.label(spelled(value), 6), "center")
        for n, value in enumerate(parameter.special)
    ]
    return [(0, low, "left"), (parameter.range_share, high, "right"), *special]


def thinned(size: int, most: int) -> np.ndarray:
    """At most so many positions, evenly spread."""
    return np.unique(np.linspace(0, size - 1, min(size, most)).astype(int))


def as_cost(insights: Insights, losses: Any) -> np.ndarray:
    """The model's losses as costs. Normalised ones have no level, and count from the winner's."""
    assert insights.search is not None
    objective = insights.record.objective
    origin = insights.search.leaders.estimated.iloc[-1] if objective.normalize else 0
    return objective.cost(np.asarray(losses, dtype=float) - origin)


def cost_label(insights: Insights) -> str:
    name = wording.cost_name(insights.record)
    return (
        f"{name}, s.d. from the winner" if insights.record.objective.normalize else f"mean {name}"
    )


def config_name(insights: Insights, config_id: int) -> str:
    role = insights.role(config_id)
    return f"configuration {config_id}" + f" ({role})" * bool(role)


def config_title(insights: Insights, config_id: int, limit: int = 6) -> str:
    """A configuration's name, and how it departs from the defaults, with what matters first."""
    config = insights.record.configs[config_id]
    shares = insights.importance.shares if insights.importance else {}
    names = sorted(differing(config, insights.defaults), key=lambda name: -shares.get(name, 0))
    changes = settings({name: config[name] for name in names}, limit)
    return config_name(insights, config_id) + f": {changes}" * bool(changes)


def limits_round(dots: np.ndarray, lines: np.ndarray) -> tuple[float, float]:
    """A range that holds all of the lines and most of the dots."""
    inner = np.concatenate([np.quantile(dots, [0.05, 0.9]), lines[~np.isnan(lines)]])
    reach = 0.25 * np.ptp(inner)
    near = dots[(dots >= inner.min() - reach) & (dots <= inner.max() + reach)]
    low, high = near.min(initial=inner.min()), near.max(initial=inner.max())
    margin = 0.06 * (high - low) if high - low > 1e-9 * abs(high) else 0.05 * abs(high) or 1
    return low - margin, high + margin


def draw_dots(
    axes: Any,
    x: np.ndarray,
    y: np.ndarray,
    names: Sequence[str],
    colour: str = GREY,
    along: Literal["x", "y"] = "y",
) -> None:
    """Named dots. Those beyond the limits of one axis sit on its edge as arrowheads."""
    if along == "x":
        true, markers = x, "o><"
        x = edge = np.clip(x, *axes.get_xlim())
    else:
        true, markers = y, "o^v"
        y = edge = np.clip(y, *axes.get_ylim())
    for marker, rows in zip(markers, (true == edge, true > edge, true < edge), strict=True):
        if rows.any():
            zorder = 3 if along == "x" else 1  # over a box, but under a curve
            marks = axes.scatter(x[rows], y[rows], c=colour, marker=marker, zorder=zorder, **DOTS)
            figures.name_marks(marks, (names[row] for row in np.flatnonzero(rows).tolist()))
