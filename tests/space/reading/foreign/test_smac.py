import sys

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import tuner
from tuner.errors import InputError
from tuner.space import load_scenario
from tuner.space.reading.foreign import import_space

OLD = """
luby{on,off}[on]
@1:var-decay [0.5, 1] [0.95]l
restarts [1, 1000] [100]il
Conditionals:
restarts | luby in {on}
Forbidden:
{luby=off, @1:var-decay=1}
"""
NEW = """
luby categorical {on, off} [on]
@1:var-decay real [0.5, 1] [0.95] log
restarts integer [1, 1000] [100]log
restarts | luby == on
{ luby == off && @1:var-decay == 1 }
"""
WRAPPER = f"""#!{sys.executable} -S
import sys
instance, info, cutoff, length, seed, *pairs = sys.argv[1:]
assert open(instance).read() == info and float(cutoff) == 5
values = dict(zip(pairs[::2], pairs[1::2]))
print("Result for ParamILS: SAT, 0.1, 0,", values["-@1:var-decay"].strip("'"), ",", seed)
"""


@pytest.fixture(scope="module")
def imported(tmp_path_factory):
    folder = tmp_path_factory.mktemp("pcs")

    def run(text):
        (folder / "params.txt").write_text(text.lstrip())
        result = import_space(folder / "params.txt", folder / "space.yaml", overwrite=True)
        return load_scenario(result.output)

    return run


def test_both_dialects_give_the_same_space(imported):
    old = imported(OLD)
    new = imported(NEW)
    assert old.to_stored()["keys"] == new.to_stored()["keys"]
    assert old.space.names == new.space.names
    assert old.space.baseline() == {"luby": "on", "@1:var-decay": 0.95, "restarts": 100}
    assert not old.space.allows({"luby": "off", "@1:var-decay": 1.0})
    assert old.space.by_name["restarts"].log and old.space.by_name["restarts"].integer


@pytest.mark.parametrize(
    ("lines", "when"),
    [
        ("c | luby != on || restarts > 5 && o < 8", "luby != 'on' or (restarts > 5 and o in [16])"),
        ("c | luby in {on}\nc | o in {2, 8}", "luby == 'on' and o in [2, 8]"),
        ("c | o > 2", "false"),
    ],
)
def test_conditions(imported, lines, when):
    space = imported(f"{NEW}o ordinal {{16, 8, 2}} [8]\nc categorical {{x}} [x]\n{lines}").space
    assert str(space.by_name["c"].when) == when


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("x {a, b}", "default in the last bracket is required"),
        ("x {a, b} [c]", "not a choice"),
        ("x [1, 9] [10]", "outside the range"),
        ("x real [0, 1] [0,5]", "decimals with a point"),
        ("x [0, 1] [1]l", "above 0"),
        ("luby {a} [a]", "defined twice"),
        ("restart | luby in {on}", "Did you mean 'restarts'"),
        ("restarts | luby in {of}", "Did you mean 'off'"),
        ("restarts | luby", "not a condition"),
        ("{luby=on, restart=1}", "Did you mean 'restarts'"),
    ],
)
def test_a_bad_line_is_named(imported, line, message):
    with pytest.raises(InputError, match=message) as caught:
        imported(NEW + line)
    assert caught.value.line == 6


def test_words_after_a_default_are_ignored_with_a_note(write):
    result = import_space(write("a.pcs", "x [1, 9] [2] in seconds\ny {1, 2} [1]i\nz [1, 9] [2]i"))
    assert "x: {type: float," in result.text and "z: {type: int," in result.text
    assert [note.split("'")[1] for note in result.notes] == ["in seconds", "i"]


PIECES = "luby restarts x on 1 1e999 { } [ ] , | || && in = == < ( ) - ! real il"


@settings(max_examples=300)
@given(
    st.sampled_from(["{}", "{{ {} }}", "restarts | {}", "x [{}] [1]"]),
    st.lists(st.sampled_from(PIECES.split()), max_size=6),
)
def test_any_line_is_imported_or_explained(imported, form, pieces):
    try:
        assert "luby" in imported(NEW + form.format(" ".join(pieces))).space.names
    except InputError as error:
        assert error.line and str(error.file).endswith("params.txt")


def test_an_aclib_scenario_finds_its_files_from_the_root(write, tmp_path):
    write("solver/params.pcs", OLD)
    write("sets/a.cnf")
    write("sets/train.txt", "11 sets/a.cnf\n12 sets/a.cnf\n")
    write("sets/test.txt", '"named one","SAT"\n')
    source = write(
        "scenarios/sat/scenario.txt",
        """
        algo = python -u ./solver/wrapper.py --mem-limit 1024
        pcs-file = ./solver/params.pcs
        run_obj = RUNTIME
        overall_obj = mean1000
        cutoff_time = 300
        wallclock-limit = 172800
        runcount_limit = 2147483647
        deterministic = 0
        instance_seed_file = sets/train.txt
        test_instance_file = sets/test.txt
        feature_file = sets/features.csv
        """,
    )
    result = import_space(source, tmp_path / "new/space.yaml")
    scenario = load_scenario(result.output)
    assert (scenario.target.protocol, scenario.target.workdir) == ("paramils", "..")
    assert (scenario.failure_cost, scenario.time, scenario.budget) == (300_000, 172800, None)
    assert [one.value for one in scenario.instances] == [str(tmp_path / "sets/a.cnf")]
    assert [one.value for one in scenario.test_instances] == [{"label": "named one", "info": "SAT"}]
    assert [note.split(": ")[1][:16] for note in result.notes] == [
        "the listed seeds",
        "feature_file is ",
    ]


def test_an_imported_scenario_tunes_with_its_unchanged_wrapper(write, tmp_path):
    write("params.pcs", OLD)
    write("bin/wrapper", WRAPPER)
    write("a.cnf", "SAT")
    write("train.txt", "a.cnf SAT")
    options = (
        "algo bin/wrapper\nparamfile params.pcs\nrun_obj quality\ncutoff 5\ninstances train.txt"
    )
    output = import_space(write("scenario.txt", options), tmp_path / "new/space.yaml").output
    runs = tuner.tune(output, budget=20, validation=0, seed=1).runs
    assert runs.cost.tolist() == runs["params_@1:var-decay"].tolist() != []


@pytest.fixture
def scenario_with(write, tmp_path):
    write("params.pcs", OLD)
    write("sets/a.cnf")
    write("sets/b c.cnf")

    def run(options, listed="sets/a.cnf"):
        write("train.txt", listed)
        text = f'algo = sh bin\\run.sh\nparamfile = "params.pcs"\ninstances = train.txt\n{options}'
        return load_scenario(import_space(write("s.txt", text), tmp_path / "space.yaml").output)

    return run


def test_paramils_may_minimise_the_run_length(scenario_with):
    scenario = scenario_with("run_obj = runlength\noverall_obj = mean10\ncutoff_length = 4000")
    assert (scenario.target.cost, scenario.failure_cost) == ("runlength", 40_000)
    words = "sh bin/run.sh {instance} {instance.info} {cutoff} 4000 {seed} {params}"
    assert scenario.target.command == words


@pytest.mark.parametrize(("written", "price"), [("0", 0), ("-1.5", -1.5), ("2147483647.0", None)])
def test_quality_counts_at_a_timeout_and_a_crash_has_its_price(scenario_with, written, price):
    scenario = scenario_with(f"run_obj = qual\ncost_for_crash = {written}")
    assert scenario.target.is_anytime and scenario.failure_cost == price


def test_an_objective_that_we_lack_is_refused(scenario_with):
    with pytest.raises(InputError, match="line 4: run_obj = speedup"):
        scenario_with("run_obj = speedup")


@pytest.mark.parametrize(
    "listed",
    [
        "sets/a.cnf\nsets/b c.cnf",
        'sets\\a.cnf\n"sets\\b c.cnf"',
        '"1","sets/a.cnf"\n"2","sets/b c.cnf"\n"3","sets/a.cnf"',
        "1,sets/a.cnf,\n,,\n2.0, sets/b c.cnf,",
        "sep=;\n1;sets/a.cnf\n2;sets/b c.cnf",
    ],
)
def test_a_list_of_instances_as_people_save_it(scenario_with, tmp_path, listed):
    files = [one.value for one in scenario_with("", listed).instances]
    assert files == [str(tmp_path / "sets/a.cnf"), str(tmp_path / "sets/b c.cnf")]


def test_a_heading_does_not_turn_seeds_into_instances(scenario_with):
    with pytest.raises(InputError, match=r"train.txt, line 1: this line is not a seed"):
        scenario_with("", "seed instance\n1 sets/a.cnf")
