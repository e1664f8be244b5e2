"""Wrappers written for other tuners, run as real processes."""

import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.targets.harness import opened, run, run_once, script, start, task, write
from tuner.errors import TuningError
from tuner.targets.wrappers import READERS, WrapperResult

RESULT = "Result of this algorithm run:"


@pytest.fixture
def wrapper(tmp_path):
    """Notes its arguments, and then does what the file `answer` says."""
    script(tmp_path / "wrapper", "printf '%s|' \"$@\" > arguments; . ./answer")
    write(tmp_path / "answer", "")
    return {"command": str(tmp_path / "wrapper"), "workdir": str(tmp_path)}


@pytest.mark.parametrize(
    ("protocol", "cost", "arguments"),
    [
        ("irace", None, "8|4|1|a|b|--x|0.00001|"),
        ("irace", "runtime", "8|4|1|a|b|2|--x|0.00001|"),
        ("paramils", "runtime", "a b|0|1.235|2147483647|1|-x|1e-05|"),
        ("aclib", None, "--instance|a b|--cutoff|10|--seed|1|--config|-x|1e-05|"),
        ("smac3", None, "--seed=1|--instance=a b|--instance_features=|--x=1e-05|"),
    ],
)
def test_a_wrapper_gets_the_arguments_of_its_tuner(wrapper, tmp_path, protocol, cost, arguments):
    job = task("a b", x=1e-5, cap=1.2341 if cost else None)
    run_once(wrapper | {"protocol": protocol, "cost": cost}, job, timeout=10, instances=["a b"])
    assert (tmp_path / "arguments").read_text() == arguments


ANSWERS = {
    ("irace", None): [
        ("echo 12.5", "ok", 12.5),
        ("echo ' -3 0.2 '", "ok", -3),
        ("echo 4; echo 0.2", "ok", 4),
        ("echo warning 1 >&2; echo starting 2; echo 3", "ok", 3),
        ("echo 5 >&2", "ok", 5),
        ("echo Inf", "rejected", None),
        ("echo -inf 2", "rejected", None),
        ("echo NaN", "invalid", None),
        ("echo error in line 3", "invalid", None),
        ("echo 5; exit 1", "crashed", None),
    ],
    ("irace", "runtime"): [
        ("echo 0.5 0.5", "ok", 0.5),
        ("echo 2 2", "capped", 2),
        ("echo Inf 0.1", "rejected", None),
    ],
    ("paramils", None): [
        (f"echo 'c 1\n{RESULT} SUCCESS, 0.1, 0, 42, 1, extra\nbye'; exit 1", "ok", 42),
        ("echo Result for ParamILS: SAT, 1, 0, -2, 1", "ok", -2),
        ("echo Result for SMAC: TIMEOUT, 10, 0, 17, 1", "ok", 17),
        ("echo Result for SMAC: TIMEOUT, 10, 0, Infinity, 1", "timeout", None),
        (f"echo {RESULT} CRASHED, 0, 0, 0, 1", "crashed", None),
        (f"echo {RESULT} MEMOUT, 0, 0, 0, 1", "crashed", None),
        ("echo 42", "crashed", None),
    ],
    ("paramils", "runtime"): [
        (f"echo {RESULT} UNSAT, 0.25, 0, 0, 1", "ok", 0.25),
        (f"echo {RESULT} TIMEOUT, 0, 0, 0, 1", "capped", 2),
        (f"echo {RESULT} SAT, -1, 0, 0, 1", "invalid", None),
    ],
    ("paramils", "runlength"): [
        (f"echo {RESULT} SAT, 0.25, 1234, 0, 1", "ok", 1234),
        (f"echo {RESULT} TIMEOUT, 10, 5, 0, 1", "timeout", None),
        (f"echo {RESULT} SAT, 0.25, -1, 0, 1", "invalid", None),
    ],
    ("aclib", None): [
        (f"""echo '{RESULT} {{"status": "TIMEOUT", "cost": 3, "runtime": 10}}'""", "ok", 3),
        (f"""echo '{RESULT} {{"status": "SUCCESS", "cost": "0.5", "runtime": 1}}'""", "ok", 0.5),
        (f"""echo '{RESULT} {{"status": "CRASHED", "cost": 0}}'""", "crashed", None),
    ],
    ("smac3", None): [
        ("echo 'cost=0.5; runtime=0.1; status=SUCCESS; additional_info=x'; exit 1", "ok", 0.5),
        ("echo cost=2", "ok", 2),
        ("echo 'cost=0; status=CRASHED'", "crashed", None),
        ("echo 'cost=0; status=TIMEOUT'", "timeout", None),
        ("echo 2", "crashed", None),
    ],
}


@pytest.mark.parametrize(("protocol", "cost"), ANSWERS)
def test_a_wrappers_answer_is_understood(wrapper, tmp_path, protocol, cost):
    with opened(wrapper | {"protocol": protocol, "cost": cost}, timeout=10) as executor:
        for answer, status, expected in ANSWERS[protocol, cost]:
            write(tmp_path / "answer", answer)
            outcome = run(executor, task(cap=2 if cost == "runtime" else None))
            assert (outcome.status, outcome.cost) == (status, expected), answer


@pytest.mark.parametrize(
    "start",
    [
        "Result of algorithm run:",
        "  Result of this Algorithm Run :",
        "Final Result for ParamILS:",
        "result For SMAC:",
        "Result of This Wrapper:",
        "Result for HAL:",
        "Result for SMAC v2:",
    ],
)
def test_every_spelling_of_the_result_line_is_read(start):
    text = f"{start} sat, 1.5, 20, 3, 4, more: text\nResult for SMAC: see above\n"
    assert READERS["paramils"][0](text) == WrapperResult(3, 1.5, "SAT", 20)


def test_the_quality_at_a_timeout_can_be_refused(wrapper, tmp_path):
    write(tmp_path / "answer", f"echo {RESULT} TIMEOUT, 10, 0, 0, 1")
    assert run_once(wrapper | {"protocol": "paramils", "anytime": False}).status == "timeout"


@pytest.mark.parametrize("par", [1, 10])
def test_under_capping_irace_minimises_the_cost_and_not_the_time(wrapper, tmp_path, par):
    beyond = ("ok", 100) if par == 1 else ("timeout", None)
    with opened(
        wrapper | {"protocol": "irace", "capping": True, "par": par}, timeout=10
    ) as executor:
        for answer, cap, expected, bound in [
            ("echo 3 0.1", None, ("ok", 3), 10),
            ("echo 100 0.1", None, beyond, 10),
            ("echo 100 0.1", 2, beyond, 2),
            ("echo 0.5 1", 2, ("ok", 0.5), 2),
            ("echo $5 $5", 2, ("capped", 2), 2),
            ("echo ${5}0 $5", 2, ("capped", 2), 2),
            ("echo -$5 $5", 2, ("ok", -10), 10),  # a quality, which a short bound spoils
            ("echo $5 0.1", 2, ("ok", 10) if par == 1 else beyond, 10),  # it gave up
        ]:
            write(tmp_path / "answer", answer)
            outcome = run(executor, task(cap=cap))
            assert (outcome.status, outcome.cost) == expected, answer
            assert (tmp_path / "arguments").read_text().split("|")[4] == str(bound), answer


def test_a_rejection_is_not_retried(wrapper, tmp_path):
    write(tmp_path / "answer", "[ -e tried ] && echo 1 || { touch tried; echo Inf; }")
    assert run_once(wrapper | {"protocol": "irace", "retries": 1}).status == "rejected"


def test_a_time_at_the_bound_is_a_timeout(wrapper, tmp_path):
    write(tmp_path / "answer", "echo $5 $5")
    outcome = run_once(wrapper | {"protocol": "irace", "cost": "runtime"}, timeout=10)
    assert (outcome.status, outcome.cost) == ("timeout", None)


def test_abort_ends_the_tuning(wrapper, tmp_path):
    write(tmp_path / "answer", f"echo no licence; echo {RESULT} ABORT, 0, 0, 0, 1")
    with pytest.raises(TuningError, match=r"(?s)ABORT.*no licence"):
        run_once(wrapper | {"protocol": "paramils"})


def test_an_evaluator_prints_the_cost_after_the_runner(tmp_path):
    write(tmp_path / "runner", 'echo 8 > "c$1-$2-$3"; echo 0.5')  # without #!, as irace allows
    (tmp_path / "runner").chmod(0o755)
    target = {
        "command": str(tmp_path / "runner"),
        "evaluator": script(tmp_path / "evaluator", 'cat "c$1-$2-$3"'),
        "protocol": "irace",
        "workdir": str(tmp_path),
    }
    outcome = run_once(target)
    assert (outcome.cost, outcome.measures) == (8, {"runtime": 0.5})


def test_a_runner_that_names_its_files_without_the_seed_does_not_clash(wrapper, tmp_path):
    write(tmp_path / "answer", 'echo $3 > "c$1-$2"; sleep 0.3; cat "c$1-$2"')
    with opened(wrapper | {"protocol": "irace"}, jobs=2) as executor:
        outcomes = [start(executor, task(seed=seed)) for seed in range(3)]
        assert [outcome().cost for outcome in outcomes] == [0, 1, 2]


@given(st.sampled_from(list(READERS)), st.sampled_from(["", RESULT, f"{RESULT} {{"]), st.text())
def test_no_output_breaks_a_reader(protocol, start, text):
    assert isinstance(READERS[protocol][0](start + text), WrapperResult | None)
