from pathlib import Path

import pytest

from tuner import InputError
from tuner.space import load_scenario
from tuner.studies.grid import AUTOMATIC_GRID, make_grid, nested_designs
from tuner.studies.study_plan import make_plan

SPACES = Path(__file__).parents[2] / "spaces"
NUMBER = {"type": "float", "range": [0, 6]}


def scenario(parameters, **keys):
    return load_scenario({"parameters": parameters, **keys})


@pytest.mark.parametrize(
    ("name", "designs", "races", "instances"),
    [("paper-coloring", [108, 81], 18, 60), ("paper-examtt", [45, 36], 6, 7)],
)
def test_the_papers_designs_are_exact(name, designs, races, instances):
    paper = load_scenario(SPACES / f"{name}.yaml")
    plan = make_plan(paper)
    assert list(map(len, nested_designs(paper.space, plan.configs))) == designs
    assert (len(plan.races), plan.grid_blocks, plan.remarks()) == (races, instances, [])


def test_numbers_without_levels_get_three_on_their_own_scale():
    parameters = {"x": NUMBER, "rate": {"type": "float", "range": [1e-6, 1], "log": True}}
    grid = make_grid(scenario(parameters).space)
    assert grid.made_up == {"x": [1, 3, 5], "rate": pytest.approx([1e-5, 1e-3, 0.1])}
    assert len(grid.configs) == 9


def test_made_up_levels_respect_dependent_bounds_and_rules():
    parameters = {
        "top": {"type": "int", "range": [1, 50]},
        "w": {"type": "int", "range": [0, "top"]},
    }
    space = scenario(parameters, forbidden=["top + w > 60"]).space
    configs = make_grid(space).configs
    assert len({config["w"] for config in configs}) > 1
    assert all(space.check(config) == config for config in configs)


def test_a_large_space_holds_its_later_parameters_but_never_those_with_levels():
    parameters = {f"x{n}": NUMBER for n in range(300)} | {"last": NUMBER | {"levels": [1, 2, 3]}}
    plan = make_plan(scenario(parameters))
    assert AUTOMATIC_GRID / 2 < len(plan.configs) <= AUTOMATIC_GRID
    assert {config["last"] for config in plan.configs} == {1, 2, 3}
    assert plan.held == [f"x{n}" for n in range(7, 300)]
    assert "x7, x8" in plan.remarks()[1]


def test_the_users_own_levels_are_never_thinned():
    parameters = {name: NUMBER | {"levels": [1, 2, 3, 4, 5, 6]} for name in "abcd"}
    assert len(make_plan(scenario(parameters | {"on": {"choices": [0, 1]}})).configs) == 2 * 6**4


def test_levels_that_depend_on_a_choice_make_separate_designs():
    levels = {"mode == 'a'": [1, 2], "mode == 'b'": [3, 4, 5]}
    space = scenario({"mode": {"choices": ["a", "b"]}, "x": NUMBER | {"levels": levels}}).space
    assert nested_designs(space, space.grid()) == [[0, 1], [2, 3, 4]]


@pytest.mark.parametrize(
    ("keys", "replicates", "blocks"),
    [
        ({}, None, 30),
        ({"instances": list(range(7))}, None, 35),
        ({"instances": list(range(7))}, 25, 175),
        ({"instances": list(range(1000))}, None, 100),
        ({"instances": {"few": [0], "many": [1, 2, 3]}}, 1, 6),
        ({"instances": [1, 2, 3], "deterministic": True}, 9, 3),
    ],
)
def test_blocks_are_whole_passes_in_which_classes_count_alike(keys, replicates, blocks):
    assert make_plan(scenario({"x": NUMBER}, **keys), replicates=replicates).winner_blocks == blocks


def test_one_configuration_is_no_study():
    with pytest.raises(InputError, match="nothing to compare"):
        make_plan(scenario({"x": NUMBER | {"levels": [2]}}))


def test_an_absurd_size_is_refused():
    with pytest.raises(InputError, match="more than the limit"):
        make_plan(scenario({"x": NUMBER}), replicates=10**9)
