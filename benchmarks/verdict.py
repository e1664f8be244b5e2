"""How often the verdict and the class findings are right, on targets whose truth is known.

    python -m benchmarks.verdict [verdicts | looks | classes] [--repeats N] [--tuner NAME]

Every repeat is a whole tuning with its own seed, so the choice of the winner is part of the test.
"""

import argparse
import tempfile
import warnings
import zlib
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any
from unittest import mock

import numpy as np
from scipy.stats import norm

import tuner

Config = Mapping[str, Any]
Noise = Callable[[np.random.Generator], float]

NOISES: dict[str, Noise] = {  # all with mean 0
    "normal": lambda rng: rng.normal(),
    "heavy": lambda rng: rng.standard_t(2.1),
    "lognormal": lambda rng: rng.lognormal(0, 1.5) - np.exp(1.5**2 / 2),
    "coarse": lambda rng: (rng.random() < 0.3) - 0.3,
}
PARAMETERS = {name: {"type": "float", "range": [0, 1], "default": 1.0} for name in "xy"}


def _generator(*keys: object) -> np.random.Generator:
    return np.random.default_rng([zlib.crc32(repr(key).encode()) for key in keys])


@dataclass(frozen=True)
class Problem:
    """cost = scale × (10 + slope × x + noise), where each instance has a slope of its own."""

    title: str
    sizes: tuple[int, ...] = (6,)  # of the classes
    scales: tuple[float, ...] = (1, 1, 1)
    noise: str = "normal"
    spread: float = 0.0  # of the slopes round their mean
    failing: float = 0.0
    dominant: float = 1.0  # the scale of each class's first instance, beside the others'
    keys: dict[str, Any] = field(default_factory=dict)

    def space(self, slope: float, seed: int) -> dict[str, Any]:
        def target(config: Config, instance: Config, run_seed: int) -> float:
            rng = _generator(run_seed, config["x"], config["y"])
            if rng.random() < self.failing:
                return np.nan
            noise = NOISES[self.noise](rng)
            return float(instance["scale"] * (10 + instance["slope"] * config["x"] + noise))

        rng = _generator(self.title, seed)

        def instances(scale: float, size: int) -> list[Config]:
            slopes = rng.normal(slope, self.spread, size).tolist()
            return [
                {"scale": scale * self.dominant ** (n == 0), "slope": own, "id": n}
                for n, own in enumerate(slopes)
            ]

        classes = {f"c{n}": instances(self.scales[n], size) for n, size in enumerate(self.sizes)}
        keys = {"validation": 60, **self.keys}
        if "test_instances" in keys:
            tests = instances(self.scales[0], keys["test_instances"])
            keys["test_instances"] = [{**one, "test": True} for one in tests]
        return {"target": target, "parameters": PARAMETERS, "instances": classes, **keys}

    def true_gain(self, slope: float, best: Config) -> float:
        scales = [
            s * (1 + (self.dominant - 1) / n) for s, n in zip(self.scales, self.sizes, strict=False)
        ]
        return float(np.mean(scales) * slope * (1 - best["x"]))


@dataclass(frozen=True)
class RunTimes(Problem):
    """Lognormal run times on instances from easy to hard, with time-outs at ten times the cutoff.

    x multiplies the times by exp(slope × x / 2).
    """

    sigma: float = 1.5
    cutoff: float = 60.0
    as_failures: bool = True  # else the target itself returns the penalty

    def space(self, slope: float, seed: int) -> dict[str, Any]:
        def target(config: Config, level: float, run_seed: int) -> float:
            luck = _generator(run_seed, config["x"], config["y"]).normal(0, self.sigma)
            seconds = float(np.exp(level + slope * config["x"] / 2 + luck))
            penalty = np.nan if self.as_failures else 10 * self.cutoff
            return seconds if seconds < self.cutoff else penalty

        space = {"target": target, "parameters": PARAMETERS, "instances": self.levels.tolist()}
        return space | {"validation": 60, "failure_cost": 10 * self.cutoff, **self.keys}

    @property
    def levels(self) -> np.ndarray:
        return np.linspace(0, 3, self.sizes[0])

    def true_gain(self, slope: float, best: Config) -> float:
        def par10(x: float) -> float:
            centre = self.levels + slope * x / 2
            z = (np.log(self.cutoff) - centre) / self.sigma
            finished = np.exp(centre + self.sigma**2 / 2) * norm.cdf(z - self.sigma)
            return float(np.mean(finished + 10 * self.cutoff * norm.sf(z)))

        return par10(1) - par10(best["x"])


PROBLEMS = (
    Problem("6 instances"),
    Problem("heavy tails (t, 2.1 degrees)", noise="heavy"),
    Problem("skewed costs (lognormal, σ 1.5)", noise="lognormal"),
    Problem("costs of 0 or 1, `validation: 10`", noise="coarse", keys={"validation": 10}),
    Problem("classes of 2, 4, 12 at scales 1000, 30, 1", (2, 4, 12), (1000, 30, 1)),
    Problem("a fifth of the runs fail", failing=0.2),
    RunTimes("heavy-tailed run times with time-outs"),
    RunTimes("the same, with PAR10 returned as a cost", as_failures=False),
    Problem("one of 6 instances at 1000 times the scale", dominant=1000),
    Problem("6 of 24 set aside, slopes vary", (24,), spread=1),
    Problem("the same in 3 classes at scales 100, 10, 1", (8, 8, 8), (100, 10, 1), spread=1),
    Problem("3 test instances, slopes vary", spread=1, keys={"test_instances": 3}),
    Problem("100 test instances, slopes vary", spread=1, keys={"test_instances": 100}),
)
SLOPE = 2.0


def verdict_rates(problem: Problem, repeats: int, name: str) -> dict[str, float]:
    """`false`: better, with a mean slope of 0. `covered` and `found`: with a real gain."""
    false, covered, found = [], [], []
    for seed in range(repeats):
        null, real = (
            tuner.tune(problem.space(slope, seed), budget=60, seed=seed, tuner=name)
            for slope in (0, SLOPE)
        )
        nothing, something = null.validation, real.validation
        assert nothing is not None and something is not None
        false.append(nothing["verdict"] == "better")
        if real.best["x"] != 1:  # the baseline against itself is covered by definition
            low, high = something["interval"]
            covered.append(low <= problem.true_gain(SLOPE, real.best) <= high)
        found.append(something["verdict"] == "better")
    rates = {"false": false, "covered": covered, "found": found}
    return {key: float(np.mean(values)) for key, values in rates.items()}


LOOKED_AT = (PROBLEMS[0], PROBLEMS[6], PROBLEMS[-1])
LOOKS, MOST_RUNS = 10, 600


def look_rates(problem: Problem, repeats: int, name: str, looks: int = LOOKS) -> dict[str, float]:
    """The same rates for a user who looks until it says `better`, with the runs that it advises.

    `covered` is the part of the tunings in which every look's interval held the truth.
    """
    rates: dict[str, list[bool]] = {"false": [], "covered": [], "found": []}
    for seed in range(repeats):
        for key, slope in (("false", 0), ("found", SLOPE / 4)):
            space, covered = problem.space(slope, seed), True
            with tempfile.TemporaryDirectory() as out:
                result = tuner.tune(space, budget=60, seed=seed, tuner=name, out=out)
                for left in reversed(range(looks)):
                    found = result.to_dict()["validation"]
                    low, high = found["interval"]
                    covered &= low <= problem.true_gain(slope, result.best) <= high
                    if found["verdict"] == "better" or not left:
                        break
                    runs = min(found.get("to_settle", {}).get("runs") or 60, MOST_RUNS)
                    result = tuner.validate(out, runs=runs, space=space)
            rates[key].append(found["verdict"] == "better")
            rates["covered"].append(covered)
    return {key: float(np.mean(values)) for key, values in rates.items()}


@dataclass(frozen=True)
class Classes:
    """cost = scale × (10 + curvature × (x − the class's optimum)² + y + noise)"""

    title: str
    optima: tuple[float, ...]
    sizes: tuple[int, ...] = (4,) * 6
    scales: tuple[float, ...] = (1,) * 6
    curvature: float = 20.0
    noise: float = 1.0

    def space(self) -> dict[str, Any]:
        def target(config: Config, instance: Config, seed: int) -> float:
            own = instance["class"]
            noise = self.noise * _generator(seed, config["x"], config["y"]).normal()
            distance = config["x"] - self.optima[own]
            return self.scales[own] * (10 + self.curvature * distance**2 + config["y"] + noise)

        instances = {
            f"c{own}": [{"class": own, "id": n} for n in range(self.sizes[own])]
            for own in range(len(self.optima))
        }
        return {"target": target, "parameters": PARAMETERS, "instances": instances}


CLASS_PROBLEMS = (
    Classes("2 classes want x = 0.1 and 0.9", (0.1, 0.9)),
    Classes("the same, 16 instances each, 8 set aside", (0.1, 0.9), (16, 16)),
    Classes("the same, 20 and 2 instances at scales 100 and 1", (0.1, 0.9), (20, 2), (100, 1)),
    Classes("1 of 4 classes wants 0.9, the others 0.1", (0.1, 0.1, 0.1, 0.9)),
    Classes("2 classes agree", (0.3, 0.3)),
    Classes("2 classes agree, a hundredth of the noise", (0.3, 0.3), noise=0.01),
    Classes("3 classes agree at scales 100, 10, 1", (0.3,) * 3, scales=(100, 10, 1)),
    Classes("6 classes agree", (0.3,) * 6),
)


def alarm_rate(problem: Classes, repeats: int, name: str, budget: int = 600) -> float:
    """The part of the tunings in which some class `differs`."""
    results = (
        tuner.tune(problem.space(), budget=budget, seed=seed, tuner=name) for seed in range(repeats)
    )
    return float(np.mean([any(one["differs"] for one in r.by_class.values()) for r in results]))


def _print_rates(
    problems: Sequence[Problem], measure: Callable[[Problem], dict[str, float]]
) -> None:
    print("| Target | False `better` | Interval holds the truth | Real gain found |")
    print("|---|--:|--:|--:|")
    for problem in problems:
        rates = measure(problem)
        # A failure's penalty depends on the other runs, so there is no one true gain.
        covered = "–" if problem.failing else f"{rates['covered']:.1%}"
        row = f"| {problem.title} | {rates['false']:.1%} | {covered} | {rates['found']:.0%} |"
        print(row, flush=True)


def _print_classes(repeats: int, name: str) -> None:
    print("| Target | Some class `differs` |\n|---|--:|")
    for problem in CLASS_PROBLEMS:
        print(f"| {problem.title} | {alarm_rate(problem, repeats, name):.0%} |", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("table", nargs="?", choices=["verdicts", "looks", "classes"])
    parser.add_argument("--repeats", type=int)
    parser.add_argument("--tuner", default="auto")
    options = parser.parse_args()
    warnings.simplefilter("ignore")
    repeats, name = options.repeats or 100, options.tuner
    if options.table in (None, "verdicts"):
        _print_rates(PROBLEMS, lambda problem: verdict_rates(problem, repeats, name))
    if options.table in (None, "looks"):
        # Writing the page after each look would take most of the time.
        with mock.patch.object(tuner.Result, "write", lambda result: result):
            _print_rates(LOOKED_AT, lambda problem: look_rates(problem, repeats, name))
    if options.table in (None, "classes"):
        _print_classes(options.repeats or 25, name)


if __name__ == "__main__":
    main()
