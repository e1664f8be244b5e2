import pandas as pd
import pytest

from tuner.engine.session import Machine
from tuner.space import load_scenario
from tuner.studies import stages, study_procedure
from tuner.studies.study_plan import make_plan

COMPILING, RUNNING = 60.0, 10.0


def solver(config, instance, seed):
    return config["x"]


@pytest.mark.parametrize("workers", [1, 2, 6])
def test_the_estimate_leaves_out_each_workers_compiling(workers, monkeypatch):
    warm_seconds = stages.warm_seconds

    def on_a_cold_start(runs, count):
        seconds = [COMPILING] * workers + [RUNNING] * (len(runs) - workers)
        return warm_seconds(runs.assign(seconds=seconds), count)

    monkeypatch.setattr(stages, "warm_seconds", on_a_cold_start)
    parameters = {"x": {"choices": [1, 2, 3, 4]}}
    scenario = load_scenario({"target": solver, "parameters": parameters, "instances": [1, 2]}, {})
    plan, heard = make_plan(scenario, "top-down", grid_blocks=4), []
    study_procedure.start(scenario, plan, None, 1, None, Machine(workers, None), {}, heard.append)
    assert heard == [pytest.approx(RUNNING / workers + stages.OVERHEAD)]


def test_a_grid_no_larger_than_the_workers_is_timed_by_the_runs_it_has():
    runs = pd.DataFrame({"block": [0, 0], "seconds": [3.0, 5.0]})
    assert stages.warm_seconds(runs, workers=4) == 4
