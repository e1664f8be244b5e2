"""How each instance departs from the others in what it wants, and which features go with that."""

import numpy as np
from scipy import sparse

from tuner.stats.gaussian_process import Features
from tuner.stats.splits import Instability

FEWEST_RUNS = 2  # for an instance to have a profile
MOST_INSTANCES = 200


def instability(
    points: Features, score: np.ndarray, instance: np.ndarray, features: np.ndarray
) -> Instability | None:
    """The test for a split by `features`, which have a row for each instance.

    The other arguments have a row for each run. An instance's profile is the slope and curvature,
    along each parameter, of what the effects common to all instances leave of its scores.
    """
    seen, group, counts = np.unique(instance, return_inverse=True, return_counts=True)
    kept = np.sort(np.argsort(-counts, kind="stable")[:MOST_INSTANCES])
    if len(kept := kept[counts[kept] >= FEWEST_RUNS]) < 2:
        return None
    members = sparse.csr_array((np.ones(len(group)), (group, np.arange(len(group)))))

    def within(columns: np.ndarray) -> np.ndarray:
        return np.asarray(columns - (members @ columns / counts[:, None])[group])

    basis, scores = within(points.basis), within(score[:, None])
    common = np.linalg.solve(basis.T @ basis + np.eye(basis.shape[1]), basis.T @ scores)
    terms = within(np.hstack([points.position, within(points.position) ** 2]))
    profiles = members @ (terms * (scores - basis @ common)) / np.sqrt(counts)[:, None]
    return Instability(profiles[kept], features[seen[kept]])
