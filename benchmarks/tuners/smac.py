"""SMAC3's facade for algorithm configuration, in a process that asks for its runs over a pipe.

SMAC may live in an environment of its own: RACETUNE_SMAC_PYTHON names that one's Python.
"""

import itertools
import os
import sys
from collections.abc import Sequence
from functools import cache
from pathlib import Path
from typing import Any

from benchmarks.tuners.bridge import Bridge
from benchmarks.tuners.expressions import holds, names_in
from benchmarks.tuners.parameters import Config, Parameter, Parameters, default_of, from_text
from benchmarks.tuners.problems import Problem


def cases(expression: str, parameters: Parameters) -> list[dict[str, list[Any]]]:
    """Where an expression holds, as lists of values: ConfigSpace has no arithmetic.

    A real parameter is tried at its bounds only, which serves a rule such as `alpha == 0`.
    """

    def values(parameter: Parameter) -> Sequence[Any]:
        if parameter.get("type") == "int":
            return range(parameter["range"][0], parameter["range"][1] + 1)
        return parameter.get("choices") or parameter["range"]

    domains = {name: values(parameters[name]) for name in names_in(expression)}
    *others, widest = sorted(domains, key=lambda name: len(domains[name]))
    found = []
    for combination in itertools.product(*(domains[name] for name in others)):
        fixed = dict(zip(others, combination, strict=True))
        if hits := [v for v in domains[widest] if holds(expression, fixed | {widest: v})]:
            found.append({name: [value] for name, value in fixed.items()} | {widest: hits})
    return found


def description(problem: Problem) -> dict[str, Any]:
    """What `smac_process.py` needs to know of a problem."""
    parameters = problem.parameters
    return {
        "parameters": {name: p | {"default": default_of(p)} for name, p in parameters.items()},
        "conditions": {
            name: cases(p["when"], parameters)[0] for name, p in parameters.items() if "when" in p
        },
        "forbidden": [case for rule in problem.forbidden for case in cases(rule, parameters)],
        "instances": len(problem.instances),
        "deterministic": problem.deterministic,
    }


class Smac:
    def __init__(self) -> None:
        python = os.environ.get("RACETUNE_SMAC_PYTHON") or sys.executable
        # Without -P the script would take this file for the package `smac`.
        self.bridge = Bridge([python, "-P", str(Path(__file__).with_name("smac_process.py"))])

    def tune(self, problem: Problem, budget: int, seed: int) -> tuple[Config, float, str]:
        """The pick, SMAC's CPU seconds, and its version."""
        request = description(problem) | {"budget": budget, "seed": seed}
        kind, *fields = self.bridge.serve(problem, request)
        if kind != "best":
            raise RuntimeError(f"SMAC failed on {problem.name}; its traceback is above")
        return from_text(problem.parameters, fields[0]), float(fields[1]), self.bridge.greeting


@cache
def shared_smac() -> Smac:
    return Smac()
