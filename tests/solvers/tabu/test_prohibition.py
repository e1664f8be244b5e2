import pytest
from hypothesis import given
from hypothesis import strategies as st

from solvers.tabu.prohibition import POWERS, WEAK, forbid, is_tabu, new_tabu_list

VALUES = 4


def barred_after(power, path, tenure=10, now=None):
    """Where an item may not go once it has walked this path, a step an iteration."""
    tabu = new_tabu_list(POWERS[power], 2, VALUES)
    for step in range(len(path) - 1):
        forbid(tabu, 0, path[step], path[step + 1], step, tenure)
    now = len(path) - 1 if now is None else now
    assert not any(is_tabu(tabu, 1, value, now) for value in range(VALUES))
    return {value for value in range(VALUES) if value != path[-1] and is_tabu(tabu, 0, value, now)}


def test_strong_forbids_every_move_of_the_item():
    assert barred_after("strong", [0, 1, 2]) == {0, 1, 3}


def test_medium_forbids_a_return_from_anywhere():
    assert barred_after("medium", [0, 1, 2]) == {0, 1}


def test_weak_forbids_only_the_reverse_move():
    assert barred_after("weak", [0, 1, 2]) == {1}


def test_a_weak_prohibition_holds_again_when_the_item_comes_back():
    assert barred_after("weak", [0, 1, 2, 3, 1]) == {0, 3}


@pytest.mark.parametrize("power", POWERS)
def test_a_prohibition_binds_for_exactly_its_tenure(power):
    assert 0 in barred_after(power, [0, 1], tenure=5, now=5)
    assert not barred_after(power, [0, 1], tenure=5, now=6)
    assert not barred_after(power, [0, 1], tenure=0)


steps = st.tuples(st.integers(0, 1), st.integers(1, VALUES - 1), st.integers(0, 12))


@pytest.mark.parametrize("logged", [0, 2**16 - 10], ids=["fresh", "log wraps round"])
@given(st.lists(steps, min_size=15, max_size=40))
def test_weak_agrees_with_a_list_of_all_moves(logged, walk):
    tabu, values, history = new_tabu_list(WEAK, 2, VALUES), [0, 0], []
    tabu.logged[0] = logged
    for now, (item, shift, tenure) in enumerate(walk):
        running = {move for move, last in history if last >= now}
        for value in set(range(VALUES)) - {values[item]}:
            assert is_tabu(tabu, item, value, now) == ((item, values[item], value) in running)
        old, values[item] = values[item], (values[item] + shift) % VALUES
        forbid(tabu, item, old, values[item], now, tenure)
        history.append(((item, values[item], old), now + tenure))
