"""Tabu searches long enough for exams to lose their slots, and for prohibitions to end."""

from copy import deepcopy

import numpy as np
import pytest

from benchmarks import examtt_speed
from solvers.examtt import tabu
from solvers.examtt.construct import construct, timetable_of
from solvers.examtt.instance import load_instance
from solvers.examtt.prices import new_prices
from solvers.examtt.search_settings import read_tabu_search_settings
from solvers.examtt.slots import new_slots
from solvers.examtt.tabu_state import new_search
from solvers.examtt.timetable import record_of
from solvers.tabu.rng import new_rng


def search_on(kind, config, **limits):
    problem = load_instance({"type": kind, "size": 300, **limits}).problem
    if limits:  # too few seats for the largest exam, so that no search ends at cost 0
        timetable = construct(problem, new_rng(1))
    else:
        timetable = timetable_of(problem, examtt_speed.feasible_start(problem, 1))
    settings = read_tabu_search_settings(config)
    return new_search(problem, timetable, record_of(timetable), settings, new_rng(1))


@pytest.mark.parametrize("kind", ["faculties", "modular", "crowded"])
def test_the_search_makes_the_moves_of_the_textbook_kernel(kind):
    search, alpha, tb = search_on(kind, {"alpha": 0.5, "tb": 400}), 0.5, 400
    period = search.timetable.period.copy()
    examtt_speed.textbook_search(search.problem, period, 5000, alpha, tb, new_rng(1))
    assert tabu.advance(search, 5000) > 500
    assert search.timetable.period.tolist() == period.tolist()


@pytest.mark.parametrize("limits", [{}, {"periods": 70, "seats": 300, "week": [70]}])
@pytest.mark.parametrize("prohibition", ["weak", "medium", "strong"])
def test_prices_kept_for_long_give_the_moves_of_fresh_ones(prohibition, limits):
    config = {"prohibition": prohibition, "tb": 5, "w": 300, "swaps": 1, "chains": 3}
    search = search_on("crowded", config, **limits)
    for _ in range(4):
        assert tabu.advance(search, 256) == 256
        kept = search._replace(rules=search.rules._replace(swaps=0, chains=0))
        fresh = deepcopy(kept)._replace(
            prices=new_prices(search.problem), slots=new_slots(search.problem)
        )
        for state in (kept, fresh):
            tabu.advance(state, 256)
        assert np.array_equal(kept.timetable.period, fresh.timetable.period)
