"""From an instance as a space file writes it to a graph, loaded once in each process."""

import os
from collections.abc import Mapping
from functools import lru_cache
from pathlib import Path
from typing import Any

from solvers.coloring.dimacs import read_dimacs
from solvers.coloring.generators import (
    densest_leighton,
    density_at,
    geometric_graph,
    leighton_graph,
    radius_for,
    uniform_graph,
)
from solvers.coloring.graph import MAX_EDGES, MAX_VERTICES, Graph
from solvers.datasets import file_or_name
from solvers.inputs import InputError, quoted
from solvers.tabu.settings import check_keys, read_choice, read_integer, read_number

_KEPT = 256  # graphs in memory; one of 1,000 vertices takes 200 kB
_MAX_CHROMATIC = 1000
_SHAPE_KEYS = ("density", "radius", "chromatic")
_SHAPES = {  # the keys that fix a graph of each type, beside its vertices
    "uniform": [["density"]],
    "geometric": [["density"], ["radius"]],
    "leighton": [["density", "chromatic"]],
}
_FORMS = "Give a path, a public name, {file: PATH} or {type: uniform, vertices: N, density: D}"


def load_instance(instance: Any) -> tuple[Graph, int | None]:
    """The graph, and the number of colours if the instance is a decision problem."""
    if not isinstance(instance, Mapping):
        return _load_file(instance), None
    colours = None
    if "colors" in instance:
        colours = read_integer(instance, "colors", 0, 1, MAX_VERTICES)
    if "type" in instance and "file" not in instance:
        return _load_recipe(instance), colours
    key = "name" if "name" in instance and "file" not in instance else "file"
    if key not in instance:
        raise InputError(f"the instance {quoted(instance)} names no graph", _FORMS)
    check_keys(instance, ("file", "name", "colors"), "instance key")
    return _load_file(instance[key]), colours


def _load_file(name: Any) -> Graph:
    if not isinstance(name, str | os.PathLike):
        raise InputError(f"{quoted(name)} is not a graph", _FORMS)
    path = file_or_name(name).absolute()
    if not path.is_file():
        return read_dimacs(path)
    status = path.stat()
    return _read_version(path, status.st_mtime_ns, status.st_size)


@lru_cache(_KEPT)
def _read_version(path: Path, modified: int, size: int) -> Graph:
    """The time and size are in the cache's key, so that a rewritten file is read again."""
    return read_dimacs(path)


def _load_recipe(recipe: Mapping[str, Any]) -> Graph:
    check_keys(recipe, ("type", "vertices", *_SHAPE_KEYS, "seed", "colors"), "instance key")
    kind = read_choice(recipe, "type", _SHAPES, "uniform")
    shape = [key for key in _SHAPE_KEYS if key in recipe]
    if "vertices" not in recipe or shape not in _SHAPES[kind]:
        remedy = (
            "Give vertices and density; a geometric graph may have a radius instead, "
            "and only a leighton graph takes and needs chromatic"
        )
        raise InputError(f"the recipe {quoted(dict(recipe))} does not fix a graph", remedy)
    vertices, measure = read_integer(recipe, "vertices", 0, 1, MAX_VERTICES), shape[0]
    return _generate(
        kind,
        vertices,
        measure,
        read_number(recipe, measure, 0, 0, 1 if measure == "density" else 2),
        read_integer(recipe, "chromatic", 0, 2, _MAX_CHROMATIC) if kind == "leighton" else 0,
        read_integer(recipe, "seed", 1, 0, 2**63 - 1),
    )


@lru_cache(_KEPT)
def _generate(
    kind: str, vertices: int, measure: str, value: float, chromatic: int, seed: int
) -> Graph:
    density = value if measure == "density" else density_at(value)
    if (edges := density * vertices * (vertices - 1) / 2) > MAX_EDGES:
        cause = f"the graph would have about {edges:,.0f} edges, and the limit is {MAX_EDGES:,}"
        raise InputError(cause, f"Lower vertices or {measure}")
    if kind == "uniform":
        return uniform_graph(vertices, density, seed)
    if kind == "geometric":
        return geometric_graph(vertices, value if measure == "radius" else radius_for(value), seed)
    if chromatic > vertices:
        raise InputError(f"{vertices} vertices cannot need {chromatic} colours", "Lower chromatic")
    if density >= (densest := densest_leighton(vertices, chromatic)):
        cause = f"with {chromatic} colours the density must be below {densest:.3g}"
        raise InputError(cause, "Lower density, or raise chromatic")
    return leighton_graph(vertices, density, chromatic, seed)
