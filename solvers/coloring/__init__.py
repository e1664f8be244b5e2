"""Graph colouring by tabu search. docs/coloring.md describes the settings and the instances."""

from collections.abc import Mapping
from typing import Any

from solvers.coloring.graph_features import graph_features
from solvers.coloring.instances import load_instance
from solvers.coloring.solve import solve

__all__ = ["features", "tabu_search"]


def tabu_search(config: Mapping[str, Any], instance: Any, seed: int) -> dict[str, int]:
    """Colour a graph by tabu search. This is the target for `tune`.

    Args:
        config: The settings that docs/coloring.md lists, with `iterations` or `seconds` as the
            budget. Those left out take their defaults.
        instance: A DIMACS file, a public graph's name, or a mapping with `file`, `name` or a
            generated `type`. A mapping may add `colors`, to seek a colouring with that many.
        seed: Any integer. Under a budget of iterations, the same seed gives the same result.

    Returns:
        `cost`, the fewest colours reached; `reference`, the colours of the RLF heuristic; and
        `iterations`. With `colors`, the cost is the fewest conflicts, and the reference is the
        conflicts at the start.

    Raises:
        solvers.inputs.InputError: A setting is unknown or out of range, or the graph is unreadable.

    Example:
        >>> triangle = {"type": "uniform", "vertices": 3, "density": 1}
        >>> tabu_search({"iterations": 1000}, triangle, seed=1)["cost"]
        3
    """
    graph, colours = load_instance(instance)
    result = solve(graph, config, seed, colours)
    return {
        "cost": result.colours if colours is None else result.conflicts,
        "reference": result.reference,
        "iterations": result.iterations,
    }


def features(instance: Any) -> dict[str, float]:
    """Numbers that describe a graph, for a space's `features`. docs/coloring.md lists them.

    Args:
        instance: As for `tabu_search`. If it has `colors`, that is one more feature.

    Example:
        >>> features({"type": "uniform", "vertices": 3, "density": 1})["edges"]
        3
    """
    graph, colours = load_instance(instance)
    return graph_features(graph) | ({} if colours is None else {"colors": colours})
