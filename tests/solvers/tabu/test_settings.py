import numpy as np
import pytest

from solvers.tabu.settings import (
    TABU_KEYS,
    SettingError,
    check_keys,
    read_tabu_settings,
    read_tenure,
)


def test_features_beyond_the_paper_are_off_unless_named():
    settings = read_tabu_settings({})
    assert (settings.aspiration, settings.reactive, settings.frequency) == (True, False, 0)


def test_a_prefix_gives_a_kind_of_move_its_own_tenure():
    config = {"tb": 3, "swap_dynamics": "interval", "swap_tb": 7, "swap_w": 2}
    assert read_tenure(config, "swap_") == (7, 0, 2)


def test_values_may_come_from_numpy_or_yaml():
    settings = read_tabu_settings({"tb": 1e1, "w": np.int64(2), "reactive": "on", "aspiration": 0})
    assert (settings.tenure, settings.reactive, settings.aspiration) == ((10, 0, 2), True, False)


@pytest.mark.parametrize(
    ("key", "value"),
    [
        ("prohibition", "mild"),
        ("prohibition", ["weak"]),
        ("tb", -1),
        ("tb", 2.5),
        ("tb", True),
        ("tb", "ten"),
        ("alpha", float("nan")),
        ("reactive", "perhaps"),
        ("frequency", -0.1),
    ],
)
def test_a_bad_value_is_refused_by_name(key, value):
    with pytest.raises(SettingError, match=f"{key} is "):
        read_tabu_settings({key: value})


def test_a_mistyped_name_gets_a_suggestion():
    with pytest.raises(SettingError, match="meant 'alpha'"):
        check_keys({"alfpha": 1}, TABU_KEYS)
