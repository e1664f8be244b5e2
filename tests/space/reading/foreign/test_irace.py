import sys

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import tuner
from tests.targets.harness import task
from tuner.errors import InputError
from tuner.space import load_scenario
from tuner.space.reading.foreign import import_space
from tuner.space.reading.foreign.r_language import r_text
from tuner.targets import load_target

PARAMETERS = """
algorithm "--"      c (as, acs)
rate      "--rate " o (0.50, 1.0, 1e+3)
q0        "-q="     r (0, 1) | algorithm == "acs"  # greediness
level     "-l "     o (low, mid, "very high") | algorithm == "as"
ants      "--ants " i,log (5, 100)
"""
RUNNER = f"""#!{sys.executable} -S
import sys
with open("calls.txt", "a") as log:
    print(*sys.argv[1:], sep="|", file=log)
print(sys.argv[-1])
"""


@pytest.fixture
def imported(write, tmp_path):
    """Imports a scenario into another folder. Gives the loaded space file and the notes."""
    write("old/parameters.txt", PARAMETERS.lstrip())
    write("old/target-runner", RUNNER)
    write("old/Instances/a.tsp")

    def run(text, name="scenario.txt"):
        result = import_space(write(f"old/{name}", text), tmp_path / "new/space.yaml")
        return load_scenario(result.output), "\n".join(result.notes)

    return run


def test_an_imported_scenario_tunes_with_its_unchanged_runner(imported, write, tmp_path):
    write("old/list.txt", "a.tsp --time 1  # the only one\n")
    write("old/first.txt", "ants algorithm rate q0 level\n7 as 1.0 NA 'very high'\n")
    write("old/arena/.keep")
    scenario, _ = imported("""
        trainInstancesDir = "Instances"; trainInstancesFile <- "list.txt"
        configurationsFile = "first.txt"
        execDir = "./arena"
        maxExperiments = 30L
        boundMax = 60
    """)
    result = tuner.tune(scenario.path, seed=1, validation=0)
    calls = [
        line.split("|") for line in (tmp_path / "old/arena/calls.txt").read_text().splitlines()
    ]
    assert len(calls) == len(result.runs) <= 30
    assert sorted(result.runs.cost) == sorted(float(call[-1]) for call in calls)
    instance = [str(tmp_path / "old/Instances/a.tsp"), "--time", "1", "60"]
    first = ["--as", "--rate", "1.0", "-l", "very", "high", "--ants", "7"]
    assert instance + first in [call[3:] for call in calls]
    assert {call[9] for call in calls} <= {"0.50", "1.0", "1e+3"}


def test_options_are_carried_over_or_listed(imported, write):
    write("old/rules.txt", "ants > 90 &\n  algorithm == 'as'\n")
    write("old/base.txt", "seed = 5\nmaxTime = 60 * 60")
    scenario, notes = imported("""
        include.scenario("base.txt")
        .stem <- "rules"
        forbiddenFile = paste0(.stem,
                               ".txt")
        boundMax = 5; boundPar = 10; digits = 2
        deterministic = TRUE
        testInstances = paste0("f", 1:2)
        firstTest = 7
        maxExperimnets = 10
        repairConfiguration = function(configuration, parameters)
        {
            configuration[["ants"]] <- 1 # }
        }
    """)
    target = scenario.target
    assert (scenario.seed, scenario.time, scenario.timeout) == (5, 3600, 5)
    assert (target.capping, target.par, target.workdir) == (True, 10, "../old")
    assert (target.cost, scenario.failure_cost) == (None, 50)
    assert scenario.deterministic and scenario.space.by_name["q0"].digits == 2
    assert [str(rule) for rule in scenario.space.forbidden] == ["ants > 90 and algorithm == 'as'"]
    assert [one.value for one in scenario.test_instances] == ["f1", "f2"]
    assert [one.name for one in scenario.instances] == ["a.tsp"]
    assert "line 8: firstTest" in notes and "line 10: repairConfiguration" in notes
    assert "did you mean maxExperiments" in notes and ".stem" not in notes


@pytest.mark.parametrize(
    ("options", "arguments"),
    [
        ("", "{folder}/../old/run.jar {config_id} {instance_id} {seed} {instance} {params}"),
        (
            "targetCmdline = '-cp {targetRunner} Main -s {seed} {bound} {targetRunnerArgs}'",
            "-cp {folder}/../old/run.jar Main -s {seed} {params}",
        ),
        (
            "targetRunnerLauncherArgs = '-jar {targetRunner} {targetRunnerArgs}'",
            "-jar {folder}/../old/run.jar {config_id} {instance_id} {seed} {instance} {params}",
        ),
    ],
)
def test_a_launcher_gets_the_runner_as_an_argument(imported, options, arguments):
    scenario, _ = imported(f"targetRunner = 'run.jar'\ntargetRunnerLauncher = 'java'\n{options}")
    assert scenario.target.command == f"java {arguments}"


def test_instances_without_a_folder_stay_as_written(imported, write):
    write("old/list.txt", "007\nsets/a --n 3\n")
    scenario, _ = imported("trainInstancesDir = ''\ntrainInstancesFile = 'list.txt'")
    assert [one.value for one in scenario.instances] == ["007", "sets/a --n 3"]


def first_call(scenario, instance=0):
    return load_target(scenario).template.fill(task(scenario.instances[instance].value), "9")


def test_without_a_penalty_a_crash_is_not_priced_as_the_bound(imported):
    scenario, _ = imported("maxTime = 100\nboundMax = 5")  # the costs may be far above 5
    assert scenario.target.capping and scenario.failure_cost is None


def test_an_aclib_wrapper_is_called_as_irace_calls_it(imported, write):
    write("old/list.txt", "f1 --dim 3")
    options = "trainInstancesDir = ''\ntrainInstancesFile = 'list.txt'\naclib = 1\nboundMax = 9"
    words = "--cutoff 9 --instance f1 --dim 3 --seed 1 --config"
    assert first_call(imported(options)[0])[1:] == words.split()


def test_instances_that_come_later_move_with_the_project(write, tmp_path):
    for name, text in [
        ("parameters.txt", PARAMETERS),
        ("run {v2}", RUNNER),
        ("list", "a.col -k 3"),
    ]:
        write(f"first/{name}", text)
    options = "trainInstancesDir = 'data'\ntrainInstancesFile = 'list'\ntargetRunner = 'run {v2}'"
    import_space(write("first/scenario.txt", options), tmp_path / "first/space.yaml")
    moved = (tmp_path / "first").rename(tmp_path / "second {try}")
    scenario = load_scenario(moved / "space.yaml")
    program, *arguments = first_call(scenario)
    assert (program, scenario.instances[0].name) == (str(moved / "run {v2}"), "a.col")
    assert arguments[3:] == [str(moved / "data/a.col"), "-k", "3"]


def test_paths_written_on_windows_get_slashes(imported, write, tmp_path):
    write("old/sets/list.txt", "Instances\\a.tsp --best sets\\a.opt\nD:\\b.tsp")
    scenario, notes = imported(
        'trainInstancesDir = ".\\\\"\ntrainInstancesFile = "sets\\\\list.txt"'
    )
    assert first_call(scenario)[4:] == [
        str(tmp_path / "old/Instances/a.tsp"),
        "--best",
        "sets/a.opt",
    ]
    assert "list.txt: the backslashes" in notes and "drive D:" in notes


@pytest.mark.parametrize(
    ("listed", "note"),
    [
        ("a.tsp\n,,\n", ""),
        ("sep=,\na.tsp,", ""),
        ("Training set\na.tsp", "line 1: 'Training' is not a file"),
        ("a.tsp --best $HOME/a.opt", "expand '$HOME'"),
    ],
)
def test_what_is_odd_in_a_list_of_instances_is_dropped_or_noted(imported, write, listed, note):
    write("old/list.txt", listed)
    scenario, notes = imported("trainInstancesDir = 'Instances'\ntrainInstancesFile = 'list.txt'")
    assert scenario.instances[-1].name == "a.tsp"
    assert note in notes if note else not notes and len(scenario.instances) == 1


@pytest.mark.parametrize(("listed", "noted"), [("a.tsp,checked\nb.tsp,", True), ("f1\n0.5", False)])
def test_a_list_without_any_file_is_noted_unless_it_holds_labels(imported, write, listed, noted):
    write("old/list.txt", listed)
    _, notes = imported("trainInstancesDir = 'Instances'\ntrainInstancesFile = 'list.txt'")
    assert ("is not a file here, nor are 1 more" in notes) == noted


@pytest.mark.parametrize(
    "table",
    [
        "algorithm,rate,q0,level,ants\nas,1.0,,very high,7",
        '"","algorithm","rate","q0","level","ants"\n"1","as","1.0",NA,"very high",7',
        "sep=;\nAlgorithm;RATE;q0;level;ants;\n;;;;;\nas; 1.0;NA;very high;7;",
        "The best ants so far\nalgorithm\trate\tq0\tlevel\tants\nas\t1.0\tNA\t'very high'\t7",
    ],
)
def test_configurations_as_spreadsheets_and_r_save_them(imported, write, table):
    write("old/first.txt", table)
    scenario, _ = imported("configurationsFile = 'first.txt'")
    assert scenario.initial == (
        {"algorithm": "as", "rate": "1.0", "level": "very high", "ants": 7},
    )


def test_the_kind_of_a_file_is_told_by_its_content(write):
    assert import_space(write("a.pcs", PARAMETERS)).kind == "irace parameter file"
    assert import_space(write("parameters.txt", "algo {a, b} [a]")).kind == "PCS file"
    assert import_space(write("b.pcs", "paramfile = a.pcs")).kind == "SMAC scenario"


def test_r_code_is_never_run(imported, tmp_path):
    call = f"system('touch {tmp_path}/ran')"
    assert "line 1" in imported(f"{call}\nseed = 1")[1]
    with pytest.raises(InputError, match=r"line 1: maxExperiments: .* never run"):
        imported(f"maxExperiments = {call}")
    with pytest.raises(InputError, match=r"line 1: .* never run"):
        imported(f'a "" c (1, 2) | {call}', "other.txt")
    assert not (tmp_path / "ran").exists()


@pytest.mark.parametrize(
    ("condition", "active", "note"),
    [
        ("!ants %in% 5:7 | FALSE", True, ""),
        ("ants %% 2 == 0 && -ants^2 < 0", True, ""),
        ("is.na(q0) & !is.na(level)", True, ""),
        ("q0 != 1", False, ""),
        ("!(q0 %in% c(1))", True, ""),
        ("!isTRUE(q0 > 0)", True, ""),
        ("xor(ants == 8, algorithm == 'as')", False, ""),
        ('algorithm in "(as,acs)"', True, ""),
        ("grepl('^l.w', level) & !startsWith(algorithm, 'ac')", True, ""),
        ("rate == '0.50'", True, ""),
        ("as.numeric(rate) == 0.5", True, ""),
        ("rate == 0.5", True, "as text"),
        ("rate < 2", True, "as text"),
        ("'mid' > level", True, "by the alphabet"),
        ("level != 'none'", True, "not a value of level"),
        ("algorithm %in% c('as', 'mmas')", True, "not a value of algorithm"),
    ],
)
def test_conditions(imported, condition, active, note):
    scenario, notes = imported(f'{PARAMETERS}child "" c (1) | {condition}', "other.txt")
    config = scenario.space.complete({"algorithm": "as", "rate": "0.50", "level": "low", "ants": 8})
    assert ("child" in config) == active
    assert note in notes and bool(note) == bool(notes)


def test_a_comparison_that_never_matches_stays_unknown_under_not(imported):
    scenario, _ = imported(f'{PARAMETERS}child "" c (1) | !(level == "none")', "other.txt")
    assert "child" in scenario.space.complete({"algorithm": "as"})
    assert "child" not in scenario.space.complete({"algorithm": "acs"})


def test_a_parameter_may_have_the_name_of_an_option_of_smac(imported):
    scenario, _ = imported('n "" i (1, 3)\nalgo "" c ( a , b ) | n > 1', "other.txt")
    assert scenario.space.names == ("n", "algo")


def test_dependent_integer_bounds_are_truncated(imported):
    scenario, _ = imported('x "" r (1, 9)\nn "" i ("x", "max(x, 5) * 2")', "other.txt")
    assert scenario.space.by_name["n"].bounds({"x": 5.9}) == (5, 11)


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ('b "" x (1, 2)', "unknown type"),
        ("b i (1, 2)", "does not define a parameter"),
        ('b "" i (1, 2', "never closed"),
        ('b "" r (0,1, 0,9)', "decimals with a point"),
        ('b "" r,log (0, 1)', "above 0"),
        ('b "" i (2, 1)', "backwards"),
        ('b "" c (x, x)', "twice"),
        ('b "" c (x) ants > 1', "follows the values"),
        ('b "" c (x) | ant > 1', "Did you mean 'ants'"),
        ('b "" c (x) | ants >', "where a value should be"),
        ('b "" c (x) | b == "x"', "circle"),
        ('b "" c (x) | negative()', "number of arguments"),
        ("[forbiden]", "Did you mean 'forbidden'"),
    ],
)
def test_a_bad_parameter_gets_its_line(imported, line, message):
    with pytest.raises(InputError, match=message) as caught:
        imported(PARAMETERS + line, "other.txt")
    assert caught.value.line == 6 and str(caught.value.file).endswith("other.txt")


@pytest.mark.parametrize(
    ("row", "message"),
    [
        ("as 1.0 0.5 low 7", "active only when"),
        ("as 1.0 NA low 700", "outside the range"),
        ("as 1.0 NA NA 7", "level is active"),
        ("as 1.0 NA low", "has 4 values"),
        ("as 1.0 <NA> low 9", "twice"),
    ],
)
def test_a_bad_configuration_gets_its_line(imported, write, row, message):
    write("old/first.txt", f"algorithm rate q0 level ants\nas 1 NA low 9\n{row}")
    with pytest.raises(InputError, match=rf"first\.txt, line 3: .*{message}"):
        imported("configurationsFile = 'first.txt'")


def test_nothing_is_overwritten_unasked(write, tmp_path):
    source, output = write("parameters.txt", PARAMETERS), write("space.yaml", "mine")
    with pytest.raises(InputError, match="exists already"):
        import_space(source, output)
    assert output.read_text() == "mine"
    with pytest.raises(InputError, match="being imported"):
        import_space(source, source, overwrite=True)
    assert not import_space(source, output, overwrite=True).has_target
    assert "# TODO" in output.read_text() and "# greediness" in output.read_text()


def test_numbers_become_text_as_in_r():
    numbers = [0.0001, 0.001, 0.00015, 100000, 123456, 1.0, -0.5, 1 / 3]
    texts = ["1e-04", "0.001", "0.00015", "1e+05", "123456", "1", "-0.5", "0.333333333333333"]
    assert list(map(r_text, numbers)) == texts


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("generated")
    (folder / "parameters.txt").write_text(PARAMETERS)
    return folder


@given(st.lists(st.text("aN01.-+e ,(é'\\", max_size=5), min_size=1, max_size=4, unique=True))
def test_any_values_are_kept_letter_for_letter(folder, values):
    quoted = ", ".join(f'"{value}"' for value in values)
    (folder / "file.txt").write_text(f'a "" c ({quoted})', encoding="utf-8")
    import_space(folder / "file.txt", folder / "space.yaml", overwrite=True)
    [parameter] = load_scenario(folder / "space.yaml").space.parameters
    assert list(map(str, parameter.choices)) == values


PIECES = """ants level rate 1 0 1e999 'low' "" ( ) c( min( is.na( paste( any( round(
    , | ! %in% == < - / : = ; NA {"""
STARTS = [f'{PARAMETERS}b "" c (1) | ', f'{PARAMETERS}b "" i (1, ', "seed = ", "execDir = "]


@settings(max_examples=300)
@given(st.sampled_from(STARTS), st.lists(st.sampled_from(PIECES.split()), max_size=6))
def test_any_text_is_imported_or_explained(folder, start, pieces):
    (folder / "file.txt").write_text(start + " ".join(pieces))
    try:
        result = import_space(folder / "file.txt", folder / "space.yaml", overwrite=True)
    except InputError as error:
        assert error.line
    else:
        assert len(load_scenario(result.output).space.names) == result.parameters
