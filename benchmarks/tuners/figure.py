"""The figure of regret against runs."""

from pathlib import Path

import numpy as np
import pandas as pd
from matplotlib import ticker
from matplotlib.figure import Figure

from benchmarks.tuners.names import IRACE, IRACE_T, OLD_IRACE, PEERS, RANDOM, SMAC, TITLES, TPE
from benchmarks.tuners.problems import is_exact
from benchmarks.tuners.regret import geometric_mean, regrets_of

LOOKS = {
    IRACE: ("#0072b2", "s"),
    OLD_IRACE: ("#0072b2", "s"),
    IRACE_T: ("#56b4e9", "D"),
    TPE: ("#009e73", "^"),
    SMAC: ("#cc79a7", "v"),
    RANDOM: ("#777777", "X"),
}
OUR_COLOURS = ["#d55e00", "#000000", "#e69f00"]


def points(rows: pd.DataFrame, tuner: str) -> dict[int, tuple[float, float, float]]:
    """By budget. One that lacks a problem is left out, since its mean would be of other things."""
    by_budget = {runs: regrets_of(part, tuner) for runs, part in rows.groupby("budget")}
    count = rows.problem.nunique()
    return {runs: geometric_mean(found) for runs, found in by_budget.items() if len(found) == count}


def draw(rows: pd.DataFrame, file: Path) -> None:
    """All problems, and the recorded and the live ones apart, with 95% intervals."""
    exact = rows.problem.map(is_exact).astype(bool)
    panels = {"All": rows}
    if exact.any() and not exact.all():
        panels |= {"Replayed": rows[exact], "Live": rows[~exact]}
    ours = sorted(set(rows.tuner) - set(PEERS))
    looks = LOOKS | {name: (OUR_COLOURS[i % len(OUR_COLOURS)], "o") for i, name in enumerate(ours)}
    tuners = [*ours, *(peer for peer in PEERS if peer in set(rows.tuner))]

    figure = Figure(figsize=(2 + 2.8 * len(panels), 4), layout="constrained")
    row = figure.subplots(1, len(panels), sharey=True, squeeze=False)[0]
    legend = {}
    for axes, (title, part) in zip(row, panels.items(), strict=True):
        curves = {tuner: points(part, tuner) for tuner in tuners}
        for place, (tuner, found) in enumerate(curves.items()):
            if found:
                mean, low, high = np.array([*found.values()]).T
                nudge = 1.035 ** (place - (len(tuners) - 1) / 2)  # so that intervals do not overlap
                colour, marker = looks[tuner]
                legend[TITLES.get(tuner, tuner)] = axes.errorbar(
                    np.array([*found]) * nudge,
                    mean,
                    np.maximum([mean - low, high - mean], 0),
                    color=colour,
                    marker=marker,
                    markersize=5,
                    linewidth=2.2 if tuner in ours else 1.2,
                    elinewidth=1,
                )
        axes.set(xscale="log", yscale="log", xlabel="Runs")
        axes.set_title(f"{title}: {part.problem.nunique()} problems")
        budgets = sorted({runs for found in curves.values() for runs in found})
        axes.set_xticks(budgets, [f"{runs:,}" for runs in budgets])
        axes.yaxis.set_major_locator(ticker.LogLocator(subs=(1, 2, 5)))
        axes.yaxis.set_major_formatter("{x:g}")
        axes.minorticks_off()
        axes.grid(color="#e5e5e5")
        axes.spines[["top", "right"]].set_visible(False)
    row[0].set_ylabel("Regret, geometric mean over problems")
    figure.legend(legend.values(), legend, loc="outside lower center", ncols=6, frameon=False)
    figure.savefig(file, dpi=130)
