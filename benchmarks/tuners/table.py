"""From rows to regrets, and from regrets to Markdown."""

import numpy as np
import pandas as pd
from scipy import stats

from benchmarks.tuners import yardstick
from benchmarks.tuners.contestants import IRACE, TPE
from benchmarks.tuners.problems import HELD_OUT, Problem

FLOOR = 0.002  # a mean regret below what can be measured must not rule the geometric mean
RESAMPLES = 4000

Regrets = dict[str, np.ndarray]  # for each problem, the regret of each seed


def with_regret(rows: pd.DataFrame, problems: list[Problem]) -> pd.DataFrame:
    scales, parts = yardstick.load(), []
    for problem in problems:
        part = rows[rows.problem == problem.name]
        if problem.name in scales:
            best, median, _ = scales[problem.name]
            if problem.exact_cost:  # on a live problem the lowest row is only the luckiest
                best = min([best, *part.cost])
            parts.append(part.assign(regret=(part.cost - best) / (median - best)))
    return pd.concat(parts) if parts else rows.iloc[:0]


def ratio(ours: Regrets, theirs: Regrets) -> tuple[float, float, float]:
    """The geometric mean over problems of the ratio of mean regrets, and its 95% interval.

    The bootstrap resamples seeds within each problem: it speaks of these problems, not of others.
    """
    rng = np.random.default_rng(0)

    def log_means(regrets: np.ndarray) -> np.ndarray:
        resampled = rng.choice(regrets, (RESAMPLES, len(regrets))).mean(axis=1)
        return np.log(np.maximum([regrets.mean(), *resampled], FLOOR))

    logs = [log_means(ours[name]) - log_means(theirs[name]) for name in ours if name in theirs]
    estimate, *resampled = np.exp(np.mean(logs, axis=0))
    low, high = np.quantile(resampled, [0.025, 0.975])
    return estimate, low, high


def without_biggest_win(ours: Regrets, theirs: Regrets) -> Regrets:
    """Shows how much of a ratio hangs on one problem, such as the one built against ranks."""
    shared = [name for name in ours if name in theirs]
    shared.sort(key=lambda name: max(ours[name].mean(), FLOOR) / max(theirs[name].mean(), FLOOR))
    return {name: ours[name] for name in shared[1:]}


def clearly_worse(ours: Regrets, theirs: Regrets) -> list[str]:
    """Problems on which the 95% interval of Welch's test puts our mean regret above theirs."""

    def worse(a: np.ndarray, b: np.ndarray) -> bool:
        if min(len(a), len(b)) < 2 or a.mean() <= b.mean():
            return False
        return stats.ttest_ind(a, b, equal_var=False).pvalue < 0.05

    return [name for name in ours if name in theirs and worse(ours[name], theirs[name])]


def cell(regrets: np.ndarray | None) -> str:
    if regrets is None:
        return ""
    if len(regrets) < 2:
        return f"{regrets.mean():.3f}"
    return f"{regrets.mean():.3f} ± {stats.t.ppf(0.975, len(regrets) - 1) * stats.sem(regrets):.3f}"


def markdown(rows: pd.DataFrame) -> str:
    tuners = sorted(set(rows.tuner), key=lambda tuner: (tuner != IRACE, tuner != TPE, tuner))
    parts = {tuner: rows[rows.tuner == tuner] for tuner in tuners}
    regrets = {
        tuner: {str(name): seeds.to_numpy() for name, seeds in part.groupby("problem").regret}
        for tuner, part in parts.items()
    }

    def against_irace(tuner: str, trimmed: bool) -> str:
        ours, theirs = regrets[tuner], regrets.get(IRACE, {})
        ours = without_biggest_win(ours, theirs) if trimmed else ours
        if tuner == IRACE or not ours.keys() & theirs.keys():
            return ""
        return "{:.2f} ({:.2f} to {:.2f})".format(*ratio(ours, theirs))

    def losses(tuner: str, peer: str) -> str:
        if tuner == peer or peer not in regrets:
            return ""
        return ", ".join(clearly_worse(regrets[tuner], regrets[peer])) or "none"

    def seeds(tuner: str) -> str:
        counts = [len(values) for values in regrets[tuner].values()]
        return " to ".join(map(str, sorted({min(counts), max(counts)})))

    lines = [
        ["problem", *tuners],
        ["---"] * (len(tuners) + 1),
        *([name, *(cell(regrets[t].get(name)) for t in tuners)] for name in rows.problem.unique()),
        ["**ratio to irace**", *(against_irace(tuner, False) for tuner in tuners)],
        ["without the biggest win", *(against_irace(tuner, True) for tuner in tuners)],
        ["clearly worse than irace", *(losses(tuner, IRACE) for tuner in tuners)],
        ["clearly worse than TPE", *(losses(tuner, TPE) for tuner in tuners)],
        ["own CPU ms per run", *(f"{parts[tuner].own_ms.mean():.1f}" for tuner in tuners)],
        ["seeds", *map(seeds, tuners)],
    ]
    return "\n".join(f"| {' | '.join(line)} |" for line in lines)


def overview(rows: pd.DataFrame, problems: list[Problem]) -> str:
    """The ratio of `auto` to irace, over all problems and over the live ones."""
    live = {problem.name for problem in problems if not problem.exact_cost}
    lines = ["| Runs | All problems | Live solvers only |", "| --- | --- | --- |"]
    for runs, part in rows.groupby("budget"):
        ours, theirs = (
            {str(name): s.to_numpy() for name, s in part[part.tuner == t].groupby("problem").regret}
            for t in ("auto", IRACE)
        )
        shared = [name for name in ours if name in theirs]
        if live_ones := [name for name in shared if name in live]:
            ratios = (ratio({n: ours[n] for n in names}, theirs) for names in (shared, live_ones))
            cells = " | ".join("{:.2f} ({:.2f} to {:.2f})".format(*three) for three in ratios)
            lines.append(f"| {runs:,} | {cells} |")
    return "### Regret of `auto` as a ratio to irace's\n\n" + "\n".join(lines) if lines[2:] else ""


def report(
    rows: pd.DataFrame, problems: list[Problem], budget: int | None, tuners: list[str] | None
) -> str:
    """A table for each budget, with the held-out problems apart."""
    rows = with_regret(rows, problems)
    if tuners:
        rows = rows[rows.tuner.isin([IRACE, TPE, *tuners])]
    held_out = rows.problem.isin([problem.name for problem in HELD_OUT])
    sections = [] if budget else list(filter(None, [overview(rows, problems)]))
    for runs in [budget] if budget else sorted(set(rows.budget)):
        for title, part in (("development", rows[~held_out]), ("held-out", rows[held_out])):
            if len(chosen := part[part.budget == runs]):
                sections.append(f"### {runs:,} runs, {title} problems\n\n{markdown(chosen)}")
    return "\n\n".join(sections) or "No rows yet: use `run`, then `yardstick`."
