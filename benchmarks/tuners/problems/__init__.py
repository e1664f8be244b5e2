"""The problems, by name. Those of `held_out` were never looked at while tuners were developed."""

from benchmarks.tuners.problems import evolution, held_out, synthetic, tabu
from benchmarks.tuners.problems.problem import Problem

DEVELOPMENT = [*synthetic.PROBLEMS, evolution.PROBLEM, *tabu.PROBLEMS]
HELD_OUT = held_out.PROBLEMS
PROBLEMS = {problem.name: problem for problem in [*DEVELOPMENT, *HELD_OUT]}


def select(names: str) -> list[Problem]:
    """The problems meant by `dev`, `held-out`, `all` or names joined by commas."""
    groups = {"dev": DEVELOPMENT, "held-out": HELD_OUT, "all": [*PROBLEMS.values()]}
    groups |= {name: [problem] for name, problem in PROBLEMS.items()}
    if unknown := [name for name in names.split(",") if name not in groups]:
        raise ValueError(f"unknown problem {unknown[0]!r}; choose from {', '.join(groups)}")
    return [problem for name in names.split(",") for problem in groups[name]]
