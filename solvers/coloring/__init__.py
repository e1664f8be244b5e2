"""Graph colouring by tabu search. docs/coloring.md describes the settings and the instances."""

from collections.abc import Mapping
from typing import Any

from solvers.coloring.instances import load_instance
from solvers.coloring.solve import solve

__all__ = ["tabu_search"]


def tabu_search(config: Mapping[str, Any], instance: Any, seed: int) -> dict[str, int]:
    """The tuning target: the cost is the fewest colours reached, the reference those of RLF.

    If the instance gives `colors`, the cost is the fewest conflicts with that many colours, and
    the reference is the conflicts at the start.
    """
    graph, colours = load_instance(instance)
    result = solve(graph, config, seed, colours)
    return {
        "cost": result.colours if colours is None else result.conflicts,
        "reference": result.reference,
        "iterations": result.iterations,
    }
