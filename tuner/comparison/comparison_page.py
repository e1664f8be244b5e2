"""A comparison's report.html."""

import numpy as np
from markupsafe import Markup

from tuner.comparison import comparison_summary
from tuner.comparison.comparison_findings import Comparison
from tuner.engine.record import Record
from tuner.report import figures
from tuner.report.page import render
from tuner.report.text import number, settings


def render_comparison(record: Record, found: Comparison) -> str:
    with figures.drawing():
        spread, curves = _spread(found), _curves(found)
    picks = [
        [row.tuner, str(row.repeat), number(row.cost), settings(record.configs[pick], 40)]
        for row, pick in zip(found.table.itertuples(), found.picks, strict=True)
    ]
    shown = {"found": found, "spread": spread, "curves": curves, "picks": picks}
    return render(__package__, "comparison.html", record, summary=comparison_summary, **shown)


def _spread(found: Comparison) -> Markup:
    figure, axes = figures.new_figure(height=max(3.0, 0.4 * len(found.standings)))
    for row, one in enumerate(found.standings):
        costs, style = one.costs[:, -1], figures.series(row) | {"linestyle": ""}
        offsets = np.linspace(-0.2, 0.2, len(costs) + 2)[1:-1]  # so that equal costs all show
        axes.plot(costs, row + offsets, markersize=4, alpha=0.7, **style)
        axes.vlines(costs.mean(), row - 0.32, row + 0.32, color=figures.INK)
    names = [figures.label(one.tuner, 20) for one in found.standings]
    axes.set_yticks(range(len(names)), names)
    axes.set(xlabel="cost of the pick", ylim=(len(names) - 0.5, -0.5))
    axes.locator_params(axis="x", nbins=5)
    return figures.inline_svg(figure, "The cost of each tuner's pick in each repeat")


def _curves(found: Comparison) -> Markup:
    figure, axes = figures.new_figure()
    for position, one in enumerate(found.standings):
        style, mean = figures.series(position), one.costs.mean(axis=0)
        axes.plot(
            found.checkpoints, mean, label=figures.label(one.tuner, 20), markersize=4, **style
        )
        quartiles = np.quantile(one.costs, [0.25, 0.75], axis=0)
        axes.fill_between(found.checkpoints, *quartiles, color=style["color"], alpha=0.12, lw=0)
    axes.set(xlabel="runs spent", ylabel="cost of the leader", xticks=found.checkpoints)
    figure.legend(loc="outside upper center", ncols=3)
    return figures.inline_svg(figure, "Each tuner's quality against the runs spent")
