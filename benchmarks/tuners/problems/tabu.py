"""Live: this project's two tabu searches, on small generated instances."""

from typing import Any

from benchmarks.tuners.parameters import Config, choice, integer, real
from benchmarks.tuners.problems.problem import Problem

TABU = {
    "neighbourhood": choice("full", "vertex", "colour"),
    "prohibition": choice("weak", "medium", "strong", default="strong"),
    "dynamics": choice("interval", "adaptive"),
    "tb": integer(1, 100, 40, log=True),
    "w": integer(0, 50, 0, when="dynamics == 'interval'"),
    "alpha": real(0.05, 5, log=True, when="dynamics == 'adaptive'"),
    "aspiration": choice("on", "off"),
}


def timetable(config: Config, instance: dict[str, Any], seed: int) -> float:
    from solvers.examtt import tabu_search

    return float(tabu_search({"iterations": 500} | config, instance, seed)["cost"])


def colour(config: Config, instance: dict[str, Any], seed: int) -> float:
    """The fewest conflicts with somewhat too few colours."""
    from solvers.coloring import tabu_search

    return float(tabu_search({"iterations": 2000} | config, instance, seed)["cost"])


EXAMS = {
    kind: [{"type": kind, "size": 80, "seed": seed} for seed in range(1, 8)]
    for kind in ("faculties", "modular", "crowded")
}
GRAPHS = {
    name: [
        {"type": "uniform", "vertices": 125, "density": density, "seed": seed, "colors": colours}
        for seed in range(1, 11)
    ]
    for name, density, colours in (("sparse", 0.1, 5), ("dense", 0.5, 16))
}
PROBLEMS = [Problem("exams", timetable, TABU, EXAMS), Problem("colouring", colour, TABU, GRAPHS)]
