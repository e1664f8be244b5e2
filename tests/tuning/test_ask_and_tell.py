import gc
import pickle
import random
import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor

import pytest

import tuner
from tests.tuning.toy import SPACE, no_report, searched, solve, tune, untimed  # noqa: F401

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


def start(space=SPACE, **options):
    usual = {"budget": 120, "validation": 30, "seed": 1, "tuner": "iterated"}
    return tuner.start(space, **usual | options)


def answer(search, run, target=solve):
    try:
        value = target(run.config, run.instance, run.seed)
    except Exception as error:
        value = error
    search.tell(run, value)


def drive(search, count=10**6, target=solve):
    for _ in range(count):
        if not (runs := search.ask()):
            break
        answer(search, runs[0], target)
    return search


def search_threads():
    return [thread for thread in threading.enumerate() if thread.name == "racetune search"]


@pytest.fixture(scope="module")
def tuned():
    return tune()


def test_telling_in_order_gives_what_tune_gives():
    search = drive(start(tuner="auto"))
    expected = tune(tuner="auto")
    assert search.done
    assert search.result().to_dict() == expected.to_dict()
    assert untimed(search.result()) == untimed(expected)
    assert search.ask(4) == search_threads() == []


def test_the_order_of_telling_does_not_matter(tuned):
    search, rng, under_way = start(), random.Random(0), []
    while not search.done:
        under_way += search.ask(rng.randint(1, 9))
        assert search.pending == under_way
        answer(search, under_way.pop(rng.randrange(len(under_way))))
    assert untimed(search.result()) == untimed(tuned)


def test_other_threads_may_tell(tuned):
    search = start()
    with ThreadPoolExecutor(4) as pool:
        while runs := search.ask(100):
            list(pool.map(lambda run: answer(search, run), runs))
    assert untimed(search.result()) == untimed(tuned)


def test_told_values_are_read_as_a_functions_are():
    def moody(config, instance, seed):
        cost = solve(config, instance, seed)
        if seed % 7 == 0 and config["x"] > 0.5:
            raise ValueError("no licence")
        odd = [None, "3", float("nan"), {"gap": 1}] if config["x"] < 0.2 else []
        return [*odd, cost, {"cost": cost, "steps": config["limit"]}][seed % (len(odd) + 2)]

    fixed = {"fixed.limit": 5}
    told = drive(start(overrides=fixed), target=moody).result()
    assert set(told.runs.status) == {"ok", "crashed", "invalid"}
    assert untimed(told) == untimed(tune(moody, overrides=fixed))


def test_a_target_in_the_space_is_not_run_and_its_run_time_is_told():
    target = {"command": "./only-on-the-cluster {params}", "cost": "runtime"}
    search = start(SPACE | {"target": target, "timeout": 10})
    quick, slow = search.ask(2)
    search.tell(quick, 2.5, seconds=3)
    search.tell(slow, 12)
    runs = search.result().runs
    assert (runs.cost[0], runs.seconds[0], list(runs.status)) == (2.5, 3, ["ok", "timeout"])


def test_a_later_start_asks_the_untold_runs_again(tmp_path, tuned):
    first = drive(start(out=tmp_path), 40)
    lost, late, told = first.ask(3)
    answer(first, told)
    later = tuner.start(SPACE, out=tmp_path)
    with pytest.raises(tuner.InputError, match="closed"):
        first.ask()
    answer(later, pickle.loads(pickle.dumps(late)))
    assert vars(later.ask()[0]) == vars(lost)
    later.tell(lost.id, solve(lost.config, lost.instance, lost.seed))
    assert untimed(drive(later).result()) == untimed(tuned)
    assert start(out=tmp_path).done
    assert searched(drive(start(out=tmp_path, budget=150)).result()) == 150


def test_a_failure_that_was_told_first_is_not_asked_again(tmp_path):
    with start(out=tmp_path) as search:
        search.tell(*search.ask(), RuntimeError("node lost"))
    assert start(out=tmp_path).ask()[0].id == 2


def test_a_process_that_exits_half_way_neither_hangs_nor_loses_a_result(tmp_path):
    script = f"""import tuner
search = tuner.start({SPACE}, seed=1, out={str(tmp_path)!r})
for run in search.ask(5)[1:]:
    search.tell(run, run.config["x"])"""
    process = subprocess.run([sys.executable, "-c", script], capture_output=True, timeout=300)
    assert (process.returncode, process.stderr) == (0, b"")
    assert [run.id for run in tuner.start(SPACE, out=tmp_path).ask(2)] == [1, 6]


def test_a_forgotten_search_frees_its_thread_and_folder(tmp_path):
    drive(start(out=tmp_path), 10)
    gc.collect()
    assert search_threads() == []
    with pytest.raises(tuner.InputError, match="the space has changed"):
        start(SPACE | {"direction": "maximize"}, out=tmp_path)


@pytest.mark.parametrize(
    "change", [{"seed": 2}, {"tuner": "frace"}, {"validation": 0}, {"time": "1h"}, {"budget": 50}]
)
def test_other_arguments_for_the_same_folder_are_refused(tmp_path, change):
    drive(start(out=tmp_path), 5).close()
    with pytest.raises(tuner.InputError):
        start(out=tmp_path, **change)
    assert start(out=tmp_path).ask()[0].id == 6


def test_a_run_that_is_never_told_holds_the_search_up_until_it_is_stopped(tmp_path):
    search = drive(start(out=tmp_path), 40)
    (lost,) = search.ask()
    drive(search)
    assert (search.done, search.pending) == (False, [lost])
    told = searched(search.result())
    assert 40 < told < 100
    search.stop()
    search.tell(lost, 0.0)
    result = drive(start(out=tmp_path)).result()
    assert searched(result) == told
    assert result.validation["verdict"] == "better"


@pytest.mark.parametrize("runs", [0, 9])
def test_stopping_the_validation_ends_the_tuning(runs):
    search = drive(start(), 120 + runs)
    search.stop()
    assert search.done
    assert len(search.result().runs) == 120 + runs


def test_mistakes_in_telling_are_refused_and_do_no_harm(tuned):
    search = start()
    (run,), (foreign,) = search.ask(), start(seed=2).ask()
    with pytest.raises(tuner.InputError, match="not from this search"):
        search.tell(foreign, 1.0)
    with pytest.raises(tuner.TuningError, match="no run has succeeded"):
        search.stop()
    answer(search, run)
    with pytest.raises(tuner.InputError, match="told already"):
        search.tell(run, 1.0)
    assert untimed(drive(search).result()) == untimed(tuned)


def test_a_harness_that_always_fails_is_stopped():
    search = start()
    with pytest.raises(tuner.TuningError, match="typo"):
        drive(search, target=lambda config, *_: config["typo"])
    assert not search.done
    with pytest.raises(tuner.TuningError, match="typo"):
        search.ask()


def test_a_streak_of_told_failures_asks_for_no_run_twice():
    search, asked = drive(start(), 20), []
    for _ in range(40):
        asked += search.ask()
        search.tell(asked[-1], OSError("queue is down"))
    assert [run.id for run in asked] == list(range(21, 61))
    assert len(drive(search).result().runs) > 120
