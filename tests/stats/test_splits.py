"""Splits on features, against scikit-learn's trees, against trying all, and by simulation."""

import json

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from sklearn.tree import DecisionTreeRegressor

from tuner.stats.splits import FeatureSplit, Instability, PolicyTree, round_between

FINITE = st.floats(allow_nan=False, allow_infinity=False, allow_subnormal=False)


def total_loss(tree, losses, features):
    if tree.split is None:
        return losses[:, tree.choice].sum()
    high = tree.split.is_high(features)
    sides = zip(tree.sides, (~high, high), strict=True)
    return sum(total_loss(side, losses[rows], features[rows]) for side, rows in sides)


@given(FINITE, FINITE)
def test_a_threshold_separates_its_two_neighbours(first, second):
    low, high = sorted((first, second))
    assert low == high or low <= round_between(low, high) < high


@pytest.mark.parametrize(
    ("low", "high", "threshold"), [(0.2971, 0.3242, 0.31), (6.5, 38.8, 20), (0, 1, 0.5), (-3, 3, 0)]
)
def test_a_threshold_is_easy_to_read(low, high, threshold):
    assert round_between(low, high) == threshold


@pytest.mark.parametrize("seed", range(5))
def test_with_one_column_the_split_is_that_of_a_regression_tree(seed):
    rng = np.random.default_rng(seed)
    features = rng.random((50, 6))
    profiles = (features[:, [seed]] > 0.4) + rng.normal(0, 0.5, (50, 1))
    stump = DecisionTreeRegressor(max_depth=1, min_samples_leaf=6).fit(features, profiles)
    split = Instability(profiles, features).split
    assert split.feature == stump.tree_.feature[0]
    assert split.is_high(features).tolist() == (stump.apply(features) == 2).tolist()


@pytest.mark.parametrize("noise", ["standard_normal", "standard_cauchy"])
def test_the_p_value_allows_for_all_features_and_thresholds(noise):
    rng = np.random.default_rng(1)
    tests = (Instability(getattr(rng, noise)((24, 3)), rng.random((24, 10))) for _ in range(150))
    p_values = np.array([test.p_value(rng) for test in tests])
    assert np.mean(p_values <= 0.05) <= 0.09
    assert np.mean(p_values) == pytest.approx(0.5, abs=0.07)


def test_a_planted_split_is_found_among_thirty_other_features():
    rng, found = np.random.default_rng(2), 0
    for _ in range(20):
        features, profiles = rng.random((40, 31)), rng.standard_normal((40, 6))
        profiles[:, :2] += 2.5 * (features[:, [7]] > 0.5)
        test = Instability(profiles, features)
        found += test.split.feature == 7 and test.p_value(rng) <= 0.05
    assert found >= 18


def test_there_is_no_split_without_enough_instances_on_each_side():
    profiles, lone = np.arange(20.0)[:, None], np.eye(20)[:, :3]
    assert Instability(profiles, lone).split is None
    assert PolicyTree.grow(np.hstack([profiles, 10 - profiles]), lone, [], 2) == PolicyTree(1)


@pytest.mark.parametrize("seed", range(5))
def test_a_stump_has_the_least_loss_of_all_stumps(seed):
    rng = np.random.default_rng(seed)
    features, losses = rng.random((25, 4)), rng.normal(0, 0.3, (25, 3))
    losses[:, :2] += np.where(features[:, [2]] > 0.5, [1, -1], [-1, 1])
    sides = [column > value for column in features.T for value in column]
    least = min(
        losses[high].sum(axis=0).min() + losses[~high].sum(axis=0).min()
        for high in sides
        if 3 <= high.sum() <= 22
    )
    tree = PolicyTree.grow(losses, features, [], depth=1)
    assert total_loss(tree, losses, features) == pytest.approx(least)


def test_of_two_features_that_serve_alike_the_likely_one_is_taken():
    size = np.arange(20.0)
    losses = np.column_stack([size >= 10, size < 10]).astype(float)
    for feature, threshold in enumerate([9.5, 95]):
        likely = FeatureSplit(feature, threshold)
        assert (
            PolicyTree.grow(losses, np.column_stack([size, 10 * size]), [likely], 2).split == likely
        )


def test_three_groups_take_two_levels_and_survive_storing():
    group = np.repeat([0, 1, 2], 10)
    losses, features = 1 - np.eye(3)[group], group[:, None] * 1.0
    tree = PolicyTree.grow(losses, features, [], depth=2)
    assert total_loss(tree, losses, features) == 0
    assert len(list(tree.nodes())) == 5
    stored = PolicyTree.from_stored(json.loads(json.dumps(tree.to_stored([2, 1, 0]))))
    assert total_loss(stored, losses[:, ::-1], features) == 0
