"""The real irace, in one R process that asks for its runs over a pipe."""

import math
import os
from functools import cache
from pathlib import Path
from typing import Any

from benchmarks.tuners.bridge import Bridge
from benchmarks.tuners.expressions import in_r
from benchmarks.tuners.parameters import Config, Parameters, baseline, from_text, to_word
from benchmarks.tuners.problems import Problem


def numeric_choices(parameters: Parameters) -> set[str]:
    return {
        name
        for name, parameter in parameters.items()
        if "choices" in parameter and all(type(c) in (int, float) for c in parameter["choices"])
    }


def parameter_file(parameters: Parameters) -> str:
    lines, numeric = [], numeric_choices(parameters)
    for name, parameter in parameters.items():
        if "choices" in parameter:
            kind = "o" if parameter.get("ordered") else "c"
            domain = [f'"{to_word(choice)}"' for choice in parameter["choices"]]
        else:
            kind = "i" if parameter["type"] == "int" else "r"
            kind, domain = kind + ",log" * parameter.get("log", False), parameter["range"]
        condition = f" | {in_r(parameter['when'], numeric)}" if "when" in parameter else ""
        lines.append(f'{name} "" {kind} ({", ".join(map(str, domain))}){condition}')
    return "\n".join(lines)


def digits(parameters: Parameters) -> int:
    """irace's four decimal places, or more where they would blur a small bound or default."""
    reals = [parameter for parameter in parameters.values() if parameter.get("type") == "float"]
    sizes = [abs(x) for real in reals for x in (*real["range"], real.get("default", 0)) if x]
    return min(max([4, *(2 - math.floor(math.log10(size)) for size in sizes)]), 15)


class Irace:
    """irace 4 or 3.5: whichever the Rscript in RACETUNE_RSCRIPT, or else on the PATH, has."""

    def __init__(self) -> None:
        rscript = os.environ.get("RACETUNE_RSCRIPT") or "Rscript"
        self.bridge = Bridge([rscript, str(Path(__file__).with_suffix(".R"))])
        self.version = self.bridge.greeting

    def tune(
        self, problem: Problem, budget: int, seed: int, test: str = "F-test"
    ) -> tuple[Config, float, str]:
        """The pick, R's CPU seconds, and any option that had to leave its default."""
        options = {
            "maxExperiments": budget,
            "seed": seed,
            "testType": test,
            "deterministic": problem.deterministic,
        }
        planned = int(2 + math.log2(len(problem.parameters)))
        # irace refuses a budget too small for its planned iterations: plan as few less as will do.
        for change in [{}, *({"nbIterations": n} for n in range(planned - 1, 0, -1))]:
            kind, *fields = self.bridge.serve(problem, _request(problem, options | change))
            if kind == "best":
                note = " ".join(f"{key}={value}" for key, value in change.items())
                return from_text(problem.parameters, fields[0]), float(fields[1]), note
            if not any("Insufficient budget" in field for field in fields):
                break
        raise RuntimeError(f"irace failed on {problem.name}: {' '.join(fields) or 'R has ended'}")


def _request(problem: Problem, options: dict[str, Any]) -> dict[str, Any]:
    start, numeric = baseline(problem.parameters), numeric_choices(problem.parameters)
    values = " ".join(to_word(start.get(name, "NA")) for name in problem.parameters)
    return {
        "parameters": parameter_file(problem.parameters),
        "forbidden": "\n".join(in_r(rule, numeric) for rule in problem.forbidden),
        "digits": digits(problem.parameters),
        "baseline": f"{' '.join(problem.parameters)}\n{values}",
        "instances": len(problem.instances),
        "options": options,
    }


@cache
def shared_irace() -> Irace:
    """R takes a second to start. It ends with this process, when its input closes."""
    return Irace()
