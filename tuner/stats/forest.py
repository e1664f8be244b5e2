"""Extremely randomised trees (Geurts, Ernst and Wehenkel 2006), with out-of-bag predictions."""

import math

import numpy as np
import sklearn
from sklearn.tree import ExtraTreeRegressor

TREES = 32
IN_BAG = 0.75
MOST_OFFERED = 20  # columns at a split


class Forest:
    """A regression forest of scikit-learn's trees.

    It does without scikit-learn's ensemble, whose checks take longer than a small fit.
    `out_of_bag` holds each row's prediction by the trees that did not see it.
    """

    def __init__(
        self, columns: np.ndarray, target: np.ndarray, weight: np.ndarray, rng: np.random.Generator
    ) -> None:
        columns = np.ascontiguousarray(columns, dtype=np.float32)
        offered = min(math.ceil(0.6 * columns.shape[1]), MOST_OFFERED)
        # Every row is left out of equally many trees.
        in_bag = rng.random((TREES, len(target))).argsort(axis=0) < IN_BAG * TREES
        seeds = np.random.RandomState(rng.integers(2**31))
        self._trees = []
        with sklearn.config_context(skip_parameter_validation=True):
            for rows in in_bag:
                rows = rows if rows.any() else ~rows
                tree = ExtraTreeRegressor(
                    min_samples_leaf=2, max_features=offered, random_state=seeds
                )
                tree.fit(columns[rows], target[rows], weight[rows], check_input=False)
                self._trees.append(tree.tree_)
        self.out_of_bag = np.average(self._each(columns), axis=0, weights=~in_bag)

    def predict(self, columns: np.ndarray) -> np.ndarray:
        return np.asarray(self._each(np.ascontiguousarray(columns, dtype=np.float32)).mean(axis=0))

    def _each(self, columns: np.ndarray) -> np.ndarray:
        return np.array([tree.predict(columns)[:, 0] for tree in self._trees])
