import numpy as np
import optuna
import pytest
from optuna.trial import TrialState

import tuner

PARAMETERS = {
    "effort": {"choices": ["low", "mid", "high"], "ordered": True},
    "size": {"type": "int", "range": [1, 40], "log": True},
    "part": {"type": "float", "range": [0, "size"], "when": "effort != 'mid'"},
}


def tuned(sign, noise):
    def target(config, instance, seed):
        if config["effort"] == "high":
            raise ValueError("too much")
        luck = np.random.default_rng([seed, config["size"]]).normal(0, noise)
        return sign * (instance + config["size"] / 40 + luck)

    direction = "minimize" if sign > 0 else "maximize"
    space = {"target": target, "parameters": PARAMETERS, "instances": [0, 100]}
    space |= {"direction": direction, "validation": 0}
    return tuner.tune(space, budget=300, tuner="iterated", seed=1)


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize("noise", [0, 3])
def test_there_is_a_trial_for_each_configuration_and_the_best_is_the_winner(sign, noise):
    result = tuned(sign, noise)
    study = result.to_optuna()
    assert study.best_params == result.best
    assert study.best_value == pytest.approx(
        sign * (50 + result.best["size"] / 40), abs=noise + 1e-9
    )
    runs = {trial.user_attrs["config_id"]: trial.user_attrs["runs"] for trial in study.trials}
    assert runs == result.runs.config_id.value_counts().to_dict()
    assert all((t.state == TrialState.FAIL) == (t.params["effort"] == "high") for t in study.trials)


@pytest.mark.filterwarnings("ignore::optuna.exceptions.ExperimentalWarning")
def test_optuna_can_plot_it_and_copy_it_to_a_storage():
    from optuna.visualization.matplotlib import plot_slice

    study = tuned(1, 1).to_optuna()
    assert [axes.get_xlabel() for axes in plot_slice(study)] == ["effort", "part", "size"]
    stored = optuna.create_study(storage="sqlite://")
    stored.add_trials(study.trials)
    assert stored.best_params == study.best_params
