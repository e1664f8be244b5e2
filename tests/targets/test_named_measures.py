"""How the measures of `objectives` and `constraints` are read from commands and functions."""

import pytest

from tests.targets.harness import opened, run, run_once, task
from tuner.targets import output

BOTH = {"objectives": ["gap", "memory"]}
BOUNDED = {"constraints": ["memory <= 9"]}


def printing(texts, cost=None, **keys):
    """The outcomes of a command that prints each of these texts."""
    target = {"command": ["printf", "%s", "{instance}"], **({"cost": cost} if cost else {})}
    with opened(target, instances=["any"], **keys) as executor:
        return [run(executor, task(text)) for text in texts]


def test_measures_are_found_by_their_labels():
    texts = [
        "gap=1.5 memory=7",
        "Memory: 7 MB\nGAP = 1.5\ndone in 3 steps",
        "gap 1.5\nmemory\t7e0",
        '{"memory": 7, "gap": "1.5"}',
        "gap: 9 memory: 2\ngap: 1.5\nmemory: 7\nmip_gap: 4 gap.rel=3 peak-memory=8",
    ]
    for outcome in printing(texts, **BOTH):
        assert (outcome.cost, outcome.measures) == (1.5, {"gap": 1.5, "memory": 7})


def test_a_measure_that_is_missing_or_no_number_makes_the_run_invalid():
    texts = ["gap=1.5 and 7", "1.5 7", "gap=1 memory=nan", "gap=1,5 memory=7"]
    causes = ["no memory, as in `memory: 1.5`", "`gap=1.5 memory=1.5`", "is nan", "is '1,5'"]
    for outcome, cause in zip(printing(texts, **BOTH), causes, strict=True):
        assert (outcome.status, outcome.cost) == ("invalid", None)
        assert cause in outcome.message


def test_a_constraint_leaves_the_last_other_number_as_the_cost():
    texts = ["memory: 7\n1.5", "1.5\nmemory: 7", "cost=1.5 memory=7 after 3 steps"]
    for outcome in printing(texts, **BOUNDED):
        assert (outcome.cost, outcome.measures) == (1.5, {"memory": 7})
    assert printing(["memory: 7"], **BOUNDED)[0].status == "invalid"


@pytest.mark.parametrize(
    ("cost", "text"),
    [
        ({"regex": r"off by (?P<gap>\S+)|(?P<memory>\d+) MB"}, "7 MB\noff by 2\noff by 1.5"),
        ({"regex": r"off by (\S+)"}, "off by 1.5 with memory=7"),
        ({"json": "gap"}, '{"gap": 1.5, "memory": 7}'),
        ({"json": "result.error"}, '{"result": {"error": 1.5, "memory": 7}}'),
    ],
)
def test_a_rule_for_the_cost_serves_measures_too(cost, text):
    (outcome,) = printing([text], cost, **BOTH)
    assert (outcome.cost, outcome.measures["gap"], outcome.measures["memory"]) == (1.5, 1.5, 7)


def test_seconds_are_the_runs_own_unless_it_tells_them():
    own, told = printing(["1.5", "1.5\nseconds: 99"], objectives=["gap", "seconds"])
    assert (own.cost, told.cost, told.measures["seconds"]) == (1.5, 1.5, 99)
    assert 0 < own.measures["seconds"] <= own.seconds


def test_a_time_may_be_tuned_under_a_constraint():
    (outcome,) = printing(["memory: 7"], "runtime", timeout=30, **BOUNDED)
    assert (outcome.cost, outcome.measures) == (outcome.seconds, {"memory": 7})


def test_a_label_outweighs_the_numbers_of_a_long_log_after_it():
    log = f"echo gap: 1.5; yes step 3 | head -c {output.WINDOW + 10**6}"
    assert run_once({"command": ["sh", "-c", log]}, objectives=["gap", "seconds"]).cost == 1.5


@pytest.mark.parametrize(
    ("value", "cause"),
    [
        (1.5, "must be a mapping with gap, memory"),
        ({"gap": 1.5}, "no key 'memory'"),
        ({"gap": 1.5, "memory": None}, "memory must be a finite number"),
    ],
)
def test_a_function_must_return_every_measure(value, cause):
    outcome = run_once(lambda config, instance, seed: value, isolate=False, **BOTH)
    assert outcome.status == "invalid"
    assert cause in outcome.message
