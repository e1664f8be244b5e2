"""Fronts, against Optuna's dominance and against a hypervolume that is counted on a grid."""

import itertools

import numpy as np
import optuna
import pytest

from tuner.stats import pareto


def optunas_front(losses):
    study = optuna.create_study(directions=["minimize"] * losses.shape[1])
    study.add_trials([optuna.trial.create_trial(values=row.tolist()) for row in losses])
    return sorted(trial.number for trial in study.best_trials)


def hypervolume(points):
    """The cells between all coordinates, each counted if some point dominates it."""
    axes = [np.unique([*column, pareto.REFERENCE]) for column in points.T]
    corners = np.array(list(itertools.product(*(axis[:-1] for axis in axes))))
    sizes = np.prod(list(itertools.product(*map(np.diff, axes))), axis=1)
    return sizes[(points[:, None] <= corners).all(axis=2).any(axis=0)].sum()


def curved_front(size, objectives, rng):
    points = np.abs(rng.standard_normal((size, objectives)))
    return pareto.scaled_to_front(-points / np.linalg.norm(points, axis=1, keepdims=True))


@pytest.mark.parametrize("objectives", [1, 2, 3, 4])
def test_the_front_is_optunas_also_with_ties(objectives):
    rng = np.random.default_rng(objectives)
    for levels in (3, 10, 1000):
        losses = rng.integers(levels, size=(40, objectives)).astype(float)
        assert np.flatnonzero(pareto.non_dominated(losses)).tolist() == optunas_front(losses)


@pytest.mark.parametrize(("objectives", "orthant"), [(2, np.pi / 4), (3, np.pi / 6)])
def test_the_reach_along_random_rays_gives_the_hypervolume(objectives, orthant, monkeypatch):
    monkeypatch.setattr(pareto, "AUGMENTATION", 0)
    rng = np.random.default_rng(1)
    points, rays = curved_front(8, objectives, rng), pareto.directions(20_000, objectives, rng)
    reaches = pareto.reach(points[:, None], rays).max(axis=0)
    assert orthant * np.mean(reaches**objectives) == pytest.approx(hypervolume(points), rel=0.02)


@pytest.mark.parametrize("objectives", [2, 3])
def test_a_few_points_have_nearly_the_hypervolume_of_the_best_few(objectives):
    rng, shares = np.random.default_rng(2), []
    for _ in range(4):
        points = curved_front(9, objectives, rng)
        chosen = pareto.spread_along_front(points, np.stack([points] * 32), 4)
        best = max(hypervolume(np.array(few)) for few in itertools.combinations(points, 4))
        assert len(set(chosen)) == 4
        shares.append(hypervolume(points[chosen]) / best)
    assert min(shares) > 0.93


def test_a_point_behind_the_front_is_chosen_last_and_only_if_it_has_a_chance():
    losses = np.array([[0.45, 0.45], [0, 1], [3, 3], [1, 0], [0.4, 0.4]])
    worlds = losses + np.random.default_rng(3).normal(0, 0.05, (32, 5, 2))
    chosen = pareto.spread_along_front(losses, worlds, 5)
    assert (chosen[0], set(chosen[1:3]), chosen[3:]) == (4, {1, 3}, [0])


def test_the_balanced_point_depends_neither_on_units_nor_on_dominated_points():
    losses = np.array([[0, 10], [1, 6], [3, 3], [7, 1], [10, 0], [4, 900]], dtype=float)
    assert pareto.balanced(losses) == pareto.balanced(losses * [1e6, 1e-3] - 5) == 2
    assert pareto.balanced(np.array([[2.0, 2.0], [1.0, 1.0]])) == 1
