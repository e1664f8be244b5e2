"""Rare terrible runs and failures: whether the settings explain them, and what they cost."""

from typing import NamedTuple

import numpy as np
from scipy.special import bdtrc, chdtrc

from tuner.stats.logistic import Logistic, forward_logistic

HIDDEN = 0.75  # of their overall rate, which disasters must reach among good configurations
FEWEST = 3
MOST_BY_CHANCE = 0.15  # a higher rate of crashes, even in the safest region, is no accident
LEAST_BLAME = 0.05
BLAME_MARGIN = 7.0  # an invented cause lets every accident back in, so a cause must be clear


class Disasters(NamedTuple):
    """The risk of a disaster, as a function of a configuration's position."""

    cost: float  # of a typical one, in spreads
    rate: float  # among the good configurations
    where: Logistic | None  # None while no parameter explains them

    def added_cost(self, position: np.ndarray) -> np.ndarray | float:
        """What they add to a mean. An even risk adds the same everywhere, and is left out."""
        return 0.0 if self.where is None else self.cost * self.where.chance(_terms(position))

    def relief(self, position: np.ndarray) -> float:
        """What a configuration at this one position would gain by being rid of them."""
        if self.where is None:
            return self.cost * self.rate
        return float(np.max(self.added_cost(position)))


def learn_disasters(
    position: np.ndarray,
    row: np.ndarray,
    harm: np.ndarray,
    expected: np.ndarray,
    struck: np.ndarray,
) -> Disasters:
    """`position` has a row for each candidate. The other arguments have an entry for each run."""
    good = expected <= np.median(expected)
    # Disasters that grow rare as the scores improve are already in the scores.
    if struck[good].mean() <= HIDDEN * struck.mean():
        return Disasters(0, 0, None)
    relief = (struck * (harm - expected))[good].mean()
    # What happens to configurations that are hopeless anyway says nothing about the others.
    hopeful = expected <= max(np.quantile(expected, 0.8), expected.min() + relief)
    struck = struck & hopeful
    if not FEWEST <= struck.sum() < hopeful.sum():
        return Disasters(0, 0, None)
    where = forward_logistic(_terms(position)[row[hopeful]], struck[hopeful])
    return Disasters(max(float(np.median(harm[struck])), 0), float(struck[good].mean()), where)


def blame(
    position: np.ndarray, row: np.ndarray, instance: np.ndarray, crashed: np.ndarray
) -> np.ndarray:
    """For each run, how far it speaks of its configuration: near 0 if it crashed by chance.

    That is the part of its risk that goes beyond the risk in the safest region. A configuration
    that crashes too often for chance gets all the blame.
    """
    if crashed.all() or not crashed.any():
        return np.ones(len(crashed))
    columns = np.column_stack([_terms(position)[row], _instance_rates(instance, crashed)])
    where = forward_logistic(columns, crashed, BLAME_MARGIN)
    risk = np.full(len(row), crashed.mean()) if where is None else where.chance(columns) + 1e-12
    by_chance = min(np.quantile(risk, 0.2), MOST_BY_CHANCE)
    crashes = np.bincount(row[crashed], minlength=row.max() + 1)
    again = ((crashes > 1) & (bdtrc(crashes - 1, np.bincount(row), by_chance) < 0.005))[row]
    return np.where(crashed & ~again, np.maximum(1 - by_chance / risk, LEAST_BLAME), 1.0)


def _instance_rates(instance: np.ndarray, crashed: np.ndarray) -> np.ndarray:
    """For each run its instance's rate of crashes; zero unless Pearson's test tells rates apart."""
    _, group, counts = np.unique(instance, return_inverse=True, return_counts=True)
    rates, overall = np.bincount(group, crashed) / counts, crashed.mean()
    statistic = counts @ (rates - overall) ** 2 / (overall * (1 - overall))
    differ = len(counts) > 1 and chdtrc(len(counts) - 1, statistic) < 0.001
    return np.asarray(rates[group] * differ)


def _terms(position: np.ndarray) -> np.ndarray:
    return np.hstack([position, position**2])
