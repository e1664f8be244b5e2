"""How often does a winner break its constraint, and what does keeping it cost?

The bound lies about halfway along the second measure's range on the front. A method is a budget.
The noise is a quarter of the length of the winner's 95% interval: about one standard error.
"""

import zlib

import numpy as np
import pandas as pd

import tuner
from benchmarks.extensions import fronts
from benchmarks.tuners.parameters import Config, real

PROBLEMS = ["quiet", "noisy", "skewed", "x264"]
METHODS = ["100 runs", "300 runs"]
NOISES = {"quiet": 0.03, "noisy": 0.2, "skewed": 0.6}
SIZES = np.geomspace(0.5, 2, 10) / np.geomspace(0.5, 2, 10).mean()
PARAMETERS = {name: real(0, 1, default=0.1) for name in ("x", "y", "z", "idle")}


def simulated_truth(config: Config) -> np.ndarray:
    """Quality needs memory. Within a bound of 2 the best loss is 0.28, at x = y = 0.5."""
    x, y, z = config["x"], config["y"], config["z"]
    return np.array([(x - 0.8) ** 2 + (y - 0.8) ** 2 + (z - 0.4) ** 2 + 0.1, 1 + x + y])


def simulated(sigma: float) -> fronts.TwoObjectives:
    def run(config: Config, instance: int, seed: int) -> np.ndarray:
        rng = np.random.default_rng([seed, zlib.crc32(repr(config).encode())])
        return simulated_truth(config) * SIZES[instance] * rng.lognormal(-(sigma**2) / 2, sigma, 2)

    ends = np.array([0.1, 1]), np.array([1.5, 3.2])
    return fronts.TwoObjectives(PARAMETERS, [*range(10)], run, simulated_truth, False, *ends, 1)


def measure(name: str, method: str, seed: int) -> dict[str, float]:
    problem = simulated(NOISES[name]) if name in NOISES else fronts.load(name)
    bound = problem.ideal[1] + (problem.reference[1] - problem.ideal[1]) / 2.2
    space = {
        "target": lambda *run: dict(zip(("cost", "second"), problem.run(*run), strict=True)),
        "constraints": [f"second <= {bound}"],
        "parameters": problem.parameters,
        "instances": problem.instances,
        "deterministic": problem.deterministic,
    }
    result = tuner.tune(space, budget=int(method.split()[0]), seed=seed)
    (cost, second), document = problem.truth(result.best), result.to_dict()
    low, high = document["constraints"][0]["interval"]
    return {
        "claimed": document["feasible"],
        "cost": cost,
        "excess": second / bound - 1,
        "beyond_error": second - bound > (high - low) / 4,
    }


def table(rows: pd.DataFrame) -> pd.DataFrame:
    rows = rows.assign(broken=rows.claimed * (rows.excess > 0))
    rows = rows.assign(beyond_error=rows.claimed * rows.beyond_error)
    columns = ["claimed", "broken", "beyond_error", "cost"]
    groups = rows.groupby(["problem", "method"], sort=False)
    return groups[columns].mean().assign(tunings=groups.size())
