from itertools import combinations

import numpy as np
import pytest

from benchmarks.coloring_textbook import adjacency_lists
from benchmarks.readings import coloring, examtt
from solvers.coloring.generators import uniform_graph
from solvers.examtt.enrolments import Enrolments
from solvers.examtt.problem import build_problem
from solvers.tabu.prohibition import STRONG, WEAK, new_tabu_list
from solvers.tabu.rng import new_rng
from solvers.tabu.tenure import Tenure

VERTICES, COLOURS = 30, 3


def colouring_after(iterations, if_all_tabu):
    """A search that cannot succeed, in which a vertex that has moved stays tabu to the end."""
    first, neighbours = adjacency_lists(uniform_graph(VERTICES, 0.6, seed=1))
    state = coloring.without_smallest_class(first, neighbours, np.arange(VERTICES) % (COLOURS + 1))
    rules = coloring.Rules(False, coloring.IF_ALL_TABU[if_all_tabu], Tenure(1000, 0.0, 0), True)
    tabu = new_tabu_list(STRONG, VERTICES, COLOURS)
    return state, *coloring.search(state, rules, tabu, iterations, new_rng(1))


@pytest.mark.parametrize(("rule", "moved"), [("wait", 0), ("best", 1), ("random", 1), ("stop", 0)])
def test_what_happens_when_every_move_is_tabu(rule, moved):
    (before, made, blocked), (after, _, _) = (colouring_after(n, rule) for n in (200, 201))
    assert (before.colour != after.colour).sum() == moved
    assert (made < 200 and blocked == 1) if rule == "stop" else (made == 200 and blocked > 100)


def test_the_best_tabu_moves_do_less_harm_than_random_ones():
    best, random = (colouring_after(200, rule)[0].own.sum() for rule in ("best", "random"))
    assert best < random


def test_the_conflicts_match_a_recount():
    state, _, _ = colouring_after(200, "random")
    for vertex, colour in enumerate(state.colour):
        around = state.colour[state.neighbours[state.first[vertex] : state.first[vertex + 1]]]
        assert state.own[vertex] == list(around).count(colour)
        assert list(state.nearby[vertex]) == [list(around).count(c) for c in range(COLOURS)]


@pytest.mark.parametrize("may_repeat", [True, False])
def test_weak_goes_round_the_colours_for_ever_unless_repeats_are_tabu(may_repeat):
    """Five vertices, all joined, in four colours have 60 moves; the tenure outlasts the run."""
    first, neighbours = adjacency_lists(uniform_graph(5, 1.0, seed=1))
    state = coloring.without_smallest_class(first, neighbours, np.arange(5))
    rules = coloring.Rules(False, coloring.STOP, Tenure(5000, 0.0, 0), may_repeat)
    made, _ = coloring.search(state, rules, new_tabu_list(WEAK, 5, 4), 1000, new_rng(1))
    assert (made == 1000) if may_repeat else (made <= 60)


@pytest.mark.parametrize("shifts", [True, False])
@pytest.mark.parametrize("start", ["saturation", "random"])
def test_the_best_timetable_matches_a_recount(start, shifts):
    rng = np.random.default_rng(1)
    students = [sorted(rng.choice(30, 3, replace=False).tolist()) for _ in range(60)]
    problem = build_problem(Enrolments(list(map(str, range(30))), students), periods=6, seats=32)
    state = examtt.new_state(problem, {"start": start}, seed=1)
    soft, *hard = state.best.totals.tolist()
    examtt.search(state, examtt.Rules(Tenure(10, 0.0, 5), shifts, may_repeat=True), 2000)

    period = state.best.period.tolist()
    pairs = [(period[a], period[b]) for exams in students for a, b in combinations(exams, 2)]
    seated = np.bincount([period[exam] for exams in students for exam in exams])
    back_to_back = sum(abs(p - q) == 1 and p // 3 == q // 3 for p, q in pairs)
    clashes, unseated = sum(p == q for p, q in pairs), np.maximum(seated - 32, 0).sum()
    assert state.best.totals.tolist() == [back_to_back, clashes, unseated]
    assert (clashes + unseated, back_to_back) < (sum(hard), soft)


@pytest.mark.parametrize(
    ("prohibition", "may_repeat", "stays"),
    [("weak", True, True), ("weak", False, False), ("medium", True, False)],
)
def test_no_tenure_gets_weak_off_a_plateau(prohibition, may_repeat, stays):
    """Six exams with a common student in five periods: the spare one clashes wherever it goes."""
    problem = build_problem(Enrolments(list("abcdef"), [list(range(6))]), periods=5, week=[1])
    state = examtt.new_state(problem, {"prohibition": prohibition}, seed=1)
    level = examtt.search(state, examtt.Rules(Tenure(5000, 0.0, 0), False, may_repeat), 1000)
    assert (level == 1) if stays else (level < 0.2)
