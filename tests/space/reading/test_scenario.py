import json
import pickle
import shutil
from datetime import timedelta
from pathlib import Path

import jsonschema
import numpy as np
import pytest

from tuner.errors import InputError
from tuner.space import Scenario, load_scenario, parse_duration, parse_overrides
from tuner.space.reading.schema import json_schema
from tuner.space.reading.yaml_reader import read_yaml

ROOT = Path(__file__).parents[3]
START = "target: module:function\nparameters:\n  tb: {type: int, range: [1, 50]}\n"


@pytest.mark.parametrize(
    ("more", "line", "message"),
    [
        ("budgt: 5", 4, "Did you mean 'budget'"),
        ("budget: 0", 4, "greater than or equal to 1"),
        ("budget: true", 4, "whole number"),
        ("direction: maximise", 4, "Did you mean 'maximize'"),
        ("normalize: yes", 4, "true or false"),
        ("timeout: 5 fortnights", 4, "not a length of time"),
        ("retries: 2", 4, "belongs under `target`"),
        ("fixed: {tb: 3}", 4, "both tuned and fixed"),
        ("forbidden:\n  - tb > 45\n  - tn > 3", 6, "'tn', which is not a parameter"),
        ("forbidden: [tb > 0]", 4, "every configuration"),
        ("initial:\n  - {tb: 3}\n  - {tb: 60}", 6, "outside the range"),
        ("  a: [1, 2]", 4, "choices: "),
        ("  a: {range: [1, 2]}", 4, "no type"),
        ("  a: {type: real, range: [1, 2]}", 4, "Did you mean 'float'"),
        ("  a: {type: int, min: 1}", 4, "Did you mean 'range'"),
        ("  a: {type: int, range: [5, 1]}", 4, "backwards"),
        ("  a: {type: int, range: [1, 2.5]}", 4, "type: float"),
        ("  a: {type: float, range: [0, .inf]}", 4, "cannot be a bound"),
        ("  a: {type: float, range: [0, 1], log: true}", 4, "above 0"),
        ("  a: {type: float, range: [0,1,0,9]}", 4, "decimals with a point"),
        ("  a:\n    choices: [x, y]\n    default: z", 6, "not a choice of a"),
        ("  a:\n    choices: [x, y]\n    log: true", 6, "does not go with"),
        ("  a: {choices: [x, x]}", 4, "twice"),
        ("  a: {choices: [x, .inf]}", 4, "cannot be a choice"),
        ("  a: {choices: []}", 4, "no choices"),
        ("  a: {type: int, range: [1, 9], levels: [10]}", 4, "outside the range"),
        ("  a: {type: int, range: [1, b]}\n  b: {type: int, range: [1, a]}", 4, "circle"),
        ("  a: {choices: [1, 2], when: a == 1}", 4, "circle"),
    ],
)
def test_a_mistake_has_its_file_line_cause_and_remedy(load, more, line, message):
    with pytest.raises(InputError, match=message) as caught:
        load(START + more)
    assert (Path(caught.value.file).name, caught.value.line) == ("space.yaml", line)
    assert caught.value.remedy


def test_a_mistake_in_the_target_has_its_line(load):
    with pytest.raises(InputError, match=r"(?s)line 4: unknown key 'retires'.*'retries'"):
        load("parameters: {a: {choices: [1]}}\ntarget:\n  command: ./solver\n  retires: 2")


def test_a_missing_file_suggests_its_neighbour(write, tmp_path):
    write("spaces/exam.yaml")
    with pytest.raises(InputError, match=r"Did you mean .*spaces/exam\.yaml"):
        load_scenario(tmp_path / "space/exam.yaml")


def test_settings_are_read(load):
    scenario = load(START + "direction: maximize\nbudget: 1e3\ntime: 10m\ninitial: [{}]\nseed:")
    assert (scenario.maximize, scenario.budget, scenario.time) == (True, 1000, 600)
    assert (scenario.initial, scenario.seed) == ((scenario.space.baseline(),), None)
    assert [instance.value for instance in scenario.instances] == [None]


def test_a_failed_timed_run_costs_par_timeouts(load):
    text = "target: {command: ./a, cost: runtime}\ntimeout: 3\nparameters: {a: {choices: [1]}}"
    assert load(text).failure_cost == 30


@pytest.mark.parametrize(
    "duration", [5400, "5400", "90m", "1.5h", "1h 30min", timedelta(hours=1.5)]
)
def test_durations(duration):
    assert parse_duration(duration) == 5400


def test_overrides_reach_any_key(load):
    assignments = ["fixed.rate=1e-3", "parameters.a.b.choices=[on, off]", "parameters.tb.range.1=9"]
    scenario = load(START + "  a.b: {choices: [x]}", overrides=parse_overrides(assignments))
    assert scenario.fixed == {"rate": 0.001}
    assert scenario.space.by_name["a.b"].choices == ("on", "off")
    assert scenario.space.by_name["tb"].high == 9


def test_a_bad_override_is_not_blamed_on_the_file(load):
    with pytest.raises(InputError, match=r"^--set budget: budget must be a whole number"):
        load(START + "budget: 5", overrides=parse_overrides(["budget=many"]))


def test_a_dict_may_hold_pythons_own_values(write):
    matrix, file = np.eye(2), write("a.txt")
    parameters = {
        "a": {"type": "int", "range": range(1, 11), "default": np.int64(3)},
        "b": {"choices": np.array([0.5, 1.5]), "levels": (0.5,)},
    }
    scenario = load_scenario(
        {"target": len, "parameters": parameters, "instances": (matrix, file, np.int32(4))}
    )
    assert json.dumps(scenario.space.baseline()) == '{"a": 3, "b": 0.5}'
    assert scenario.space.by_name["a"].high == 10
    assert scenario.instances[0].value is matrix
    restored = Scenario.from_stored(json.loads(json.dumps(scenario.to_stored())))
    assert [one.value for one in restored.instances] == [None, str(file), 4]
    assert not restored.target.runnable


def test_a_mistake_in_a_dict_names_its_keys():
    with pytest.raises(InputError, match=r"^parameters\.a\.default: 3 is not a choice"):
        load_scenario({"parameters": {"a": {"choices": [1, 2], "default": 3}}})


def test_the_stored_form_needs_no_files(load, write, tmp_path):
    write("data/a.col")
    scenario = load(START + "  a: {type: int, range: [0, tb]}\ninstances: {small: data/}")
    stored = json.dumps(scenario.to_stored(), sort_keys=True)
    shutil.rmtree(tmp_path)
    for restored in Scenario.from_stored(json.loads(stored)), pickle.loads(pickle.dumps(scenario)):
        assert restored.instances == scenario.instances
        assert list(restored.space.baseline().items()) == list(scenario.space.baseline().items())
        assert restored.to_stored() == scenario.to_stored()


def test_the_stored_form_follows_the_meaning(load):
    assert (
        load(START).to_stored() == load("# A comment\n" + START.replace(" [", "   [")).to_stored()
    )
    assert load(START).to_stored() != load(START.replace("50", "51")).to_stored()


def test_the_published_schema_is_current():
    """To renew it, write json.dumps(json_schema(), indent=2) to docs/space.schema.json."""
    idle = [("default", None), ("additionalProperties", True)]  # only some pydantics write these

    def meaning(text):
        return json.loads(text, object_pairs_hook=lambda ps: dict(p for p in ps if p not in idle))

    published = (ROOT / "docs/space.schema.json").read_text()
    assert meaning(published) == meaning(json.dumps(json_schema()))


@pytest.mark.parametrize("path", sorted(ROOT.glob("spaces/**/*.yaml")), ids=lambda path: path.name)
def test_the_schema_accepts_the_shipped_spaces(path):
    jsonschema.Draft202012Validator(json_schema()).validate(read_yaml(path.read_text())[0])


def test_the_schema_refuses_a_misspelt_key():
    with pytest.raises(jsonschema.ValidationError, match="choises"):
        jsonschema.validate({"parameters": {"a": {"choises": [1]}}}, json_schema())
