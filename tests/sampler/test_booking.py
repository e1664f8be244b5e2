"""A trial counts for the configuration that it ran, whoever chose its parameters."""

import optuna
import pytest

from tuner import RaceSampler
from tuner.formats import RUN_ATTRIBUTE
from tuner.sampler.ledger import Ledger
from tuner.space import Instance
from tuner.strategies.blocks import Blocks

optuna.logging.set_verbosity(optuna.logging.ERROR)
pytestmark = pytest.mark.filterwarnings("ignore::optuna.exceptions.ExperimentalWarning")

Retry = getattr(optuna.storages, "RetryHeartbeatStaleTrialCallback", None)
Retry = Retry or optuna.storages.RetryFailedTrialCallback


def new_study():
    return optuna.create_study(sampler=RaceSampler(range(3), seed=1))


def total(trial):
    return trial.suggest_float("x", 0, 1) + trial.suggest_int("y", 0, 3)


def booked(study):
    """The runs that count, once it is checked that each is booked to its own parameters."""
    ledger, trials = Ledger(Blocks([Instance(str(n), n) for n in range(3)], 1)), study.trials
    ledger.read(trials)
    for number, run in ledger.runs.items():
        assert run.config.params() == trials[number].params
    return ledger.runs


@pytest.mark.parametrize("asked", [0, 1, 2], ids=["before asking", "in between", "after asking"])
def test_a_retry_repeats_the_lost_run_and_takes_its_place(asked):
    def objective(trial):
        if trial.number % 7 == 3:
            for name, suggest in [("x", trial.suggest_float), ("y", trial.suggest_int)][:asked]:
                suggest(name, 0, {"x": 1, "y": 3}[name])
            raise OSError("node lost")
        return total(trial)

    study, retry = new_study(), Retry(max_retry=1)
    callbacks = [lambda study, trial: trial.value is None and retry(study, trial)]
    study.optimize(objective, 70, catch=OSError, callbacks=callbacks)
    trials, runs = study.trials, booked(study)
    assert sorted(runs) == [number for number in range(70) if number % 7 != 3]
    for lost, again in zip(trials[3::7], trials[4::7], strict=True):
        assert study.sampler.block(again) == study.sampler.block(lost)
        assert again.params == lost.system_attrs[RUN_ATTRIBUTE]["values"]


def test_a_stored_trial_that_names_the_wrong_source_counts_for_what_it_ran():
    study = new_study()
    study.optimize(total, 5)
    last = study.trials[-1]
    run = last.system_attrs[RUN_ATTRIBUTE] | {"from": 0}
    study.add_trial(
        optuna.create_trial(
            params={"x": 0.123, "y": 1},
            distributions=last.distributions,
            value=1.123,
            system_attrs={RUN_ATTRIBUTE: run},
        )
    )
    assert booked(study)[5].config.first_trial == 5


@pytest.mark.parametrize(("seed", "counted"), [(1, 20), (2, 0)])
def test_copied_trials_count_only_on_the_blocks_that_they_ran(seed, counted):
    other = optuna.create_study(sampler=RaceSampler(range(3), seed=seed))
    other.optimize(total, 20)
    study = new_study()
    study.add_trials(other.trials)
    assert len(booked(study)) == counted


def test_enqueued_trials_get_blocks_of_their_own_and_the_leaders_other_values():
    study = new_study()
    study.optimize(total, 60)
    for params in [{"x": 0.5, "y": 2}] * 7 + [{"x": 0.25}]:
        study.enqueue_trial(params)
    study.optimize(total, 30)
    booked(study)
    same = [trial for trial in study.trials if trial.params == {"x": 0.5, "y": 2}]
    assert len(set(map(study.sampler.block, same))) == len(same) >= 7
    assert study.trials[67].params == {"x": 0.25, "y": 0}
    assert sum(trial.params == {"x": 0.25, "y": 0} for trial in study.trials) >= 5


def test_a_fixed_parameter_is_not_booked_to_the_planned_value():
    study = new_study()
    sampler = study.sampler
    study.optimize(total, 60)
    study.sampler = optuna.samplers.PartialFixedSampler({"y": 3}, sampler)
    study.optimize(total, 40)
    booked(study)
    trials = study.trials
    for trial in trials:
        source = trial.system_attrs[RUN_ATTRIBUTE]["from"]
        assert source is None or trials[source].params == trial.params
    assert sampler.winner(study)["y"] == 0


def test_the_race_of_a_tiny_space_goes_on_when_some_of_it_cannot_run():
    def objective(trial):
        return trial.suggest_int("x", 0, 3) + trial.suggest_int("y", 0, 1)

    sampler = RaceSampler(range(3), seed=1)
    study = optuna.create_study(sampler=optuna.samplers.PartialFixedSampler({"y": 1}, sampler))
    study.optimize(objective, 200)
    assert {trial.params["x"] for trial in study.trials[-30:]} <= {0, 1}
    assert sampler.winner(study) == {"x": 0, "y": 1}
