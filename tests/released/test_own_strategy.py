"""A user's `Strategy`, and the `history` that release 0.1.0 showed it."""

import json

import numpy as np
import pytest

import tuner

INSTANCES = {"small": [1, 2], "large": [10]}


def product(config, instance, seed):
    if config["x"] == 9:
        raise ValueError("too large")
    return config["x"] * instance


SPACE = {
    "target": product,
    "parameters": {"x": {"type": "int", "range": [1, 9], "default": 5, "levels": [1, 2]}},
    "instances": INSTANCES,
    "validation": 0,
    "seed": 1,
}


class TenBlocksEach(tuner.Strategy):
    """The example in the manual of 0.1.0."""

    def plan(self, history, rng):
        if history.remaining < 10:
            return []
        candidates = history.add_new(history.space.sample(rng, 1), limit=1)
        return [(candidate, block) for candidate in candidates for block in range(10)]


def look(check, xs=(1, 3), blocks=4, **keys):
    """Run each x on the first blocks, then call `check` with the history and their numbers."""
    checked = []

    class Looking(tuner.Strategy):
        def plan(self, history, rng):
            candidates = [history.add({"x": x}) for x in xs]
            if not history.used:
                return [(candidate, block) for candidate in candidates for block in range(blocks)]
            if not history.pending:
                checked.append(check(history, candidates))
            return []

    result = tuner.tune(SPACE | keys, tuner=Looking(), budget=50)
    assert checked
    return result


def values(history, blocks=4):
    return np.array(
        [history.blocks.instances[history.blocks[b].instance].value for b in range(blocks)]
    )


def test_the_documented_strategy_tunes_and_is_compared():
    space = SPACE | {"parameters": {"x": {"type": "float", "range": [1, 8]}}}
    result = tuner.tune(space, tuner=TenBlocksEach(), budget=45)
    assert result.runs.groupby("config_id").size().tolist() == [10] * 4
    assert result.best == {"x": result.runs.params_x.min()}
    assert result.to_dict()["tuner"] == "TenBlocksEach"
    tuners = {"mine": TenBlocksEach(), "default": "auto"}
    table = tuner.compare(space, tuners, budget=25, repeats=1, blocks=2)
    assert dict(zip(table.tuner, table.runs, strict=True)) == {"mine": 20, "default": 25}


def test_the_budget_counts_runs_and_the_latest_round_is_pending():
    seen = []

    class Counting(tuner.Strategy):
        def plan(self, history, rng):
            assert isinstance(rng, np.random.Generator)
            counts = history.budget, history.used, history.remaining, history.pending, history.width
            assert all(isinstance(count, int) for count in counts)
            seen.append((*counts, len(history.results().cost)))
            # Repeated pairs, and those beyond the budget, are left out.
            return [(history.add({"x": 1}), block) for block in range(history.used + 4)]

    assert len(tuner.tune(SPACE, tuner=Counting(), budget=10).runs) == 10
    assert seen == [
        (10, 0, 10, 0, 16, 0),
        (10, 4, 6, 4, 16, 0),
        (10, 8, 2, 4, 16, 4),
        (10, 10, 0, 2, 16, 8),
        (10, 10, 0, 0, 16, 10),
    ]


def test_the_candidates():
    def check(history, candidates):
        one, three = candidates
        assert [history.configs[c] for c in candidates] == [{"x": 1}, {"x": 3}]
        assert history.add({"x": 3}) == three
        assert not history.is_new({"x": 3}) and history.is_new({"x": 4})
        new = history.add_new([{"x": x} for x in (1, 4, 4, 6, 7)], limit=2)
        assert [history.configs[c] for c in new] == [{"x": 4}, {"x": 6}]
        assert history.asked == {one: {0, 1, 2, 3}, three: {0, 1, 2, 3}}
        assert {c: set(blocks) for c, blocks in history.finished.items()} == history.asked
        assert history.common_blocks(candidates) == [0, 1, 2, 3]
        assert history.common_blocks([one, new[0]]) == []
        assert history.starts() == history.users_own() == [{"x": 5}, {"x": 2}]
        history.drop(three, blocks=4)
        drop = history.drops[-1]
        assert (drop.candidate, drop.blocks, drop.runs) == (three, 4, 8)

    runs = look(check, initial=[{"x": 2}]).runs
    assert dict(zip(runs.config_id, runs.params_x, strict=True)) == {0: 1, 1: 3}


def test_the_blocks():
    seen = []

    def check(history, candidates):
        blocks = history.blocks
        listed = [(one.name, one.value, one.class_name) for one in blocks.instances]
        assert listed == [("1", 1, "small"), ("2", 2, "small"), ("10", 10, "large")]
        assert list(blocks.classes) == ["small", "large"] and list(blocks.class_of) == [0, 0, 1]
        assert (blocks.available(99), blocks.whole_turns(3), blocks.once) == (99, 4, False)
        assert tuple(blocks[0]) == (blocks[0].instance, blocks[0].seed)
        seen[:] = [(listed[blocks[b].instance][0], blocks[b].seed) for b in range(4)]

    runs = look(check, xs=[1]).runs
    assert list(zip(runs.instance, runs.seed, strict=True)) == seen


def test_the_space():
    def check(history, candidates):
        space = history.space
        assert list(space.names) == [p.name for p in space.parameters] == ["x"]
        assert space.baseline() == space.complete({}) == {"x": 5}
        assert space.allows({"x": 7}) and not space.allows({"x": 8})
        assert space.check({"x": 7}) == {"x": 7}
        assert space.grid() == [{"x": 1}, {"x": 2}]
        assert len(space.enumerate(100)) == 8 and space.enumerate(3) is None
        sample = space.sample(np.random.default_rng(1), 4)
        assert len({config["x"] for config in sample}) == 4 and all(map(space.allows, sample))
        points = space.encode(sample)
        assert points.shape == (4, 1) and ((points >= 0) & (points <= 1)).all()
        assert space.decode(points) == sample

    look(check, forbidden=["x == 8"])


def test_the_scenario():
    keys = {"normalize": True, "failure_cost": -7, "holdout": False, "deterministic": True}
    keys |= {"fixed": {"effort": 5}, "tuner": "holm", "seed": 4, "validation": 0}

    def check(history, candidates):
        scenario = history.scenario
        assert {key: getattr(scenario, key) for key in keys} == keys
        assert (scenario.maximize, scenario.budget) == (True, 50)
        assert scenario.time is None and scenario.timeout is None
        assert scenario.space is history.space and list(scenario.initial) == [{"x": 2}]
        assert [one.value for one in scenario.instances] == [1, 2, 10]
        assert [one.value for one in scenario.test_instances] == [20]
        assert history.blocks.once and history.blocks.available(99) == 3

    look(check, direction="maximize", initial=[{"x": 2}], test_instances=[20], **keys)


@pytest.mark.parametrize(("direction", "sign"), [("minimize", 1), ("maximize", -1)])
def test_lower_is_better_in_either_direction(direction, sign):
    def check(history, candidates):
        one, three = candidates
        costs = sign * np.outer(values(history), [1, 3])
        assert history.table(candidates, range(4)).tolist() == costs.tolist()
        runs = history.results()
        assert runs.candidate.tolist() == [one] * 4 + [three] * 4
        assert runs.block.tolist() == [0, 1, 2, 3] * 2
        assert runs.instance.tolist() == [history.blocks[b].instance for b in runs.block]
        assert runs.cost.tolist() == costs.T.ravel().tolist()
        assert not runs.failed.any() and np.isnan(runs.cap).all()
        assert runs.cost[history.finished[three][2]] == costs[2, 1]
        assert history.units().tolist() == [1, 1, 1]
        # Three blocks hold each instance once. The classes count alike: (1.5 + 10) / 2.
        means = history.weighted_table(candidates, [0, 1, 2]).mean(axis=0)
        assert means == pytest.approx([sign * 5.75, sign * 17.25])
        scores = history.scores()
        assert set(scores) == {one, three}
        assert scores[three] - scores[one] == pytest.approx(sign * 11.5, rel=0.3)

    result = look(check, direction=direction)
    assert result.best == {"x": 1 if sign > 0 else 3}
    assert (result.runs.cost > 0).all()


def test_normalising_divides_by_each_instances_spread():
    def check(history, candidates):
        spreads = [np.std(costs, ddof=1) for costs in ([1, 3], [2, 6], [10, 10, 30, 30])]
        assert history.units() == pytest.approx(spreads)
        assert history.table(candidates, range(4))[:, 0].tolist() == values(history).tolist()
        small, _, large = np.array([1, 2, 10]) / spreads
        means = history.weighted_table(candidates, range(4)).mean(axis=0)
        assert means == pytest.approx(np.array([1, 3]) * (small + large) / 2)

    look(check, normalize=True)


@pytest.mark.parametrize(
    ("keys", "price"),
    [
        ({}, 5),  # the instance's worst cost, plus the range of its costs
        ({"direction": "maximize"}, 1),
        ({"failure_cost": 100}, 100),
        ({"failure_cost": -100, "direction": "maximize"}, 100),
    ],
)
def test_a_failed_run_has_a_price(keys, price):
    def check(history, candidates):
        assert history.results().failed.tolist() == [False, False, True]
        assert history.results().cost[2] == history.table(candidates, [0])[0, 2] == price

    runs = look(check, xs=(1, 3, 9), blocks=1, instances=[1], **keys).runs
    assert runs.cost.isna().tolist() == [False, False, True]


def test_a_third_entry_caps_a_run(project):
    seen = []

    class Capping(tuner.Strategy):
        def plan(self, history, rng):
            seen[:] = [history.results(), history.scenario.target.capping, history.scenario.timeout]
            fast, slow = (history.add({"x": x, "mode": "deep"}) for x in (0.3, 0.9))
            return [(fast, 0), (slow, 0, 20.0)]

    runs = tuner.tune("capping.yaml", tuner=Capping(), validation=0).runs
    assert runs.status.tolist() == ["ok", "capped"]
    results, capping, timeout = seen
    assert (results.cap[1], results.cost[1], results.failed[1]) == (20, 40, False)
    assert capping is True and timeout == 150


def test_its_memory_resumes_and_its_ranking_names_the_winner(tmp_path):
    class Upwards(tuner.Strategy):
        def plan(self, history, rng):
            if not history.remaining:
                return []
            tried = history.state.setdefault("tried", [])
            tried.append(history.add({"x": len(tried) + 1}))
            assert json.loads(json.dumps(history.state)) == history.state
            return [(tried[-1], 0), (tried[-1], 1)]

        def ranking(self, history):
            return sorted(history.finished, reverse=True)

    assert tuner.tune(SPACE, tuner=Upwards(), budget=6, out=tmp_path).best == {"x": 3}
    result = tuner.resume(tmp_path, budget=10, space=SPACE, tuner=Upwards())
    assert result.runs.params_x.tolist() == [1, 1, 2, 2, 3, 3, 4, 4, 5, 5]
    assert result.best == {"x": 5}
