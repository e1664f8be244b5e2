import random

import pytest

import tuner
from benchmarks.verdict import Classes, alarm_rate
from tuner.engine.session import Machine, Session
from tuner.space import load_scenario
from tuner.strategies.base import Factorial
from tuner.strategies.budget import Budget
from tuner.tuning.analysis.findings import derive_findings
from tuner.tuning.holdout import set_aside
from tuner.tuning.validation import plan_look, take_look


def statuses(costs, seed=0, noise=0.1):
    """Validate given winners. `costs` has, for each class, the costs of the overall winner and
    then of each class's own best; None is a failure."""

    def target(config, instance, seed):
        cost = costs[instance][config["n"]]
        return cost and cost + random.Random(f"{seed}{config}").gauss(0, noise)

    parameters = {"n": {"choices": list(range(len(costs) + 1))}}
    instances = {name: [name] for name in costs}
    scenario = load_scenario({"target": target, "parameters": parameters, "instances": instances})
    with Session.create(scenario, Machine(), None, seed, {}) as session:
        winner, *own = (session.candidates.add({"n": n}) for n in range(len(costs) + 1))
        split = set_aside(session, 1)
        blocks = session.blocks(split.search)
        session.run("search", "search", Factorial([winner], 2), blocks, Budget(2))
        bests = dict(zip(costs, own, strict=True))
        take_look(session, plan_look(session, split, [winner], bests, 150, 1))
        return [one.status for one in derive_findings(session.record()).classes]


def test_a_class_that_gains_at_anothers_expense_differs():
    assert statuses({"a": [5, 4, 9], "b": [5, 9, 5.5]}) == ["differs", "unconfirmed"]


def test_settings_that_help_every_class_are_no_disagreement():
    assert statuses({"a": [5, 3, 4], "b": [5, 3, 4]}) == ["shared gain", "shared gain"]


def test_classes_differ_when_each_prefers_its_own_to_the_others():
    assert statuses({"a": [5, 3, 4], "b": [5, 4, 3]}) == ["differs", "differs"]


def test_settings_that_fail_are_not_confirmed():
    assert statuses({"a": [5, None, 5], "b": [5, 5, None]}) == ["unconfirmed", "unconfirmed"]


def test_false_alarms_are_corrected_for_the_number_of_classes():
    # Each class's own is as good as the winner at home and worse elsewhere: the hardest case.
    costs = {f"c{k}": [5] + [5 if own == k else 9 for own in range(6)] for k in range(6)}
    assert sum("differs" in statuses(costs, seed) for seed in range(50)) <= 3


def test_opposite_classes_get_their_own_settings_in_a_whole_tuning():
    space = Classes("opposite", (0.1, 0.9), noise=0.3).space()
    result = tuner.tune(space, budget=500, seed=1, tuner="holm")
    assert 0.3 < result.best["x"] < 0.7
    assert [one["differs"] for one in result.by_class.values()] == [True, True]
    optima = [one["config"]["x"] for one in result.by_class.values()]
    assert optima == pytest.approx([0.1, 0.9], abs=0.25)
    assert all(set(one.cells) == {"c0", "c1"} for one in result._findings.classes)


def test_classes_that_agree_are_left_in_peace():
    agreeing = Classes("agree", (0.3, 0.3), noise=0.01)
    assert alarm_rate(agreeing, repeats=20, name="holm", budget=300) <= 0.05
