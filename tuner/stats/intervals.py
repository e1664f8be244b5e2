"""The mean of paired differences over unequal groups, and how sure one can be of it."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import special

TAIL = 0.025  # the chance that the truth lies below a 95% interval, and that it lies above
LATER_TAILS = 0.016  # the same for all further looks at one question together
# One normal observation x gives the 95% interval x ± 9.68 |x| (Wall, Boen and Tweedie 2001).
LONE_OBSERVATION = 9.68
# Coarse costs repeat by chance. Five equal differences have one sign in at most 1 of 32 cases.
FEWEST_EQUAL = 5


class Stratum(NamedTuple):
    """Independent observations of one group, such as a class or an instance."""

    values: np.ndarray
    weight: float  # of the group's mean in the whole
    exact: bool = False  # the values are the whole group and free of noise
    hidden: float = 0.0  # a standard deviation that the values have without showing it
    witnesses: np.ndarray = np.empty(0)  # further values that share the spread, but not the mean


@dataclass(frozen=True)
class Estimate:
    """An estimated mean with its confidence interval and its test against zero."""

    value: float
    low: float  # the 95% interval
    high: float
    p_value: float  # one-sided: small when the true value is above zero
    error: float = 0.0  # the standard error; 0 where the values show none
    degrees: float = 0.0  # of freedom

    @property
    def z_score(self) -> float:
        """The evidence as a normal deviate, so that several estimates can be pooled."""
        return float(np.clip(-special.ndtri(self.p_value), -8, 8))


def tail_at(look: int) -> float:
    """The error that each end of the interval may have at this look, counted from 1.

    The first look has a plain 95% interval, and the others share what is left of 5%. So the chance
    that any of them lies above the truth stays under 5%, however many there are.
    """
    return TAIL if look == 1 else LATER_TAILS / (look * (look - 1))


def stratified_mean(strata: Sequence[Stratum], observations: int, tail: float = TAIL) -> Estimate:
    """The weighted sum of the strata's means, which rest on that many observations in all.

    The interval is Student's with Satterthwaite's degrees of freedom. For skewed values it is
    lengthened towards the long tail by the first Cornish–Fisher term (Johnson 1978).
    """
    size = max(float(np.abs(stratum.values).max()) for stratum in strata)
    if size == 0:
        return Estimate(0.0, 0.0, 0.0, 0.5)
    # Cubes of huge costs would overflow.
    strata = [
        one._replace(
            values=one.values / size, hidden=one.hidden / size, witnesses=one.witnesses / size
        )
        for one in strata
    ]
    mean = sum(stratum.weight * float(stratum.values.mean()) for stratum in strata)
    sampled = [stratum for stratum in strata if not stratum.exact]
    variance, degrees, cumulant = _moments(sampled)
    error = math.sqrt(variance)
    if error > 1e-12:
        half = float(special.stdtrit(degrees, 1 - tail)) * error
        shift = cumulant / variance * (2 * round(float(special.ndtri(tail)), 2) ** 2 + 1) / 6
        below, above = half - min(shift, 0), half + max(shift, 0)
        p_value = float(special.stdtr(degrees, -(mean + min(shift, 0)) / error))
    elif abs(mean) < 1e-12:
        return Estimate(0.0, 0.0, 0.0, 0.5)
    elif not sampled or (degrees > 0 and observations >= FEWEST_EQUAL + math.log2(TAIL / tail)):
        below = above = error = 0.0
        p_value = float(mean < 0)
    else:
        below = above = LONE_OBSERVATION * abs(mean) * TAIL / tail
        p_value, error = 0.5, 0.0
    low, high = (mean - below) * size, (mean + above) * size
    return Estimate(mean * size, low, high, p_value, error * size, degrees)


def _moments(strata: Sequence[Stratum]) -> tuple[float, float, float]:
    """The estimate's variance, the degrees of freedom of that, and its third cumulant."""
    groups = [one for one in strata if len(one.values) > 1 or len(one.witnesses) > 1]
    lone = [one for one in strata if len(one.values) == 1 and len(one.witnesses) < 2]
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
    for stratum in groups:
        values, weight, n = stratum.values, stratum.weight, len(stratum.values)
        spread, degrees = _pooled_variance(values, stratum.witnesses)
        parts.append((weight**2 * (spread + stratum.hidden**2) / n, degrees))
        cumulant += weight**3 * float(((values - values.mean()) ** 3).mean()) / n**2
    variance = sum(part for part, _ in parts)
    if variance == 0:
        return 0.0, sum(degrees for _, degrees in parts), 0.0
    return variance, 1 / sum((part / variance) ** 2 / degrees for part, degrees in parts), cumulant


def _pooled_variance(values: np.ndarray, witnesses: np.ndarray) -> tuple[float, float]:
    """The variance of one value, and its degrees of freedom. Witnesses never make it smaller."""
    own = float(values.var(ddof=1)) if len(values) > 1 else 0.0
    if len(witnesses) < 2:
        return own, len(values) - 1
    degrees = len(values) + len(witnesses) - 2
    squares = own * (len(values) - 1) + float(witnesses.var()) * len(witnesses)
    return max(own, squares / degrees), degrees


def sign_test(wins: int, losses: int) -> float:
    """The chance of at least this many wins if each were a fair coin's."""
    return float(special.bdtrc(wins - 1, wins + losses, 0.5)) if wins else 1.0
