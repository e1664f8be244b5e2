"""From rows to regrets, and the statistics by which tuners are compared."""

import numpy as np
import pandas as pd
from scipy import stats

from benchmarks.tuners import yardstick
from benchmarks.tuners.problems import is_exact
from benchmarks.tuners.problems.recorded import LOGARITHMIC

FLOOR = 0.01  # a mean regret below what a live solver can show must not rule the geometric mean
RESAMPLES = 4000

Regrets = dict[str, pd.Series]  # for each problem, the regrets by seed
Interval = tuple[float, float, float]  # an estimate and the ends of its 95% interval


def with_regret(rows: pd.DataFrame, problems: list[str]) -> pd.DataFrame:
    """The rows of those of these problems that have a yardstick, with a `regret` column."""
    scales, parts = yardstick.load(), []
    for name in problems:
        part = rows[rows.problem == name]
        if name in scales and len(part):
            best, median, _ = scales[name]
            if is_exact(name):  # on a live problem the lowest row is only the luckiest
                best = min(best, part.cost.min())
            scale = np.log if name in LOGARITHMIC else np.positive
            regret = (scale(part.cost) - scale(best)) / (scale(median) - scale(best))
            parts.append(part.assign(regret=regret))
    return pd.concat(parts) if parts else rows.iloc[:0].assign(regret=0.0)


def regrets_of(rows: pd.DataFrame, tuner: str) -> Regrets:
    """One tuner's regrets, from rows of one budget."""
    groups = rows[rows.tuner == tuner].set_index("seed").groupby("problem", sort=False).regret
    return {str(name): seeds for name, seeds in groups}


def geometric_mean(regrets: Regrets) -> Interval:
    """The geometric mean over problems of the mean regret."""
    rng = np.random.default_rng(0)
    return _interval([_log_means(seeds, rng) for seeds in regrets.values()])


def ratio(ours: Regrets, theirs: Regrets) -> Interval:
    """The geometric mean, over the problems that both have, of the ratio of mean regrets."""
    rng = np.random.default_rng(0)
    shared = [name for name in ours if name in theirs]
    return _interval([_log_means(ours[n], rng) - _log_means(theirs[n], rng) for n in shared])


def without_biggest_win(ours: Regrets, theirs: Regrets) -> Regrets:
    """Shows how much of a ratio hangs on one problem, such as the one built against ranks."""
    shared = [name for name in ours if name in theirs]
    shared.sort(key=lambda name: max(ours[name].mean(), FLOOR) / max(theirs[name].mean(), FLOOR))
    return {name: ours[name] for name in shared[1:]}


def clearly_worse(ours: Regrets, theirs: Regrets) -> list[str]:
    """Problems on which the 95% interval of Welch's test puts our mean regret above theirs."""

    def worse(a: pd.Series, b: pd.Series) -> bool:
        if min(len(a), len(b)) < 2 or a.mean() <= max(b.mean(), FLOOR):
            return False
        if a.std() == b.std() == 0:  # on a grid, all seeds can end alike
            return True
        summaries = a.mean(), a.std(), len(a), b.mean(), b.std(), len(b)
        return stats.ttest_ind_from_stats(*summaries, equal_var=False).pvalue < 0.05

    return [name for name in ours if name in theirs and worse(ours[name], theirs[name])]


def _log_means(seeds: pd.Series, rng: np.random.Generator) -> np.ndarray:
    """The mean, then those of resampled seeds: intervals speak of these problems, not of others."""
    resampled = rng.choice(np.asarray(seeds), (RESAMPLES, len(seeds))).mean(axis=1)
    return np.log(np.maximum(np.append(seeds.mean(), resampled), FLOOR))


def _interval(logs: list[np.ndarray]) -> Interval:
    means = np.exp(np.mean(logs, axis=0))
    low, high = np.quantile(means[1:], [0.025, 0.975])
    return means[0], low, high
