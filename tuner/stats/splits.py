"""Dividing instances by a threshold on one feature. `features` has a row for each instance."""

import math
from collections.abc import Collection, Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple, Self

import numpy as np

SMALLEST_SHARE, FEWEST = 0.12, 3  # of the instances, on each side of a split
PERMUTATIONS = 99
OTHER_THRESHOLD, OTHER_FEATURE = 0.3, 1.5  # standard errors


class FeatureSplit(NamedTuple):
    """The instances whose feature is above the threshold, and the others."""

    feature: int
    threshold: float

    def is_high(self, features: np.ndarray) -> np.ndarray:
        return np.asarray(features[:, self.feature] > self.threshold)


class _Cuts:
    """Every way to split some instances: a column for each feature, and a row for each cut."""

    def __init__(self, features: np.ndarray) -> None:
        self.order, size = np.argsort(features, axis=0, kind="stable"), len(features)
        self._sorted = np.take_along_axis(features, self.order, axis=0)
        self.below = np.arange(1, size)  # instances on the low side
        fewest = max(FEWEST, SMALLEST_SHARE * size)
        is_even = np.minimum(self.below, size - self.below) >= fewest
        self.allowed = (np.diff(self._sorted, axis=0) > 0) & is_even[:, None]

    def sums(self, values: np.ndarray) -> np.ndarray:
        """The sum of the low side's rows of `values`, for each cut and feature."""
        return np.asarray(values[self.order[:-1]].cumsum(axis=0))

    def best(self, merit: np.ndarray) -> FeatureSplit:
        """Of equally good cuts on one feature, the middle one."""
        feature = int(merit.max(axis=0).argmax())
        tied = np.flatnonzero(merit[:, feature] == merit[:, feature].max())
        cut = tied[len(tied) // 2]
        return FeatureSplit(feature, round_between(*self._sorted[cut : cut + 2, feature]))


def round_between(low: float, high: float) -> float:
    """The number with the fewest digits in the middle half of the gap."""
    middle, margin = low / 2 + high / 2, high / 4 - low / 4
    rounded = (float(f"{middle:.{digits}g}") for digits in range(1, 18))
    return next((x for x in rounded if abs(x - middle) <= margin and x < high), float(low))


class Instability:
    """Along which feature do the instances' `profiles` change most?

    This is the supLM test of model-based recursive partitioning (Zeileis, Hothorn and Hornik
    2008), with permutations for its p-value, which so allows for every feature and threshold tried.
    It adds fourth powers and not squares, since most columns of a profile are only noise.
    """

    def __init__(self, profiles: np.ndarray, features: np.ndarray) -> None:
        self._cuts, centred = _Cuts(features), profiles - profiles.mean(axis=0)
        variance = centred.var(axis=0)
        # A column that hardly varies does so on few instances, which must not pass for a signal.
        self._profiles = (centred / np.sqrt(variance + variance.mean() / 4 + 1e-12)).astype("f4")
        self._statistics = self._of(self._profiles)
        self.split = self._cuts.best(self._statistics) if self._statistics.any() else None

    def p_value(self, rng: np.random.Generator) -> float:
        shuffled = (self._of(rng.permutation(self._profiles)) for _ in range(PERMUTATIONS))
        reached = sum(other.max(initial=0) >= self._statistics.max(initial=0) for other in shuffled)
        return float((1 + reached) / (1 + PERMUTATIONS))

    def _of(self, profiles: np.ndarray) -> np.ndarray:
        below, sums = self._cuts.below, self._cuts.sums(profiles)
        sums *= sums
        size = np.sqrt(np.einsum("ijk,ijk->ij", sums, sums)) * self._cuts.allowed
        return np.asarray(size / (below * (len(profiles) - below))[:, None])


@dataclass(frozen=True)
class PolicyTree:
    """Which configuration to use where. `choice` is the best single one for the whole node."""

    choice: int
    split: FeatureSplit | None = None
    sides: tuple["PolicyTree", ...] = ()  # the low one and the high one

    @classmethod
    def grow(
        cls, losses: np.ndarray, features: np.ndarray, likely: Collection[FeatureSplit], depth: int
    ) -> Self:
        """Greedily, for the least sum of `losses`, which have a column for each choice.

        Other evidence speaks for the `likely` splits, so any other has to lead them clearly.
        """
        totals, cuts = losses.sum(axis=0), _Cuts(features)
        choice = int(totals.argmin())
        if not depth or not cuts.allowed.any() or len(totals) < 2:
            return cls(choice)
        low = cuts.sums(losses)
        gains = (totals.min() - low.min(axis=2) - (totals - low).min(axis=2)) * cuts.allowed
        error = math.sqrt(len(losses)) * np.median(
            np.delete((losses - losses[:, [choice]]).std(axis=0), choice)
        )
        handicap = np.full(gains.shape, OTHER_FEATURE)
        handicap[:, [split.feature for split in likely]] = OTHER_THRESHOLD
        for split in likely:
            handicap[cuts.below == (~split.is_high(features)).sum(), split.feature] = 0
        gains -= error * handicap
        if gains.max() <= 1e-9 * np.abs(losses).sum():
            return cls(choice)
        split = cuts.best(gains)
        high = split.is_high(features)
        sides = (
            cls.grow(losses[side], features[side], likely, depth - 1) for side in (~high, high)
        )
        return cls(choice, split, tuple(sides))

    def nodes(self) -> Iterator["PolicyTree"]:
        yield self
        for side in self.sides:
            yield from side.nodes()

    def to_stored(self, choices: list[int]) -> list[Any]:
        """Plain data, with each choice replaced by its entry in `choices`."""
        sides = [side.to_stored(choices) for side in self.sides]
        return [choices[self.choice], self.split and list(self.split), sides]

    @classmethod
    def from_stored(cls, stored: list[Any]) -> Self:
        choice, split, sides = stored
        return cls(choice, split and FeatureSplit(*split), tuple(map(cls.from_stored, sides)))
