"""The benchmarks of fronts, constraints, fidelities, features and histories measure rightly."""

import importlib
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from benchmarks import extensions
from benchmarks.extensions import constraints, fronts, history
from benchmarks.extensions.__main__ import KEY, NAMES
from benchmarks.tuners.parameters import choice, real


def test_the_hypervolume_is_the_share_of_the_square_that_is_dominated():
    rng = np.random.default_rng(0)
    front, sample = 1.2 * rng.random((12, 2)), rng.random((100_000, 1, 2))
    dominated = (front <= sample).all(axis=2).any(axis=1)
    assert fronts.hypervolume(front) == pytest.approx(dominated.mean(), abs=0.005)


def test_the_simulated_truth_is_the_mean_of_many_runs():
    problem, config = constraints.simulated(0.6), {"x": 0.3, "y": 0.6, "z": 0.1}
    runs = [problem.run(config, seed % 10, seed) for seed in range(5000)]
    assert np.mean(runs, axis=0) == pytest.approx(problem.truth(config), rel=0.04)


def test_a_mirrored_solver_has_its_ranges_and_choices_reversed():
    parameters = {"x": real(0, 10), "mode": choice("a", "b", "c")}
    moved = history.moved(parameters, {"x": 2, "mode": "a"}, "mirrored")
    assert moved == {"x": pytest.approx(8), "mode": "c"}


@pytest.mark.parametrize("name", NAMES)
def test_the_stored_rows_cover_every_problem_and_method_once(name):
    benchmark = importlib.import_module(f"{extensions.__name__}.{name}")
    rows = pd.read_csv(Path(extensions.__file__).with_name("rows") / f"{name}.csv")
    assert not rows.duplicated(KEY).any()
    assert set(zip(rows.problem, rows.method, strict=True)) == {
        (problem, method) for problem in benchmark.PROBLEMS for method in benchmark.METHODS
    }
    assert not benchmark.table(rows).empty
