from pathlib import Path

import pytest

from tuner.errors import InputError


@pytest.fixture
def instances(load, write):
    for name in ("data/g10.col", "data/g2.col", "data/more/g2.col", "data/.hidden", "a[1].col"):
        write(name)
    return lambda text: load(f"parameters: {{a: {{choices: [1]}}}}\ninstances: {text}")


@pytest.mark.parametrize(
    ("text", "files"),
    [
        ("[data/*.col]", ["data/g2.col", "data/g10.col"]),
        ("data", ["data/g2.col", "data/g10.col", "data/more/g2.col"]),
        ("[data/**/g2.col]", ["data/g2.col", "data/more/g2.col"]),
        ("['a[1].col', data/more/../g2.col]", ["a[1].col", "data/g2.col"]),
    ],
)
def test_paths_reach_the_target_absolute_and_in_natural_order(instances, tmp_path, text, files):
    assert [Path(one.value) for one in instances(text).instances] == [tmp_path / f for f in files]


def test_other_values_reach_the_target_as_written(instances, tmp_path):
    scenario = instances("[7, sphere, {label: a/b}, {n: 1}, [1, 2], {file: data/g2.col, k: 3}]")
    mapping = {"file": str(tmp_path / "data/g2.col"), "k": 3}
    assert [one.value for one in scenario.instances] == [
        7,
        "sphere",
        "a/b",
        {"n": 1},
        [1, 2],
        mapping,
    ]
    assert not scenario.warnings


@pytest.mark.parametrize(
    ("text", "names"),
    [
        ("[data/**/g2.col]", ["g2.col", "more/g2.col"]),
        ("[{file: data/g2.col, k: 3}, {file: data/g2.col, k: 4}]", ["g2.col k=3", "g2.col k=4"]),
        ("{a: [1], b: [1]}", ["a/1", "b/1"]),
        ("[x, {name: x}, 'x#2', {name: x, k: [1]}]", ["x", "x#3", "x#2", "x#4"]),
    ],
)
def test_namesakes_are_told_apart(instances, text, names):
    assert [one.name for one in instances(text).instances] == names


def test_a_grid_gives_classes_and_factors(instances):
    text = "[{grid: {type: [u, g], p: [0.1, 0.5], seed: [1, 2]}, n: 9, class_by: [type, p]}]"
    found = instances(text).instances
    assert len(found) == 8
    assert found[-1].value == {"type": "g", "p": 0.5, "seed": 2, "n": 9}
    assert (found[-1].class_name, found[-1].factors) == ("g-0.5", {"type": "g", "p": 0.5})


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("[data/*.stu]", "matches no file"),
        ("[dta/g2.col]", r"Did you mean .*data/g2\.col"),
        ("[{file: nowhere.col}]", "does not exist"),
        ("[]", "is empty"),
        ("{small: 3}", "must be a list"),
        ("{file: data/g2.col}", "neither a list nor classes"),
        ("[{grid: {type: [u]}, class_by: [typ]}]", "Did you mean 'type'"),
        ("[{grid: {a: &t [0, 1, 2, 3, 4, 5, 6, 7], b: *t, c: *t, d: *t, e: *t, f: *t}}]", "limit"),
    ],
)
def test_mistakes(instances, text, message):
    with pytest.raises(InputError, match=message) as caught:
        instances(text)
    assert caught.value.line == 2


def test_a_label_that_looks_like_a_file_gets_a_warning(instances):
    [warning] = instances("[a1.col, DSJC250.5]").warnings
    assert "line 2" in warning and "Did you mean 'a[1].col'" in warning


def test_a_test_instance_that_is_trained_on_gets_a_warning(instances):
    [warning] = instances("[data/]\ntest_instances: [data/g10.col]").warnings
    assert "g10.col" in warning
