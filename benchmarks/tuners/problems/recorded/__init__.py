"""Outside solvers replayed from recorded runs. The data is read when a problem is first used."""

from benchmarks.tuners.problems.problem import Problem
from benchmarks.tuners.problems.recorded import grid, records

# The split was fixed before any tuner ran on them.
DEVELOPMENT = ["spear-swv", "lkh-tsplib", "psox", "xgboost", "gpu-convolution", "modcma"]
HELD_OUT = ["acotsp", "adaboost-openml", "fastdownward"]

# Regret is on the logarithm of the mean cost where the median random configuration costs over five
# times the best. On a plain scale every tuner's regret would be near 0 there.
LOGARITHMIC = {"spear-swv", "psox", "gpu-convolution", "modcma", "acotsp", "fastdownward"}


def load(name: str) -> Problem:
    """A full grid is looked up, and any other set is replayed by a surrogate."""
    recording = records.Recording(name)
    if recording.is_full_grid:
        return grid.problem(recording)
    from benchmarks.tuners.problems.recorded import surrogate  # numba is slow to import

    return surrogate.problem(recording)
