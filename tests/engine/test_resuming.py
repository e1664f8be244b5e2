import pandas as pd
import pytest

import tuner
from tuner.strategies.registry import NAMES


def bowl(config, instance, seed):
    return (config["x"] - 0.3) ** 2 + instance + hash((seed, config["x"])) % 1000 / 20_000


SPACE = {
    "target": bowl,
    "parameters": {"x": {"type": "float", "range": [0, 1], "default": 0.9}},
    "instances": {"a": [1, 2], "b": [3]},
    "validation": 30,
}


@pytest.mark.parametrize("name", NAMES)
def test_a_raised_budget_keeps_all_runs_and_validates_on_new_blocks(tmp_path, name):
    first = tuner.tune(SPACE, budget=120, seed=1, tuner=name, out=tmp_path).runs
    runs = tuner.resume(tmp_path, budget=300, space=SPACE).runs
    pd.testing.assert_frame_equal(runs[: len(first)], first)
    assert (runs.phase == "search").sum() == 300
    added = runs[len(first) :]
    assert added[added.phase == "search"].config_id.max() > first.config_id.max()
    fresh = set(added[added.phase == "validation"].seed)
    assert fresh and not fresh & {*first.seed, *added[added.phase == "search"].seed}


def test_ctrl_c_in_python_carries_the_result_so_far(tmp_path):
    calls = []

    def impatient(config, instance, seed):
        calls.append(seed)
        if len(calls) == 50:
            raise KeyboardInterrupt
        return bowl(config, instance, seed)

    space = SPACE | {"target": impatient}
    with pytest.raises(KeyboardInterrupt) as stop:
        tuner.tune(space, budget=120, seed=1, out=tmp_path)
    assert len(stop.value.result.runs) == 49
    with pytest.raises(tuner.InputError, match="Python objects"):
        tuner.resume(tmp_path)
    whole = tuner.tune(SPACE, budget=120, seed=1)
    assert tuner.resume(tmp_path, space=space).to_dict() == whole.to_dict()


def test_without_out_no_file_is_written(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert tuner.tune(SPACE, budget=20).folder is None
    assert not list(tmp_path.iterdir())
