"""Rare terrible runs and failures: where they happen, and what they add to a mean cost."""

from typing import NamedTuple

import numpy as np

from tuner.stats.logistic import Logistic, forward_logistic

EXCESS = 3.0  # spreads above the expected cost that make a run a disaster
FEWEST = 3


class Disasters(NamedTuple):
    cost: float  # of a typical one, in spreads
    rate: float  # among the good configurations
    where: Logistic | None  # None while no parameter explains them

    def added_cost(self, position: np.ndarray) -> np.ndarray | float:
        """An even risk adds the same everywhere, and is left out."""
        return 0.0 if self.where is None else self.cost * self.where.chance(_terms(position))

    def stake(self, position: np.ndarray) -> float:
        """What a configuration at this one position would gain by being rid of them."""
        return (
            self.cost * self.rate
            if self.where is None
            else float(np.max(self.added_cost(position)))
        )


def learn_disasters(
    position: np.ndarray,
    row: np.ndarray,
    cost: np.ndarray,
    expected: np.ndarray,
    failed: np.ndarray,
) -> Disasters:
    """`position` has a row for each candidate. The other arguments have an entry for each run."""
    struck = failed | (cost - expected > EXCESS)
    good = expected <= np.median(expected)
    stake = (struck * (cost - expected))[good].mean()
    # What happens to configurations that are hopeless anyway says nothing about the others.
    hopeful = expected <= max(np.quantile(expected, 0.8), expected.min() + stake)
    struck &= hopeful
    if not FEWEST <= struck.sum() < hopeful.sum():
        return Disasters(0, 0, None)
    where = forward_logistic(_terms(position)[row[hopeful]], struck[hopeful])
    return Disasters(max(float(np.median(cost[struck])), 0), float(struck[good].mean()), where)


def _terms(position: np.ndarray) -> np.ndarray:
    return np.hstack([position, position**2])
