"""From a search's scored runs to the observations that its model is fitted to."""

import numpy as np
from scipy import sparse
from scipy.stats import rankdata

from tuner.stats.gaussian_process import Features, Observations, Tasks
from tuner.strategies.guided.normal_scores import Scores
from tuner.strategies.guided.profiles import instability
from tuner.strategies.history import History

MOST_MODELLED = 600  # candidates; the work grows with their cube
MOST_TASKS = 64
STAKE_POWER = 0.3  # how much more a run counts on an instance with a high stake
LEAST_WEIGHT = 0.02
DRIFT = 3.0  # how far the scores move in the course of a search


def modelled(history: History) -> np.ndarray:
    """All candidates; or, of too many, the best tested, the latest, and an even sample."""
    finished = history.finished
    if len(finished) <= MOST_MODELLED:
        return np.array(list(finished))
    by_runs = sorted(finished, key=lambda candidate: -len(finished[candidate]))
    tested, others = by_runs[: MOST_MODELLED // 6], by_runs[MOST_MODELLED // 6 :]
    others.sort(key=lambda candidate: next(reversed(finished[candidate].values())))
    older, latest = np.split(others, [-MOST_MODELLED // 2])
    return np.r_[
        older[np.linspace(0, len(older) - 1, MOST_MODELLED // 3).astype(int)], latest, tested
    ]


def observe(
    history: History,
    scores: Scores,
    features: Features,
    used: np.ndarray,
    row: np.ndarray,
    blamed: np.ndarray,
) -> tuple[Observations, Tasks, np.ndarray]:
    """One weighted mean for each row of `features`.

    `row` and `blamed` have an entry for each run in `used`. With the means come the instances of
    the highest stakes: as tasks, and by number.
    """
    runs = history.results()
    weight = _weights(history, scores, used, blamed)
    total = np.bincount(row, weight)
    share = weight / total[row]
    seen, instance = np.unique(runs.instance[used], return_inverse=True)
    on_blocks, on_instances = (
        sparse.csr_array((share, (row, column))) for column in (runs.block[used], instance)
    )
    same_instance = (on_instances @ on_instances.T).toarray()
    # An instance that ran mostly late met only good candidates, so its scores are too high.
    when = used / len(runs.cost)
    lateness = np.bincount(instance, when) / np.bincount(instance) - when.mean()

    # Departures are from the objective, which is the instances' mean weighted by their stakes.
    stake = scores.stake[seen] / (scores.stake[seen].sum() or 1)
    traits = _traits(scores.hardness[seen], history.blocks.class_of[seen])
    if history.scenario.features:
        described = history.scenario.feature_rows(history.blocks.instances)
        test = instability(features.rows(row), scores.score[used], runs.instance[used], described)
        if test and test.split:  # of many features, only the one that tells most
            traits = np.column_stack([traits, 2 * test.split.is_high(described[seen])])
    traits -= stake @ traits
    kinds = on_instances @ traits
    # A sampled instance stands for others of its kind, but what is its own alone does not.
    sampled = len(seen) / len(scores.stake)
    own = sampled * stake
    towards = on_instances @ own
    top = np.argsort(-stake, kind="stable")[:MOST_TASKS]
    same_task = on_instances[:, top].toarray() - towards[:, None] - own[top] + own @ own
    observations = Observations(
        features,
        mean=np.bincount(row, share * scores.score[used]),
        runs=total,
        levels=((on_instances * (DRIFT * lateness) ** 2) @ on_instances.T).toarray(),
        blocks=(on_blocks @ on_blocks.T).toarray() + same_instance,
        instances=same_instance - towards[:, None] - towards + own @ own,
        kinds=kinds @ kinds.T,
    )
    return observations, Tasks(sampled * same_task, kinds @ traits[top].T), seen[top]


def _weights(history: History, scores: Scores, used: np.ndarray, blamed: np.ndarray) -> np.ndarray:
    runs = history.results()
    instance, stake = runs.instance[used], scores.stake[runs.instance]
    weight = (stake[used] / stake.mean()) ** STAKE_POWER + 0.1
    weight /= weight.mean()
    weight *= blamed
    # Even a good run would have hit so short a cap.
    return np.where(runs.cap[used] < scores.level[instance], LEAST_WEIGHT, weight)


def _traits(hardness: np.ndarray, classes: np.ndarray) -> np.ndarray:
    """Coordinates in which instances of one class, and of similar hardness, lie close."""
    angle = np.pi * (rankdata(hardness) - 0.5) / len(hardness)
    return np.column_stack([np.cos(angle), np.sin(angle), classes[:, None] == np.unique(classes)])
