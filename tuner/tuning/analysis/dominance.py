"""Notices when one instance or class has such large costs that it decides the raw mean alone."""

from dataclasses import dataclass
from typing import Literal

import numpy as np
import pandas as pd

from tuner.formats import Phase
from tuner.stats.objective import Objective


@dataclass(frozen=True)
class Dominance:
    """An instance or class that makes up most of the objective's spread or size."""

    kind: Literal["instance", "class"]
    name: str
    share: float
    of_spread: bool  # it decides which configuration wins; else it only makes the mean large


def find_dominance(runs: pd.DataFrame) -> Dominance | None:
    finished = runs[(runs.phase == Phase.SEARCH) & ~runs.failed]
    instances = finished.groupby(["class", "instance"], sort=False).loss.agg(["std", "mean"])
    if instances.empty:
        return None
    class_of, _ = pd.factorize(instances.index.get_level_values("class"))
    weight = pd.Series(Objective.weights(np.arange(len(class_of)), class_of), instances.index)
    for column in ("std", "mean"):
        pull = weight * instances[column].abs().fillna(0)
        if not 0 < pull.sum() < float("inf"):
            continue
        for kind in ("class", "instance"):
            shares = pull.groupby(kind).sum() / pull.sum()
            # 80% of two, 70% of three, and little more than half of many.
            large = shares.max() > 0.5 + 0.6 / len(shares)
            fair_share = weight.groupby(kind).sum()[shares.idxmax()]
            if large and shares.max() > 1.5 * fair_share:
                return Dominance(kind, str(shares.idxmax()), float(shares.max()), column == "std")
    return None
