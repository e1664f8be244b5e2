import itertools
from collections import Counter

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from tuner.errors import InputError
from tuner.space import load_scenario


def space_of(forbidden=(), **parameters):
    return load_scenario({"parameters": parameters, "forbidden": forbidden}).space


def integers(low, high, **more):
    return {"type": "int", "range": [low, high], **more}


def floats(low, high, **more):
    return {"type": "float", "range": [low, high], **more}


TABU = space_of(
    ["power == 'strong' and tb + w > 40"],
    w=integers(0, "tb", when="dynamics == 'interval'", levels=[0, 10]),
    power={"choices": ["weak", "strong"]},
    dynamics={"choices": ["interval", "adaptive"]},
    tb=integers(1, 50, default=10, levels={"dynamics == 'interval'": [5, 35], "true": [7]}),
    alpha=floats(0.05, 2, log=True, when="dynamics == 'adaptive'", levels=[0.3]),
)


@pytest.fixture
def rng():
    return np.random.default_rng(1)


def test_the_baseline_has_the_defaults_or_stand_ins_in_file_order():
    expected = [("w", 5), ("power", "weak"), ("dynamics", "interval"), ("tb", 10)]
    assert list(TABU.baseline().items()) == expected
    assert TABU.stand_ins == ("w", "power", "dynamics")  # alpha is inactive there


def test_stand_ins_give_way_to_a_rule_but_given_defaults_do_not():
    space = space_of(["a == b"], a=integers(1, 3, default=2), b=integers(1, 3), c=integers(1, 3))
    assert space.baseline() in ({"a": 2, "b": 1, "c": 2}, {"a": 2, "b": 3, "c": 2})
    with pytest.raises(InputError, match="the defaults make the baseline"):
        space_of(["a == b"], a=integers(1, 3, default=2), b=integers(1, 3, default=2))


def test_samples_are_distinct_allowed_and_plain(rng):
    configs = TABU.sample(rng, 300)
    assert len({tuple(config.items()) for config in configs}) == 300
    for config in configs:
        assert TABU.check(config) == config
        assert ("w" in config) == (config["dynamics"] == "interval") == ("alpha" not in config)
        assert config.get("w", 0) <= config["tb"]
        assert config["power"] == "weak" or "w" not in config or config["tb"] + config["w"] <= 40
        assert {type(value) for value in config.values()} <= {int, float, str}


def test_samples_fill_each_axis_evenly_on_its_own_scale(rng):
    configs = space_of(n=integers(1, 4), x=floats(1e-4, 1, log=True)).sample(rng, 200)
    assert Counter(config["n"] for config in configs) == dict.fromkeys([1, 2, 3, 4], 50)
    decades = np.histogram([config["x"] for config in configs], [1e-4, 1e-3, 1e-2, 0.1, 1])[0]
    assert np.abs(decades - 50).max() <= 1


def test_a_small_space_is_sampled_to_the_last_configuration(rng):
    space = space_of(["a == b"], a=integers(1, 12, log=True), b=integers(1, 12))
    assert len(space.sample(rng, 1000)) == 132


def test_many_rules_together_do_not_defeat_sampling(rng):
    parameters = {f"x{i}": floats(0, 1) for i in range(40)}
    space = space_of([f"x{i} > 0.3" for i in range(40)], **parameters)
    assert [max(config.values()) <= 0.3 for config in space.sample(rng, 20)] == [True] * 20


def test_a_single_allowed_value_among_a_million_is_found(rng):
    space = space_of(["a != 123457"], a=integers(1, 10**6), x=floats(0, 1))
    assert [config["a"] for config in space.sample(rng, 5)] == [123457] * 5


def test_enumeration_matches_nested_loops():
    space = space_of(
        ["a + b == 5"], a=integers(1, 4), b=integers(2, "a", when="c"), c={"choices": [True, False]}
    )
    pairs = itertools.product(range(1, 5), range(2, 5))
    expected = [{"a": a, "b": b, "c": True} for a, b in pairs if b <= a and a + b != 5]
    expected += [{"a": a, "c": False} for a in range(1, 5)]
    assert space.enumerate(len(expected) - 1) is None
    assert sorted(map(str, space.enumerate(len(expected)))) == sorted(map(str, expected))
    assert TABU.enumerate(10**6) is None


def test_the_grid_follows_conditions_bounds_and_rules():
    strong = [(c["tb"], c.get("w")) for c in TABU.grid() if c["power"] == "strong"]
    assert strong == [(5, 0), (35, 0), (7, None)]
    assert TABU.has_levels and not space_of(a=integers(1, 2)).has_levels


def test_a_huge_grid_is_refused():
    space = space_of(**{f"c{i}": {"choices": range(10)} for i in range(30)})
    with pytest.raises(InputError, match="limit of 100,000"):
        space.grid()


def test_an_inactive_bound_makes_inactive_and_an_empty_range_forbids():
    space = space_of(on={"choices": [True, False]}, a=integers(1, 9, when="on"), b=integers(3, "a"))
    assert space.complete({"on": False}) == {"on": False}
    assert not space.allows(space.complete({"a": 2}))


def test_complete_rederives_activity_and_clips():
    config = TABU.complete({"dynamics": "interval", "tb": 3, "alpha": 1.0}, fallback={"w": 9})
    assert config == {"w": 3, "power": "weak", "dynamics": "interval", "tb": 3}


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"tb": 51}, "outside the range"),
        ({"tb": 7.5}, "whole number"),
        ({"w": 11}, "outside the range of w, 0 to 10"),
        ({"alpha": 1}, "active only when"),
        ({"power": "stong"}, "Did you mean 'strong'"),
        ({"power": "strong", "tb": 40}, "forbids it"),
        ({"tbb": 1}, "Did you mean 'tb'"),
    ],
)
def test_check_refuses(change, message):
    with pytest.raises(InputError, match=message):
        TABU.check(TABU.baseline() | change)


def test_snap_is_encode_of_decode(rng):
    unit = np.vstack([rng.random((500, 5)), np.zeros(5), np.ones(5)])
    snapped, allowed = TABU.snap(unit)
    configs = TABU.decode(unit)
    np.testing.assert_array_equal(snapped, TABU.encode(configs))
    assert allowed.tolist() == list(map(TABU.allows, configs))
    assert TABU.decode(snapped) == configs


def test_values_are_encoded_at_the_centres_of_their_cells():
    config = {"w": 0, "power": "strong", "dynamics": "interval", "tb": 1}
    np.testing.assert_allclose(TABU.encode([config]), [[0.25, 0.75, 0.25, 0.01, np.nan]])
    assert TABU.encode([]).shape == (0, 5)


@given(st.floats(1e-12, 1e12), st.floats(1e-6, 1e6), st.booleans(), st.floats(0, 1))
def test_floats_are_rounded_finely_and_stay_in_range(low, width, log, position):
    high = low * (1 + width)
    space = space_of(x=floats(low, high, log=log))
    [config] = space.decode(np.array([[position]]))
    assert low <= config["x"] <= high
    assert space.encode([config])[0, 0] == pytest.approx(position, abs=1e-3)


def test_floats_are_short_enough_to_read(rng):
    space = space_of(a=floats(0, 1), b=floats(1e-8, 1, log=True), c=floats(0, 5, digits=1))
    for config in space.sample(rng, 50):
        assert config["a"] == round(config["a"], 4) and config["c"] == round(config["c"], 1)
        assert config["b"] == float(f"{config['b']:.4g}")
