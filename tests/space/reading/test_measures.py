"""The keys `objectives`, `constraints` and `fidelity`, and what cannot be combined."""

import pytest

import tuner
from tuner.space import Scenario
from tuner.space.reading.measures import parse_bound
from tuner.stats.objective import Constraint
from tuner.tuning.checkup import check_scenario

START = """\
parameters: {x: {type: float, range: [0, 1]}}
instances: [1, 2]
"""
ADVANCED = {
    "objectives": "objectives: [gap, size]",
    "constraints": "constraints: [size <= 1]",
    "fidelity": "fidelity: {steps: [1, 9]}",
    "features": "features: {1: {size: 1}, 2: {size: 2}}",
    "history": "history: old.csv",
}


@pytest.mark.parametrize(
    ("text", "bound"),
    [
        ("memory <= 4000", Constraint("memory", 4000)),
        (" peak.rss<1e3 ", Constraint("peak.rss", 1000)),
        ("hit-rate ≥ -0.5", Constraint("hit-rate", -0.5, at_least=True)),
        ("0.9 <= recall", Constraint("recall", 0.9, at_least=True)),
        ("2 > seconds", Constraint("seconds", 2)),
    ],
)
def test_a_bound_is_read_either_way_round(text, bound):
    assert parse_bound(text) == bound == parse_bound(str(bound))


@pytest.mark.parametrize(
    ("written", "directions"),
    [
        ("{gap: minimize, hits: maximize}", {"gap": "minimize", "hits": "maximize"}),
        ("[size, {gap: maximize}]", {"size": "minimize", "gap": "maximize"}),
        ("gap", {"gap": "minimize"}),
    ],
)
def test_objectives_keep_their_order_in_the_store(load, written, directions):
    scenario = load(f"{START}objectives: {written}\nconstraints: memory <= 5")
    objective = Scenario.from_stored(scenario.to_stored()).objective
    assert objective == scenario.objective
    assert [(one.measure, one.direction) for one in objective.objectives] == [*directions.items()]
    assert objective.measures == (*directions, "memory")


@pytest.mark.parametrize(
    ("lines", "cause"),
    [
        ("objectives: {gap: min}", "objectives.gap cannot be 'min'"),
        ("objectives: [a, b, c, d, e]", "there are 5 objectives"),
        ("direction: maximize\nobjectives: [gap]", "takes the place of `direction`"),
        ("normalize: true\nobjectives: [a, b]", "`normalize` cannot be combined"),
        ("failure_cost: 9\nobjectives: [a, b]", "`failure_cost` cannot be combined"),
        ("objectives: [a]\ntarget: {command: run, protocol: irace}", "a wrapper of irace"),
        ("objectives: [a]\ntarget: {command: run, cost: runtime}\ntimeout: 1", "`cost: runtime`"),
        ("constraints: [memory <= 4GB]", "is not a bound"),
        ("constraints: [memory == 4]", "is not a bound"),
        ("constraints: [1 <= memory <= 4]", "is not a bound"),
        ("constraints: [memory <= inf]", "is not a bound"),
        ("constraints: [x <= 0.5]", "x is a parameter"),
        (f"constraints: {[f'm{n} < 1' for n in range(9)]}", "there are 9 constraints"),
        ("fidelity: steps", "exactly one setting"),
        ("fidelity: {a: [1, 2], b: [1, 2]}", "exactly one setting"),
        ("fidelity: {steps: [9, 1]}", "two rising numbers"),
        ("fidelity: {steps: [0, 1]}", "two rising numbers"),
        ("fidelity: {steps: 100}", "two rising numbers"),
        ("fidelity: {x: [0.1, 1]}", "also stands under `parameters`"),
        ("fidelity: {steps: [1, 9]}\nfixed: {steps: 5}", "also stands under `fixed`"),
    ],
)
def test_a_mistake_is_named_with_its_line(load, lines, cause):
    with pytest.raises(tuner.InputError, match=cause) as caught:
        load(START + lines)
    assert caught.value.line == 3


@pytest.mark.parametrize(
    ("ends", "full", "level"), [("[1e3, 1e5]", 100_000, 3100), ("[0.01, 1]", 1, 0.031)]
)
def test_a_fidelity_is_whole_if_its_ends_are(load, ends, full, level):
    scenario = load(f"{START}fidelity: {{steps: {ends}}}")
    assert repr((scenario.fixed, scenario.fidelity.rounded(full / 32))) == repr(
        ({"steps": full}, level)
    )


@pytest.mark.parametrize("first", ["objectives", "constraints"])
@pytest.mark.parametrize("second", ["fidelity", "features", "history"])
def test_check_says_what_cannot_be_combined(load, first, second):
    scenario = load(f"{START}{ADVANCED[first]}\n{ADVANCED[second]}")
    with pytest.raises(tuner.InputError, match=f"`{second}` cannot be combined with .*{first}"):
        check_scenario(scenario, jobs=1, trial_run=False)


@pytest.mark.parametrize("key", ADVANCED)
def test_no_key_is_passed_over_in_silence(load, key, tmp_path):
    scenario = load(f"{START}{ADVANCED[key]}\ntuner: holm\ntarget: ls {{params}}")
    with pytest.raises(tuner.InputError, match=f"the tuner holm cannot serve `{key}`"):
        check_scenario(scenario, jobs=1, trial_run=False)
    for procedure in (
        tuner.tune,
        tuner.study,
        lambda s, out: tuner.compare(s, ["auto", "holm"], out=out),
    ):
        with pytest.raises(tuner.InputError, match=f"cannot serve `{key}`"):
            procedure(scenario.path, out=tmp_path / "run")
    assert not (tmp_path / "run").exists()
