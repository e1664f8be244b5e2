import math
import os
import threading
from decimal import Decimal

import numpy as np
import pytest

from tests.targets.harness import opened, run, run_once, scenario_of, task, write
from tuner.errors import InputError, TuningError
from tuner.space import Scenario, load_scenario
from tuner.targets import load_target

everywhere = pytest.mark.parametrize("isolate", [False, True], ids=["inline", "worker"])


@pytest.mark.parametrize("value", [3, 3.0, np.int64(3), np.float32(3), np.array([3]), Decimal(3)])
def test_any_kind_of_number_is_a_cost(value):
    outcome = run_once(lambda config, instance, seed: value, isolate=False)
    assert (outcome.status, outcome.cost, type(outcome.cost)) == ("ok", 3, float)


@pytest.mark.parametrize(
    "value",
    [math.nan, -math.inf, None, True, np.True_, "3", [3], np.ones(2), 1j, 10**400, {"loss": 3}],
    ids=lambda value: type(value).__name__,
)
def test_anything_else_is_invalid(value):
    outcome = run_once(lambda config, instance, seed: value, isolate=False)
    assert (outcome.status, outcome.cost) == ("invalid", None)
    assert "cost" in outcome.message


def test_measures_are_kept_as_far_as_json_can_hold_them():
    result = {"cost": 1, "n": np.int64(4), "gap": math.nan, "by": np.arange(2), "odd": object()}
    result["tour"] = list(range(100_000))
    outcome = run_once(lambda config, instance, seed: result, isolate=False)
    assert outcome.measures == {"n": 4, "gap": None, "by": [0, 1]}


@everywhere
@pytest.mark.parametrize("error", [ZeroDivisionError("oops"), SystemExit("oops")], ids=repr)
def test_an_exception_is_a_crash_with_its_place_and_the_call(error, isolate):
    def solve(config, instance, seed):
        raise error

    outcome = run_once(solve, task("a", 9), isolate=isolate, fixed={"n": 2})
    assert outcome.status == "crashed"
    assert outcome.message.startswith(f"{type(error).__name__}: oops")
    assert "raise error" in outcome.message
    assert "solve({'n': 2, 'x': 0.5}, 'a', 9)" in outcome.message


def test_ctrl_c_passes_through_a_run_in_this_process():
    def interrupted(config, instance, seed):
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        run_once(interrupted, isolate=False)


@everywhere
def test_a_target_may_change_its_arguments_and_print(isolate, capfd):
    def untidy(config, instance, seed):
        print("chatter")
        config["sizes"].append(instance.pop("n"))
        return config.pop("x") + len(config["sizes"])

    job = task({"n": 1})
    with opened(untidy, isolate=isolate, fixed={"sizes": []}) as executor:
        assert [run(executor, job).cost, run(executor, job).cost] == [1.5, 1.5]
    assert job == task({"n": 1})
    assert capfd.readouterr().out == ""


@everywhere
def test_files_of_the_same_name_each_import_their_own_siblings(tmp_path, isolate):
    for answer in (1, 2):
        folder = tmp_path / f"project {answer}"
        write(folder / "sibling.py", f"ANSWER = {answer}")
        file = write(folder / "solver.py", "import sibling\nrun = lambda c, i, s: sibling.ANSWER")
        assert run_once(f"{file}:run", isolate=isolate).cost == answer


def test_a_module_is_found_in_the_current_folder(tmp_path, monkeypatch):
    write(tmp_path / "my_package" / "search.py", "def run(config, instance, seed): return seed")
    monkeypatch.chdir(tmp_path)
    assert run_once("my_package.search:run", task(seed=4)).cost == 4


def double(config, instance, seed):
    return 2 * config["x"]


def test_a_function_reaches_a_worker_that_cannot_import_its_module(monkeypatch, tmp_path):
    write(tmp_path / "fleeting.py", "def run(config, instance, seed): return 8")
    monkeypatch.syspath_prepend(tmp_path)
    import fleeting

    (tmp_path / "fleeting.py").unlink()
    assert run_once(fleeting.run).cost == 8


@pytest.mark.parametrize(
    ("source", "said", "line"),
    [
        ("def runs(c, i, s): ...", "Did you mean 'runs'", None),
        ("def run(config): ...", "three arguments", None),
        ("run = 3", "three arguments", None),
        ("x = 1\ndef run(:", "SyntaxError", 2),
        ("x = 1\n\nimport no_such_library", "no_such_library", 3),
        ("from . import sibling", "package.module:function", 1),
        ("raise SystemExit(2)", "__main__", 1),
    ],
)
def test_a_file_that_gives_no_target_is_bad_input(tmp_path, source, said, line):
    file = write(tmp_path / "solver.py", source)
    with pytest.raises(InputError, match=said) as caught:
        run_once(f"{file}:run")
    assert caught.value.line == line


def test_a_missing_file_is_reported_at_its_line_of_the_space_file(tmp_path):
    write(tmp_path / "solver.py", "")
    space = write(tmp_path / "s.yaml", "parameters: {a: {choices: [1, 2]}}\ntarget: solve.py:run")
    with pytest.raises(InputError, match=r"(?s)s.yaml, line 2: .*Did you mean 'solver.py'"):
        load_target(load_scenario(space))


def test_a_missing_module_is_noticed_before_any_run():
    with pytest.raises(InputError, match="'no_such_package' is neither installed"):
        load_target(scenario_of("no_such_package.solver:run"))


def test_a_file_that_tunes_itself_on_import_does_not_recurse(tmp_path):
    source = """
        from tests.targets.harness import run_once
        def run(config, instance, seed): return 0
        run_once(__file__ + ":run")
    """
    with pytest.raises(InputError, match="starts a tuning whenever it is imported"):
        run_once(write(tmp_path / "eager.py", source) + ":run")


def test_a_crash_during_the_import_ends_the_tuning(tmp_path):
    file = write(tmp_path / "solver.py", "import os\nprint('last words')\nos._exit(5)")
    with pytest.raises(TuningError, match=r"code 5 while it loaded the target.\nlast words"):
        run_once(f"{file}:run")


def test_a_function_that_cannot_be_sent_still_runs_in_this_process():
    lock = threading.Lock()

    def locked(config, instance, seed):
        with lock:
            return os.getpid()

    assert run_once(locked, isolate=False).cost == os.getpid()
    with pytest.raises(InputError, match="cannot be sent to a worker"):
        run_once(locked, jobs=2)


def test_the_stored_form_of_a_function_object_says_that_it_cannot_run():
    stored = Scenario.from_stored(scenario_of(double).to_stored())
    with pytest.raises(InputError, match="Python object"):
        load_target(stored)
