import shlex
from dataclasses import replace
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.targets.harness import task
from tuner.targets.arguments import CommandTemplate, spell_parameter, spell_value


def filled(command, job, fixed=None, protocol=None, pattern=None):
    flags = {"a": None, "b": None, "cutoff": None}
    template = CommandTemplate(
        tuple(shlex.split(command)), Path("/here"), flags, fixed or {}, protocol, pattern
    )
    return template.fill(job, "5")


@pytest.mark.parametrize(
    ("value", "flag", "words"),
    [
        (3, None, ["--a", "3"]),
        (1.25e-9, None, ["--a", "1.25e-09"]),
        (3, "-a=", ["-a=3"]),
        (3, "-a ", ["-a", "3"]),
        (3, "-O", ["-O3"]),
        (3, "--alpha", ["--alpha", "3"]),
        ("acs", "--", ["--acs"]),
        ("very low", "--set level=", ["--set", "level=very low"]),
        ("", "", [""]),
        (True, None, ["--a", "true"]),
        (False, "--fast=", ["--fast=false"]),
        (True, "--fast", ["--fast"]),
        (False, "--fast", []),
        (True, "-luby/-no-luby", ["-luby"]),
        (False, "-luby/-no-luby", ["-no-luby"]),
        (True, "/--no-cache", []),
        (None, None, []),
        (None, "--a=", []),
        ([64, 0.5], None, ["--a", "64", "0.5"]),
        (("x y", True), "-a ", ["-a", "x y", "true"]),
        ([64, 32], "--a=", ["--a=64,32"]),
        ([], None, ["--a"]),
        ([[1, 2], [3]], "", ["[1, 2]", "[3]"]),
    ],
)
def test_a_flag_sets_the_spelling(value, flag, words):
    assert spell_parameter("a", value, flag) == words


@pytest.mark.parametrize(
    ("value", "flag", "words"),
    [
        (2.0, "--a ", ["--a", "2"]),
        (100.0, "--a", ["--a100"]),
        (1e-7, "-a=", ["-a=0.0000001"]),
        ("very low", "--a ", ["--a", "very", "low"]),
        ("'very low'", "--a ", ["--a", "very low"]),
        (" ", "", []),
        ("it's", "", ["it's"]),
        (r"data\a.col 'b\c' d\ e", "", [r"data\a.col", r"b\c", "d e"]),
        ([1.0, 2], "--a ", ["--a", "1", "2"]),
        ([1.0, 2], "--a=", ["--a=1,2"]),
    ],
)
def test_irace_joins_switch_and_value_and_then_splits(value, flag, words):
    assert spell_parameter("a", value, flag, "irace") == words


@given(st.floats(allow_nan=False, allow_infinity=False), st.sampled_from([None, "irace"]))
def test_a_float_keeps_its_precision(value, protocol):
    assert float(spell_value(value, protocol)) == value


@given(st.text(), st.text())
def test_any_text_is_one_literal_argument(value, instance):
    arguments = filled("run {instance} x={a} {params}", task(instance, a=value, b=value))
    assert arguments == ["run", instance, f"x={value}", "--b", value]


def test_params_holds_what_is_not_placed_and_the_fixed_values():
    arguments = filled("run {b} {params} {n}", task(b=2, a=1), fixed={"n": 3, "m": [4], "z": None})
    assert arguments == ["run", "2", "--a", "1", "--m", "[4]", "3"]


@pytest.mark.parametrize("command", ["run --a {a} {b}", "run --a={a} {b}", "run {a} {b}"])
def test_an_inactive_parameter_takes_its_option_with_it(command):
    assert filled(command, task(b=2)) == ["run", "2"]


def test_an_instance_may_be_a_mapping():
    job = task({"file": "/a b", "args": "--opt '1 2'", "k": 4}, a=1)
    assert filled("run {instance} -k{instance.k}", job) == ["run", "/a b", "--opt", "1 2", "-k4"]


def test_other_braces_are_passed_on():
    arguments = filled("""run '{"a": {a}}' '{print $1}' ${HOME} {{a}} {}""", task(a=1))
    assert arguments == ["run", '{"a": 1}', "{print $1}", "${HOME}", "{a}", "{}"]


def test_a_parameter_hides_a_placeholder_except_from_a_wrapper():
    assert filled("run {cutoff} {params}", task(cutoff=1)) == ["run", "1"]
    arguments = filled("run {cutoff} {params}", task(cutoff=1), protocol="paramils")
    assert arguments == ["run", "5", "-cutoff", "1"]


@pytest.mark.parametrize(
    ("pattern", "words"),
    [
        ("--{name}=", "--a=3 --b=true --n=false"),
        ("-{name} ", "-a 3 -b true -n false"),
        ("-{name}", "-a 3 -b"),
        ("--{name}", "--a 3 --b"),
        ("{name}=", "a=3 b=true n=false"),
        ("--set {name}=", "--set a=3 --set b=true --set n=false"),
        ("--{name}/--no-{name}", "--a 3 --b --no-n"),
        ("-{name}=/-no-{name}", "-a=3 -b -no-n"),
    ],
)
def test_one_pattern_spells_every_parameter_and_fixed_value(pattern, words):
    assert filled("{params}", task(a=3, b=True), {"n": False}, pattern=pattern) == words.split()


def test_a_parameters_own_flag_goes_before_the_pattern():
    assert spell_parameter("a", 3, "-O", pattern="--{name}=") == ["-O3"]


def test_null_and_lists_placed_by_name():
    command = "run --a {a} --a={a} --b {b} --b={b}"
    assert filled(command, task(a=None, b=[1, 2])) == ["run", "--b", "1", "2", "--b=1,2"]


def test_the_worker_is_a_placeholder_unless_a_parameter_has_its_name():
    job = replace(task(a=1), worker=3)
    assert filled("run --port 800{worker}", job) == ["run", "--port", "8003"]
    assert filled("run {worker}", job, {"worker": "mine"}, "paramils") == ["run", "mine"]
