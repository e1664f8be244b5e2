from numba.core.compiler_lock import global_compiler_lock

from solvers.search_budget import SearchBudget


def test_compiling_is_taken_off_by_the_budgets_own_clock():
    now = 0
    budget = SearchBudget(None, 10, clock=lambda: now)
    with budget.without_compiling():
        now += 1
        with global_compiler_lock:
            now += 20
            with global_compiler_lock:
                now += 300
        now += 2
    assert budget.elapsed() == 3
