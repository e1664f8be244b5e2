import numpy as np
import pytest
from scipy import stats

import tuner
from benchmarks.simulation import Logged, SimulatedWorkers, search
from tuner.space import load_scenario
from tuner.strategies.iterated import IteratedRacing
from tuner.strategies.neighbourhood import Neighbourhood
from tuner.targets.outcome import Outcome

PARAMETERS = {
    "kind": {"choices": ["a", "b", "c"]},
    "effort": {"choices": ["low", "mid", "high"], "ordered": True},
    "x": {"type": "float", "range": [0, 1]},
    "y": {"type": "float", "range": [0.001, 10], "log": True, "when": "kind == 'b'"},
}


def cost(config, instance, seed):
    noise = np.random.default_rng([seed, int(config["x"] * 1e6)]).normal(0, 0.02)
    own = abs(np.log10(config["y"])) / 8 if config["kind"] == "b" else 1
    return instance + abs(config["x"] - 0.8) + own + 0.3 * (config["effort"] != "high") + noise


SPEC = {"target": cost, "parameters": PARAMETERS, "instances": [0, 3, 7, 20], "validation": 0}


@pytest.fixture(scope="module")
def result():
    return tuner.tune(SPEC | {"forbidden": ["x > 0.9"]}, budget=800, tuner="iterated", seed=1)


def test_it_closes_in_on_the_optimum_and_obeys_the_rules(result):
    assert (result.best["kind"], result.best["effort"]) == ("b", "high")
    assert result.best["x"] == pytest.approx(0.8, abs=0.05)
    tried = result.runs.drop_duplicates("config_id")
    distance = (tried.params_x - 0.8).abs()
    assert distance.tail(15).median() < distance.head(15).median() / 2
    assert tried.params_x.max() <= 0.9
    assert len(result.runs) == 800


def test_elites_reuse_their_runs_and_later_races_open_with_a_new_block(result):
    runs = result.runs
    assert not runs.duplicated(["config_id", "seed"]).any()
    openers = runs.drop_duplicates("config_id").drop_duplicates("seed")
    assert len(openers) >= 4
    for opener in openers.itertuples():
        assert (runs[runs.run < opener.run].seed == opener.seed).sum() <= 5  # the elites at most


@pytest.mark.parametrize("budget", [1, 7, 40, 300])
@pytest.mark.parametrize("deterministic", [False, True])
def test_a_tiny_space_or_budget_still_gives_a_winner(budget, deterministic):
    spec = SPEC | {
        "target": lambda config, instance, seed: config["n"],
        "parameters": {"n": {"type": "int", "range": [1, 4], "default": 1}},
        "deterministic": deterministic,
    }
    result = tuner.tune(spec, budget=budget, tuner="iterated", seed=1)
    assert result.best == {"n": 1}
    assert len(result.runs) <= budget


def simulate(workers, strategy="iterated"):
    def run(task):
        return Outcome("ok", cost(task.config, task.instance, task.seed), 0)

    spec = {key: SPEC[key] for key in ("parameters", "instances")}
    return search(spec, strategy, 400, 1, SimulatedWorkers(run, workers))


def test_only_races_after_the_first_drop_before_five_blocks():
    drops = simulate(1).history.drops
    assert drops[0].blocks >= 5
    assert min(drop.blocks for drop in drops) == 2


def test_eight_workers_stay_busy_and_change_nothing():
    logged = Logged(IteratedRacing())
    alone, together = simulate(1), simulate(8, logged)
    assert (alone.ranking, alone.history.asked) == (together.ranking, together.history.asked)
    seconds = 1000 * np.random.default_rng(1).lognormal(0, 0.3, 400)
    assert seconds.sum() / 8 / logged.makespan(seconds, 8) > 0.8


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("x", [{"type": "float", "range": [0, 1]}, {"choices": [0, 0.3, 0.6, 1]}])
def test_the_mean_wins_where_four_instances_of_five_rank_it_last(x, seed):
    spec = SPEC | {
        "target": lambda config, instance, _: config["x"] if instance else 100 * (1 - config["x"]),
        "parameters": {"x": x},
        "instances": list(range(5)),
    }
    assert tuner.tune(spec, budget=200, tuner="iterated", seed=seed).best["x"] > 0.8


def test_draws_are_truncated_normals_that_reach_every_ordered_level():
    space = load_scenario(SPEC).space
    [centre] = space.encode([{"kind": "a", "effort": "low", "x": 0.9}])
    points = Neighbourhood.widest(space).draw(space, centre, np.random.default_rng(1), 3000)
    expected = stats.truncnorm(-0.9 / 0.5, 0.1 / 0.5, loc=0.9, scale=0.5)
    assert stats.kstest(points[:, 2], expected.cdf).pvalue > 0.01
    assert stats.kstest(points[:, 3], "uniform").pvalue > 0.01  # inactive in the parent
    assert {config["effort"] for config in space.decode(points)} == {"low", "mid", "high"}


def test_a_model_narrows_towards_its_centre_and_a_soft_restart_widens_it():
    space = load_scenario(SPEC).space
    [centre] = space.encode([{"kind": "c", "effort": "low", "x": 0.9}])
    model = Neighbourhood.widest(space)
    for progress in 0.25, 0.5:
        model.narrow(space, centre, 16, progress)
    capped = np.array([0.125, 0.125, 0.2**0.25])
    assert model.deviation == pytest.approx(0.5 / 4)
    assert model.odds["kind"] == pytest.approx(capped / capped.sum())
    model.widen(space, 16)
    assert model.deviation == pytest.approx(0.5 / 2)
    assert 1 / 3 < model.odds["kind"][2] < capped[2] / capped.sum()
