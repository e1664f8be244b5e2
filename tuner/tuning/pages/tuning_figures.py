"""The figures of a tuning's page. Each is small, so that it stays legible on a phone."""

from typing import Any

import numpy as np
from markupsafe import Markup
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, MaxNLocator

from tuner.engine.record import Record
from tuner.report import figures
from tuner.report.figures import BLUE, GREY, INK, ORANGE
from tuner.report.text import setting
from tuner.space import Choice, Number
from tuner.tuning.analysis.findings import Findings
from tuner.tuning.analysis.importance import PartialDependence
from tuner.tuning.analysis.search_trace import SearchTrace
from tuner.tuning.pages import wording

MOST_DOTS = 600
MOST_NAMED_CHOICES = 12
ELIMINATION_COLUMNS = 40

_LEGEND_ABOVE = {"loc": "lower right", "bbox_to_anchor": (1, 0.99), "ncols": 2, "borderaxespad": 0}
_DOTS = {"linestyle": "", "marker": "o", "markersize": 3.2, "markeredgewidth": 0, "alpha": 0.4}


def _panel(width: float, height: float, bottom: float = 0.45) -> tuple[Figure, Any]:
    """A figure and its axes. Margins are fixed: panels line up, and drawing takes half as long."""
    figure = Figure((width, height))
    left, right, top = 0.68, 0.15, 0.3
    box = (left / width, bottom / height, 1 - (left + right) / width, 1 - (bottom + top) / height)
    axes = figure.add_axes(box)
    for axis in (axes.xaxis, axes.yaxis):
        axis.set_major_locator(MaxNLocator(5, steps=[1, 2, 2.5, 5, 10]))
        axis.set_major_formatter(FuncFormatter(_tick))
    return figure, axes


def _tick(value: float, _: object) -> str:
    if 1e6 <= abs(value) < 1e9:
        return f"{value / 1e6:.5g}M".replace("-", "−")
    return f"{value + 0.0:,.6g}".replace("-", "−")


def _thinned(size: int, most: int = MOST_DOTS) -> np.ndarray:
    return np.unique(np.linspace(0, size - 1, min(size, most)).astype(int))


def _as_cost(record: Record, losses: Any) -> np.ndarray:
    return record.objective.cost(np.asarray(losses, dtype=float))


def _cost_label(record: Record) -> str:
    name = wording.cost_name(record)
    return f"{name}, s.d. from the winner" if record.objective.normalize else f"mean {name}"


def _limits(dots: np.ndarray, lines: np.ndarray) -> tuple[float, float]:
    """A range that holds all of the lines and most of the dots."""
    inner = np.concatenate([np.quantile(dots, [0.05, 0.95]), lines[~np.isnan(lines)]])
    reach = 0.25 * np.ptp(inner)
    near = dots[(dots >= inner.min() - reach) & (dots <= inner.max() + reach)]
    low, high = near.min(initial=inner.min()), near.max(initial=inner.max())
    margin = 0.06 * (high - low) if high - low > 1e-9 * abs(high) else 0.05 * abs(high) or 1
    return low - margin, high + margin


def _dots(axes: Any, x: np.ndarray, y: np.ndarray, limits: tuple[float, float]) -> None:
    """Measured values. Those beyond the limits sit on the edge as arrowheads."""
    axes.set_ylim(limits)
    shown = _thinned(len(x))
    x, y = x[shown], y[shown]
    edge = np.clip(y, *limits)
    for marker, rows in (("o", y == edge), ("^", y > edge), ("v", y < edge)):
        if rows.any():
            axes.plot(x[rows], edge[rows], color=GREY, clip_on=False, **_DOTS | {"marker": marker})


def progress(record: Record, findings: Findings, search: SearchTrace) -> Markup:
    """The figure of each configuration's cost at its first run, with the leader's as a line."""
    configs = search.configs.sort_values("first_run")
    costs = _as_cost(record, configs.loss)
    leading = _as_cost(record, configs.loss[search.leaders.config_id])
    defaults = _as_cost(record, configs.loss[configs.index == findings.baseline])
    figure, axes = _panel(4.2, 2.7)
    limits = _limits(costs, np.concatenate([leading, defaults]))
    _dots(axes, configs.first_run.to_numpy(), costs, limits)
    axes.step(search.leaders.runs, leading, where="post", color=BLUE, linewidth=2, label="leader")
    for cost in defaults:
        axes.axhline(cost, color=ORANGE, linestyle="--", linewidth=1.2, label="defaults")
    axes.set(xlabel="runs", ylabel=_cost_label(record), xlim=(0, None))
    axes.legend(**_LEGEND_ABOVE)
    return figures.inline_svg(figure, "The leading configuration's result over the runs")


def eliminations(search: SearchTrace) -> Markup:
    """The figure of when each configuration last ran, and how many runs it had by then."""
    configs = search.configs
    total, most = configs.last_run.max(), configs.runs.max()
    # Configurations that would overlap become one larger mark.
    column = np.ceil(configs.last_run / total * ELIMINATION_COLUMNS) * total / ELIMINATION_COLUMNS
    marks = configs.assign(x=column, dropped=configs.index.isin(search.drops.config_id))
    marks = marks.groupby(["dropped", "x", "runs"]).size().reset_index(name="count")
    marks["area"] = 10 + 70 * (marks["count"] - 1) / max(marks["count"].max() - 1, 8)
    figure, axes = _panel(4.2, 2.7)
    kinds = (True, "dropped", "X", ORANGE), (False, "others", "o", GREY)
    for dropped, name, marker, colour in kinds:
        own = marks[marks.dropped == dropped]
        own = own.iloc[_thinned(len(own))]
        area = own.area * (2 if dropped else 1)
        style = {"marker": marker, "alpha": 0.7, "linewidths": 0, "clip_on": False}
        axes.scatter(own.x, own.runs, area, colour, **style)
        axes.plot([], [], marker, color=colour, markersize=5, markeredgewidth=0, label=name)
    axes.set(xlabel="runs", ylabel="runs that it got", xlim=(0, 1.05 * total), ylim=(0, 1.1 * most))
    axes.yaxis.set_major_locator(MaxNLocator(5, integer=True, steps=[1, 2, 5, 10]))
    axes.legend(**_LEGEND_ABOVE)
    return figures.inline_svg(figure, "When configurations left, and after how many runs")


def effects(record: Record, all_effects: list[PartialDependence]) -> list[Markup]:
    """A panel for each parameter, on one scale so that they can be compared."""
    if not all_effects:
        return []
    dots = np.concatenate([effect.measured for effect in all_effects])
    lines = np.concatenate([effect.estimated for effect in all_effects])
    limits = _limits(_as_cost(record, dots), _as_cost(record, lines))
    return [_effect(record, effect, limits) for effect in all_effects]


def _effect(record: Record, effect: PartialDependence, limits: tuple[float, float]) -> Markup:
    parameter = effect.parameter
    names = _choice_labels(parameter) if isinstance(parameter, Choice) else []
    slanted = len(names) * max(map(len, names), default=0) > 28
    figure, axes = _panel(3.0, 2.9, bottom=1.0) if slanted else _panel(3.0, 2.2, bottom=0.3)
    estimated, measured = _as_cost(record, effect.estimated), _as_cost(record, effect.measured)
    marks = np.array([effect.best, effect.default])
    if isinstance(parameter, Choice):
        half = 0.3 / len(effect.grid)
        jitter = np.random.default_rng(0).uniform(-0.7 * half, 0.7 * half, len(effect.tested))
        _dots(axes, effect.tested + jitter, measured, limits)
        axes.hlines(
            estimated, effect.grid - half, effect.grid + half, BLUE, linewidth=2.5, zorder=3
        )
        slant = {"rotation": 45, "ha": "right", "rotation_mode": "anchor"} if slanted else {}
        axes.set_xticks(effect.grid[_thinned(len(effect.grid), MOST_NAMED_CHOICES)], names, **slant)
        axes.set_xlim(0, 1)
    else:
        _dots(axes, _values(parameter, effect.tested), measured, limits)
        axes.plot(_values(parameter, effect.grid), estimated, color=BLUE, linewidth=2)
        marks = _values(parameter, marks)
        _number_axis(axes, parameter)
    on_axis = {"transform": axes.get_xaxis_transform(), "clip_on": False, "zorder": 4}
    axes.plot(marks[1], 0, "D", color=ORANGE, markerfacecolor="white", markersize=7, **on_axis)
    axes.plot(marks[0], 0, "*", color=INK, markersize=9, **on_axis)
    axes.set_title(figures.label(parameter.name), fontweight="bold", y=1)
    axes.set_ylabel(_cost_label(record))
    return figures.inline_svg(figure, f"The effect of {parameter.name}")


def _choice_labels(parameter: Choice) -> list[str]:
    named = _thinned(len(parameter.choices), MOST_NAMED_CHOICES)
    return [figures.label(setting(parameter.choices[index]), 13) for index in named]


def _values(parameter: Number, positions: np.ndarray) -> np.ndarray:
    """A parameter's values at these positions, or the positions if its bounds depend on others."""
    if parameter.dependent:
        return positions
    return np.asarray(parameter.from_unit(positions, *parameter.bounds_on({})))


def _number_axis(axes: Any, parameter: Number) -> None:
    if parameter.dependent:
        axes.set_xticks([0, 1], [figures.label(end, 12) for end in (parameter.low, parameter.high)])
    elif parameter.log:
        figures.log_scale(axes, "x")
    elif parameter.integer:
        axes.xaxis.set_major_locator(MaxNLocator(5, integer=True, steps=[1, 2, 5, 10]))
