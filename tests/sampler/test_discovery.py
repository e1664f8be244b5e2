"""The space as the trials reveal it: ranges, conditions and defaults."""

import numpy as np
import optuna
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from optuna.distributions import CategoricalDistribution, FloatDistribution, IntDistribution

from tuner import RaceSampler
from tuner.formats import RUN_ATTRIBUTE
from tuner.sampler.conditions import infer_conditions
from tuner.sampler.ranges import SETTLED, ObservedRange
from tuner.space import load_scenario

optuna.logging.set_verbosity(optuna.logging.ERROR)

PARENTS = {
    "a": {"choices": [0, 1, 2]},
    "b": {"choices": [0, 1], "when": "a != 0"},
    "n": {"type": "int", "range": [0, 9]},
    "x": {"type": "float", "range": [-1e-5, 1e-5]},
}


def space_of(parameters):
    return load_scenario({"parameters": parameters}).space


def run(objective, trials, instances=None):
    study = optuna.create_study(sampler=RaceSampler(instances, seed=1))
    study.optimize(objective, trials)
    return study


def inferred(when):
    """The true space, and the one that is inferred from a sample of it."""
    true = space_of(PARENTS | {"child": {"choices": [0, 1], "when": when}})
    sample = true.sample(np.random.default_rng(1), 200)
    table = np.array([[config.get(name, np.nan) for name in true.names] for config in sample])
    found = infer_conditions(table, np.ones(200, dtype=bool), true.names, [3, 2, 0, 0, 2])
    child = {"choices": [0, 1]} | ({"when": found["child"]} if "child" in found else {})
    return true, space_of(PARENTS | {"b": PARENTS["b"] | {"when": found["b"]}, "child": child})


@pytest.mark.parametrize(
    "when", ["a == 1", "b == 0", "b >= 0", "n > 6", "2 < n < 6", "x < -2e-6", "a == 2 and n < 5"]
)
def test_a_condition_is_inferred(when):
    points = np.random.default_rng(2).random((500, 5))
    true, found = (space.decode(points) for space in inferred(when))
    assert np.mean([a == b for a, b in zip(true, found, strict=True)]) > 0.98


def test_a_parameter_whose_absence_is_not_explained_is_always_planned():
    assert inferred("a == 0 or n > 6")[1].by_name["child"].when is None


@st.composite
def ranges(draw, is_whole):
    low, steps = draw(st.integers(-20, 20)), draw(st.integers(1, 20))
    if is_whole:
        step = draw(st.sampled_from([1, 2, 5]))
        return IntDistribution(low, low + steps * step, step=step)
    step = draw(st.sampled_from([None, 0.1, 0.3]))
    return FloatDistribution(low / 10, round(low / 10 + steps * (step or 1), 6), step=step)


@settings(max_examples=60, deadline=None, derandomize=True)
@given(st.booleans().flatmap(lambda is_whole: st.lists(ranges(is_whole), min_size=1, max_size=3)))
def test_every_value_of_the_ranges_in_use_has_its_place_in_the_space(kinds):
    observed = ObservedRange(kinds[0])
    for kind in kinds:
        observed.note(kind)
    space = space_of({"p": observed.keys()})
    for kind in kinds:
        for value in kind.low, kind.low + (kind.step or 0.5), kind.high:
            config = space.check({"p": observed.to_space(value)})
            assert observed.holds(value)
            assert observed.from_space(config["p"]) == pytest.approx(value)


def test_a_new_range_that_lasts_ends_the_old_one_but_ranges_that_alternate_stay():
    wide, narrow = IntDistribution(0, 100), IntDistribution(0, 10)
    changed, alternating = ObservedRange(wide), ObservedRange(wide)
    for kind in [narrow] * SETTLED:
        changed.note(kind)
    for kind in [narrow, wide] + [narrow] * 2 * SETTLED:
        alternating.note(kind)
    assert (changed.kind, alternating.kind) == (narrow, wide)


@pytest.mark.parametrize(("low", "high", "best"), [(0, 3, 3), (0, 20, 8), (10, 20, 10)])
def test_the_search_follows_a_changed_range(low, high, best):
    study = run(lambda trial: abs(trial.suggest_float("x", 0, 6) - 8), 50)
    study.optimize(lambda trial: abs(trial.suggest_float("x", low, high) - 8), 90)
    winner = study.sampler.winner(study)["x"]
    assert low <= winner <= high
    assert winner == pytest.approx(best, abs=0.3)


def test_ranges_and_parameters_may_depend_on_the_instance():
    def objective(trial):
        size, _ = trial.study.sampler.block(trial)
        extra = trial.suggest_float("extra", 0, 1) if size > 10 else 0
        return extra - trial.suggest_int("k", 1, size) / size

    study = run(objective, 200, instances=[10, 40, 40])
    winner = study.sampler.winner(study)
    assert winner["k"] > 30
    assert winner["extra"] < 0.2


def test_the_first_enqueued_trial_gives_the_defaults_that_the_search_starts_from():
    defaults = {name: number / 10 for number, name in enumerate("abcdefgh")}
    study = optuna.create_study(sampler=RaceSampler(seed=1))
    study.enqueue_trial(defaults)
    study.optimize(lambda trial: sum(trial.suggest_float(name, 0, 1) for name in defaults), 40)
    kept = [len(trial.params.items() & defaults.items()) for trial in study.trials]
    assert sum(4 <= count < 8 for count in kept) >= 8


@pytest.mark.filterwarnings("ignore:Choices for a categorical")
def test_the_model_plans_every_kind_of_parameter():
    kinds = {
        "`odd\nname": CategoricalDistribution([None, float("nan"), "1", 1, [2, 3]]),
        "": FloatDistribution(-1, 0.8, step=0.3),
        "huge": IntDistribution(0, 2**62),
        "log": IntDistribution(2, 10**6, log=True),
        "stepped": IntDistribution(-7, 8, step=5),
        "rate": FloatDistribution(1e-300, 1, log=True),
        "single": FloatDistribution(2, 2),
    }
    study = optuna.create_study(sampler=RaceSampler(seed=1))
    for _ in range(60):
        trial = study.ask(kinds)
        study.tell(trial, trial.params["stepped"])
    for trial in study.trials:  # create_trial refuses a value that its distribution lacks
        optuna.create_trial(params=trial.params, distributions=kinds, value=0)
    assert study.trials[-1].system_attrs[RUN_ATTRIBUTE]["values"].keys() >= {*kinds} - {"single"}
    assert study.sampler.winner(study)["stepped"] == -7


@pytest.mark.parametrize("params", [{}, {"x": 2}])
def test_an_objective_with_nothing_to_choose_runs_new_blocks(params):
    study = run(lambda trial: sum(trial.suggest_int(name, 2, 2) for name in params), 12)
    assert len(set(map(study.sampler.block, study.trials))) == 12
    assert study.sampler.winner(study) == params
