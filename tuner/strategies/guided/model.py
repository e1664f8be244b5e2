"""What the runs so far say about the cost of any configuration. Lower is better."""

import numpy as np
from scipy import sparse

from tuner.formats import Memory
from tuner.stats import gaussian_process as gp
from tuner.strategies.guided.disasters import learn_disasters
from tuner.strategies.guided.embedding import Embedding
from tuner.strategies.guided.standard_costs import standardise
from tuner.strategies.history import History

# The work grows with the cube of the candidates, so the model and its settings see only so many.
MOST_MODELLED, MOST_FOR_SETTINGS = 600, 300
REFIT_GROWTH, REFIT_STEPS = 1.25, 15


class Model:
    """A Gaussian process on compressed costs, plus the price of the disasters that it hides.

    Compression keeps outliers and hopeless regions from drowning the small differences
    between good configurations. But the objective is a mean, to which a rare disaster matters. So
    a logistic model learns where disasters happen, and their expected cost is added back.
    """

    def __init__(
        self, history: History, encoded: np.ndarray, rng: np.random.Generator, refit: bool = False
    ) -> None:
        self.space, self.embed = history.space, Embedding(history.space)
        self.candidates = _modelled(history)
        self.points = encoded[self.candidates]  # in the unit cube

        row_of = np.full(len(history.configs), -1)
        row_of[self.candidates] = np.arange(len(self.candidates))
        row = row_of[history.results().candidate]
        used = row >= 0
        self._costs = standardise(history)
        cost, importance = self._costs.value[used], self._costs.importance[used]
        compressed = self._costs.compress(cost)
        self._centre, self._unit = compressed.mean(), compressed.std() or 1.0
        # Early on, small instances are worth learning from. In the end only the objective counts.
        weight = importance ** (0.5 + 0.5 * history.used / history.budget) + 0.02
        self._data = self._observe(
            history,
            used,
            row[used],
            (compressed - self._centre) / self._unit,
            weight / weight.mean(),
        )
        settings = _settings(history, self._data, rng, refit)
        self._process = gp.GaussianProcess(self._data, settings)
        features, effects = self._data.features, self._process.effects
        # Left out, or a disaster would raise its own expectation and pass for a bad configuration.
        expected = self._as_cost(self._process.left_out())[row[used]]
        failed = history.results().failed[used]
        self._disasters = learn_disasters(features.position, row[used], cost, expected, failed)

        # How much each parameter matters, and the expected cost of each modelled candidate.
        self.relevance = np.sqrt(
            settings.joint / settings.joint_lengths**2 + 4 / settings.own_lengths**2
        )
        self.fitted = self._with_risk(effects + self._process.nuggets, features)

    def leaders(self, count: int) -> list[int]:
        """The best candidates so far, with a handicap for those that have few runs."""
        doubt = np.sqrt(self._process.settings.noise / self._data.runs / self._data.weight)
        return list(self.candidates[np.argsort(self.fitted + 0.5 * doubt)[:count]].tolist())

    def steadiest(self) -> int:
        """The best of the candidates that have run most. It cannot owe its place to luck."""
        runs = self._data.runs
        tested = np.flatnonzero(runs >= min(4, runs.max()))
        return int(self.candidates[tested[self.fitted[tested].argmin()]])

    def worth_if_safe(self) -> float | None:
        """The cost up to which a point free of disasters would win; None if they hardly matter."""
        leader = [self.fitted.argmin()]
        stake = self._disasters.stake(self._data.features.position[leader])
        return float(self._plus(self._process.effects[leader], stake)[0]) if stake > 1 else None

    def usual(self, points: np.ndarray) -> np.ndarray:
        """The expected cost without disasters."""
        return self._process.mean(self.embed(points))

    def bound(self, points: np.ndarray, optimism: float) -> np.ndarray:
        """The expected cost less `optimism` standard deviations."""
        features = self.embed(points)
        if not optimism:
            return self._with_risk(self._process.mean(features), features)
        mean, deviation = self._process.mean_and_deviation(features)
        return self._with_risk(mean - optimism * deviation, features)

    def draw(
        self, points: np.ndarray, count: int, boldness: float, rng: np.random.Generator
    ) -> np.ndarray:
        """`count` rows of plausible costs at these points, with the doubt scaled by `boldness`."""
        features = self.embed(points)
        mean, covariance = self._process.mean_and_covariance(features)
        variances, axes = np.linalg.eigh(covariance)
        # The symmetric root: unlike the axes alone, it does not jump with rounding errors.
        root = (axes * np.sqrt(np.maximum(variances, 0))) @ axes.T
        noise = rng.standard_normal((count, len(mean))) @ root
        return self._with_risk(mean + boldness * noise, features)

    def _observe(
        self,
        history: History,
        used: np.ndarray,
        row: np.ndarray,
        value: np.ndarray,
        weight: np.ndarray,
    ) -> gp.Observations:
        runs, total = history.results(), np.bincount(row, weight)
        share = weight / total[row]
        # Two means share the luck of a seed, and the error in an instance's level.
        shares = [sparse.csr_array((share, (row, at[used]))) for at in (runs.block, runs.instance)]
        overlap = (shares[0] @ shares[0].T + shares[1] @ shares[1].T).toarray()
        mean = np.bincount(row, share * value)
        counts = np.bincount(row)
        return gp.Observations(self.embed(self.points), mean, counts, total / counts, overlap)

    def _as_cost(self, value: np.ndarray) -> np.ndarray:
        return self._costs.expand(value * self._unit + self._centre)

    def _plus(self, value: np.ndarray, cost: np.ndarray | float) -> np.ndarray:
        """Costs add up only where they are not compressed."""
        compressed = self._costs.compress(self._as_cost(value) + cost)
        return np.asarray((compressed - self._centre) / self._unit)

    def _with_risk(self, value: np.ndarray, features: gp.Features) -> np.ndarray:
        if self._disasters.where is None:
            return value
        return self._plus(value, self._disasters.added_cost(features.position))


def _modelled(history: History) -> np.ndarray:
    """All candidates; or, of too many, those that ran last and an even sample of the others."""
    last_run = {c: next(reversed(blocks.values())) for c, blocks in history.finished.items()}
    if len(last_run) <= MOST_MODELLED:
        return np.array(list(last_run))
    by_age = np.array(sorted(last_run, key=last_run.__getitem__))
    older, recent = np.split(by_age, [-MOST_MODELLED // 2])
    return np.r_[older[np.linspace(0, len(older) - 1, MOST_MODELLED // 2).astype(int)], recent]


def _settings(
    history: History, data: gp.Observations, rng: np.random.Generator, refit: bool
) -> gp.Hyperparameters:
    """The settings change slowly, so they are fitted again only when the runs have grown."""
    state, runs = history.state, len(history.results().cost)
    if refit or runs >= REFIT_GROWTH * state.get(Memory.FITTED_AT, 0):
        start = state.get(Memory.HYPERPARAMETERS, gp.prior(len(history.space.names))[0])
        sample = data.rows(rng.permutation(len(data.mean))[:MOST_FOR_SETTINGS])
        state[Memory.HYPERPARAMETERS] = gp.fit_settings(
            sample, np.array(start), REFIT_STEPS
        ).tolist()
        state[Memory.FITTED_AT] = runs
    return gp.Hyperparameters.of(np.array(state[Memory.HYPERPARAMETERS]))
