"""What the runs so far say about any configuration. Lower scores are better."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from tuner.formats import Memory
from tuner.stats import gaussian_process as gp
from tuner.stats.forest import Forest
from tuner.strategies.guided.disasters import blame, learn_disasters
from tuner.strategies.guided.embedding import Embedding
from tuner.strategies.guided.loss_curves import LossCurves
from tuner.strategies.guided.normal_scores import score_runs
from tuner.strategies.guided.observations import modelled, observe
from tuner.strategies.history import History

MOST_FOR_FIT = 300  # candidates from which the hyperparameters are fitted
REFIT_GROWTH, REFIT_STEPS = 1.25, 15
FOREST_PRIOR = 0.45  # its weight in the mixture, before the runs say otherwise
HANDICAP = 0.3  # standard errors, against a candidate that leads by luck
HINGE = 0.4  # how far a prior's slope may differ among its better scores
SURPRISE = 2.5  # standard deviations


class Model:
    """A Gaussian process and a forest on the runs' normal scores, mixed by how well they predict.

    Scores hide rare disasters, which a mean does not forgive. So a logistic model learns where
    disasters happen, and their expected cost is added back.

    Attributes:
        candidates, points: Those that the model has seen, and their places in the unit cube.
        fitted: Their expected scores.
        relevance: How much each parameter matters.
        scatter: The standard deviation of a run's score round what is expected.
    """

    def __init__(
        self,
        history: History,
        encoded: np.ndarray,
        rng: np.random.Generator,
        refit: bool = False,
        priors: Sequence["Model"] = (),
    ) -> None:
        """`priors` are models of related runs, whose predictions become inputs of this one."""
        self.space, self.embed = history.space, Embedding(history.space)
        self.scores = scores = score_runs(history)
        self.candidates = modelled(history)
        self.points = encoded[self.candidates]
        self._priors = [(prior, float(np.median(prior.mean(self.points)))) for prior in priors]
        features, runs = self._features(self.points), history.results()
        row_of = np.full(len(encoded), -1)
        row_of[self.candidates] = np.arange(len(self.candidates))
        used = np.flatnonzero(row_of[runs.candidate] >= 0)
        row = row_of[runs.candidate[used]]
        self._runs, self._encoded = runs, encoded
        self._crashed = runs.failed & ~history.timed_out()
        self._blamed = blame(features.position, row, runs.instance[used], self._crashed[used])

        data, tasks, instances = observe(history, scores, features, used, row, self._blamed)
        self._data, hyper = data, _hyperparameters(history, data, rng, refit)
        self._process = process = gp.GaussianProcess(data, hyper, tasks)
        self.scatter = (hyper.noise + hyper.nugget) ** 0.5
        self._curves = LossCurves(history, scores, instances, self.scatter)
        self._measured = data.mean - process.block_effects
        precision = 1 / process.scatter
        self._forest = Forest(_columns(features), self._measured, precision, rng)
        held_out = self._measured - process.errors, self._forest.out_of_bag
        self._forest_weight = _stacked(self._measured, *held_out, precision)

        # Expected without each candidate's own runs, or a disaster would pass for a bad setting.
        expected = (held_out[0] + self._forest_weight * (held_out[1] - held_out[0]))[row]
        self._quantiles = np.sort(scores.score), np.sort(scores.excess)
        usual = np.interp(expected, *self._quantiles)
        harm, struck = scores.harm[used], scores.is_disaster[used]
        self._disasters = learn_disasters(features.position, row, harm, usual, struck)

        self.relevance = np.sqrt(hyper.joint / hyper.joint_lengths**2 + 4 / hyper.own_lengths**2)
        self.fitted = self._expected(process.fitted, features) + process.nuggets

    @cached_property
    def accidents(self) -> np.ndarray:
        """Which of the history's results are crashes by chance, that say nothing of a setting."""
        blamed = self._blamed
        if len(blamed) < len(self._crashed):  # the model has not seen every candidate
            ran, row = np.unique(self._runs.candidate, return_inverse=True)
            position = self.embed.position(self._encoded[ran])
            blamed = blame(position, row, self._runs.instance, self._crashed)
        return blamed < 0.5

    # Of the candidates that have run

    @property
    def cautious(self) -> np.ndarray:
        """`fitted`, with a handicap for those that have few runs."""
        return self.fitted + HANDICAP * np.sqrt(self._process.hyper.noise / self._data.runs)

    @cached_property
    def errors(self) -> np.ndarray:
        """The standard errors of `fitted`."""
        covariance, hyper = self.posterior(self.points)[1], self._process.hyper
        own = 1 / (1 / hyper.nugget + self._data.runs / hyper.noise)
        return np.sqrt(np.diag(covariance).clip(0) + own)

    def leaders(self) -> list[int]:
        """All of them, the best first."""
        return list(self.candidates[np.argsort(self.cautious)].tolist())

    def steadiest(self) -> int:
        """The best of those that have run most. It cannot owe its place to luck."""
        runs = self._data.runs
        tested = np.flatnonzero(runs >= min(4, runs.max()))
        return int(self.candidates[tested[self.fitted[tested].argmin()]])

    def surprise(self) -> list[int]:
        """The best of those that beat the leader and that the model cannot explain, if any."""
        ahead = self._measured < self.fitted.min()
        rows = np.flatnonzero(ahead & (self._process.surprise < -SURPRISE))
        return list(self.candidates[rows[np.argsort(self._measured[rows])][:1]].tolist())

    def gaps(self, candidates: list[int], points: np.ndarray) -> np.ndarray:
        """How far each is behind the best of them, in standard deviations of such a difference."""
        mean, covariance = self.posterior(points)
        nuggets = dict(zip(self.candidates.tolist(), self._process.nuggets, strict=True))
        mean += [nuggets.get(candidate, 0) for candidate in candidates]
        best = mean.argmin()
        variances = np.diag(covariance) + covariance[best, best] - 2 * covariance[best]
        variance = variances.sum() / max(len(mean) - 1, 1) + 2 * self._process.hyper.nugget
        return np.asarray((mean - mean[best]) / np.sqrt(variance))

    # Of any points

    def mean(self, points: np.ndarray) -> np.ndarray:
        features = self._features(points)
        return self._expected(self._process.predict(features), features)

    def posterior(self, points: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The expected scores, and the Gaussian process's covariance of them."""
        features = self._features(points)
        prediction, covariance = self._process.predict_jointly(features)
        return self._expected(prediction, features), covariance

    def would_win_if_safe(self, points: np.ndarray) -> np.ndarray:
        """Which points would beat the leader if, unlike it, they were free of disasters."""
        leader = [self.fitted.argmin()]
        limit = self._plus(self._process.fitted.effect[leader], self.relief())
        return np.asarray(self._process.predict(self._features(points)).effect < limit)

    def relief(self) -> float:
        """What the leader would gain, in spreads, by being rid of disasters."""
        return self._disasters.relief(self._data.features.position[[self.fitted.argmin()]])

    def _features(self, points: np.ndarray) -> gp.Features:
        features = self.embed(points)
        related = [prior.mean(points) - centre for prior, centre in self._priors]
        # Related runs often agree on what is hopeless and not on what is best: each gets a slope.
        halves = [HINGE * np.minimum(score, 0) for score in related]
        return features._replace(trend=np.column_stack([features.trend, *related, *halves]))

    def _expected(self, prediction: gp.Prediction, features: gp.Features) -> np.ndarray:
        of_forest = self._forest.predict(_columns(features))
        effect = prediction.effect + self._forest_weight * (of_forest - prediction.effect)
        score = self._curves.overall(effect[:, None] + prediction.departures)
        return self._plus(score, self._disasters.added_cost(features.position))

    def _plus(self, score: np.ndarray, cost: np.ndarray | float) -> np.ndarray:
        """A score made worse by a cost in spreads. Costs add up, but scores do not."""
        scores, excesses = self._quantiles
        usual = np.interp(score, scores, excesses)
        before, after = (np.interp(excess, excesses, scores) for excess in (usual, usual + cost))
        return np.asarray(score + after - before)


def _columns(features: gp.Features) -> np.ndarray:
    """What the trees split on: the parameters, the distance from the defaults, and the priors."""
    return np.hstack([features.position, features.trend[:, :1], features.trend[:, 2:]])


def _stacked(
    target: np.ndarray, first: np.ndarray, second: np.ndarray, weight: np.ndarray
) -> float:
    """The share of `second` in the mixture with the least error, shrunk halfway to its prior."""
    gap = second - first
    best = (weight * gap) @ (target - first) / ((weight * gap) @ gap + 1e-12)
    return float(np.clip((best + FOREST_PRIOR) / 2, 0, 1))


def _hyperparameters(
    history: History, data: gp.Observations, rng: np.random.Generator, refit: bool
) -> gp.Hyperparameters:
    """They change slowly, so they are fitted again only when the runs have grown."""
    state, runs = history.state, len(history.results().cost)
    if refit or runs >= REFIT_GROWTH * state.get(Memory.FITTED_AT, 0):
        start = state.get(Memory.HYPERPARAMETERS, gp.prior(len(history.space.names))[0])
        sample = data.rows(rng.permutation(len(data.mean))[:MOST_FOR_FIT])
        fitted = gp.fit_hyperparameters(sample, np.array(start), REFIT_STEPS)
        state[Memory.HYPERPARAMETERS], state[Memory.FITTED_AT] = fitted.tolist(), runs
    return gp.Hyperparameters.of(np.array(state[Memory.HYPERPARAMETERS]))
