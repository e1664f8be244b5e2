import pytest
from hypothesis import given
from hypothesis import strategies as st

from tuner.errors import InputError
from tuner.space import load_scenario
from tuner.space.reading.checks import SpaceCheck, check_space

PARAMETERS = {
    "mode": {"choices": ["a", "b"]},
    "n": {"type": "int", "range": [1, 1_000_000]},
    "m": {"type": "int", "range": [0, 20]},
    "k": {"type": "int", "range": [0, "m"]},
    "x": {"type": "float", "range": [0, 1]},
    "y": {"type": "float", "range": [0, 1], "when": "mode == 'a'"},
}


def checked(when, forbidden=(), parameters=PARAMETERS):
    child = {"child": {"choices": [1], "when": when}}
    return check_space(load_scenario({"parameters": parameters | child, "forbidden": forbidden}))


@pytest.mark.parametrize(
    "when",
    [
        "n > 1000000",
        "n > 5 and n < 6",
        "n == 2.5",
        "x > 0.5 and x < 0.5",
        "x + y > 2",
        "x * n < 0",
        "mode == 'a' and mode == 'b'",
        "mode == 'b' and y > 0",
        "mode not in ['a', 'b']",
        "k > m",
        "1 > 2",
    ],
)
def test_an_impossible_condition_is_refused(when):
    with pytest.raises(InputError, match=r"condition of child.*can never hold"):
        checked(when)


@pytest.mark.parametrize(
    "when",
    ["n == 123457", "x == 0.3", "x + y >= 2", "n % 99991 == 7 and x < 1e-9", "k == 20 and x == y"],
)
def test_a_rare_condition_passes(when):
    assert checked(when) == SpaceCheck(parameters=7, conditional=2, forbidden=0, warnings=())


def test_a_parameter_may_be_switched_off_on_purpose():
    parent = {"parent": {"choices": [1], "when": False}}
    assert checked("parent == 1", parameters=parent).conditional == 2


def test_rules_without_effect_or_with_too_much_get_warnings():
    shadowed, idle = checked("mode == 'b'", ["mode == 'b'", "x > 1", "n == 77"]).warnings
    assert "child is active only in configurations that are forbidden" in shadowed
    assert "'x > 1' can never apply" in idle


tests = st.builds(
    "{} {} {}".format,
    st.sampled_from(["a", "b", "a + b", "a * b", "c - a", "c % 2"]),
    st.sampled_from(["==", "!=", "<", ">"]),
    st.sampled_from(["0", "3", "b", "c"]),
)


@given(st.lists(tests | tests.map("not {}".format), min_size=1, max_size=4).map(" and ".join))
def test_the_verdict_on_a_small_space_matches_enumeration(when):
    parameters = {
        "a": {"type": "int", "range": [-2, 3]},
        "b": {"type": "int", "range": ["a", 3]},
        "c": {"choices": [1, 2, 3], "when": "a > 0"},
        "child": {"choices": [1], "when": when},
    }
    scenario = load_scenario({"parameters": parameters})
    if any("child" in config for config in scenario.space.enumerate(1000)):
        assert check_space(scenario).conditional == 2
    else:
        with pytest.raises(InputError, match="can never hold"):
            check_space(scenario)
