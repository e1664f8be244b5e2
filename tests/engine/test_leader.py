import pytest

import tuner
from tuner.engine.loop import Loop
from tuner.strategies.registry import NAMES


class TwoEach(tuner.Strategy):
    def plan(self, history, rng):
        new = history.add_new(history.space.sample(rng, 2), limit=2)
        return [(candidate, block) for candidate in new for block in range(2)]


def cut_short(folder, name, after, monkeypatch, how):
    """A store as it is after `kill -9`, or after Ctrl-C."""
    calls = []

    def target(config, instance, seed):
        if len(calls) == after:
            if how == "kill":
                patch.setattr(Loop, "_stop", lambda self: None)
            raise KeyboardInterrupt
        calls.append(seed)
        return instance + config["x"]

    parameters = {"x": {"type": "float", "range": [0, 1], "default": 0.9}}
    space = {"target": target, "parameters": parameters, "instances": list(range(12))}
    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr(tuner.Result, "write", lambda self: self)
        tuner.tune(space, budget=200, seed=1, tuner=name, out=folder / how)
    return tuner.load(folder / how)


@pytest.mark.parametrize("name", [*NAMES, TwoEach()])
@pytest.mark.parametrize("after", [1, 90])
def test_a_killed_tuning_has_the_leader_of_an_interrupted_one(tmp_path, monkeypatch, name, after):
    killed = cut_short(tmp_path, name, after, monkeypatch, "kill")
    assert len(killed.runs) == after
    assert killed.best == cut_short(tmp_path, name, after, monkeypatch, "interrupt").best
    assert after == 1 or killed.best["x"] < 0.5
