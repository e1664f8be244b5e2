"""The real irace, in one R process that asks for its runs over a pipe."""

import json
import math
import os
import subprocess
from functools import cache
from pathlib import Path
from typing import Any

from benchmarks.tuners.parameters import Config, Parameters, baseline, from_text
from benchmarks.tuners.problems import Problem


def parameter_file(parameters: Parameters) -> str:
    lines = []
    for name, parameter in parameters.items():
        if "choices" in parameter:
            kind, domain = "o" if parameter.get("ordered") else "c", parameter["choices"]
        else:
            kind = "i" if parameter["type"] == "int" else "r"
            kind, domain = kind + ",log" * parameter.get("log", False), parameter["range"]
        condition = f" | {parameter['when']}" if "when" in parameter else ""
        lines.append(f'{name} "" {kind} ({", ".join(map(str, domain))}){condition}')
    return "\n".join(lines)


class Irace:
    def __init__(self) -> None:
        # Replies get a pipe of their own, since irace prints to standard output.
        ours, theirs = os.pipe()
        self.process = subprocess.Popen(
            ["Rscript", str(Path(__file__).with_suffix(".R")), f"/dev/fd/{theirs}"],
            stdin=subprocess.PIPE,
            stdout=subprocess.DEVNULL,
            pass_fds=[theirs],
            text=True,
        )
        os.close(theirs)
        self.replies = os.fdopen(ours)

    def tune(self, problem: Problem, budget: int, seed: int) -> tuple[Config, float, str]:
        """The pick, R's CPU seconds, and any option that had to leave its default."""
        planned = int(2 + math.log2(len(problem.parameters)))
        # irace refuses a budget too small for its planned iterations: plan as few less as will do.
        for change in [{}, *({"nbIterations": n} for n in range(planned - 1, 0, -1))]:
            kind, *fields = self._attempt(
                problem, {"maxExperiments": budget, "seed": seed} | change
            )
            if kind == "best":
                note = " ".join(f"{key}={value}" for key, value in change.items())
                return from_text(problem.parameters, fields[0]), float(fields[1]), note
            if not any("Insufficient budget" in field for field in fields):
                break
        raise RuntimeError(f"irace failed on {problem.name}: {' '.join(fields) or 'R has ended'}")

    def _attempt(self, problem: Problem, options: dict[str, Any]) -> list[str]:
        start = baseline(problem.parameters)
        values = " ".join(str(start.get(name, "NA")) for name in problem.parameters)
        request = {
            "parameters": parameter_file(problem.parameters),
            "baseline": f"{' '.join(problem.parameters)}\n{values}",
            "instances": len(problem.instances),
            "options": options,
        }
        reply = self._ask(json.dumps(request))
        while reply[0] == "runs":
            reply = self._ask(" ".join(str(self._run(problem, run)) for run in reply[1:]))
        return reply

    def _ask(self, line: str) -> list[str]:
        print(line, file=self.process.stdin, flush=True)
        return self.replies.readline().rstrip("\n").split("\t")

    @staticmethod
    def _run(problem: Problem, run: str) -> float:
        instance, seed, values = run.split(" ", 2)
        config = from_text(problem.parameters, values)
        return problem.cost(config, problem.instances[int(instance)], int(float(seed)))


@cache
def shared_irace() -> Irace:
    """R takes a second to start. It ends with this process, when its input closes."""
    return Irace()
