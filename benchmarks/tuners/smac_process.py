"""The other end of `smac.py`. It imports nothing of ours, so that it runs in any environment."""

import json
import sys
import tempfile
import time
from importlib.metadata import version
from pathlib import Path
from typing import Any, TextIO

import ConfigSpace as cs


def configuration_space(request: dict[str, Any]) -> cs.ConfigurationSpace:
    space = cs.ConfigurationSpace(seed=request["seed"])
    for name, keys in request["parameters"].items():
        default = keys["default"]
        if "choices" in keys:
            ordered = keys.get("ordered", False)
            space.add(cs.Categorical(name, keys["choices"], default=default, ordered=ordered))
        else:
            kind: Any = cs.Integer if keys["type"] == "int" else cs.Float
            space.add(kind(name, tuple(keys["range"]), default=default, log=keys.get("log", False)))
    for name, case in request["conditions"].items():
        [(parent, values)] = case.items()
        space.add(cs.InCondition(space[name], space[parent], values))
    rules = [
        [cs.ForbiddenInClause(space[name], values) for name, values in case.items()]
        for case in request["forbidden"]
    ]
    space.add([cs.ForbiddenAndConjunction(*rule) if rule[1:] else rule[0] for rule in rules])
    return space


def as_text(request: dict[str, Any], config: cs.Configuration) -> str:
    values = (dict(config).get(name, "-") for name in request["parameters"])
    return " ".join(f"{value:.5g}" if isinstance(value, float) else str(value) for value in values)


def tune(request: dict[str, Any], output: TextIO, folder: Path) -> str:
    from smac import AlgorithmConfigurationFacade, Scenario

    def target(config: cs.Configuration, instance: str, seed: int = 0) -> float:
        print(f"runs\t{instance} {seed} {as_text(request, config)}", file=output, flush=True)
        return float(input())

    instances = [str(number) for number in range(request["instances"])]
    scenario = Scenario(
        configuration_space(request),
        deterministic=request["deterministic"],
        n_trials=request["budget"],
        instances=instances,
        # No tuner gets real features. SMAC advises the index, so that it can tell instances apart.
        instance_features={name: [float(name)] for name in instances},
        seed=request["seed"],
        output_directory=folder,
    )
    facade = AlgorithmConfigurationFacade(scenario, target, logging_level=40, overwrite=True)
    return as_text(request, facade.optimize())


def main() -> None:
    with Path(sys.argv[1]).open("w") as output:
        print(version("smac"), file=output, flush=True)
        for line in sys.stdin:
            started = time.process_time()
            with tempfile.TemporaryDirectory() as folder:
                best = tune(json.loads(line), output, Path(folder))
            print("best", best, time.process_time() - started, sep="\t", file=output, flush=True)


if __name__ == "__main__":
    main()
