import pytest

import tuner

X = {"x": {"type": "float", "range": [0, 1]}}


def calls_until_it_stops(error, **options):
    calls = []

    def target(config, instance, seed):
        calls.append(config)
        raise error

    with pytest.raises(tuner.TuningError, match="all failed"):
        tuner.tune({"target": target, "parameters": X}, budget=1000, seed=1, **options)
    return len(calls)


def test_a_mistake_in_the_target_stops_the_tuning_at_once():
    assert calls_until_it_stops(KeyError("tenure")) == 20


@pytest.mark.parametrize(("name", "most"), [("auto", 130), ("holm", 600)])
def test_other_failures_get_a_warning_and_a_longer_look(name, most):
    with pytest.warns(UserWarning, match="first 20 runs all failed.*diverged"):
        assert 120 <= calls_until_it_stops(RuntimeError("diverged"), tuner=name) <= most
