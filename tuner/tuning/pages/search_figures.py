"""The figures of the search: its progress, its eliminations, and the effects that it found."""

import math
from typing import Any

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from tuner.report import figures
from tuner.report.figures import BLUE, GREY, INK, ORANGE
from tuner.report.text import count, listed, number, spelled
from tuner.space import Choice, Number
from tuner.tuning.analysis.importance import ParameterEffect
from tuner.tuning.analysis.insights import Insights
from tuner.tuning.analysis.search_trace import SearchTrace
from tuner.tuning.pages import panels
from tuner.tuning.pages.panels import LEGEND_ABOVE, as_cost, panel, thinned

MOST_PROGRESS_DOTS, MOST_EFFECT_DOTS, MOST_ELIMINATION_MARKS = 300, 150, 150
MOST_EFFECTS, MOST_NAMED_CHOICES = 6, 12
ELIMINATION_COLUMNS = 40


def progress(insights: Insights, search: SearchTrace) -> Figure:
    """The estimated cost of what would have been returned, over that of each configuration."""
    configs = search.configs.iloc[thinned(len(search.configs), MOST_PROGRESS_DOTS)]
    leaders = search.leaders
    costs, leading = as_cost(insights, configs.estimated), as_cost(insights, leaders.estimated)
    is_baseline = search.configs.index == insights.findings.baseline
    defaults = as_cost(insights, search.configs.estimated[is_baseline])
    figure, axes = panel(4.2, 2.7)
    axes.set_ylim(panels.limits_round(costs, np.concatenate([leading, defaults])))
    names = [
        f"{panels.config_title(insights, config_id, 3)}; {count(runs, 'run')}"
        for config_id, runs in configs.runs.items()
    ]
    panels.draw_dots(axes, configs.first_run.to_numpy(), costs, names)
    axes.step(
        leaders.runs, leading, where="post", color=BLUE, linewidth=2, label="would be returned"
    )
    for cost in defaults:
        axes.axhline(cost, color=ORANGE, linestyle="--", linewidth=1.2, label="defaults")
    changes = leaders.config_id.diff().ne(0).to_numpy()
    titles = [
        f"From run {runs:,}, estimated at {number(cost)}: {panels.config_title(insights, leader)}"
        for runs, leader, cost in zip(leaders.runs, leaders.config_id, leading, strict=True)
    ]
    marks = axes.scatter(leaders.runs[changes], leading[changes], 16, BLUE, linewidths=0, zorder=3)
    figures.name_marks(marks, np.compress(changes, titles))
    star = axes.scatter(
        leaders.runs.iloc[-1], leading[-1], 70, INK, marker="*", linewidths=0, zorder=4
    )
    figures.name_marks(star, titles[-1:])
    axes.set(xlabel="runs", ylabel=panels.cost_label(insights), xlim=(0, None))
    axes.legend(**LEGEND_ABOVE)
    return figure


def eliminations(search: SearchTrace) -> Figure:
    """When each configuration last ran, and how many runs it had by then."""
    configs = search.configs.rename_axis("config_id").reset_index()
    total, most = configs.last_run.max(), configs.runs.max()
    # Configurations that would overlap become one larger mark.
    column = np.ceil(configs.last_run / total * ELIMINATION_COLUMNS) * total / ELIMINATION_COLUMNS
    marks = configs.assign(x=column, dropped=configs.config_id.isin(search.drops.config_id))
    marks = marks.groupby(["dropped", "x", "runs"]).config_id.agg(list).reset_index()
    sizes = marks.config_id.map(len)
    marks["area"] = 10 + 70 * (sizes - 1) / max(sizes.max() - 1, 8)
    figure, axes = panel(4.2, 2.7)
    kinds = (False, "others", "o", GREY), (True, "dropped", "X", ORANGE)
    for dropped, name, marker, colour in kinds:
        own = marks[marks.dropped == dropped]
        own = own.iloc[thinned(len(own), MOST_ELIMINATION_MARKS)]
        style = {"marker": marker, "alpha": 0.7, "linewidths": 0, "clip_on": False}
        drawn = axes.scatter(own.x, own.runs, own.area * (2 if dropped else 1), colour, **style)
        titles = (
            f"configuration {listed(list(map(str, ids)))}: {count(runs, 'run')}"
            for ids, runs in zip(own.config_id, own.runs, strict=True)
        )
        figures.name_marks(drawn, titles)
        axes.plot([], [], marker, color=colour, markersize=5, markeredgewidth=0, label=name)
    axes.set(xlabel="runs", ylabel="runs that it got", xlim=(0, 1.05 * total), ylim=(0, 1.1 * most))
    axes.yaxis.set_major_locator(MaxNLocator(5, integer=True, steps=[1, 2, 5, 10]))
    axes.legend(**LEGEND_ABOVE)
    return figure


def effects(
    insights: Insights, search: SearchTrace, found: list[ParameterEffect]
) -> dict[str, Figure]:
    """A panel for each parameter by its name, on one scale so that they can be compared."""
    if not (shown := found[:MOST_EFFECTS]):
        return {}
    lines = as_cost(insights, np.concatenate([effect.estimated for effect in shown]))
    limits = panels.limits_round(as_cost(insights, search.configs.measured), lines)
    return {effect.name: _effect(insights, search, effect, limits) for effect in shown}


def _effect(
    insights: Insights, search: SearchTrace, effect: ParameterEffect, limits: tuple[float, float]
) -> Figure:
    record, parameter, name = insights.record, effect.parameter, effect.name
    active = [c for c in search.configs.index if name in record.configs[c]]
    tested = search.configs.loc[np.array(active)[thinned(len(active), MOST_EFFECT_DOTS)]]
    configs = [record.configs[c] for c in (*tested.index, insights.findings.winner)]
    space = record.scenario.space
    positions = space.encode([*configs, insights.defaults])[:, space.names.index(name)]
    labels = _choice_labels(parameter) if isinstance(parameter, Choice) else []
    slanted = len(labels) * max(map(len, labels), default=0) > 28
    figure, axes = panel(3.0, 2.9, bottom=1.0) if slanted else panel(3.0, 2.2, bottom=0.3)
    axes.set(ylim=limits, ylabel=panels.cost_label(insights))
    estimated = as_cost(insights, effect.estimated)
    if isinstance(parameter, Choice):
        size = len(parameter.choices)
        half = 0.3 / size
        positions[:-2] += np.random.default_rng(0).uniform(-0.7 * half, 0.7 * half, len(tested))
        axes.hlines(
            estimated, effect.grid - half, effect.grid + half, BLUE, linewidth=2.5, zorder=3
        )
        slant = {"rotation": 45, "ha": "right", "rotation_mode": "anchor"} if slanted else {}
        axes.set_xticks((_named_choices(parameter) + 0.5) / size, labels, **slant)
        axes.set_xlim(0, 1)
    else:
        positions = _values(parameter, positions)
        inside, style = effect.grid <= parameter.range_share, {"linewidth": 2, "zorder": 3}
        axes.plot(_values(parameter, effect.grid[inside]), estimated[inside], color=BLUE, **style)
        apart = effect.grid[~inside]
        axes.hlines(estimated[~inside], apart - 0.04, apart + 0.04, BLUE, **style)
    titles = [
        f"{panels.config_name(insights, c)}: {spelled(record.configs[c][name])}; {count(n, 'run')}"
        for c, n in tested.runs.items()
    ]
    panels.draw_dots(axes, positions[:-2], as_cost(insights, tested.measured), titles)
    on_axis = {"transform": axes.get_xaxis_transform(), "clip_on": False, "zorder": 4}
    axes.plot(positions[-1], 0, "D", color=ORANGE, markerfacecolor="white", markersize=7, **on_axis)
    axes.plot(positions[-2], 0, "*", color=INK, markersize=9, **on_axis)
    if isinstance(parameter, Number):
        _number_axis(axes, parameter)
    axes.set_title(figures.label(name, 24), fontweight="bold", y=1)
    return figure


def _named_choices(parameter: Choice) -> np.ndarray:
    """The choices that get a label: in even steps, since neighbours' labels would collide."""
    size = len(parameter.choices)
    return np.arange(0, size, math.ceil(size / MOST_NAMED_CHOICES))


def _choice_labels(parameter: Choice) -> list[str]:
    named = _named_choices(parameter)
    return [figures.label(spelled(parameter.choices[index]), 13) for index in named]


def _values(parameter: Number, positions: np.ndarray) -> np.ndarray:
    """A parameter's values at these positions, or the positions if no one axis holds them."""
    if parameter.dependent or parameter.special:
        return positions
    return np.asarray(parameter.from_unit(positions, *parameter.bounds_on({})))


def _number_axis(axes: Any, parameter: Number) -> None:
    if parameter.dependent or parameter.special:
        places, labels, aligns = zip(*panels.number_ticks(parameter), strict=True)
        axes.set_xticks(places, labels)
        for text, align in zip(axes.get_xticklabels(), aligns, strict=True):
            text.set_ha(align)
    elif parameter.log:
        figures.log_scale(axes, "x")
    elif parameter.integer:
        axes.xaxis.set_major_locator(MaxNLocator(5, integer=True, steps=[1, 2, 5, 10]))
