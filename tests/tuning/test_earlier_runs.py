"""Earlier runs are brought into today's space, and those that cannot be are counted."""

import json
import shutil
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import tuner
from tuner.space import load_scenario
from tuner.targets.arguments import spell_parameter
from tuner.tuning import earlier_runs
from tuner.tuning.earlier_runs import EarlierRuns, read_earlier_runs
from tuner.tuning.given_configs import read_given
from tuner.tuning.pages.bare_config import _as_arguments

PARAMETERS = {
    "x": {"type": "float", "range": [0, 1], "default": 0.5},
    "threads": {"type": "int", "range": [1, 100], "special": [-1, "auto"], "default": 4},
    "mode": {"choices": ["None", None, [1, 2], "-O2", True], "default": "-O2"},
    "depth": {"type": "int", "range": [0, 90], "step": 10, "default": 20, "when": "x > 0.6"},
}
SPACE = {"parameters": PARAMETERS, "instances": ["a", "b"], "forbidden": ["x == 0.125"]}
TODAY = load_scenario(SPACE)
DEFAULTS = TODAY.space.baseline()


def solve(config, instance, seed):
    if config["x"] > 0.7:
        raise ValueError("too large")
    return {"cost": config["x"] + seed % 7 / 70, "steps": 2 * config["x"]}


@pytest.fixture(scope="module")
def stored(tmp_path_factory):
    out = tmp_path_factory.mktemp("earlier") / "run"
    space = SPACE | {"target": solve, "fixed": {"steps": 3}}
    with warnings.catch_warnings(action="ignore"):
        return out, tuner.tune(
            space, budget=160, validation=8, tuner="random", seed=1, out=out
        ).runs


def read(tmp_path, text, scenario=TODAY, **options):
    (tmp_path / "old.csv").write_text(text)
    return read_earlier_runs(tmp_path / "old.csv", scenario, **options)


def test_a_run_its_csv_and_its_frame_give_the_same(stored):
    out, frame = stored
    earlier = read_earlier_runs(out, TODAY)
    assert earlier.read == len(earlier.runs) == len(frame)
    assert [run[4] for run in earlier.runs] == [None if np.isnan(c) else c for c in frame.cost]
    assert {run[3] for run in earlier.runs} == {"ok", "crashed"}
    assert len({str(config["mode"]) + str(type(config["mode"])) for config in earlier.configs}) == 5
    for source in (out / "run.db", out / "runs.csv", frame):
        other = read_earlier_runs(source, TODAY)
        assert (other.configs, other.runs) == (earlier.configs, earlier.runs)
    text = json.dumps(earlier.to_stored(), allow_nan=False)
    assert EarlierRuns.from_stored(json.loads(text)) == earlier


def test_another_measure_can_be_the_cost(stored):
    for source in (stored[0], stored[0] / "runs.csv"):
        earlier = read_earlier_runs(source, TODAY, "steps")
        costs = [(earlier.configs[run[0]]["x"], run[4]) for run in earlier.runs if run[3] == "ok"]
        assert costs and all(cost == 2 * x for x, cost in costs)
        with pytest.raises(tuner.InputError, match="memory"):
            read_earlier_runs(source, TODAY, "memory")


def test_a_new_parameter_has_the_value_at_which_it_was_fixed(stored):
    steps = {"steps": {"type": "int", "range": [0, 9], "default": 7}}
    today = load_scenario(SPACE | {"parameters": PARAMETERS | steps})
    assert {config["steps"] for config in read_earlier_runs(stored[0], today).configs} == {3}
    # runs.csv does not hold it, and its column `steps` is a measure.
    from_csv = read_earlier_runs(stored[0] / "runs.csv", today)
    assert {config["steps"] for config in from_csv.configs} == {7}


def test_the_other_direction_is_an_error(stored):
    for source in (stored[0], stored[0] / "runs.csv"):
        with pytest.raises(tuner.InputError, match="minimize cost, and today's maximize"):
            read_earlier_runs(source, load_scenario(SPACE | {"direction": "maximize"}))


def test_a_run_of_format_1_is_read_and_left_as_it_is(tmp_path):
    folder = shutil.copytree(Path(__file__).parents[1] / "released" / "format-1", tmp_path / "old")
    before = {file.name: file.read_bytes() for file in (folder / "run").iterdir()}
    today = load_scenario(folder / "space.yaml")
    earlier = read_earlier_runs("run", today)
    assert len(earlier.runs) == 160
    assert earlier.runs == read_earlier_runs("run/runs.csv", today).runs
    assert {file.name: file.read_bytes() for file in (folder / "run").iterdir()} == before


def test_what_does_not_fit_today_is_counted_with_its_reason(tmp_path):
    earlier = read(
        tmp_path,
        "X;params_gone;Threads;depth;phase;Cost\n"
        "1,01;1;101;34;;1\n0,2;1;AUTO;50;;2\n0,2;2;auto;;;3\n"
        "1,5;1;1;;;4\n7;1;1;;;4\n0,2;1;0;;;5\n0,125;1;1;;;6\n0,2;1;1;;short;7\n",
    )
    assert earlier.configs == [
        DEFAULTS | {"x": 1, "threads": 100, "depth": 30},
        DEFAULTS | {"x": 0.2, "threads": "auto"},
    ]
    assert earlier.runs == [(0, None, 0, "ok", 1), (1, None, 0, "ok", 2), (1, None, 1, "ok", 3)]
    assert earlier.read == 8
    assert earlier.notes == [
        "2 runs were left out: x is outside today's range (such as 1.5).",
        "1 run was left out: threads is outside today's range (such as 0).",
        "1 run was left out: not allowed today, as the rule 'x == 0.125' forbids it.",
        "1 run was left out: short runs, below the full fidelity.",
        "Parameters that are not tuned today were dropped: 'gone'.",
        "Parameters without a value count as at their defaults: 'mode'.",
    ]


def test_a_failure_never_keeps_a_cost(tmp_path):
    rows = ["1,SAT", "0,Failed", "9,TIMEOUT", ",", "timeout,", "inf,ok", "2,capped", ",running"]
    earlier = read(tmp_path, "x,cost,status\n" + "".join(f"0.2,{row}\n" for row in rows))
    statuses = ["ok", "crashed", "timeout", "crashed", "timeout", "invalid", "capped"]
    assert [run[3] for run in earlier.runs] == statuses
    assert [run[4] for run in earlier.runs] == [1, None, None, None, None, None, 2]
    flagged = read(tmp_path, "x,cost,failed\n0.2,1,0\n0.3,0,1\n")
    assert [run[3:] for run in flagged.runs] == [("ok", 1), ("crashed", None)]


def test_optunas_table_of_trials_is_read():
    trials = {"number": [0, 1], "value": [3, 1], "params_x": 0.2, "state": ["COMPLETE", "PRUNED"]}
    assert read_earlier_runs(pd.DataFrame(trials), TODAY).runs == [(0, None, 0, "ok", 3)]


def test_instances_get_todays_names_where_that_is_clear(tmp_path):
    for name in ("a/g.col", "b/g.col", "a/h.col", "a/k.col"):
        (tmp_path / name).parent.mkdir(exist_ok=True)
        (tmp_path / name).write_text(name)
    today = load_scenario(SPACE | {"instances": [f"{tmp_path}/*/*.col"]})
    old = ["/old/b/g.col", "a/g", "elsewhere/h.col", "x/k.col", "y/k.col", "gone.col"]
    earlier = read(tmp_path, "x,instance,cost\n" + "".join(f"0,{n},1\n" for n in old), today)
    assert [run[1] for run in earlier.runs] == ["b/g.col", "a/g.col", "h.col", *old[3:]]
    assert read(tmp_path, "x,instance,cost\n0,g.col,1", today).runs[0][1] == "g.col"


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("x,costs\n0.1,1", "no column `cost`.\n.*'costs'"),
        ("y,cost\n0.1,1", "no column is named after one of today's parameters"),
        ("x,cost\n0.1,1\n0.2,2 s", "line 3: '2 s' in the column `cost` is not a number"),
    ],
)
def test_a_table_that_is_not_one_of_runs_is_refused(tmp_path, text, message):
    with pytest.raises(tuner.InputError, match=message):
        read(tmp_path, text)


def test_beyond_the_limit_the_best_stay_with_a_sample_of_the_rest(monkeypatch):
    monkeypatch.setattr(earlier_runs, "MOST_RUNS", 200)
    rows = [(x / 101, i, 10 * i - x) for x in range(100) for i in range(10)]
    today = load_scenario(SPACE | {"direction": "maximize"})
    frame = pd.DataFrame(rows, columns=["x", "instance", "cost"])
    earlier = read_earlier_runs(frame, today)
    kept = np.array([earlier.configs[run[0]]["x"] for run in earlier.runs])
    assert len(kept) == 200 and (kept < 0.095).sum() == 100 and (kept > 0.55).sum() > 30
    assert earlier.notes[0].startswith("800 runs were left out")
    assert read_earlier_runs(frame, today) == earlier


CELLS = st.sampled_from(
    ["auto", "null", "[1, 2]", "[", "TRUE", "", None, [1, 2], {}, True, 10**400]
)
CELLS |= st.floats() | st.floats(-0.1, 1.1) | st.integers(-3, 105)


@settings(max_examples=80)
@given(st.lists(st.tuples(*[CELLS] * 5), min_size=1, max_size=5))
def test_whatever_the_cells_hold_each_run_is_valid_today_or_counted(rows):
    frame = pd.DataFrame(rows, columns=[*PARAMETERS, "seed"], dtype=object).assign(cost=1.0)
    earlier = read_earlier_runs(frame, TODAY)
    assert [TODAY.space.check(config) for config in earlier.configs] == earlier.configs
    left_out = sum(int(note.split()[0]) for note in earlier.notes if "left out" in note)
    assert len(earlier.runs) + left_out == earlier.read == len(rows)
    json.dumps(earlier.to_stored(), allow_nan=False)


@pytest.mark.parametrize(
    "text",
    [
        'x,threads,mode\n0.2,auto,null\n0.3,-1,"[1, 2]"\n',
        "X;Threads;Mode\n0,2;AUTO;NULL\n0,3;-1;(1, 2)\n",
        '     x threads\n7 0.2 auto\n9 0.3 -1\n   mode\n7 null\n9 "[1,2]"\n',
        "- {x: 0.2, threads: auto, mode: null}\n- {x: 0.3, threads: -1, mode: [1, 2]}\n",
    ],
)
def test_given_configurations_may_hold_null_lists_and_special_values(tmp_path, text):
    (file := tmp_path / "configs.txt").write_text(text)
    assert list(read_given(file, TODAY).values()) == [
        {"x": 0.2, "threads": "auto", "mode": None},
        {"x": 0.3, "threads": -1, "mode": [1, 2]},
    ]


@pytest.mark.parametrize("flag", [None, "-{name}="])
def test_a_command_line_gives_back_the_configuration_that_spelt_it(tmp_path, flag):
    today = load_scenario(SPACE | {"target": {"command": "solver {params}", "flag": flag}})
    configs = TODAY.space.sample(np.random.default_rng(0), 30)
    lines = [
        " ".join(w for n, v in config.items() for w in spell_parameter(n, v, pattern=flag))
        for config in configs
    ]
    (file := tmp_path / "lines.txt").write_text("\n".join(lines))
    assert list(read_given(file, today).values()) == configs
    exported = " ".join(_as_arguments(configs[0], today))
    assert exported == lines[0]
