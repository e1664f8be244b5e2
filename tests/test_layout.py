"""Imports go one way, and the things that have one owner keep it."""

import ast
import graphlib
import re
from collections import Counter
from pathlib import Path

import pytest

import tuner

ROOT = Path(__file__).parent.parent
# Each row may import the rows before it. Those in one row do not know each other.
LAYERS = [
    ["errors", "formats", "stats", "version"],
    ["files", "released_pickles"],
    ["space"],
    ["targets"],
    ["strategies"],
    ["engine", "sampler"],
    ["report"],
    ["tuning", "comparison", "studies"],
    ["api"],
    ["cli"],
    ["__main__"],
]
SPACE_LAYERS = [["language"], ["parameters"], ["space"], ["reading"]]


def name_of(file):
    return ".".join(file.relative_to(ROOT).with_suffix("").parts).removesuffix(".__init__")


SOURCES = {name_of(f): f for top in ("tuner", "solvers") for f in (ROOT / top).rglob("*.py")}
TREES = {name: ast.parse(file.read_text()) for name, file in SOURCES.items()}


def imports(module):
    """Our modules that this one imports, inside functions and for type checking too."""
    for node in ast.walk(TREES[module]):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names if alias.name in SOURCES)
        elif isinstance(node, ast.ImportFrom):
            assert node.level == 0, f"{module} has a relative import"
            for alias in node.names if node.module in SOURCES else ():
                inner = f"{node.module}.{alias.name}"
                yield inner if inner in SOURCES else node.module


GRAPH = {module: set(imports(module)) for module in SOURCES}
EDGES = [(module, used) for module, uses in GRAPH.items() for used in uses]


def test_the_tuner_and_the_solvers_do_not_know_each_other():
    assert [(a, b) for a, b in EDGES if a.split(".")[0] != b.split(".")[0]] == []


def test_every_part_of_the_tuner_has_a_layer():
    parts = {name.split(".")[1] for name in SOURCES if name.startswith("tuner.")}
    assert parts == {part for row in LAYERS for part in row}


@pytest.mark.parametrize(
    ("package", "layers"), [("tuner.", LAYERS), ("tuner.space.", SPACE_LAYERS)]
)
def test_a_layer_imports_only_earlier_ones(package, layers):
    level = {package + part: number for number, row in enumerate(layers) for part in row}

    def part(module):
        return package + module.removeprefix(package).split(".")[0]

    crossing = [(a, b) for a, b in EDGES if part(a) != part(b) and {part(a), part(b)} <= {*level}]
    assert crossing
    assert [(a, b) for a, b in crossing if level[part(a)] <= level[part(b)]] == []


def test_there_is_no_import_circle():
    assert len(list(graphlib.TopologicalSorter(GRAPH).static_order())) == len(GRAPH)


def test_a_name_says_which_file_or_class_it_is():
    ours = [name for name in SOURCES if name.startswith("tuner.")]
    files = [SOURCES[name].name for name in ours if not SOURCES[name].name.startswith("__")]
    classes = [n.name for name in ours for n in TREES[name].body if isinstance(n, ast.ClassDef)]
    assert [name for name, count in Counter(files + classes).items() if count > 1] == []


def test_only_the_objective_flips_a_sign():
    flip = re.compile(r"-[\w.\[\]]+ if [\w.]*maximize|maximize else -")
    flipping = [name for name, file in SOURCES.items() if flip.search(file.read_text())]
    assert flipping == ["tuner.stats.objective"]


@pytest.mark.parametrize("name", tuner.__all__)
def test_help_explains_every_public_name(name):
    text = getattr(tuner, name).__doc__
    assert ">>>" in text or name == "TuningError"
    assert len(text.split()) > 25
