import numpy as np
import pytest
from scipy import stats

from solvers.tabu.frequency import new_frequency, penalised, remember
from solvers.tabu.reactive import new_reaction, react, track
from solvers.tabu.rng import below, new_rng, random_bits, uniform
from solvers.tabu.settings import read_tenure
from solvers.tabu.tenure import LONGEST_TENURE, draw_tenure


@pytest.fixture(autouse=True)
def wrapping_arithmetic():
    """These tests run the functions uncompiled, where numpy warns of the intended overflow."""
    with np.errstate(over="ignore"):
        yield


def tenures(config, conflicts, extra=0):
    rng = new_rng(1)
    return {draw_tenure(read_tenure(config), conflicts, extra, rng) for _ in range(200)}


def test_the_generator_is_splitmix64():
    rng = new_rng(0)
    assert [random_bits(rng), random_bits(rng)] == [0xE220A8397B1DCDAF, 0x6E789E6AA1B965F4]


def test_draws_are_uniform():
    rng = new_rng(1)
    assert stats.chisquare(np.bincount([below(rng, 7) for _ in range(3000)])).pvalue > 0.01
    assert stats.kstest([uniform(rng) for _ in range(3000)], "uniform").pvalue > 0.01


def test_interval_tenure_includes_both_ends_and_ignores_the_conflicts():
    assert tenures({"dynamics": "interval", "tb": 5, "w": 3}, conflicts=100) == {5, 6, 7, 8}
    assert tenures({"dynamics": "interval", "tb": 5, "w": 0}, conflicts=100) == {5}


def test_adaptive_tenure_rounds_down_and_adds_up_to_tb():
    assert tenures({"dynamics": "adaptive", "alpha": 0.6, "tb": 2}, conflicts=13) == {7, 8, 9}
    assert tenures({"dynamics": "adaptive", "alpha": 0.7, "tb": 0}, conflicts=90) == {63}


def test_the_reactive_extra_is_added_and_the_sum_is_capped():
    assert tenures({"tb": 5, "w": 0}, conflicts=0, extra=4) == {9}
    assert tenures({"alpha": 1}, conflicts=10**6) == {LONGEST_TENURE}


def extras_along(reaction, path):
    extras = []
    for step in range(len(path) - 1):
        track(reaction, 0, path[step], path[step + 1])
        extras.append(react(reaction))
    return extras


def test_reactive_tenure_grows_in_a_cycle_and_shrinks_outside_it():
    reaction = new_reaction(True, growth=2.0, patience=3, items=10)
    assert extras_along(reaction, [0, 1, 2, 3, 1, 2, 3, 1]) == [0, 0, 0, 1, 3, 7, 10]
    assert extras_along(reaction, [1, *range(4, 13)]) == [10, 10, 4, 4, 4, 1, 1, 1, 0]


def test_a_disabled_reaction_adds_nothing():
    assert set(extras_along(new_reaction(False, 2.0, 3, 10), [0, 1] * 5)) == {0}


def test_frequency_penalises_only_moves_that_do_not_improve():
    memory = new_frequency(weight=2.0, attributes=3)
    for _ in range(3):
        remember(memory, 0)
    assert penalised(memory, 0, 1) == 1 + 2 * 3 / (1 + 1)
    assert penalised(memory, 0, -1) == -1
    assert penalised(memory, 1, 1) == 1
