import itertools

import pytest

from tuner.errors import InputError
from tuner.space import load_scenario
from tuner.space.language.expressions import LookupTable
from tuner.space.reading import size_limits, yaml_reader
from tuner.space.reading.checks import check_space
from tuner.space.reading.text_files import similar_file

PARAMETERS = "parameters: {x: {choices: [a]}}\n"


@pytest.mark.parametrize("text", ["[" + "1, " * 60 + "1]", "- 1\n" * 60, "- {a: 1,b: 2}\n" * 20])
def test_too_many_values_are_refused_before_they_are_parsed(text, monkeypatch):
    monkeypatch.setattr(yaml_reader, "MAX_VALUES", 50)
    monkeypatch.delattr(yaml_reader, "_YamlReader")
    with pytest.raises(InputError, match="limit of 50 values"):
        yaml_reader.read_yaml(text)


def test_punctuation_in_text_is_not_counted(monkeypatch):
    monkeypatch.setattr(yaml_reader, "MAX_VALUES", 50)
    text = "[a, - b: " * 60
    content, _ = yaml_reader.read_yaml(f"# {text}\nx: '{text}'\ny: \"{text}\"\nz: {'a,' * 60}")
    assert content == {"x": text, "y": text, "z": "a," * 60}


def test_reading_stops_at_the_first_parameter_too_many(load, monkeypatch):
    monkeypatch.setattr(size_limits, "MAX_PARAMETERS", 3)
    lines = "".join(f"  p{n}: {{choices: [a]}}\n" for n in range(9))
    with pytest.raises(InputError, match="line 5: 4 parameters are more than the limit of 3"):
        load(f"parameters:\n{lines}]]]")


def test_instances_are_counted_over_all_classes(load, monkeypatch):
    monkeypatch.setattr(size_limits, "MAX_INSTANCES", 3)
    with pytest.raises(InputError, match="4 instances are more than the limit of 3"):
        load(PARAMETERS + "instances: {a: [1, 2], b: [3, 4]}")


def test_endless_choices_are_refused():
    with pytest.raises(InputError, match="limit of 500,000"):
        load_scenario({"parameters": {"x": {"choices": itertools.count()}}})


def test_the_work_on_a_chain_of_conditions_grows_linearly(monkeypatch):
    calls, entry = [], LookupTable.entry
    monkeypatch.setattr(LookupTable, "entry", lambda *given: calls.append(1) or entry(*given))

    def work(length):
        chain = {
            f"s{n}": {"choices": ["stop", "go"], "when": f"s{n - 1} == 'go'"} for n in range(length)
        }
        chain["s0"] = {"choices": ["stop", "go"]}
        calls.clear()
        check_space(load_scenario({"parameters": chain}))
        return len(calls)

    assert 0 < work(200) < 2.3 * work(100)


def test_only_a_path_that_exists_is_suggested(write, tmp_path):
    there = write("tuning/a.txt")
    assert similar_file(tmp_path / "tuning2/a.txt") == f"Did you mean {there}?"
    assert "no folder" in similar_file(tmp_path / "tuning2/old/b.txt")
