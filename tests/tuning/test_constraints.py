"""Constraints: the winner meets them on fresh runs, or the result says that nothing did."""

import pytest

import tuner
from tests.tuning import toy
from tests.tuning.toy import PARAMETERS, no_report, noise, searched  # noqa: F401

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


def memory(config):
    return 200 - 100 * config["x"]


def solve(config, instance, seed):
    """The best x is 0.3, but it needs a memory of 170."""
    return {
        "cost": toy.solve(config, 0, seed),
        "memory": memory(config) + noise(config, seed, 2, "m"),
    }


SPACE = {
    "target": solve,
    "parameters": PARAMETERS,
    "instances": [1, 2],
    "constraints": ["memory <= 140"],
    "budget": 80,
    "validation": 40,
    "seed": 1,
}


@pytest.fixture(scope="module")
def result(tmp_path_factory):
    return toy.stored(SPACE, tmp_path_factory)


def test_the_winner_is_near_the_bound_and_within_it_on_fresh_runs(result):
    document, runs = result.to_dict(), result.runs
    assert 125 < memory(result.best) < 141
    assert (result.best["mode"], result.validation["verdict"]) == ("off", "better")
    (evidence,) = document["constraints"]
    own = runs[(runs.phase == "validation") & (runs.config_id == result.front.config_id[0])]
    assert evidence["mean"] == pytest.approx(own.groupby("instance").memory.mean().mean())
    assert evidence["interval"][0] < evidence["mean"] < min(140, evidence["interval"][1])
    assert document["feasible"] and evidence["met"]
    assert "front" not in document
    for text in toy.screen(result), toy.page(result):
        assert "memory <= 140 is met" in text


@pytest.mark.parametrize("objectives", [{}, {"objectives": ["cost", "memory"]}])
def test_it_is_said_plainly_that_nothing_met_them(objectives):
    result = tuner.tune(SPACE | objectives | {"constraints": ["memory <= 50"], "budget": 40})
    document = result.to_dict()
    assert not document["feasible"] and not document["constraints"][0]["met"]
    assert result.front.empty
    assert result.validation["verdict"] != "better"
    assert memory(result.best) < 115
    assert "Verdict: No configuration met the constraints" in toy.screen(result)
    if objectives:  # drawing is slow, and this page has all that the other has
        assert "Nothing met the constraints. This came nearest" in toy.page(result)
    with pytest.warns(UserWarning, match="No configuration met memory <= 50"):
        result.export()
    with pytest.raises(tuner.InputError, match="nothing met its constraints"):
        result.export(point=1)


def test_a_bound_that_was_met_only_in_the_search_does_not_count():
    search = tuner.start(SPACE | {"target": None, "budget": 40})
    while runs := search.ask(8):
        for run in runs:
            value = solve(run.config, run.instance, run.seed)
            search.tell(run, value | {"memory": value["memory"] + 100 * (run.id > 40)})
    assert not search.result().to_dict()["feasible"]


def test_a_reserve_meets_a_bound_that_only_the_unseen_instances_make_tight():
    def sized(config, instance, seed):
        return {"cost": config["x"], "memory": instance * memory(config)}

    instances = {"instances": [0.2, 0.25], "test_instances": [0.9, 0.91, 0.92, 0.93]}
    result = tuner.tune(SPACE | instances | {"target": sized})
    assert 0.915 * memory(result.best) <= 140
    assert result.validation["verdict"] == "better"  # so not the defaults, which also meet it


def test_defaults_that_break_the_bound_lose_however_good_they_are():
    parameters = {
        "x": {"type": "float", "range": [0, 1], "default": 0.3},
        "mode": {"choices": ["off"], "default": "off"},
    }
    keys = {"parameters": parameters, "constraints": "memory <= 120", "budget": 50}
    result = tuner.tune(SPACE | keys)
    assert memory(result.best) < 121
    assert result.validation["improvement"] < 0
    assert result.validation["verdict"] == "inconclusive"
    assert "Meets the constraints, which the defaults do not" in toy.screen(result)
    assert "Keep the" not in toy.screen(result)


def test_a_front_keeps_within_a_lower_bound():
    keys = {"objectives": ["cost", "memory"], "constraints": "memory >= 140", "budget": 60}
    front = tuner.tune(SPACE | keys | {"validation": 64}).front
    assert len(front) > 1
    assert front.memory.min() >= 140


def test_unchecked_constraints_are_warned_of_until_validated(tmp_path):
    space = SPACE | {"budget": 40, "validation": 0}
    warning = "No fresh runs have checked the constraints"
    assert warning in " ".join(tuner.tune(space, out=tmp_path).warnings)
    checked = tuner.validate(tmp_path, runs=40, space=space)
    assert warning not in " ".join(checked.warnings)
    assert checked.to_dict()["constraints"][0]["interval"]


def test_resuming_and_telling_give_the_same_tuning(result, tmp_path):
    toy.assert_same(toy.resumed_after(95, SPACE, tmp_path), result)
    toy.assert_same(toy.asked_and_told(SPACE), result)


def test_a_raised_budget_keeps_to_the_bound_which_must_not_change(result, tmp_path):
    folder = toy.copy_of(result, tmp_path)
    with pytest.raises(tuner.InputError, match="the space has changed"):
        tuner.resume(folder, budget=120, space=SPACE | {"constraints": ["memory <= 150"]})
    longer = tuner.resume(folder, budget=120, space=SPACE)
    assert searched(longer) == 120
    assert 125 < memory(longer.best) < 141
