"""The objective: what a configuration is judged by.

A *cost* is what the target returned. A *loss* is a cost turned so that lower is better.
Array arguments hold one entry per run unless they say otherwise.
"""

from dataclasses import dataclass, replace
from typing import Literal, TypeVar

import numpy as np

from tuner.stats.groups import spreads

# Solvers report "infeasible" as the largest float. Clipping keeps the squares finite.
LARGEST_COST = 1e100

Amount = TypeVar("Amount", float, np.ndarray)


@dataclass(frozen=True)
class Constraint:
    """A bound on the mean of a measure."""

    measure: str
    bound: float
    at_least: bool = False

    @property
    def objective(self) -> "Objective":
        return Objective(maximize=self.at_least, measure=self.measure)

    @property
    def limit(self) -> float:
        """The highest loss that meets it."""
        return self.objective.loss(self.bound)

    def __str__(self) -> str:
        return f"{self.measure} {'>=' if self.at_least else '<='} {self.bound:.12g}"


@dataclass(frozen=True)
class Objective:
    """The mean over the classes of the class's mean cost, in a direction.

    It alone knows the direction, the weights of instances, their units, and the price of a run
    that failed or was capped. Search, verdict and report all ask it, so they cannot disagree.

    With `further` objectives or `constraints`, a run's cost is the first objective's `measure`.
    Each of the `criteria` is an objective too, and is treated by the same code.
    """

    maximize: bool = False
    normalize: bool = False
    failure_cost: float | None = None
    measure: str = "cost"
    further: tuple["Objective", ...] = ()
    constraints: tuple[Constraint, ...] = ()

    @property
    def objectives(self) -> tuple["Objective", ...]:
        return replace(self, further=(), constraints=()), *self.further

    @property
    def criteria(self) -> tuple["Objective", ...]:
        """The objectives, and then one for each constraint."""
        return *self.objectives, *(constraint.objective for constraint in self.constraints)

    @property
    def is_trade_off(self) -> bool:
        return bool(self.further or self.constraints)

    @property
    def measures(self) -> tuple[str, ...]:
        """What every run must report, with the cost first."""
        return tuple(dict.fromkeys(criterion.measure for criterion in self.criteria))

    @property
    def direction(self) -> Literal["minimize", "maximize"]:
        return "maximize" if self.maximize else "minimize"

    @property
    def better(self) -> str:
        """Which costs are better: "lower" or "higher"."""
        return self.change(gain=1)

    def change(self, gain: float) -> str:
        """Whether such a gain makes the cost "lower" or "higher"."""
        return "higher" if (gain > 0) == self.maximize else "lower"

    def loss(self, cost: Amount) -> Amount:
        return -cost if self.maximize else cost

    def cost(self, loss: Amount) -> Amount:
        return self.loss(loss)

    def relative_gain(self, cost: float, reference: float) -> float | None:
        """How much better `cost` is, as a part of `reference`; None if that is zero."""
        return self.loss(reference - cost) / abs(reference) if reference else None

    def priced(
        self, cost: np.ndarray, instance: np.ndarray, capped: np.ndarray, clip: float = LARGEST_COST
    ) -> np.ndarray:
        """Each run's loss, with a price for those that were `capped` or failed (cost NaN)."""
        loss = self.loss(_price_capped(cost.clip(-clip, clip), instance, capped))
        failed = np.isnan(loss)
        if not failed.any():
            return loss
        if self.failure_cost is not None:
            return np.where(failed, self.loss(self.failure_cost), loss)
        return np.where(failed, _worse_than_all(loss, instance)[instance], loss)

    def units(self, loss: np.ndarray, instance: np.ndarray, size: int) -> np.ndarray:
        """What each of `size` instances' losses are divided by. A failed run's loss is NaN here."""
        return spreads(loss, instance, size) if self.normalize else np.ones(size)

    @staticmethod
    def weights(instance: np.ndarray, class_of: np.ndarray) -> np.ndarray:
        """Weights, summing to 1, under which classes count alike, and so do a class's instances.

        `instance` has one entry per block and `class_of` one per instance.
        """
        repeats = np.bincount(instance, minlength=len(class_of))
        members = np.bincount(class_of[repeats > 0], minlength=class_of.max() + 1)
        return 1 / (repeats[instance] * members[class_of[instance]] * np.count_nonzero(members))


def _worse_than_all(loss: np.ndarray, instance: np.ndarray) -> np.ndarray:
    """Each instance's worst loss plus its range, or plus a tenth of its size if that is more."""
    worst = np.full(instance.max() + 1, np.nan)
    best = worst.copy()
    np.fmax.at(worst, instance, loss)
    np.fmin.at(best, instance, loss)
    margin = np.maximum(worst - best, 0.1 * np.abs(worst))
    penalty = worst + np.where(margin > 0, margin, 1)
    # Where nothing finished, any constant makes a tie. This one does not look like a success.
    known = penalty[~np.isnan(penalty)]
    penalty[np.isnan(penalty)] = known.max() if len(known) else 1
    return np.asarray(penalty)


def _price_capped(cost: np.ndarray, instance: np.ndarray, capped: np.ndarray) -> np.ndarray:
    """A capped run would have gone on: it counts as twice its cap.

    A short cap must not make it look fast, so it counts at least as the upper quartile of the runs
    that finished on its instance.
    """
    filled = np.where(capped, 2 * cost, cost)
    for one in np.unique(instance[capped]):
        here = instance == one
        finished = cost[here & ~capped & ~np.isnan(cost)]
        if len(finished):
            filled[here & capped] = np.maximum(filled[here & capped], np.quantile(finished, 0.75))
    return filled
