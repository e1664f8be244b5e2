"""The figures that compare configurations: by instance, by block, and by their settings."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from tuner.report import figures
from tuner.report.figures import BLUE, GREY, INK, ORANGE, PALE
from tuner.report.text import count, digits_apart, number, spelled
from tuner.space import Choice, Config, Parameter
from tuner.tuning.analysis.ablation import differing
from tuner.tuning.analysis.elites import FEWEST_BLOCKS
from tuner.tuning.analysis.insights import Insights
from tuner.tuning.analysis.paired_comparison import paired
from tuner.tuning.analysis.search_trace import SearchTrace
from tuner.tuning.pages import panels, wording
from tuner.tuning.pages.panels import DOTS, LEGEND_ABOVE, panel, thinned

MOST_INSTANCES, MOST_DOTS_IN_A_BOX, MOST_LINES, MOST_AXES = 600, 40, 25, 10
MOST_COLOURS, MOST_NAMED_CHOICES = 6, 6
LOG_RATIO = 30  # between the highest cost and the lowest, from which axes are logarithmic
WIDE_RATIO = 3  # to the winner's cost, from which the boxes are on a logarithmic axis
AS_FACTOR = "as a multiple of the winner's"
INACTIVE = -0.17  # where a line passes an axis whose parameter it lacks


def by_instance(insights: Insights, means: pd.DataFrame) -> Figure:
    """The winner's mean cost against the baseline's, with a dot for each row of `means`."""
    means = means.iloc[thinned(len(means), MOST_INSTANCES)]
    classes = list(dict.fromkeys(means["class"]))
    in_colour = 1 < len(classes) <= MOST_COLOURS
    figure, axes = panel(4.2, 3.6, top=0.5 if in_colour and len(classes) > 3 else 0.3)
    groups = means.groupby("class", sort=False) if in_colour else [("", means)]
    for place, (name, own) in enumerate(groups):
        style = figures.series(place) | DOTS | {"s": 26, "alpha": 0.75, "linestyle": "-"}
        marks = axes.scatter(own.defaults, own.best, label=figures.label(name, 12), **style)
        figures.name_marks(marks, (_instance_title(*row) for row in own.itertuples(index=False)))
    costs = means[["best", "defaults"]].to_numpy()
    low, high = costs.min(), costs.max()
    if low > 0 and high > LOG_RATIO * low:
        margin = (high / low) ** 0.05
        ends = low / margin, high * margin
        axes.set(xlim=ends, ylim=ends)
        for axis in "xy":
            figures.log_scale(axes, axis)
    else:
        ends = panels.limits_round(costs.ravel(), np.array([low, high]))
        axes.set(xlim=ends, ylim=ends)
    axes.plot(ends, ends, color=GREY, linewidth=1, zorder=0.9)
    axes.grid(axis="x")
    name = wording.cost_name(insights.record)
    axes.set(xlabel=f"mean {name} of the defaults", ylabel=f"mean {name} of the winner")
    if in_colour:
        axes.legend(**LEGEND_ABOVE, handletextpad=0, columnspacing=0.6)
    return figure


def _instance_title(
    instance: str, class_name: str, best: float, defaults: float, _: float, runs: int
) -> str:
    ours, theirs = (number(cost, digits_apart(best, defaults)) for cost in (best, defaults))
    return f"{instance} ({class_name}): winner {ours}, defaults {theirs}; {count(runs, 'run')} each"


def boxes(insights: Insights) -> Figure | None:
    """Each finalist's runs against the winner's on the same blocks.

    The winner is the reference because finalists of different rounds may share no block.
    """
    findings = insights.findings
    rivals = [one.config_id for one in insights.finalists[1:]]
    met = {rival: paired(findings.runs, rival, findings.winner) for rival in rivals}
    met = {rival: pairs for rival, pairs in met.items() if len(pairs) >= FEWEST_BLOCKS}
    if not met:
        return None
    runs, unit = _with_excess(insights, pd.concat(met.values(), ignore_index=True))
    figure, axes = panel(4.2, 1.0 + 0.36 * max(len(met), 4), left=1.2, right=0.35)
    by_rival = runs.sort_values("excess").groupby("config_id")
    whiskers = [
        _box(axes, row, by_rival.get_group(rival).excess.to_numpy(), _colour(insights, rival))
        for row, rival in enumerate(met)
    ]
    ends = np.append(whiskers, 0)  # a time-out far beyond them must not flatten the boxes
    reach = 0.3 * np.ptp(ends) or np.inf
    near = runs.excess.clip(ends.min() - reach, ends.max() + reach).to_numpy()
    axes.set_xlim(panels.limits_round(near, ends))
    for row, rival in enumerate(met):
        own = by_rival.get_group(rival)
        own = own.iloc[thinned(len(own), MOST_DOTS_IN_A_BOX)]
        heights = row + np.random.default_rng(0).uniform(-0.17, 0.17, len(own))
        titles = [_run_title(insights, run) for run in own.itertuples()]
        panels.draw_dots(
            axes, own.excess.to_numpy(), heights, titles, _colour(insights, rival), "x"
        )
    axes.axvline(0, color=INK, linewidth=1.4, label=f"winner {findings.winner}", zorder=2.2)
    labels = [f"{figures.label(insights.role(c), 13)} {c}".strip() for c in met]
    axes.set_yticks(range(len(met)), labels)
    axes.set_ylim(len(met) - 0.5, -0.5)
    axes.grid(axis="x")
    axes.grid(False, axis="y")
    axes.set_xlabel(f"{wording.cost_name(insights.record)} {unit}")
    if unit == AS_FACTOR:
        axes.xaxis.set_major_locator(MaxNLocator(5, integer=np.ptp(axes.get_xlim()) > 2))
        axes.xaxis.set_major_formatter(lambda decades, _: f"×{float(f'{10**decades:.2g}'):g}")
    axes.legend(**LEGEND_ABOVE)
    return figure


def _with_excess(insights: Insights, pairs: pd.DataFrame) -> tuple[pd.DataFrame, str]:
    """Each run's `excess` over the winner's, in a unit that suits all instances, and its name."""
    objective = insights.record.objective
    if objective.normalize:
        return pairs.assign(
            excess=objective.cost(-pairs.gain.to_numpy())
        ), "above the winner's (s.d.)"
    excess = pairs.counted - pairs.counted_reference
    level = pairs.groupby("instance_id").counted_reference.transform("mean")
    if (pairs[["counted", "counted_reference"]] > 0).all(axis=None):
        decades = np.log10(pairs.counted) - np.log10(pairs.counted_reference)
        if decades.abs().quantile(0.9) > np.log10(WIDE_RATIO):
            return pairs.assign(excess=decades), AS_FACTOR
    if (pairs.counted >= 0).all() and (level > 0).all():
        return pairs.assign(excess=100 * (excess / level)), "above the winner's (%)"
    return pairs.assign(excess=excess), "above the winner's"


def _box(axes: Any, row: int, values: np.ndarray, colour: str) -> tuple[float, float]:
    """Draw Tukey's box plot without its outliers, and return the ends of its whiskers."""
    lower, median, upper = np.quantile(values, [0.25, 0.5, 0.75])
    inside = values[np.abs(values - (lower + upper) / 2) <= 2 * (upper - lower)]
    ends = inside.min(initial=lower), inside.max(initial=upper)
    axes.hlines(row, *ends, colour, linewidth=1)
    axes.barh(row, upper - lower, 0.6, lower, color="white", edgecolor=colour, zorder=2)
    axes.vlines(median, row - 0.3, row + 0.3, colour, linewidth=2.2, zorder=2.5)
    return ends


def _run_title(insights: Insights, run: Any) -> str:
    digits = digits_apart(run.counted, run.counted_reference)
    result = number(run.counted, digits) + f" ({run.status})" * (run.status != "ok")
    name, theirs = (
        panels.config_name(insights, run.config_id),
        number(run.counted_reference, digits),
    )
    return f"run {run.run} of {name} on {run.instance}: {result}; winner {theirs}"


def _colour(insights: Insights, config_id: int | None) -> str:
    if config_id == insights.findings.winner:
        return INK
    if config_id == insights.findings.baseline:
        return ORANGE
    elites = [one.config_id for one in insights.finalists if one.standing == "elite"]
    return BLUE if config_id in elites else GREY


def parallel(insights: Insights, search: SearchTrace) -> Figure | None:
    """Parallel coordinates of the best configurations, with an axis across for each parameter."""
    record, findings = insights.record, insights.findings
    good = search.configs.estimated.nsmallest(min(MOST_LINES, len(search.configs) // 4)).index
    elites = [one.config_id for one in insights.finalists if one.standing == "elite"]
    marked = [c for c in (*elites, findings.baseline, findings.winner) if c is not None]
    config_ids = list(dict.fromkeys([*(c for c in good if c not in marked), *marked]))
    configs, space = [record.configs[c] for c in config_ids], record.scenario.space
    names = _axes_to_show(insights, configs)
    if len(names) < 2:
        return None
    points = space.encode(configs)[:, [space.names.index(name) for name in names]]
    figure, axes = panel(4.2, 0.55 + 0.42 * max(len(names), 4), bottom=0.1, left=1.3)
    lines = [np.column_stack([np.nan_to_num(x, nan=INACTIVE), range(len(names))]) for x in points]
    colours = [_colour(insights, config_id) for config_id in config_ids]
    shades = [(colour, 0.3 if colour == GREY else 0.9) for colour in colours]
    widths = [{GREY: 1.1, INK: 2.2}.get(colour, 1.4) for colour in colours]
    drawn = axes.add_collection(LineCollection(lines, colors=shades, linewidths=widths))
    figures.name_marks(drawn, (panels.config_title(insights, c, MOST_AXES) for c in config_ids))
    for row, name in enumerate(names):
        _parameter_axis(axes, row, space.by_name[name], bool(np.isnan(points[:, row]).any()))
    for colour, name in ((INK, "winner"), (BLUE, "elites"), (ORANGE, "defaults")):
        if colour in colours:
            axes.plot([], [], color=colour, label=name)
    axes.set_yticks(range(len(names)), [figures.label(name, 17) for name in names], fontsize=8)
    left = INACTIVE - 0.09 if np.isnan(points).any() else -0.03
    axes.set(xticks=[], xlim=(left, 1.02), ylim=(len(names) - 0.5, -0.3))
    axes.tick_params(length=0)
    axes.grid(False)
    axes.spines[:].set_visible(False)
    axes.legend(**LEGEND_ABOVE, handlelength=1.2, columnspacing=1)
    return figure


def _axes_to_show(insights: Insights, configs: list[Config]) -> list[str]:
    """Those that matter, then those that the winner changes, then any that the lines have."""
    effects = insights.importance.effects if insights.importance else []
    winner = insights.record.configs[insights.findings.winner]
    names = [effect.name for effect in effects] + differing(winner, insights.defaults)
    ordered = dict.fromkeys([*names, *insights.record.scenario.space.names])
    return [name for name in ordered if any(name in config for config in configs)][:MOST_AXES]


def _parameter_axis(axes: Any, row: int, parameter: Parameter, has_inactive: bool) -> None:
    if isinstance(parameter, Choice):
        size = len(parameter.choices)
        named = thinned(size, MOST_NAMED_CHOICES)
        limit = max(26 // len(named), 4)
        ticks = [((n + 0.5) / size, spelled(parameter.choices[n]), "center") for n in named]
    else:
        limit, ticks = 12, panels.number_ticks(parameter)
    axes.hlines(row, 0, 1, PALE, linewidth=2.5, zorder=0)
    backing = {"facecolor": "white", "linewidth": 0, "alpha": 0.7, "pad": 0.5}
    style = {"va": "top", "fontsize": 7, "color": GREY, "bbox": backing}
    for x, text, align in ticks:
        axes.text(x, row + 0.1, figures.label(text, limit), ha=align, **style)
    if has_inactive:
        axes.text(INACTIVE, row + 0.1, "inactive", ha="center", **style)
