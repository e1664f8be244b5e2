"""Imports go one way."""

import ast
from pathlib import Path

import pytest

ROOT = Path(__file__).parent.parent
# Each part may import those before it. The modules at the top of `tuner` join them up.
LAYERS = ["stats", "space", "targets", "strategies", "engine", "analysis", "report", "cli"]


def imports(folder):
    files = list((ROOT / folder).rglob("*.py"))
    assert files
    for file in files:
        for node in ast.walk(ast.parse(file.read_text())):
            if isinstance(node, ast.Import):
                yield from ((file, alias.name) for alias in node.names)
            elif isinstance(node, ast.ImportFrom):
                assert node.level == 0, f"{file} has a relative import"
                yield from ((file, f"{node.module}.{alias.name}") for alias in node.names)


@pytest.mark.parametrize(("package", "other"), [("tuner", "solvers"), ("solvers", "tuner")])
def test_the_tuner_and_the_solvers_do_not_know_each_other(package, other):
    assert [use for use in imports(package) if use[1].split(".")[0] == other] == []


@pytest.mark.parametrize("layer", LAYERS[:-1])
def test_a_layer_imports_no_later_one(layer):
    later = tuple(f"tuner.{name}." for name in LAYERS[LAYERS.index(layer) + 1 :])
    assert [use for use in imports(f"tuner/{layer}") if f"{use[1]}.".startswith(later)] == []
