"""The objective's weights for a table of runs, with the columns `instance_id` and `class`."""

import numpy as np
import pandas as pd

from tuner.stats.objective import Objective


def run_weights(runs: pd.DataFrame) -> np.ndarray:
    """The weight of each row in the objective. The rows are one configuration's."""
    instance, _ = pd.factorize(runs.instance_id)
    class_of, _ = pd.factorize(runs.drop_duplicates("instance_id")["class"])
    return Objective.weights(instance, class_of)
