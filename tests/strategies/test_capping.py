import numpy as np
import pytest

from benchmarks.simulation import SimulatedWorkers, search
from tuner.targets.outcome import Outcome


def tune(tuner, capping, timeout):
    """The winner, and the seconds that all runs took."""

    def run(task):
        x = task.config["x"]
        luck = np.random.default_rng([task.seed, int(1e6 * x)]).lognormal(0, 0.2)
        seconds = 5 * 200 ** abs(x - 0.2) * task.instance * luck
        if task.cap is not None and seconds > task.cap:
            return Outcome("capped", task.cap, task.cap)
        return (
            Outcome("timeout", None, timeout)
            if seconds > timeout
            else Outcome("ok", seconds, seconds)
        )

    space = {
        "target": {"function": "builtins:max", "cost": "runtime", "capping": capping},
        "parameters": {"x": {"type": "float", "range": [0, 1]}},
        "instances": [1, 2, 4],
        "timeout": timeout,
    }
    workers = SimulatedWorkers(run, 1)
    ranking, history = search(space, tuner, 200, 1, workers)
    return history.configs[ranking[0]]["x"], sum(workers.seconds)


@pytest.mark.parametrize("tuner", ["auto", "holm", "frace", "iterated"])
def test_capping_finds_the_same_optimum_in_less_time(tuner):
    (_, plain), (best, capped) = (tune(tuner, capping, 1000) for capping in (False, True))
    assert best == pytest.approx(0.2, abs=0.06)
    assert capped < 0.75 * plain


@pytest.mark.parametrize("tuner", ["auto", "holm"])
def test_first_caps_that_stop_every_run_do_no_harm(tuner):
    assert tune(tuner, capping=True, timeout=40)[0] == pytest.approx(0.2, abs=0.08)
