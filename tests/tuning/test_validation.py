import random

import pytest

import tuner
from tuner.engine.record import Record


def bowl(config, instance, seed):
    optimum = 0.1 if instance.startswith("a") else 0.9
    return 10 + 20 * (config["x"] - optimum) ** 2 + random.Random(f"{seed}{config}").gauss(0, 0.3)


def space(*sizes, **keys):
    classes = {c: [f"{c}{n}" for n in range(size)] for c, size in zip("abc", sizes, strict=False)}
    parameters = {"x": {"type": "float", "range": [0, 1], "default": 1}}
    return {"target": bowl, "parameters": parameters, "instances": classes, **keys}


def tune(space, **options):
    return tuner.tune(space, **{"budget": 200, "seed": 1, "tuner": "holm", **options})


def phases(result):
    return (result.runs[result.runs.phase == phase] for phase in ("search", "validation"))


def test_a_quarter_of_each_class_is_kept_from_the_search():
    result = tune(space(16, 8), budget=600, tuner="random")
    search, validation = phases(result)
    unseen = validation[~validation.instance.isin(search.instance)]
    aside = result._record.meta["set_aside"]
    assert [sum(n < 16 for n in aside), sum(n >= 16 for n in aside)] == [4, 2]
    assert {result._record.scenario.instances[n].name for n in aside} <= set(unseen.instance)
    assert result.validation["held_out"]


@pytest.mark.parametrize(
    "spec", [space(23), space(24, holdout=False), space(24, validation=0)], ids=["few", "off", "0"]
)
def test_nothing_is_set_aside(spec):
    result = tune(spec)
    assert result._record.meta["set_aside"] == []
    assert not (result.validation or {}).get("held_out")


def test_a_class_of_one_instance_stays_in_the_search_and_in_the_verdict():
    result = tune(space(30, 1))
    search, _ = phases(result)
    assert "b0" in set(search.instance)
    assert set(result._findings.gains.by_class) == {"a", "b"}
    assert result._findings.verdict.reach.seen_classes == ["b"]


def test_test_instances_serve_the_verdict_only_whatever_their_classes():
    result = tune(space(30, 3, test_instances={"new": ["a90", "a91", "a92"]}))
    tests = result.runs[result.runs["class"] == "new"]
    assert set(tests.phase) == {"validation"}
    assert tests.config_id.nunique() == 2
    assert list(result.by_class) == ["a", "b"]
    assert list(result._findings.gains.by_class) == ["new"]


@pytest.mark.parametrize("validation", [1, 2, 3, 5, 9, 17, 50])
@pytest.mark.parametrize("sizes", [(1,), (2, 2, 2), (20, 20)])
def test_validation_keeps_to_its_budget_and_to_fresh_seeds(sizes, validation):
    result = tune(space(*sizes), validation=validation)
    search, fresh = phases(result)
    assert validation - 2 <= len(fresh) <= validation
    assert not set(search.seed) & set(fresh.seed)
    if validation <= 3:
        assert result.validation["verdict"] == "inconclusive"


def test_few_runs_go_to_as_many_held_out_instances_as_possible():
    _, fresh = phases(tune(space(400), validation=20))
    assert fresh.instance.nunique() == 10


def test_validation_does_not_choose_the_winner():
    results = [tune(space(3, test_instances=[name + "8", name + "9"])) for name in "ab"]
    assert results[0].best == results[1].best
    assert [result.validation["verdict"] for result in results] == ["better", "worse"]


def test_an_extension_keeps_the_split_and_validates_on_new_blocks(tmp_path):
    tune(space(16, 16), out=tmp_path)
    before = Record.load(tmp_path)
    tuner.resume(tmp_path, budget=400, space=space(16, 16))
    after = Record.load(tmp_path)
    new = after.runs.iloc[len(before.runs) :]
    assert after.meta["set_aside"] == before.meta["set_aside"]
    assert not new[new.phase == "search"].instance_id.isin(before.meta["set_aside"]).any()
    assert "validation 2" in set(new.stage)
    assert not set(new[new.phase == "validation"].seed) & set(before.runs.seed)


@pytest.mark.parametrize("sizes", [(5, 5), (11, 11), (20, 20)])
def test_a_deterministic_target_is_never_asked_twice(sizes, tmp_path):
    spec = space(*sizes, deterministic=True, target=lambda c, i, _: bowl(c, i, i), validation=80)
    tune(spec, out=tmp_path)
    result = tuner.resume(tmp_path, budget=400, space=spec)
    assert not result.runs.duplicated(["config_id", "instance"]).any()
    assert result.validation["verdict"] == "better"


def test_an_interrupted_validation_is_reported_as_such_and_resumes_to_the_same_bytes(tmp_path):
    calls = []

    def target(config, instance, seed):
        calls.append(seed)
        if len(calls) == 215:
            raise KeyboardInterrupt
        return bowl(config, instance, seed)

    with pytest.raises(tuner.Interrupted) as stop:
        tune(space(3, 3, target=target), out=tmp_path)
    assert "This tuning has not ended" in (tmp_path / "report.html").read_text()
    assert not stop.value.result._findings.verdict.complete
    resumed = tuner.resume(tmp_path, space=space(3, 3, target=target))
    assert resumed._findings.finished
    assert (tmp_path / "best.json").read_text() == tune(space(3, 3)).to_json()
