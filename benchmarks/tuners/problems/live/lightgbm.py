"""LightGBM, by Guolin Ke and others at Microsoft: its validation loss on small data sets.

The data are scikit-learn's bundled sets and Friedman's generators. The baseline is LightGBM's
defaults, but every run has `ROUNDS` trees and not the default hundred, to keep it cheap.
"""

from functools import cache
from typing import Any

import numpy as np

from benchmarks.tuners.parameters import Config, integer, real
from benchmarks.tuners.problems.live.common import named, recipe, switch, under
from benchmarks.tuners.problems.problem import Problem

ROUNDS = 30
TRAINING_ROWS = 200  # at most, and no more than 60% of a set
PENALTY = 2.0  # the most that a run costs, since a model that diverges has no bound on its loss

PARAMETERS = {
    "learning_rate": real(0.01, 1, log=True, default=0.1),
    "num_leaves": integer(2, 64, 31, log=True),
    "min_data_in_leaf": integer(2, 60, 20, log=True),
    "min_sum_hessian_in_leaf": real(0.001, 10, log=True, default=0.001),
    "min_gain_to_split": real(0, 1, default=0.0),
    "lambda_l1": real(0, 5, default=0.0),
    "lambda_l2": real(0, 10, default=0.0),
    "path_smooth": real(0, 10, default=0.0),
    "feature_fraction": real(0.2, 1, default=1.0),
    "max_bin": integer(4, 255, 255, log=True),
    "extra_trees": switch(False),
    "bagging_freq": switch(False),
    "bagging_fraction": real(0.3, 1, default=1.0, **under("bagging_freq")),
}


@cache
def task(instance: str) -> tuple[np.ndarray, np.ndarray, str]:
    """Features, targets and LightGBM's objective."""
    from sklearn import datasets

    kind, number, rng = recipe(instance)
    if kind == "cancer":  # from the means, the standard errors or the worst values
        x, y = datasets.load_breast_cancer(return_X_y=True)
        return x[:, 10 * number : 10 * number + 10], y, "binary"
    if kind == "wine":  # one cultivar against the others
        x, y = datasets.load_wine(return_X_y=True)
        return x, (y == number).astype(int), "binary"
    if kind == "digits":  # two digits, at 4 × 4 pixels
        x, y = datasets.load_digits(return_X_y=True)
        rows = np.isin(y, divmod(number, 10))
        x = x[rows].reshape(-1, 4, 2, 4, 2).sum(axis=(2, 4)).reshape(-1, 16)
        return x, (y[rows] == number % 10).astype(int), "binary"
    if kind == "diabetes":
        x, y = datasets.load_diabetes(return_X_y=True)
    else:
        noise = {1: 1.0, 2: 125.0, 3: 0.1}[number]
        x, y = getattr(datasets, f"make_friedman{number}")(500, noise=noise, random_state=rng)
    return x, (y - y.mean()) / y.std(), "regression"


def split(count: int, seed: int) -> list[np.ndarray]:
    """The rows for training and those for validation."""
    order = np.random.RandomState(seed % 2**32).permutation(count)
    return np.split(order, [min(TRAINING_ROWS, count * 3 // 5)])


def _loss(objective: str, truth: np.ndarray, guess: Any) -> float:
    if objective == "regression":
        return float(np.mean((truth - guess) ** 2))
    return float(-np.mean(np.log(np.where(truth, guess, 1 - guess).clip(1e-15))))


def relative_loss(config: Config, instance: str, seed: int) -> float:
    """Log loss or squared error, as a ratio to that of predicting the training mean."""
    return train(config, instance, seed)[0]


def train(config: Config, instance: str, seed: int) -> tuple[float, Any]:
    """The relative loss, and the model."""
    import lightgbm

    x, y, objective = task(instance)
    training, validation = split(len(y), seed)
    params: Config = {name: {"on": 1, "off": 0}.get(value, value) for name, value in config.items()}
    params["extra_trees"] = bool(params["extra_trees"])
    params |= {"objective": objective, "seed": seed % 2**31, "num_threads": 1, "verbosity": -1}
    # Left to itself, LightGBM chooses between rows and columns by timing them.
    params |= {"deterministic": True, "force_col_wise": True}
    booster = lightgbm.Booster(params, lightgbm.Dataset(x[training], y[training], params=params))
    for _ in range(ROUNDS):
        booster.update()
    loss = _loss(objective, y[validation], booster.predict(x[validation], num_threads=1))
    return min(loss / _loss(objective, y[validation], y[training].mean()), PENALTY), booster


INSTANCES = named(
    cancer=(0, 1, 2), wine=(0, 1, 2), digits=(18, 38, 39, 79), diabetes=(0,), friedman=(1, 2, 3)
)
PROBLEM = Problem("lightgbm", relative_loss, PARAMETERS, INSTANCES)
