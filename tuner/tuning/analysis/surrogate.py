"""A model of the loss of any configuration: extremely randomised trees on those that were run."""

import warnings

import numpy as np
from scipy import special
from sklearn.ensemble import ExtraTreesRegressor

from tuner.engine.record import Record
from tuner.space import Choice
from tuner.tuning.analysis.search_trace import SearchTrace

MOST_CONFIGS = 3000
MOST_INDICATORS = 16  # an unordered choice with more values than this gets one column
WORK = 8e6  # configurations × columns × trees, which is about a second
INACTIVE = -1.0


class Surrogate:
    """A forest that predicts losses. It is `trusted` if its `fit` is clearly more than noise."""

    def __init__(self, record: Record, search: SearchTrace, baseline: int | None) -> None:
        self.space = record.scenario.space
        tested = search.configs
        if len(tested) > MOST_CONFIGS:  # the best tested, and a random part of the others
            tested = tested.sample(frac=1, random_state=0).nlargest(MOST_CONFIGS, "runs")
        self.points = self.space.encode([record.configs[number] for number in tested.index])
        self.losses = _without_outliers(tested.loss.to_numpy(), search.configs.loss.get(baseline))
        self._centre = float(np.median(self.losses))
        self._scale = float(np.ptp(self.losses)) or 1.0
        columns, self._owners = self._features(self.points)
        # Where every configuration has run there is nothing to infer, and the trees are a table.
        self.exhaustive = self.space.enumerate(len(tested)) is not None
        self._forest = ExtraTreesRegressor(
            n_estimators=int(np.clip(WORK / columns.size, 20, 64)),
            bootstrap=not self.exhaustive,
            oob_score=not self.exhaustive,
            random_state=0,
        )
        target, runs = (self.losses - self._centre) / self._scale, tested.runs.to_numpy()
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Some inputs do not have OOB scores")
            self._forest.fit(columns, target)
        if self.exhaustive:
            self.fit, self.trusted = _signal(target, runs, (search.noise / self._scale) ** 2)
        else:
            self.fit = float(self._forest.oob_score_)
            self.trusted = bool(target.any()) and self.fit > max(0.1, 4 / len(tested))

    def predict(self, points: np.ndarray) -> np.ndarray:
        """The loss at points of the unit cube, which have NaN for inactive parameters."""
        return self._forest.predict(self._features(points)[0]) * self._scale + self._centre

    def most_used(self, count: int) -> np.ndarray:
        """Positions of the parameters that the trees lean on most."""
        use = np.bincount(self._owners, self._forest.feature_importances_)
        return np.argsort(-use, kind="stable")[:count]

    def _features(self, points: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The trees' columns, and the position of the parameter that each belongs to."""
        columns, owners = [], []
        for position, parameter in enumerate(self.space.parameters):
            column = np.nan_to_num(points[:, position], nan=INACTIVE)
            unordered = isinstance(parameter, Choice) and not parameter.ordered
            size = len(parameter.choices) if isinstance(parameter, Choice) else 0
            own = [column]
            if unordered and 2 < size <= MOST_INDICATORS:
                own = [np.floor(column * size) == index for index in range(size)]
            columns += own
            owners += [position] * len(own)
        return np.array(columns, dtype=np.float32).T, np.array(owners)


def _without_outliers(losses: np.ndarray, baseline: float | None) -> np.ndarray:
    """A few disasters would be all that the model learns. The baseline keeps its value."""
    best, upper = np.quantile(losses, [0, 0.75])
    fence = max(upper + 3 * (upper - best), -np.inf if baseline is None else baseline)
    return np.minimum(losses, fence) if upper > best else losses


def _signal(means: np.ndarray, runs: np.ndarray, noise: float) -> tuple[float, bool]:
    """The part of the means' variation that is not noise, and whether an F-test confirms it."""
    between = float(runs @ (means - np.average(means, weights=runs)) ** 2) / (len(means) - 1)
    if between == 0 or noise == 0:
        return float(between > 0), between > 0
    p_value = special.fdtrc(len(means) - 1, runs.sum() - len(means), between / noise)
    return 1 - noise / between, bool(p_value < 0.01)
