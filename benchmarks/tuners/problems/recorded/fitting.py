"""Fits a surrogate to recorded runs, as AClib does (Eggensperger et al. 2018).

Boosted trees predict the log cost, less the instance's level, from the parameters and a few
statistics of the instance. A fifth of the configurations is kept from them, and their errors on
those are the surrogate's noise.
"""

from typing import Any

import numpy as np
import pandas as pd
from scipy import stats
from sklearn.ensemble import HistGradientBoostingRegressor
from threadpoolctl import threadpool_limits

from benchmarks.tuners.parameters import Parameter
from benchmarks.tuners.problems.recorded.records import Arrays, Recording

INACTIVE = -1e9  # below every value, so that one split sets inactive parameters apart
MOST_RUNS = 250_000
POOL, BINS, QUANTILES = 1000, 4, 50


def fit(recording: Recording) -> Arrays:
    runs, names = recording.runs(), list(recording.parameters)
    rng = np.random.default_rng(0)
    config = runs.groupby(names, dropna=False, sort=False).ngroup().to_numpy()
    unseen = (rng.random(config.max() + 1) < 0.2)[config]
    instance = runs.instance.to_numpy()

    offset = 0.0 if runs.cost.min() > 0 else runs.cost[runs.cost > 0].quantile(0.02)
    logs = np.log(runs.cost + offset)
    seen = logs[~unseen].groupby(instance[~unseen])
    level = seen.mean().to_numpy()
    features = np.column_stack([level, seen.std(), seen.quantile(0.1), seen.quantile(0.9)])
    centred = logs - level[instance]

    arrays, columns = {}, []
    for name, parameter in recording.parameters.items():
        column = runs[name]
        if "choices" in parameter:
            codes = choice_codes(parameter, column[~unseen], centred[~unseen])
            arrays[f"codes {name}"] = codes
            column = column.map(dict(zip(parameter["choices"], codes, strict=True)))
        columns.append(column.astype(float).fillna(INACTIVE))
    inputs = np.column_stack([*columns, features[instance]])

    model = HistGradientBoostingRegressor(
        max_iter=300, max_leaf_nodes=63, learning_rate=0.08, early_stopping=False, random_state=0
    )
    training = rng.permutation(np.flatnonzero(~unseen))[:MOST_RUNS]
    with threadpool_limits(1):  # sums in another order would grow other trees
        model.fit(inputs[training], centred.to_numpy()[training])
        predicted = model.predict(inputs[unseen])
    actual = centred.to_numpy()[unseen]
    means = pd.DataFrame({"predicted": predicted, "actual": actual}).groupby(config[unseen]).mean()
    extremes = runs.groupby("instance").cost
    return {
        **arrays,
        **flattened(model, features),
        **noise(predicted, actual - predicted, instance[unseen], level),
        "level": level,
        "features": features,
        "offset": np.array(offset),
        "inactive": np.array(INACTIVE),
        "limits": np.column_stack([extremes.min(), extremes.max()]),
        "spearman": np.array(stats.spearmanr(means.predicted, means.actual).statistic),
    }


def choice_codes(parameter: Parameter, values: pd.Series, costs: pd.Series) -> np.ndarray:
    """A number for each choice. Unordered ones go by mean cost, so that few splits part them."""
    if parameter.get("ordered"):
        return np.arange(len(parameter["choices"]), dtype=float)
    means = costs.groupby(values).mean().reindex(parameter["choices"]).fillna(0)
    return means.rank(method="first").to_numpy()


def flattened(model: Any, features: np.ndarray) -> Arrays:
    """The trees as plain arrays, and for each leaf the instances that can reach it.

    scikit-learn has no public view of these trees, and its `predict` takes milliseconds a call.
    """
    trees = [tree.nodes for [tree] in model._predictors]
    sizes = [len(tree) for tree in trees]
    roots = np.cumsum([0, *sizes[:-1]])
    nodes = np.concatenate(trees)
    children = np.column_stack([nodes["left"], nodes["right"]]) + np.repeat(roots, sizes)[:, None]
    column = np.where(nodes["is_leaf"], -1, nodes["feature_idx"])
    first_feature = model.n_features_in_ - features.shape[1]

    reach = [np.arange(len(features), dtype=np.uint16)] * len(nodes)
    for node in np.flatnonzero(column >= 0):  # parents come before their children
        (left, right), members = children[node], reach[node]
        reach[left] = reach[right] = members
        reach[node] = members[:0]
        if column[node] >= first_feature:
            below = features[members, column[node] - first_feature] <= nodes["num_threshold"][node]
            reach[left], reach[right] = members[below], members[~below]
    return {
        "roots": roots,
        "column": column.astype(np.int32),
        "children": children.astype(np.int32),
        "number": np.where(nodes["is_leaf"], nodes["value"], nodes["num_threshold"]),
        "start": np.array(model._baseline_prediction.item()),
        "members": np.concatenate(reach),
        "bounds": np.cumsum([0, *map(len, reach)]),
    }


def noise(
    predicted: np.ndarray, errors: np.ndarray, instance: np.ndarray, level: np.ndarray
) -> Arrays:
    """Quantiles of the errors, as factors, by pool of instances and by size of the prediction.

    Errors are far from alike: a sure time-out has none, and a run near the cutoff has large ones.
    Instances of similar level are pooled until there are about `POOL` errors.
    """
    pools = min(len(level), len(errors) // POOL + 1)
    pool = np.argsort(np.argsort(level, kind="stable")) * pools // len(level)
    knots, factors = np.empty((pools, BINS)), np.empty((pools, BINS, QUANTILES))
    for number in range(pools):
        members = np.flatnonzero(pool[instance] == number)
        members = members[np.argsort(predicted[members], kind="stable")]
        for place, part in enumerate(np.array_split(members, BINS)):
            knots[number, place] = np.median(predicted[part])
            quantiles = np.quantile(errors[part], (np.arange(QUANTILES) + 0.5) / QUANTILES)
            factors[number, place] = np.exp(quantiles)
    return {"pool": pool, "knots": knots, "factors": factors}
