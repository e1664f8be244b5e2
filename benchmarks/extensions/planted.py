"""Is a planted split found among 30 irrelevant features, and is none invented?

`strong` and `weak`: the best x is 0.5 ± 0.25 or ± 0.12, by one feature. `none`: all instances are
alike. `unexplained`: they differ as in `strong`, but no feature says how. `scale`: one feature
multiplies the costs and their noise. A method is a number of instances and a budget.
"""

import zlib

import numpy as np
import pandas as pd

import tuner
from benchmarks.tuners.parameters import Config, choice, real

SHIFTS = {"strong": 0.25, "weak": 0.12, "none": 0, "unexplained": 0.25, "scale": 0}
PROBLEMS = list(SHIFTS)
METHODS = ["60 instances 600 runs", "30 instances 400 runs"]
PARAMETERS = {"x": real(0, 1), "y": real(0, 1), "idle": real(0, 1), "mode": choice("a", "b", "c")}
NOISE = 0.05  # the best x gains 0.06 over the compromise in `strong`, and 0.014 in `weak`


def measure(name: str, method: str, seed: int) -> dict[str, float]:
    size, _, runs, _ = method.split()
    rng = np.random.default_rng([seed, PROBLEMS.index(name)])
    features = pd.DataFrame(rng.random((int(size), 31))).add_prefix("f").rename_axis("instance")
    planted = str(rng.choice(features.columns))
    side = rng.random(len(features)) if name == "unexplained" else features[planted].to_numpy()
    best = 0.5 + SHIFTS[name] * np.sign(side - rng.uniform(0.35, 0.65))
    scale, level = 10 ** (side * (name == "scale")), rng.normal(1, 0.2, len(features))

    def target(config: Config, instance: int, seed: int) -> float:
        luck = np.random.default_rng([seed, zlib.crc32(repr(config).encode())]).normal(0, NOISE)
        loss = (config["x"] - best[instance]) ** 2 + (config["y"] - 0.3) ** 2
        return scale[instance] * (level[instance] + loss + 0.05 * (config["mode"] != "b") + luck)

    space = {"target": target, "parameters": PARAMETERS, "instances": list(features.index)}
    result = tuner.tune(space | {"features": features}, budget=int(runs), validation=0, seed=seed)
    used = {feature for one in result.by_class.values() for feature in one.get("bounds", ())}
    is_real = name in ("strong", "weak")
    return {
        "found": is_real and planted in used,
        "invented": bool(used - {planted} if is_real else used),
    }


def table(rows: pd.DataFrame) -> pd.DataFrame:
    groups = rows.groupby(["problem", "method"], sort=False)
    return groups[["found", "invented"]].mean().assign(tunings=groups.size())
