import pytest

from benchmarks.examtt_rows import ROWS, recount
from solvers.datasets import INSTANCES
from solvers.examtt import generator, solve, tabu, tabu_search
from solvers.examtt.instance import load_instance
from solvers.examtt.search_settings import SHIPPED
from solvers.examtt.timetabler import search
from solvers.inputs import InputError

SMALL = {"type": "crowded", "size": 80, "seed": 1}
TINY = str(INSTANCES / "examples/tiny-toronto.stu")
ANNEALING = SHIPPED["back_to_back"]
SEARCHES = [{}, {"swaps": 1, "chains": 4}, ANNEALING]


@pytest.mark.parametrize("config", SEARCHES)
def test_the_seed_decides_the_timetable(config):
    problem, config = load_instance(SMALL).problem, {**config, "iterations": 3000}
    first, again, other = (search(problem, config, seed).period.tolist() for seed in (1, 1, 2))
    assert first == again != other


@pytest.mark.parametrize("config", SEARCHES)
def test_a_search_uses_its_iterations_and_improves_on_its_start(config):
    instance = {"type": "faculties", "size": 150}
    iterations = 400_003 if config is ANNEALING else 5003
    start, end = (solve({**config, "iterations": n}, instance, 1) for n in (0, iterations))
    assert (start["iterations"], end["iterations"]) == (0, iterations)
    assert end["feasible"] and end["cost"] < start["cost"]


@pytest.mark.parametrize("config", SEARCHES)
def test_seconds_end_a_search_that_iterations_would_not(config):
    result = solve({**config, "seconds": 0.05, "iterations": 10**15}, SMALL, 1)
    assert 0 < result["iterations"] < 10**15


@pytest.mark.parametrize("config", SEARCHES)
@pytest.mark.parametrize("limits", [{"periods": 1}, {"periods": 2}, {"periods": 9, "seats": 4}])
def test_an_infeasible_timetable_is_flagged_and_costs_more_than_any_feasible_one(config, limits):
    result = solve({**config, "iterations": 500}, {"file": TINY, **limits}, 1)
    pairs_of_sittings = 22
    assert not result["feasible"] and result["cost"] > pairs_of_sittings


def test_a_search_stops_at_cost_zero():
    result = tabu_search({"iterations": 10**12}, {"file": TINY, "periods": 12}, 1)
    assert result["cost"] == 0


def test_ctrl_c_reaches_the_caller(monkeypatch):
    def interrupted(*_):
        raise KeyboardInterrupt

    monkeypatch.setattr(tabu, "advance", interrupted)
    with pytest.raises(KeyboardInterrupt):
        tabu_search({}, SMALL, 1)


@pytest.mark.parametrize("row", ROWS, ids=lambda row: f"{row.name}-{row.periods}")
def test_table_4_timetables_are_feasible_and_recount(data, monkeypatch, row):
    monkeypatch.setenv("RACETUNE_DATA", str(data))
    instance = load_instance(row.instance())
    outcome = search(instance.problem, {**ANNEALING, "iterations": 200_000}, seed=1)
    assert outcome.feasible
    period = dict(zip(instance.exams, outcome.period.tolist(), strict=True))
    assert recount(row, period) == outcome.cost
    assert recount(row, dict.fromkeys(period, 0)) is None


@pytest.mark.parametrize("kind", generator.recipes())
def test_generated_instances_are_feasible_with_a_few_huge_exams_and_tight_seats(kind):
    instance = {"type": kind, "size": 300, "seed": 2}
    problem = load_instance(instance).problem
    sizes = sorted(problem.size)
    assert sizes[-1] > 5 * sizes[len(sizes) // 2]
    assert sum(sizes) > 0.65 * problem.periods * problem.seats
    assert tabu_search({"iterations": 2000}, instance, 1)["feasible"]


def test_the_generator_follows_its_seed():
    recipe = generator.recipes()["modular"]
    first, again, other = (generator.generate(recipe, 30, seed) for seed in (1, 1, 2))
    assert first == again != other


def test_an_instance_is_loaded_once_until_its_file_changes(tmp_path):
    instance = {"file": tmp_path / "a.stu", "periods": 3}
    instance["file"].write_text("1 2\n")
    assert load_instance(instance) is load_instance(dict(instance))
    instance["file"].write_text("1 2 3\n")
    assert load_instance(instance).exams == ["1", "2", "3"]


@pytest.mark.parametrize(
    ("config", "instance", "message"),
    [
        ({}, None, "exactly one of file, name and type"),
        ({}, TINY, "how many periods"),
        ({}, {"file": TINY, "period": 3}, "'periods'"),
        ({}, {"file": TINY, "periods": 0}, "periods is 0"),
        ({}, {"file": TINY, "periods": 3, "week": []}, "week is"),
        ({}, {"type": "modullar"}, "modular"),
        ({}, {"name": "car-f-93", "periods": 3}, "car-f-92"),
        ({"neighborhood": "full"}, SMALL, "'neighbourhood'"),
        ({"cost": "toronto"}, SMALL, "back_to_back, proximity"),
        ({"clock": "sun"}, SMALL, "wall, cpu"),
        ({"seconds": -1}, SMALL, "seconds is -1"),
    ],
)
def test_a_mistake_in_a_call_is_explained(config, instance, message):
    with pytest.raises(InputError, match=message):
        tabu_search(config, instance, 1)
