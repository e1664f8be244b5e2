"""The figures of a tuning by name, for its page and for scripts."""

import pandas as pd
from matplotlib.figure import Figure

from tuner.engine.record import Record
from tuner.report import figures
from tuner.tuning.analysis.findings import Findings
from tuner.tuning.analysis.insights import Insights, gather_insights
from tuner.tuning.pages import finalist_figures, search_figures
from tuner.tuning.pages.front_figures import front_figures

EFFECT = "effect of "  # and the parameter's name
DESCRIPTIONS = {
    "instances": "The winner against the defaults on each instance",
    "finalists": "Box plots of the finalists on the same blocks",
    "parallel": "Parallel coordinates of the best configurations",
    "progress": "The configuration that would have been returned, over the runs",
    "eliminations": "When configurations left, and after how many runs",
}


def tuning_figures(record: Record, findings: Findings) -> dict[str, Figure]:
    """The report's figures: those in `DESCRIPTIONS`, and "effect of NAME" for what mattered.

    One that would have nothing to show is left out.
    """
    with figures.drawing():
        return draw_figures(gather_insights(record, findings))


def draw_figures(insights: Insights) -> dict[str, Figure]:
    """The same from analyses that are at hand. Call it inside `figures.drawing()`."""
    drawn = {"finalists": finalist_figures.boxes(insights)}
    if len(means := instance_means(insights.findings)) > 1:
        drawn["instances"] = finalist_figures.by_instance(insights, means)
    if trade_offs := insights.findings.trade_offs:
        drawn |= front_figures(insights.record, trade_offs)
    if search := insights.search:
        if not trade_offs:  # these two rank by one objective
            drawn["parallel"] = finalist_figures.parallel(insights, search)
            drawn["progress"] = search_figures.progress(insights, search)
        drawn["eliminations"] = search_figures.eliminations(search) if len(search.drops) else None
        found = insights.importance.effects if insights.importance else []
        effects = search_figures.effects(insights, search, found)
        drawn |= {EFFECT + name: figure for name, figure in effects.items()}
    return {name: figure for name, figure in drawn.items() if figure is not None}


def instance_means(findings: Findings) -> pd.DataFrame:
    """A row for each instance on which the winner met the baseline, unless the two are one."""
    if findings.gains is None or findings.winner == findings.baseline:
        return pd.DataFrame()
    return findings.gains.pairs.groupby(["instance", "class"], as_index=False, sort=False).agg(
        best=("counted", "mean"),
        defaults=("counted_reference", "mean"),
        gain=("gain", "mean"),
        runs=("gain", "size"),
    )
