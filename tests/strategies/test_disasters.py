import numpy as np
import pytest

from tuner.strategies.guided.disasters import blame

ROW = np.arange(400)


def crashes(risk, instances):
    rng = np.random.default_rng(0)
    position, instance = rng.random((400, 3)) - 0.5, rng.integers(instances, size=400)
    crashed = rng.random(400) < risk(position[:, 0], instance)
    return blame(position, ROW, instance, crashed), crashed, position[:, 0], instance


@pytest.mark.parametrize("instances", [1, 4, 100])
@pytest.mark.parametrize("rate", [0.03, 0.1])
def test_crashes_at_random_are_not_held_against_the_settings(rate, instances):
    weight, crashed, _, _ = crashes(lambda x, i: rate, instances)
    assert weight[crashed].max() < 0.1
    assert (weight[~crashed] == 1).all()


def test_crashes_in_one_region_are():
    weight, crashed, x, _ = crashes(lambda x, i: np.where(x > 0.25, 0.8, 0.05), 4)
    assert weight[crashed & (x > 0.25)].min() > 0.8


def test_crashes_on_one_instance_are():
    weight, crashed, _, instance = crashes(lambda x, i: 0.5 * (i == 0), 8)
    assert weight[crashed & (instance == 0)].min() > 0.8
