"""A problem replayed by a fitted surrogate.

A run has a fixed number of equally likely outcomes, so the expected cost is an exact mean.
"""

import hashlib
from importlib.metadata import version
from pathlib import Path

import numpy as np
from numba import njit

from benchmarks.tuners.parameters import Config
from benchmarks.tuners.problems.problem import Problem, numbered
from benchmarks.tuners.problems.recorded.records import PAR, Arrays, Recording

Tables = tuple[np.ndarray, ...]


class Surrogate:
    def __init__(self, recording: Recording) -> None:
        method = Path(__file__).with_name("fitting.py").read_text()
        fitted = recording.cached(_fit, version=version("scikit-learn") + method)
        self.parameters, self.cutoff = recording.parameters, recording.cutoff
        self.codes = {
            name: dict(zip(parameter["choices"], fitted[f"codes {name}"].tolist(), strict=True))
            for name, parameter in self.parameters.items()
            if "choices" in parameter
        }
        self.trees = tuple(fitted[key] for key in ("roots", "column", "children", "number"))
        self.reach = fitted["members"], fitted["bounds"]
        self.noise = tuple(fitted[key] for key in ("level", "pool", "knots", "factors", "limits"))
        self.features = fitted["features"]
        self.start, self.offset = float(fitted["start"]), float(fitted["offset"])
        self.inactive = float(fitted["inactive"])
        # Between predicted and recorded mean log costs of the configurations kept from the fit.
        self.spearman = float(fitted["spearman"])

    def run(self, config: Config, instance: int, seed: int) -> float:
        """Two configurations that share a seed share no luck."""
        point = self._point(config)
        prediction = self.start + _predict(self.trees, np.append(point, self.features[instance]))
        outcomes = _outcomes(self.noise, self.offset, self.cutoff, instance, prediction)
        luck = hashlib.blake2b(point.tobytes() + b"%d %d" % (instance, seed), digest_size=8)
        return float(outcomes[int.from_bytes(luck.digest()) % len(outcomes)])

    def exact_cost(self, config: Config) -> float:
        sums = _predict_all(self.trees, self.reach, self._point(config), len(self.features))
        return _mean_outcome(self.noise, self.offset, self.cutoff, self.start + sums)

    def _point(self, config: Config) -> np.ndarray:
        values = dict.fromkeys(self.parameters, self.inactive)
        for name, value in config.items():
            values[name] = self.codes[name][value] if name in self.codes else value
        return np.array([*values.values()], dtype=float)


def problem(recording: Recording) -> Problem:
    surrogate = Surrogate(recording)
    return Problem(
        recording.name,
        surrogate.run,
        recording.parameters,
        numbered(len(surrogate.features)),
        surrogate.exact_cost,
        forbidden=recording.forbidden,
    )


def _fit(recording: Recording) -> Arrays:
    from benchmarks.tuners.problems.recorded.fitting import fit  # scikit-learn is slow to import

    return fit(recording)


@njit(cache=True)
def _predict(trees: Tables, inputs: np.ndarray) -> float:
    roots, column, children, number = trees
    total = 0.0
    for node in roots:
        while column[node] >= 0:
            node = children[node, int(inputs[column[node]] > number[node])]
        total += number[node]
    return total


@njit(cache=True)
def _predict_all(trees: Tables, reach: Tables, point: np.ndarray, instances: int) -> np.ndarray:
    """One walk of each tree serves all instances: it goes both ways at a split on the instance."""
    roots, column, children, number = trees
    members, bounds = reach
    totals, waiting = np.zeros(instances), np.empty(256, np.int64)
    for root in roots:
        waiting[0], count = root, 1
        while count:
            node = waiting[count - 1]
            if column[node] < 0:
                value = number[node]
                for instance in members[bounds[node] : bounds[node + 1]]:
                    totals[instance] += value
                count -= 1
            elif column[node] < len(point):
                waiting[count - 1] = children[node, int(point[column[node]] > number[node])]
            else:
                waiting[count - 1], waiting[count] = children[node, 0], children[node, 1]
                count += 1
    return totals


@njit(cache=True)
def _outcomes(
    noise: Tables, offset: float, cutoff: float, instance: int, prediction: float
) -> np.ndarray:
    """The costs that a run can have, within the range that was recorded on its instance.

    The errors are interpolated between bins of predictions, lest the bins' edges become cliffs.
    """
    level, pool, all_knots, all_factors, limits = noise
    knots, factors = all_knots[pool[instance]], all_factors[pool[instance]]
    place = min(max(int(np.searchsorted(knots, prediction)), 1), len(knots) - 1)
    width = max(knots[place] - knots[place - 1], 1e-12)
    share = min(max((prediction - knots[place - 1]) / width, 0.0), 1.0)
    centre, costs = np.exp(level[instance] + prediction), np.empty(factors.shape[1])
    low, high = limits[instance, 0], limits[instance, 1]
    for k in range(len(costs)):
        factor = (1 - share) * factors[place - 1, k] + share * factors[place, k]
        cost = min(max(centre * factor - offset, low), high)
        costs[k] = PAR * cutoff if cost >= cutoff else cost
    return costs


@njit(cache=True)
def _mean_outcome(noise: Tables, offset: float, cutoff: float, predictions: np.ndarray) -> float:
    total = 0.0
    for instance, prediction in enumerate(predictions):
        total += _outcomes(noise, offset, cutoff, instance, prediction).mean()
    return total / len(predictions)
