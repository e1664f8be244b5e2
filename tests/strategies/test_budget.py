import pytest
from hypothesis import given
from hypothesis import strategies as st

from tuner.strategies.budget import Budget


@given(st.integers(1, 10**5), st.integers(0, 30), st.integers(0, 500), st.integers(0, 100))
def test_the_shares_add_up_to_the_budget(added, classes, in_search, in_classes):
    budget = Budget(added + in_search + in_classes, seconds=60)
    runs = budget.divide_runs(classes, in_search, in_classes)
    search, each_class, validation = budget.shares([*runs, 20], classes)
    assert search.runs + in_classes + classes * each_class.runs == budget.runs
    assert search.runs > in_search
    assert search.seconds + classes * each_class.seconds + validation.seconds == pytest.approx(60)


def test_a_forecast_turns_time_into_runs_but_never_raises_the_limit():
    account = Budget(100, seconds=60).opened(elapsed=45)
    assert not account.is_known and account.seconds_left <= 15
    account.charge()
    account.forecast(30)
    assert (account.is_known, account.expected, account.remaining) == (True, 30, 29)
    account.forecast(3000)
    assert account.remaining == 99
