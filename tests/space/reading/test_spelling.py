"""What is typed reaches the solver, or is questioned."""

import pytest

from tuner.errors import InputError
from tuner.space import parse_overrides

FUNCTION, COMMAND = "target: math:hypot\n", "target: {command: 'echo {params}'}\n"
PARAMETERS = "parameters:\n  n: {type: int, range: [1, 9]}\n"


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("  x: {choices: [001, 011]}", "001 reaches the target as 1."),
        ("  x: {choices: [1.9, 1.10]}", "1.10 reaches the target as 1.1."),
        ("  x: {choices: [10 20 30]}", "'10 20 30' is read as one piece"),
        ("  x: {choices: [fast slow]}", "Put commas between values"),
        ("  x: {choices: [500, 1 000]}", "thousands without a mark"),
        ("  x: {type: int, range: [1, 10.000]}", "write 10000"),
        ("budget: 2.000", "2.000 is read as 2."),
        ("fixed: {steps: 1.000.000}", "write 1000000"),
        ("fixed: {steps: 10\u202f000}", "thousands without a mark"),
        (r'fixed: {log: "out\new.txt"}', r"\n is read as a control character"),
        ("instances: [007, 008]", "007 reaches the target as 7."),
        ("instances: [{grid: {id: [01, 02]}}]", "01 reaches the target as 1."),
    ],
)
def test_a_doubtful_value_gets_one_warning_with_its_line(load, line, message):
    (warning,) = load(FUNCTION + PARAMETERS + line).warnings
    assert "line 4" in warning
    assert message in warning


@pytest.mark.parametrize("choice", ["0.50", "+5", "0x1F", "1e3", "True"])
def test_some_spellings_matter_only_to_a_command(load, choice):
    text = PARAMETERS + f"  x: {{choices: [{choice}, 7]}}"
    assert not load(FUNCTION + text).warnings
    assert f"'{choice}' in quotes" in load(COMMAND + text).warnings[0]


@pytest.mark.parametrize(
    "line",
    [
        "  x: {choices: ['001', '1.10', '10 20', 1e-3, 2.0, 1.125, true, best first, 20_000]}",
        "  x: {type: float, range: [0.001, 1.000], default: 0.50}",
        r"""fixed: {a: 'out\new', b: out\new, c: "out\\new", tab: "\t"}""",
        "forbidden: [n > 8]",
    ],
)
def test_ordinary_values_pass_in_silence(load, line):
    assert not load(COMMAND + PARAMETERS + line).warnings


def test_an_override_is_questioned_and_the_value_that_it_replaces_is_not(load):
    with pytest.warns(UserWarning, match="--set fixed.mask: 001 reaches the target as 1"):
        overrides = parse_overrides(["fixed.mask=001"])
    assert not load(FUNCTION + PARAMETERS + "fixed: {mask: 011}", overrides=overrides).warnings


@pytest.mark.parametrize("text", [r"C:\new\table", "a, b: c #d", "1.2.3"])
def test_text_in_an_override_stays_as_typed(text):
    assert parse_overrides([f"fixed.x={text}"]) == {"fixed.x": text}


def test_backslashes_in_an_instances_path_are_named(load, write):
    write("data/a.col")
    assert "Write data/a.col." in load(PARAMETERS + r"instances: [data\a.col]").warnings[0]
    with pytest.raises(InputError, match=r"Write data/\*\.col"):
        load(PARAMETERS + r"instances: [data\*.col]")
    with pytest.raises(InputError, match="use single quotes"):
        load(PARAMETERS + r'instances: ["sets\coloring"]')


@pytest.mark.parametrize(
    ("lines", "default"),
    [
        ("  b: {type: float, range: [0, 1 - a], default: 0.1}", 0.1),
        ("  b: {type: float, range: [0, 1], default: 0.1}\nforbidden: a + b + b - 0.1 != 1", 0.1),
        ("  b: {type: float, range: [0, 1], default: 0.3}\nforbidden: a % b != 0", 0.3),
        ("  b: {type: float, range: [0, 1], step: 0.1, default: 0.30000000000000004}", 0.3),
        ("  b: {choices: [0.1, 0.30000000000000004], default: 0.3}", 0.1 + 0.2),
    ],
)
def test_round_off_refuses_no_default(load, lines, default):
    scenario = load("parameters:\n  a: {type: float, range: [0, 1], default: 0.9}\n" + lines)
    assert scenario.space.baseline() == {"a": 0.9, "b": default}
