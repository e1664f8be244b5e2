"""What the runs say about several measures at once: a `Model` for each, in the measure's units."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from tuner.space import Space
from tuner.stats import pareto
from tuner.strategies.guided import proposals
from tuner.strategies.guided.embedding import Embedding
from tuner.strategies.guided.loss_curves import GRID, instance_curves, instance_weights
from tuner.strategies.guided.model import Model
from tuner.strategies.history import History

LATEST_SHARE = 0.35  # of the runs, on which the level of the estimates is checked
LEAST_SPAN = 0.1  # of a front, beside the distance of a typical candidate from it
INFEASIBLE = 1e6  # added to the merit of a point that breaks a constraint


class JointModel:
    """The expected losses of any configuration: a column for each objective, then each constraint.

    Attributes:
        candidates, points: Those that have run, and their places in the unit cube.
        fitted: Their expected losses, with a handicap for those that have few runs.
    """

    def __init__(
        self, history: History, encoded: np.ndarray, rng: np.random.Generator, refit: bool = False
    ) -> None:
        objective = history.objective
        views = [history.judged_by(number) for number in range(len(objective.criteria))]
        self.models = [Model(view, encoded, rng, refit) for view in views]
        self.objectives = len(objective.objectives)
        self.candidates, self.points = self.models[0].candidates, self.models[0].points
        self.stake = np.mean([model.scores.stake for model in self.models], axis=0)
        self._curves = [_curve(view, model) for view, model in zip(views, self.models, strict=True)]
        self.fitted = self._losses([model.cautious for model in self.models])

        self._limits = np.array([constraint.limit for constraint in objective.constraints])
        spread = self.fitted.std(axis=0)
        self._spread = np.where(spread > 0, spread, 1)
        own, allowed = self.fitted[:, : self.objectives], self.best_allowed(self.fitted)
        front = own[allowed][pareto.non_dominated(own[allowed])]
        self._ideal = front.min(axis=0)
        typical = LEAST_SPAN * np.abs(own - self._ideal).mean(axis=0)
        self._span = np.maximum(np.ptp(front, axis=0), np.where(typical > 0, typical, 1))

    def mean(self, points: np.ndarray, caution: float = 0) -> np.ndarray:
        """With `caution`, here and below, the constraints' scores are that much worse."""
        return self._losses([model.mean(points) for model in self.models], caution)

    def worlds(
        self, points: np.ndarray, cautions: np.ndarray, rng: np.random.Generator
    ) -> np.ndarray:
        """A plausible table of these points' losses for each of the `cautions`."""
        scores = [proposals.worlds(model, points, len(cautions), rng) for model in self.models]
        return self._losses(scores, cautions[: len(scores[0]), None])

    def fitted_worlds(self, count: int, rng: np.random.Generator) -> np.ndarray:
        """`count` plausible versions of `fitted`."""
        size = count, len(self.candidates)
        return self._losses(
            [m.cautious + m.errors * rng.standard_normal(size) for m in self.models]
        )

    def with_margin(self, caution: float) -> np.ndarray:
        """`fitted`, where few runs make the constraints' scores worse still."""
        doubts = [0.0] * self.objectives + [m.errors for m in self.models[self.objectives :]]
        pairs = zip(self.models, doubts, strict=True)
        return self._losses([m.cautious + caution * doubt for m, doubt in pairs], caution)

    def violation(self, losses: np.ndarray) -> np.ndarray:
        """By how many spreads the constraints are broken, in sum."""
        return np.asarray(self._excess(losses).clip(0).sum(axis=-1))

    def safer_than(self, row: int, step: float) -> np.ndarray:
        """The candidates whose tightest constraint has `step` spreads more slack than this one."""
        tightest = self._excess(self.fitted).max(axis=1)
        return np.flatnonzero(tightest <= tightest[row] - step)

    def best_allowed(self, losses: np.ndarray) -> np.ndarray:
        """The rows that meet the constraints; or, if none does, that come nearest."""
        violation = self.violation(losses)
        return np.flatnonzero(violation == violation.min())

    def merit(self, losses: np.ndarray, direction: np.ndarray) -> np.ndarray:
        """One number for each row, lower for better, for those who want this kind of trade-off."""
        scaled = (losses[..., : self.objectives] - self._ideal) / self._span
        violation = self.violation(losses)
        return np.where(violation > 0, INFEASIBLE + violation, -pareto.reach(scaled, direction))

    def _excess(self, losses: np.ndarray) -> np.ndarray:
        excess = losses[..., self.objectives :] - self._limits
        return np.asarray(excess / self._spread[self.objectives :])

    def _losses(self, scores: Sequence[np.ndarray], caution: float | np.ndarray = 0) -> np.ndarray:
        scores = [*scores[: self.objectives], *(s + caution for s in scores[self.objectives :])]
        pairs = zip(scores, self._curves, strict=True)
        return np.stack([np.interp(score, GRID, curve) for score, curve in pairs], axis=-1)


class Scalarised(NamedTuple):
    """A joint model's merit in one direction, as a landscape to breed points on."""

    joint: JointModel
    direction: np.ndarray
    caution: float

    @property
    def space(self) -> Space:
        return self.joint.models[0].space

    @property
    def embed(self) -> Embedding:
        return self.joint.models[0].embed

    @property
    def points(self) -> np.ndarray:
        return self.joint.points

    @property
    def fitted(self) -> np.ndarray:
        return self.joint.merit(self.joint.with_margin(self.caution), self.direction)

    @property
    def relevance(self) -> np.ndarray:
        return np.asarray(sum(m.relevance / m.relevance.sum() for m in self.joint.models))

    def mean(self, points: np.ndarray) -> np.ndarray:
        return self.joint.merit(self.joint.mean(points, self.caution), self.direction)


def _curve(history: History, model: Model) -> np.ndarray:
    """The mean loss at each score of the grid, levelled so that it fits the latest runs.

    A constraint needs the level to be right where the search now is.
    """
    runs, kept = history.results(), ~model.accidents
    instance, loss = runs.instance[kept], (runs.cost / history.units()[runs.instance])[kept]
    curves = instance_curves(model.scores.score[kept], loss, instance, model.scatter)
    expected = np.full(len(history.configs), np.nan)
    expected[model.candidates] = model.fitted
    score = expected[runs.candidate[kept]]
    latest = np.flatnonzero(~np.isnan(score))
    latest = latest[int((1 - LATEST_SHARE) * len(latest)) :]
    place = np.rint(np.interp(score[latest], GRID, np.arange(len(GRID)))).astype(int)
    weights = history.objective.weights(instance[latest], history.blocks.class_of)
    seen, foreseen = weights @ loss[latest], weights @ curves[instance[latest], place]
    curve = instance_weights(history, instance) @ curves
    # Times and sizes err by a factor. A shift would promise less than any run has taken.
    curve = curve * seen / foreseen if loss.min() > 0 else curve + seen - foreseen
    return np.asarray(curve + 1e-6 * np.ptp(curve) * GRID)  # ties between scores are broken
