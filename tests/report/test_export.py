import pandas as pd

import tuner

PARAMETERS = {"x": {"type": "int", "range": [0, 9], "default": 5}}


def fragile(config, instance, seed):
    if config["x"] == 0:
        raise ValueError("no room\nat all")
    return config["x"]


def measuring(config, instance, seed):
    return {"cost": config["x"], "error": 0.25}


def test_each_failed_run_has_its_error(tmp_path):
    space = {"target": fragile, "parameters": PARAMETERS, "initial": {"x": 0}, "validation": 0}
    result = tuner.tune(space, budget=20, seed=1, jobs=1, tuner="random", out=tmp_path / "run")
    for runs in result.runs, pd.read_csv(tmp_path / "run" / "runs.csv"):
        assert set(runs.error[runs.params_x == 0]) == {"ValueError: no room at all"}
        assert runs.error[runs.params_x > 0].isna().all()


def test_a_measure_called_error_keeps_its_column():
    space = {"target": measuring, "parameters": PARAMETERS, "validation": 0}
    runs = tuner.tune(space, budget=5, seed=1, jobs=1, tuner="random").runs
    assert set(runs.error) == {0.25}
    assert runs.run_error.isna().all()
