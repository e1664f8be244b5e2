import random

import numpy as np
import pytest

import tuner

PARAMETERS = {
    "move": {"choices": ["swap", "shift", "flip"]},
    "memory": {"choices": ["fixed", "adaptive"]},
    "size": {"type": "int", "range": [1, 9], "levels": [1, 5, 9], "when": "memory == 'fixed'"},
    "rate": {"type": "float", "range": [0, 1], "levels": [0.2, 0.8], "when": "memory != 'fixed'"},
}
GRAPHS = {"grid": {"kind": ["flat", "hilly"], "n": [1, 10, 100]}, "class_by": "kind"}


def noise(*keys):
    return random.Random(repr(keys)).gauss(0, 1)


def solver(config, instance, seed):
    """Once tuned the memories are alike. `flip` is bad, and more so on hilly graphs."""
    loss = abs(config["size"] - 5) if "size" in config else 5 * (config["rate"] == 0.2)
    loss += (config["move"] == "flip") * (5 if instance["kind"] == "hilly" else 2)
    cost = instance["n"] * (20 + loss + noise(config, seed))
    return {"cost": cost, "reference": 40 * instance["n"]}


def space(target=solver, parameters=PARAMETERS, **keys):
    return {"target": target, "parameters": parameters, "instances": GRAPHS, **keys}


def p_values(result, model):
    return result.tables[f"{model}-anova"].set_index("term").p


@pytest.fixture(scope="module")
def result():
    return tuner.study(space(), seed=1)


def test_top_down_keeps_nested_designs_apart_and_finds_the_planted_effects(result):
    assert result.tables["designs"].covers.tolist() == ["memory=fixed", "memory=adaptive"]
    fixed = result.tables["design-1-anova"].set_index("term")
    real = ["move", "size", "move × instance kind"]
    assert (fixed.p[real] < 1e-3).all()
    assert (fixed["kept by AIC"][real] == "yes").all()
    assert fixed.p["move × size"] > 0.05
    assert "rate" not in fixed.index


def test_each_race_finds_the_best_numbers(result):
    assert result.tables["races"].winner.tolist() == ["size=5", "rate=0.8"] * 3


def test_tuned_winners_differ_only_by_the_move(result):
    p = p_values(result, "winners")
    assert p["move"] < 1e-10 < 0.05 < p["memory"]
    winners = result.tables["winners"]
    assert (winners.worse == "yes").tolist() == ["flip" in c for c in winners.configuration]
    assert len(result.tables["conover"]) == 15
    assert result.best["move"] != "flip"


def test_winners_meet_on_fresh_blocks_and_no_run_is_made_twice(result):
    runs = result.runs
    winners = runs.phase == "winners"
    assert not set(runs.seed[winners]) & set(runs.seed[~winners])
    assert (runs[winners].groupby("config_id").size() == 30).all()
    assert not runs.duplicated(["config_id", "instance", "seed"]).any()


def test_e_is_the_default_with_a_reference_and_follows_the_papers_formula(result):
    runs = result.runs
    best = runs.groupby("instance").cost.transform("min")
    reference = 40 * runs.instance.str.split("-").str[1].astype(int)
    e = ((runs.cost - best) / (reference - best))[runs.phase == "winners"]
    found = result.tables["winners"].set_index("config_id")["mean"].sort_index()
    assert result.response == "e"
    assert found.to_numpy() == pytest.approx(e.groupby(runs.config_id).mean().to_numpy())


def test_a_start_counts_once_in_e_however_many_configurations_share_it():
    def random_start(config, instance, seed):
        return solver(config, instance, seed) | {"reference": instance["n"] * (40 + seed % 20)}

    varied = tuner.study(space(random_start), seed=1)
    runs = varied.runs
    starts = runs.drop_duplicates(["instance", "seed"]).groupby("instance").reference.mean()
    best = runs.groupby("instance").cost.transform("min")
    e = ((runs.cost - best) / (runs.instance.map(starts) - best))[runs.phase == "winners"]
    found = varied.tables["winners"].set_index("config_id")["mean"].sort_index()
    assert found.to_numpy() == pytest.approx(e.groupby(runs.config_id).mean().to_numpy())


@pytest.mark.parametrize(("response", "mean"), [("z", 0), ("rank", 3.5)])
def test_another_response_needs_no_runs(result, response, mean):
    other = result.with_response(response)
    assert other.tables["winners"]["mean"].mean() == pytest.approx(mean)
    assert other.tables["friedman"].equals(result.tables["friedman"])


def test_a_race_without_differences_lists_its_survivors_and_ends_at_its_stages():
    level = tuner.study(space(lambda c, i, s: 1.0 * s), method="bottom-up", stages=12, seed=1)
    assert level.tables["races"].survivors.tolist() == [3, 2] * 3
    assert set(level.tables["races"].blocks) == {12}
    assert "designs" not in level.tables
    assert not (p_values(level, "winners")[["move", "memory"]] < 0.05).any()


def test_top_down_alone_runs_only_the_grid():
    alone = tuner.study(space(), method="top-down", grid_blocks=12, seed=1)
    assert len(alone.runs) == 15 * 12
    assert alone.best["move"] != "flip"
    assert alone.best.get("size") == 5 or alone.best.get("rate") == 0.8


@pytest.mark.parametrize("response", ["raw", "z", "rank", "e"])
def test_maximising_mirrors_minimising(result, response):
    def gain(*run):
        return {name: -value for name, value in solver(*run).items()}

    mirrored = tuner.study(space(gain, direction="maximize"), response=response, seed=1)
    plain = result.with_response(response)
    assert mirrored.best == plain.best
    assert p_values(mirrored, "winners").dropna().to_dict() == pytest.approx(
        p_values(plain, "winners").dropna().to_dict()
    )


def test_a_choice_that_fails_counts_as_bad():
    def fragile(config, instance, seed):
        if config["move"] == "swap" and seed % 2:
            raise RuntimeError("stuck")
        return noise(config, seed) - (config["move"] == "swap")

    failing = tuner.study(space(fragile), stages=6, seed=1)
    assert all("swap" in label for label in failing.tables["winners"].configuration[-2:])
    assert "runs failed" in failing.notes[0]


def test_instances_where_e_is_undefined_are_left_out_and_named():
    def stuck_on_small(config, instance, seed):
        return {"cost": 7, "reference": 7} if instance["n"] == 1 else solver(config, instance, seed)

    partial = tuner.study(space(stuck_on_small), method="top-down", seed=1)
    assert partial.tables["designs"].blocks.tolist() == [4, 4]
    assert "2 of 6 instances (flat-1, hilly-1)" in partial.notes[0]


@pytest.mark.parametrize(
    ("kinds", "ending"), [(["flat"], ","), (["flat", "hilly"], " and passes 10 on 1 more,")]
)
def test_instances_that_blow_up_e_are_noted(result, kinds, ending):
    def barely_better(config, instance, seed):
        if instance["kind"] in kinds and instance["n"] == 1:
            return {"cost": 7 + (config["move"] == "flip"), "reference": 7.01}
        return solver(config, instance, seed)

    notes = tuner.study(space(barely_better), method="top-down", seed=1).notes
    assert f"e reaches 100 on flat-1{ending}" in notes[0]
    assert not result.notes


def test_e_without_a_reference_gives_way_to_z_and_says_so():
    plain = tuner.study(space(lambda *run: noise(run)), method="top-down", response="e")
    assert plain.response == "z"
    assert "`reference`" in plain.notes[0]


def bowl(config, instance, seed):
    cost = (config.get("x", 3) - 3) ** 2 + 2 * (config.get("mode") == "off")
    return cost + 2 * (config.get("sub") == "q") + 0.1 * noise(config, seed)


X, MODE = {"type": "float", "range": [0, 6]}, {"choices": ["off", "on"]}
SUB = {"choices": ["q", "p"], "when": "mode == 'on'"}


@pytest.mark.parametrize(
    "keys", [{}, {"instances": ["a"]}, {"deterministic": True}, {"instances": {"a": [1], "b": [2]}}]
)
@pytest.mark.parametrize(
    ("parameters", "best"),
    [
        ({"x": X}, {"x": 3}),
        ({"mode": MODE}, {"mode": "on"}),
        ({"mode": MODE, "sub": SUB, "x": X}, {"mode": "on", "sub": "p", "x": 3}),
    ],
)
def test_any_shape_of_space_gives_its_best_configuration(parameters, best, keys):
    found = tuner.study({"target": bowl, "parameters": parameters, **keys}, replicates=3, seed=1)
    assert found.best == best
    assert "winners-anova" in found.tables


@pytest.mark.parametrize("unit", [1e-200, 1e200])
def test_the_unit_of_the_cost_changes_no_p_value(unit):
    def p(scale):
        keys = {"target": lambda *run: scale * bowl(*run), "parameters": {"x": X, "mode": MODE}}
        return p_values(tuner.study(keys, method="top-down", seed=1), "design-1").to_numpy()

    assert np.allclose(p(unit), p(1), equal_nan=True)


def test_an_interrupted_study_resumes_to_the_same_tables(result, tmp_path, monkeypatch):
    monkeypatch.setattr("tuner.studies.study_result.Study.write", lambda self, folder=None: self)
    calls = []

    def interrupted(*run):
        calls.append(run)
        if len(calls) in (40, 95, 200):
            raise KeyboardInterrupt
        return solver(*run)

    with pytest.raises(KeyboardInterrupt):
        tuner.study(space(interrupted), seed=1, out=tmp_path)
    assert "not finished" in tuner.study(tmp_path).notes[0]
    for _ in range(2):
        with pytest.raises(KeyboardInterrupt):
            tuner.resume(tmp_path, space=space(interrupted))
    resumed = tuner.resume(tmp_path, space=space(interrupted))
    assert len(calls) == len(result.runs) + 3
    assert resumed.tables.keys() == result.tables.keys()
    assert all(table.equals(result.tables[name]) for name, table in resumed.tables.items())


@pytest.mark.parametrize("wrong", [{"method": "sideways"}, {"response": "log"}, {"stages": 0}])
def test_a_wrong_argument_is_refused_before_a_folder_is_made(wrong, tmp_path):
    with pytest.raises(tuner.InputError, match=next(iter(wrong))):
        tuner.study(space(), out=tmp_path / "run", **wrong)
    assert not (tmp_path / "run").exists()
