"""Exam timetabling with seats and back-to-back sittings: the targets for `tune`."""

from collections.abc import Mapping
from typing import Any

__all__ = ["solve", "tabu_search"]


def solve(config: Mapping[str, Any], instance: object, seed: int) -> dict[str, Any]:
    """Run the search that the configuration's `search` names: `tabu` or `annealing`.

    docs/examtt.md lists the settings and the ways to give an instance.
    """
    # Imported late, so that `python -m solvers.examtt --help` does not wait for numba.
    from solvers.examtt.instance import load_instance
    from solvers.examtt.search import search

    outcome = search(load_instance(instance).problem, config, seed)
    if outcome.interrupted:
        raise KeyboardInterrupt
    return {"cost": outcome.cost, "feasible": outcome.feasible, "iterations": outcome.iterations}


def tabu_search(config: Mapping[str, Any], instance: object, seed: int) -> dict[str, Any]:
    """The paper's tabu search; a feature beyond it is off unless the configuration names it."""
    return solve(config, instance, seed)
