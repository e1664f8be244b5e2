import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from tuner.stats.groups import adjusted_means, spreads
from tuner.stats.objective import Objective

NAN = np.nan


def priced(cost, instance, **settings):
    return Objective(**settings).priced(cost, instance, np.zeros(len(cost), dtype=bool))


@given(st.integers(0, 10**6), st.integers(1, 40))
def test_weights_give_the_mean_of_class_means(seed, blocks):
    rng = np.random.default_rng(seed)
    class_of, instance = rng.integers(3, size=8), rng.integers(8, size=blocks)
    runs = pd.DataFrame({"c": class_of[instance], "i": instance, "cost": rng.normal(size=blocks)})
    expected = runs.groupby(["c", "i"]).cost.mean().groupby("c").mean().mean()
    assert Objective.weights(instance, class_of) @ runs.cost == pytest.approx(expected)


@pytest.mark.parametrize("finished", [[3, 5], [0, 0], [-7, -7], [-1e9, -3], [1000, 1000.1]])
def test_a_failure_is_worse_than_every_finished_run_of_its_instance(finished):
    filled = priced(np.array([*finished, NAN, 1e12]), np.array([0, 0, 0, 1]))
    assert max(finished) < filled[2] < 1e12


def test_an_instance_on_which_all_fail_is_a_tie():
    filled = priced(np.array([NAN, NAN, 4]), np.array([0, 0, 1]))
    assert filled[0] == filled[1] > 4


def test_a_given_failure_cost_is_used():
    assert priced(np.array([NAN, 4]), np.array([0, 0]), failure_cost=99).tolist() == [99, 4]


def test_a_failure_is_never_rewarded_when_maximizing():
    cost, instance = np.array([3, 5, NAN]), np.zeros(3, dtype=int)
    assert priced(cost, instance, maximize=True).tolist() == [-3, -5, -1]
    assert priced(cost, instance, maximize=True, failure_cost=2).tolist() == [-3, -5, -2]


def test_a_capped_run_counts_double_and_never_as_a_fast_one():
    cost, capped = np.array([1, 10, 20, 30, NAN, 99]), np.array([1, 0, 0, 1, 0, 0], dtype=bool)
    filled = Objective(failure_cost=500).priced(cost, np.array([0, 0, 0, 0, 0, 1]), capped)
    assert filled == pytest.approx([17.5, 10, 20, 60, 500, 99])


def test_spreads_are_standard_deviations_and_never_zero():
    found = spreads(np.array([1, 3, NAN, 7, 7]), np.array([0, 0, 0, 1, 1]), size=3)
    assert found == pytest.approx([np.std([1, 3], ddof=1)] * 3)


def test_easy_blocks_do_not_flatter_a_candidate():
    # Candidate 1 is worse by 2, but ran only the easy block.
    effects = adjusted_means(np.array([10.0, 100, 12]), np.array([0, 0, 1]), np.array([0, 1, 0]))
    assert effects[1] - effects[0] == pytest.approx(2, abs=0.01)
