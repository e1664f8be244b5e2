"""The mean of paired differences over unequal groups, and how sure one can be of it."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import special

# One normal observation x gives the 95% interval x ± 9.68 |x| (Wall, Boen and Tweedie 2001).
LONE_OBSERVATION = 9.68
# Coarse costs repeat by chance. Five equal differences have one sign in at most 1 of 32 cases.
FEWEST_EQUAL = 5


class Stratum(NamedTuple):
    """Independent observations of one group, such as a class or an instance."""

    values: np.ndarray
    weight: float  # of the group's mean in the whole
    exact: bool = False  # the values are the whole group and free of noise


@dataclass(frozen=True)
class Estimate:
    """An estimated mean with its confidence interval and its test against zero."""

    value: float
    low: float  # the 95% interval
    high: float
    p_value: float  # one-sided: small when the true value is above zero

    @property
    def z_score(self) -> float:
        """The evidence as a normal deviate, so that several estimates can be pooled."""
        return float(np.clip(-special.ndtri(self.p_value), -8, 8))


def stratified_mean(strata: Sequence[Stratum], observations: int) -> Estimate:
    """The weighted sum of the strata's means, which rest on that many observations in all.

    The interval is Student's with Satterthwaite's degrees of freedom. For skewed values it is
    lengthened towards the long tail by the first Cornish–Fisher term (Johnson 1978).
    """
    size = max(float(np.abs(stratum.values).max()) for stratum in strata)
    if size == 0:
        return Estimate(0.0, 0.0, 0.0, 0.5)
    # Cubes of huge costs would overflow.
    strata = [stratum._replace(values=stratum.values / size) for stratum in strata]
    mean = sum(stratum.weight * float(stratum.values.mean()) for stratum in strata)
    sampled = [stratum for stratum in strata if not stratum.exact]
    variance, degrees, cumulant = _moments(sampled)
    error = math.sqrt(variance)
    if error > 1e-12:
        half = float(special.stdtrit(degrees, 0.975)) * error
        shift = cumulant / variance * (2 * 1.96**2 + 1) / 6
        below, above = half - min(shift, 0), half + max(shift, 0)
        p_value = float(special.stdtr(degrees, -(mean + min(shift, 0)) / error))
    elif abs(mean) < 1e-12:
        return Estimate(0.0, 0.0, 0.0, 0.5)
    elif not sampled or (degrees > 0 and observations >= FEWEST_EQUAL):
        below = above = 0.0
        p_value = float(mean < 0)
    else:
        below = above = LONE_OBSERVATION * abs(mean)
        p_value = 0.5
    return Estimate(mean * size, (mean - below) * size, (mean + above) * size, p_value)


def _moments(strata: Sequence[Stratum]) -> tuple[float, float, float]:
    """The estimate's variance, the degrees of freedom of that, and its third cumulant."""
    groups = [stratum for stratum in strata if len(stratum.values) > 1]
    lone = [stratum for stratum in strata if len(stratum.values) == 1]
    parts: list[tuple[float, float]] = []
    cumulant = 0.0
    # A single value shows no spread. Its distance from other strata stands in, and errs high.
    if len(lone) > 1:
        weighted = np.array([stratum.weight * stratum.values[0] for stratum in lone])
        squares = weighted**2
        comparable = float(squares.sum() ** 2 / ((squares**2).sum() or 1))  # 1 if one dwarfs all
        degrees = max(1, min(len(lone) - 1, comparable))
        parts.append((len(lone) * float(weighted.var(ddof=1)), degrees))
    elif lone and groups:
        others = np.mean([stratum.values.mean() for stratum in groups])
        parts.append((float(lone[0].weight * (lone[0].values[0] - others)) ** 2, 1))
    for values, weight, _ in groups:
        n = len(values)
        parts.append((weight**2 * float(values.var(ddof=1)) / n, n - 1))
        cumulant += weight**3 * float(((values - values.mean()) ** 3).mean()) / n**2
    variance = sum(part for part, _ in parts)
    if variance == 0:
        return 0.0, sum(degrees for _, degrees in parts), 0.0
    return variance, 1 / sum((part / variance) ** 2 / degrees for part, degrees in parts), cumulant


def sign_test(wins: int, losses: int) -> float:
    """The chance of at least this many wins if each were a fair coin's."""
    return float(special.bdtrc(wins - 1, wins + losses, 0.5)) if wins else 1.0
