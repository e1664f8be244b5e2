"""We allow exactly the configurations that ConfigSpace allows."""

import itertools
import json
import subprocess
import sys

import ConfigSpace as cs
import numpy as np
import pytest
from ConfigSpace import forbidden

import tuner
from tuner.errors import InputError
from tuner.space import load_scenario
from tuner.space.reading.foreign.importer import import_space

CONDITIONS = ["EqualsCondition", "NotEqualsCondition", "LessThanCondition", "GreaterThanCondition"]
ORDERS = ["Equals", "LessThan", "LessThanEquals", "GreaterThan", "GreaterThanEquals"]


def parameters():
    return [
        cs.CategoricalHyperparameter("kind", ["1e-4", None, "it's"], default_value=None),
        cs.OrdinalHyperparameter("size", [8, 2, 4]),
        cs.OrdinalHyperparameter("a:effort", ["low", "on", "high"]),
        cs.Integer("in", (2, 4)),
        cs.OrdinalHyperparameter("care", ["low", "high"]),
    ]


def values_of(parameter):
    if hasattr(parameter, "lower"):
        return list(range(parameter.lower, parameter.upper + 1))
    return list(getattr(parameter, "choices", None) or parameter.sequence)


def random_space(seed):
    rng, all_ = np.random.default_rng(seed), parameters()

    def any_of(items):
        return items[rng.integers(len(items))]

    def condition(position):
        parent = any_of(all_[:position])
        if rng.random() < 0.2:
            return cs.InCondition(all_[position], parent, values_of(parent)[1:])
        kind = any_of(CONDITIONS[: 4 if parent.ORDERABLE else 2])
        return getattr(cs, kind)(all_[position], parent, any_of(values_of(parent)))

    def clause():
        one = any_of(all_)
        if rng.random() < 0.3:
            pair = any_of([(all_[1], all_[3]), (all_[2], all_[4])])
            return getattr(forbidden, f"Forbidden{any_of(ORDERS)}Relation")(*pair)
        if rng.random() < 0.2:
            return cs.ForbiddenInClause(one, values_of(one)[1:])
        kind = any_of(ORDERS) if one.ORDERABLE else "Equals"
        return getattr(forbidden, f"Forbidden{kind}Clause")(one, any_of(values_of(one)))

    while True:  # until ConfigSpace accepts its own defaults
        space = cs.ConfigurationSpace()
        parts = [
            any_of([one, cs.AndConjunction(one, two), cs.OrConjunction(one, two)])
            for one, two in (
                (condition(n), condition(n)) for n in range(1, 5) if rng.random() < 0.6
            )
        ]
        either = forbidden.ForbiddenOrConjunction(clause(), clause())
        try:
            space.add(all_, parts, [clause(), cs.ForbiddenAndConjunction(clause(), either)])
        except ValueError:
            continue
        return space


def allowed_by_configspace(space):
    axes = [[*p.to_vector(values_of(p)), np.nan] for p in space.values()]
    for vector in itertools.product(*axes):
        config = cs.Configuration(space, vector=np.array(vector))
        try:
            config.check_valid_configuration()
        except ValueError:
            continue
        yield dict(config)


def as_set(configs):
    return {json.dumps(config, sort_keys=True, default=lambda v: v.item()) for config in configs}


@pytest.mark.parametrize("seed", range(30))
def test_the_object_and_its_files_allow_what_configspace_allows(seed, tmp_path):
    theirs = random_space(seed)
    suffix = ["json", "yaml"][seed % 2]
    getattr(theirs, f"to_{suffix}")(tmp_path / "theirs.txt")
    import_space(tmp_path / "theirs.txt", tmp_path / "space.yaml")
    expected = as_set(allowed_by_configspace(theirs))
    for source in {"parameters": theirs}, tmp_path / "space.yaml":
        ours = load_scenario(source).space
        assert as_set(ours.enumerate(1000)) == expected
        assert as_set([ours.baseline()]) == as_set([dict(theirs.get_default_configuration())])


@pytest.mark.filterwarnings("ignore:.*end of its range")
def test_a_tuning_takes_one_beside_its_own_rules_and_names_the_lost_prior():
    space = cs.ConfigurationSpace({"n": (1, 9), "version": "v2"})
    space.add(cs.Float("x", (0.01, 1), log=True, distribution=cs.Normal(0.1, 1)))
    keys = {"parameters": space, "forbidden": "n < 3", "deterministic": True, "validation": 0}
    with pytest.warns(UserWarning, match="the prior of x is not carried over"):
        result = tuner.tune(keys | {"target": lambda c, *_: c["n"]}, budget=40, seed=1, jobs=1)
    assert result.best["n"] == 3
    cs.Configuration(space, values=result.best).check_valid_configuration()


def test_an_old_file_is_read_without_configspace(write):
    numbers = [
        {"name": name, "type": "uniform_int", "log": False, "lower": 1, "upper": 2, "default": 1}
        for name in "ab"
    ]
    relation = {"type": "RELATION", "lambda": "LESS", "left": "a", "right": "b"}
    path = write("old.json", json.dumps({"hyperparameters": numbers, "forbiddens": [relation]}))
    program = (
        "import sys; sys.modules['ConfigSpace'] = None\n"
        "from tuner.space.reading.foreign.importer import import_space\n"
        "print(import_space(sys.argv[1]).text)"
    )
    text = subprocess.check_output([sys.executable, "-c", program, path], text=True)
    assert "a: {type: int, range: [1, 2], default: 1}" in text
    assert '- "a < b"' in text


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('{"hyperparameters": [{"name": "a"}]}', "lacks the key 'type'"),
        ('{"hyperparameters": [{"name": "a", "type": "normal_int"}]}', "a has no bounds"),
        ('{"hyperparameters": [7]}', "not as ConfigSpace writes it"),
        ('{"hyperparameters": [\n{"name": }]}', "line 2: this is not valid JSON"),
        ('{"hyperparameters": ' + "[" * 50_000, "limit of 40 levels"),
    ],
    ids=lambda text: text[-20:],
)
def test_a_damaged_file_is_explained(write, text, message):
    with pytest.raises(InputError, match=message):
        import_space(write("theirs.json", text))
