"""The compiled searches, step by step against plain recounts."""

from collections import Counter
from dataclasses import dataclass
from itertools import combinations, product
from random import Random

import numpy as np
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st
from numba import njit

from solvers.examtt import tabu
from solvers.examtt.annealing import Annealer, take_steps
from solvers.examtt.construct import timetable_of
from solvers.examtt.enrolments import Enrolments
from solvers.examtt.exchanges import swap_changes
from solvers.examtt.kempe import empty_chain, extend, new_scratch
from solvers.examtt.problem import build_problem, with_proximity_cost
from solvers.examtt.search_settings import read_tabu_search_settings
from solvers.examtt.tabu_state import NOW, PAIRS, WEIGHT, new_search
from solvers.examtt.timetable import CLASHES, record_of
from solvers.tabu.rng import new_rng


@dataclass
class Case:
    """A random problem and timetable, with plain ways to cost it."""

    exams: int = 12
    periods: int = 5
    most_per_student: int = 4
    copies: int = 1  # of each student, to make counts large
    fill: float = 0.8
    week: tuple = (3, 3, 1)
    seed: int = 0
    proximity: bool = False

    def __post_init__(self):
        random = Random(self.seed)
        sizes = [random.randint(1, min(self.most_per_student, self.exams)) for _ in range(40)]
        self.students = [sorted(random.sample(range(self.exams), size)) for size in sizes]
        # Crowding the last periods makes conflicts even where periods abound.
        used = range(max(0, self.periods - 9), self.periods)
        self.start = np.array(random.choices(used, k=self.exams))
        self.seats = 1 + int(sum(sizes) * self.copies / len(used) / self.fill)
        enrolments = Enrolments(list(map(str, range(self.exams))), self.students * self.copies)
        self.problem = build_problem(enrolments, self.periods, self.seats, self.week)
        if self.proximity:
            self.problem = with_proximity_cost(self.problem)
        days = enumerate(self.week * self.periods)
        self.day = [day for day, length in days for _ in range(length)]

    def search(self, **config):
        timetable = timetable_of(self.problem, self.start)
        rules = read_tabu_search_settings(config)
        return new_search(self.problem, timetable, record_of(timetable), rules, new_rng(self.seed))

    def penalty(self, first, second):
        if self.proximity:
            return {1: 16, 2: 8, 3: 4, 4: 2, 5: 1}.get(abs(first - second), 0)
        return int(abs(first - second) == 1 and self.day[first] == self.day[second])

    def conflicts(self, period):
        """The pairs with a soft cost, once for each unit of it, and those that clash."""
        period, soft, hard = period.tolist(), [], []
        for exams in self.students:
            for a, b in combinations(exams, 2):
                soft += [(a, b)] * self.penalty(period[a], period[b])
                hard += [(a, b)] * (period[a] == period[b])
        return soft, hard

    def overflow(self, period):
        period = period.tolist()
        load = Counter(period[exam] for exams in self.students for exam in exams)
        return {slot: max(0, taken * self.copies - self.seats) for slot, taken in load.items()}

    def recount(self, period):
        soft, hard = self.conflicts(period)
        return [
            len(soft) * self.copies,
            len(hard) * self.copies,
            sum(self.overflow(period).values()),
        ]

    def standing(self, period):
        cost, clashes, unseated = self.recount(period)
        return clashes + unseated, cost

    def in_conflict(self, period):
        soft, hard = self.conflicts(period)
        overfull = {slot for slot, missing in self.overflow(period).items() if missing}
        crowded = {exam for exams in self.students for exam in exams if period[exam] in overfull}
        return crowded.union(*soft, *hard)


cases = st.builds(
    Case,
    exams=st.sampled_from([2, 9, 64, 70]),
    periods=st.sampled_from([2, 3, 7, 17]),
    most_per_student=st.integers(1, 4),
    copies=st.sampled_from([1, 1, 50]),
    fill=st.sampled_from([0.3, 0.9, 1.2]),
    week=st.sampled_from([(3, 3, 1), (1,), (2,), (5, 4)]),
    seed=st.integers(0, 1000),
)
# Every type of problem compiles kernels of its own, so these keep to the Toronto instances' type.
proximity_cases = st.builds(
    Case,
    exams=st.just(9),
    periods=st.sampled_from([2, 6, 13]),
    copies=st.just(150),
    fill=st.sampled_from([0.1, 0.9]),
    seed=st.integers(0, 1000),
    proximity=st.just(True),
).filter(lambda case: case.problem.common.dtype == np.int32)
tabu_configs = st.fixed_dictionaries(
    {
        "neighbourhood": st.sampled_from(["full", "vertex", "colour"]),
        "prohibition": st.sampled_from(["weak", "medium", "strong"]),
        "swaps": st.integers(0, 2),
        "chains": st.integers(0, 8),
        "reactive": st.booleans(),
        "frequency": st.sampled_from([0, 1.5]),
    }
)
WIDE = Case(exams=6, copies=900)
PROXIMITY = Case(exams=9, periods=12, copies=150, proximity=True)
FORBIDS = {
    "strong": lambda old, new, origin, destination: True,
    "medium": lambda old, new, origin, destination: destination == old,
    "weak": lambda old, new, origin, destination: (origin, destination) == (new, old),
}


def moved(period, exam, to):
    return np.where(np.arange(len(period)) == exam, to, period)


def first_departure(case, power, rule, steps, weight=3, aspiration=True, tenure=6):
    """The first step at which a search under `power` makes no best move that `rule` allows."""
    search = case.search(prohibition=power, tb=tenure, w=0, aspiration=aspiration)
    record, history = case.standing(case.start), []
    for step in range(steps):
        period = search.timetable.period.astype(int)
        scores = {}
        for exam in case.in_conflict(period):
            recent = [move[1:] for move in history[-tenure:] if move and move[0] == exam]
            for to in set(range(case.periods)) - {period[exam]}:
                violated, cost = standing = case.standing(moved(period, exam, to))
                is_tabu = any(FORBIDS[rule](*move, period[exam], to) for move in recent)
                if not is_tabu or (aspiration and standing < record):
                    scores[exam, period[exam], to] = cost + weight * violated
        search.counters[WEIGHT] = weight
        if tabu.advance(search, 1) == 0:
            return None if record == (0, 0) else step
        after = search.timetable.period
        made = [(exam, period[exam], after[exam]) for exam in np.flatnonzero(after != period)]
        if [scores.get(move) for move in made] != sorted(scores.values())[:1]:
            return step
        history.append(made and made[0])
        record = min(record, case.standing(after))
    return None


@settings(max_examples=25)
@given(cases, st.sampled_from(list(FORBIDS)), st.sampled_from([1, 7, 2**14]), st.booleans())
@example(Case(exams=9, periods=70), "medium", 2, True)
@example(Case(exams=9, periods=260, copies=30), "weak", 2**14, True)
@example(Case(most_per_student=1, fill=1.0), "strong", 5, True)
@example(WIDE, "medium", 3, True)
@example(PROXIMITY, "weak", 40, True)
@example(WIDE, "medium", 2**30, False)
def test_the_vector_scan_finds_a_best_allowed_move(case, power, weight, aspiration):
    steps = max(2, min(12, 1500 // (case.exams * case.periods)))
    assert first_departure(case, power, power, steps, weight, aspiration) is None


def test_counts_widen_when_they_must():
    assert Case(copies=50).problem.common.dtype == np.int16
    assert WIDE.problem.common.dtype == np.int32


@pytest.mark.parametrize("power", FORBIDS)
def test_each_prohibition_keeps_its_own_rule_and_not_the_other_two(power):
    case = Case(exams=8, periods=5, seed=3)
    kept = [r for r in FORBIDS if first_departure(case, power, r, 60, aspiration=False) is None]
    assert kept == [power]


@given(cases | proximity_cases, tabu_configs)
@example(WIDE, {"swaps": 2, "chains": 4})
def test_incremental_costs_of_tabu_search_match_a_recount(case, config):
    search = case.search(**config)
    for iterations in (0, 1, 30, 300):
        tabu.advance(search, iterations)
        soft, hard = case.conflicts(search.timetable.period)
        assert search.timetable.totals.tolist() == case.recount(search.timetable.period)
        assert search.best.totals.tolist() == case.recount(search.best.period)
        assert search.counters[PAIRS] == len({*soft, *hard})


@given(cases | proximity_cases, st.sampled_from([0.1, 3.0, 500.0]), st.sampled_from([0.0, 1.0]))
def test_annealing_matches_a_recount_and_adds_no_clash(case, temperature, optimism):
    problem, timetable = case.problem, timetable_of(case.problem, case.start)
    best = record_of(timetable)
    rng = new_rng(case.seed)
    annealer = Annealer(problem, timetable, best, new_scratch(problem), rng, 0.7, optimism)
    for steps in (1, 30, 2000):
        clashes = timetable.totals[CLASHES]
        take_steps(annealer, temperature, 0.5, np.zeros(1, np.int64), steps)
        assert timetable.totals[CLASHES] <= clashes
        assert timetable.totals.tolist() == case.recount(timetable.period)
        assert best.totals.tolist() == case.recount(best.period)
        assert timetable.burden.sum() == 2 * timetable.totals[0]


@given(cases | proximity_cases)
def test_cold_annealing_makes_no_worsening_step(case):
    problem, timetable = case.problem, timetable_of(case.problem, case.start)
    best = record_of(timetable)
    annealer = Annealer(
        problem, timetable, best, new_scratch(problem), new_rng(case.seed), 1.0, 1.0
    )
    standings = []
    for _ in range(150):
        take_steps(annealer, 1e-6, 2.0, np.zeros(1, np.int64), 1)
        cost, clashes, unseated = timetable.totals.tolist()
        standings.append((clashes, cost + 2 * unseated))
    assert standings == sorted(standings, reverse=True)


@pytest.mark.parametrize("case", [Case(), PROXIMITY])
def test_a_swap_is_priced_as_a_recount_would(case):
    search, (violated, cost) = case.search(), case.standing(case.start)
    for a, b in combinations(range(case.exams), 2):
        if case.start[a] != case.start[b]:
            after = case.standing(moved(moved(case.start, a, case.start[b]), b, case.start[a]))
            assert swap_changes(search, a, b) == (after[1] - cost, after[0] - violated)


def trace(search, steps):
    """For each iteration that moves anything: the exams, and the longest tenure given them."""
    for _ in range(steps):
        before, now = search.timetable.period.copy(), search.counters[NOW]
        tabu.advance(search, 1)
        if len(exams := np.flatnonzero(search.timetable.period != before)):
            yield exams, search.tabu.until[exams, before[exams]].max() - now - 1


@pytest.mark.parametrize(("kind", "prefix"), [("swaps", "swap_"), ("chains", "kempe_")])
def test_each_neighbourhood_has_its_own_tenure(kind, prefix):
    config = {"tb": 2, "w": 0, kind: 6, prefix + "tb": 5, prefix + "w": 0, "aspiration": False}
    steps = trace(Case(exams=30, periods=6).search(**config), 300)
    assert {(len(exams) > 1, tenure) for exams, tenure in steps} == {(False, 2), (True, 5)}


def test_adaptive_tenure_counts_conflicting_pairs_not_students():
    case = Case(copies=50)
    search = case.search(dynamics="adaptive", alpha=0.5, tb=0, aspiration=False)
    for _, tenure in trace(search, 10):
        soft, hard = case.conflicts(search.timetable.period)
        assert tenure == len({*soft, *hard}) // 2


def test_reactive_tenure_leads_out_of_a_cycle():
    def visited(**config):
        search, seen = Case(fill=0.3, periods=8).search(tb=0, w=0, **config), set()
        for _ in trace(search, 300):
            seen.add(search.timetable.period.tobytes())
        return len(seen)

    assert visited(reactive=True) > 2 * visited()


def test_frequency_memory_spreads_the_moves_over_the_exams():
    def moves_of_the_busiest(**config):
        search = Case(exams=30, periods=6).search(tb=1, w=0, **config)
        return max(Counter(exams[0] for exams, _ in trace(search, 300)).values())

    assert moves_of_the_busiest(frequency=200) < moves_of_the_busiest() / 2


def test_reduced_neighbourhoods_sample_as_the_paper_says():
    case, exams = Case(), set()

    def score(period):
        violated, cost = case.standing(period)
        return cost + 16 * violated

    not_at_best = Counter()
    for neighbourhood in ("vertex", "colour"):
        for case.seed in range(60):
            search = case.search(neighbourhood=neighbourhood)
            ((exam,), _), *_ = trace(search, 1)
            others = set(range(case.periods)) - {case.start[exam]}
            best = min(score(moved(case.start, exam, to)) for to in others)
            not_at_best[neighbourhood] += score(search.timetable.period) > best
            exams.add(exam)
    assert exams == case.in_conflict(case.start)
    assert not_at_best["vertex"] == 0 < not_at_best["colour"]


def test_optimism_decides_which_chains_are_given_up():
    problem, timetable = PROXIMITY.problem, timetable_of(PROXIMITY.problem, PROXIMITY.start)
    scratch, lost = new_scratch(problem), Counter()
    for exam, away in product(range(PROXIMITY.exams), range(PROXIMITY.periods)):
        if away != (home := PROXIMITY.start[exam]):
            whole = chain_of(problem, timetable, scratch, exam, home, away, np.inf, 1.0)
            for optimism in (0.0, 1.0):
                added = float(whole.incurred - whole.freed)
                chain = chain_of(problem, timetable, scratch, exam, home, away, added, optimism)
                lost[optimism] += not chain.is_whole
    assert lost[1.0] == 0 < lost[0.0]


@njit
def chain_of(problem, timetable, scratch, exam, home, away, allowance, optimism):
    chain = empty_chain(timetable, scratch, home, away)
    return extend(problem, timetable, scratch, chain, exam, allowance, optimism)
