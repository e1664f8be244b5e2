"""A study's figures. Call these functions, and save what they give, inside `figures.drawing`."""

from typing import Any, NamedTuple

import numpy as np
from matplotlib.figure import Figure
from scipy import stats

from tuner.report.figures import BLUE, GREY, ORANGE, PALE, label, new_figure, series
from tuner.stats.linear import Term
from tuner.studies.analysis.bottom_up import BottomUp, Ranks
from tuner.studies.analysis.factorial_model import FactorialModel
from tuner.studies.analysis.factors import level_name, term_name
from tuner.studies.analysis.study_findings import StudyFindings
from tuner.studies.pages.words import p_clause

DESIGNS_DRAWN = 3
INTERACTIONS_DRAWN = 3  # of each kind: between two parameters, and with a class factor
MOST_ROWS, MOST_LINES, MOST_POINTS = 30, 8, 400


class Plot(NamedTuple):
    """A figure with its caption."""

    figure: Figure
    caption: str


def draw_study(findings: StudyFindings) -> dict[str, Plot]:
    """All figures by file name, which begins with that of the model."""
    response = "cost" if findings.response == "raw" else findings.response
    plots = {}
    if bottom_up := findings.bottom_up:
        names = _winner_names(findings, bottom_up)
        plots["winners-boxes"] = _boxes(bottom_up, names, response)
        if bottom_up.ranks:
            plots["winners-ranks"] = _ranks(bottom_up, bottom_up.ranks, names)
    for position, (name, model) in enumerate(findings.models.items()):
        is_design = name != "winners"
        if is_design and position >= DESIGNS_DRAWN:
            continue
        if is_design:
            plots[f"{name}-effects"] = _main_effects(model, response)
        terms = _interactions(model, both_kinds=not is_design)
        interactions = _on_one_scale([_interaction(model, term, response) for term in terms])
        plots |= {f"{name}-interaction-{n}": plot for n, plot in enumerate(interactions, 1)}
        if model.checks:
            plots[f"{name}-residuals"] = _residuals(model, response)
    return plots


def _interactions(model: FactorialModel, both_kinds: bool) -> list[Term]:
    terms = [effect.term for effect in model.effects]
    pairs = [term for term in terms if len(term.treatments) == 2]
    by_class = [term for term in terms if term.classes]
    if both_kinds:
        return pairs[:INTERACTIONS_DRAWN] + by_class[:INTERACTIONS_DRAWN]
    return [term for term in terms if term in pairs + by_class][:INTERACTIONS_DRAWN]


def _on_one_scale(plots: list[Plot]) -> list[Plot]:
    """Give the plots one y-axis: on its own, a tiny interaction would look as large as any."""
    limits = [plot.figure.axes[0].get_ylim() for plot in plots]
    for plot in plots:
        plot.figure.axes[0].set_ylim(np.min(limits), np.max(limits))
    return plots


def _winner_names(findings: StudyFindings, bottom_up: BottomUp) -> list[str]:
    configs = [findings.plan.configs[one] for one in bottom_up.layout.configs]
    return [" / ".join(level_name(c[key]) for key in bottom_up.keys if key in c) for c in configs]


def _rows_figure(names: list[str], quantity: str, title: str = "") -> tuple[Figure, Any]:
    """Axes with a row for each name, from the top down."""
    figure, axes = new_figure(height=0.9 + 0.2 * len(names))
    axes.set_yticks(range(len(names)), [label(name, 36) for name in names])
    axes.set(ylim=(len(names) - 0.4, -0.6), xlabel=quantity)
    axes.tick_params(axis="y", length=0)
    axes.locator_params(axis="x", nbins=5)
    axes.grid(False, axis="y")
    axes.grid(True, axis="x")
    if title:
        figure.suptitle(label(title, 60), x=0.01, ha="left", size=9, color=GREY)
    return figure, axes


def _leading(count: int) -> str:
    return f" These are the best {MOST_ROWS} of {count}." if count > MOST_ROWS else ""


def _boxes(bottom_up: BottomUp, names: list[str], response: str) -> Plot:
    values = bottom_up.layout.values[:, :MOST_ROWS]
    figure, axes = _rows_figure(names[:MOST_ROWS], response, " / ".join(bottom_up.keys))
    drawn = axes.boxplot(
        values,
        positions=range(values.shape[1]),
        orientation="horizontal",
        manage_ticks=False,
        widths=0.62,
        patch_artist=True,
        boxprops={"facecolor": PALE, "edgecolor": GREY},
        medianprops={"color": BLUE, "linewidth": 1.6},
        whiskerprops={"color": GREY},
        capprops={"color": GREY},
        flierprops={"marker": ".", "markersize": 3, "color": GREY, "markeredgecolor": GREY},
    )
    for outliers in drawn["fliers"]:
        x, y = np.sort(outliers.get_xdata()), outliers.get_ydata()
        shown = _evenly(len(x), 40)
        outliers.set_data(x[shown], y[shown])
    axes.plot(values.mean(axis=0), range(values.shape[1]), "D", color=ORANGE, markersize=3.5)
    caption = "The winners over their blocks: quartiles, the median, and the mean as a diamond."
    return Plot(figure, caption + _leading(len(names)))


def _ranks(bottom_up: BottomUp, ranks: Ranks, names: list[str]) -> Plot:
    blocks = len(bottom_up.layout.costs)
    means, reach = ranks.test.rank_sums / blocks, ranks.test.critical_difference() / blocks / 2
    order = np.argsort(means, kind="stable")[:MOST_ROWS]
    title = " / ".join(bottom_up.keys)
    figure, axes = _rows_figure([names[i] for i in order], "mean rank (1 is best)", title)
    for worse, style in ((False, {"color": BLUE}), (True, {"color": GREY, "mfc": "white"})):
        rows = np.flatnonzero(ranks.worse[order] == worse)
        if len(rows):
            axes.errorbar(means[order[rows]], rows, xerr=reach, fmt="o", markersize=4, **style)
    caption = (
        "Two winners whose bars do not overlap differ by Conover's test at 5%. A hollow one is "
        "worse than the first also after Holm's adjustment for all pairs."
    )
    return Plot(figure, caption + _leading(len(names)))


def _main_effects(model: FactorialModel, response: str) -> Plot:
    terms = [e.term for e in model.effects if len(e.term.treatments + e.term.classes) == 1]
    groups = [(term.treatments[0], model.cell_means(term)[:MOST_ROWS]) for term in terms]
    while sum(len(means) for _, means in groups) > MOST_ROWS:
        groups.pop()
    names = [
        f"{label(name, 18)} = {level}"
        for name, means in groups
        for level in model.treatments[name].levels[: len(means)]
    ]
    figure, axes = _rows_figure(names, f"mean {response}")
    axes.axvline(model.values.mean(), color=GREY, linewidth=0.8, linestyle=":")
    first = 0
    for _, means in groups:
        axes.plot(means, first + np.arange(len(means)), "o-", color=BLUE, markersize=4)
        first += len(means)
    return Plot(figure, "The mean at each level, the largest effect first.")


def _interaction(model: FactorialModel, term: Term, response: str) -> Plot:
    factors = [(name, model.treatments[name]) for name in term.treatments]
    factors += [(name, model.classes[name]) for name in term.classes]
    means = model.cell_means(term)
    if means.shape[1] > max(means.shape[0], MOST_LINES if term.classes else 0):
        factors, means = factors[::-1], means.T  # the factor with fewer levels gives the lines
    (across, ticks), (between, lines) = factors
    shown = means[:MOST_ROWS, :MOST_LINES]
    figure, axes = new_figure(3.3, 2.7)
    for number, line in enumerate(shown.T):
        axes.plot(line, label=label(lines.levels[number], 14), markersize=4, **series(number))
    names = [label(level, 14) for level in ticks.levels[:MOST_ROWS]]
    crowded = len(names) * max(map(len, names)) > 30
    axes.set_xticks(range(len(names)), names, rotation=90 if crowded else 0)
    axes.set(xlabel=label(across), ylabel=f"mean {response}", xlim=(-0.25, len(names) - 0.75))
    widest = max(len(label(level, 14)) for level in lines.levels)
    figure.legend(
        title=label(between),
        loc="outside upper center",
        ncols=3 if widest <= 8 else 2,
        columnspacing=1,
    )
    partly = "" if shown.shape == means.shape else " Only the first levels are drawn."
    (effect,) = (effect for effect in model.effects if effect.term == term)
    test = "" if np.isnan(effect.p_value) else f": {p_clause(effect.p_value)}"
    return Plot(figure, f"{term_name(term)}{test}.{partly}")


def _residuals(model: FactorialModel, response: str) -> Plot:
    residuals = model.residuals.ravel()
    order = np.argsort(residuals)
    positions = _evenly(len(order), MOST_POINTS)
    shown = order[positions]
    scaled = residuals / np.abs(residuals).max()
    standard = scaled[shown] / scaled.std()
    figure, (left, right) = new_figure(4.6, 2.3, ncols=2, sharey=True)
    dots = {"marker": ".", "markersize": 3, "linestyle": "none", "color": BLUE}
    quantiles = stats.norm.ppf((positions + 0.5) / len(order))
    left.plot(quantiles[[0, -1]], quantiles[[0, -1]], color=GREY, linewidth=0.8)
    left.plot(quantiles, standard, **dots)
    left.set(xlabel="normal quantile", ylabel="residual (s.d.)")
    right.plot(model.values.ravel()[shown] - residuals[shown], standard, alpha=0.6, **dots)
    right.set(xlabel=f"fitted {response}")
    right.locator_params(axis="x", nbins=4)
    return Plot(figure, "Residuals should follow the line (left) and form an even band (right).")


def _evenly(count: int, most: int) -> np.ndarray:
    """Up to `most` positions, the first and the last among them."""
    return np.linspace(0, count - 1, min(count, most)).round().astype(int)
