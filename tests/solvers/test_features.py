import csv
import io
import shutil
from collections import Counter
from itertools import combinations, count
from statistics import mean, pstdev, pvariance

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from solvers import coloring, examtt
from solvers.coloring.__main__ import main as coloring_main
from solvers.coloring.graph import from_edges
from solvers.coloring.graph_features import graph_features
from solvers.datasets import INSTANCES
from solvers.examtt.__main__ import main as examtt_main

EXAMPLES = INSTANCES / "examples"


def recount(n, pairs):
    """A graph's features, from their definitions."""
    edges = {(min(pair), max(pair)) for pair in pairs if pair[0] != pair[1]}
    near = [set() for _ in range(n)]
    for u, v in edges:
        near[u].add(v)
        near[v].add(u)
    degree = list(map(len, near))
    closed = [v in near[u] for ends in near for u, v in combinations(ends, 2)]
    clique, colour, components = set(), {}, []
    for v in sorted(range(n), key=lambda v: -degree[v]):
        clique |= {v} if clique <= near[v] else set()
        taken = {colour.get(u) for u in near[v]}
        colour[v] = next(c for c in count(1) if c not in taken)
        touched = [part for part in components if part & near[v]]
        components = [part for part in components if part not in touched] + [{v}.union(*touched)]
    left, degeneracy = set(range(n)), 0
    while left:
        fewest, v = min((len(near[v] & left), v) for v in left)
        left, degeneracy = left - {v}, max(degeneracy, fewest)
    density = len(edges) / max(1, n * (n - 1) / 2)
    by_chance = (n - 1) * density * (1 - density)  # the variance of a binomial degree
    return {
        "vertices": n,
        "edges": len(edges),
        "density": density,
        "min_degree": min(degree),
        "mean_degree": mean(degree),
        "max_degree": max(degree),
        "degree_variation": pstdev(degree) / mean(degree) if edges else 0,
        "degree_dispersion": pvariance(degree) / by_chance if by_chance else 0,
        "components": len(components),
        "clustering": sum(closed) / max(1, len(closed)),
        "degeneracy": degeneracy,
        "greedy_clique": len(clique),
        "greedy_colors": max(colour.values()),
    }


@settings(max_examples=60)
@given(
    st.sampled_from([1, 2, 5, 9, 64, 130]), st.integers(0, 400), st.randoms(use_true_random=True)
)
def test_any_graphs_features_match_a_recount(n, edges, random):
    pairs = [(random.randrange(n), random.randrange(n)) for _ in range(edges % (n * n))]
    assert graph_features(from_edges(n, pairs)) == pytest.approx(recount(n, pairs))


@pytest.mark.parametrize("name", ["homer", "miles250", "myciel5", "DSJC125.9"])
def test_a_public_graphs_features_match_a_recount(data, name):
    path = data / f"dimacs/{name}.col"
    lines = [line.split() for line in path.read_text().splitlines() if line]
    (n,) = (int(line[2]) for line in lines if line[0] == "p")
    pairs = [(int(line[1]) - 1, int(line[2]) - 1) for line in lines if line[0] == "e"]
    assert coloring.features(str(path)) == pytest.approx(recount(n, pairs))


@pytest.mark.parametrize("name", ["sta-f-83", "ute-s-92"])
def test_exam_features_match_a_recount(data, name):
    path = data / f"toronto/{name}.stu"
    lines = [line.split() for line in path.read_text().splitlines()]
    students = [sorted(int(exam) - 1 for exam in line) for line in lines if line]
    sizes = Counter(exam for student in students for exam in student)
    shared = Counter(pair for student in students for pair in combinations(student, 2))
    graph = recount(len(sizes), shared)
    expected = {
        "exams": len(sizes),
        "students": len(students),
        "exams_per_student": mean(map(len, students)),
        "mean_exam_size": mean(sizes.values()),
        "max_exam_size": max(sizes.values()),
        "exam_size_variation": pstdev(sizes.values()) / mean(sizes.values()),
        "students_per_conflict": mean(shared.values()),
    }
    expected |= {key: graph[key] for key in ("density", "mean_degree", "degree_variation")}
    expected |= {key: graph[key] for key in ("clustering", "greedy_clique", "greedy_colors")}
    assert examtt.features(str(path)) == pytest.approx(expected)

    expected |= {"periods": 20, "period_use": graph["greedy_colors"] / 20, "seat_use": 0}
    assert examtt.features({"file": path, "periods": 20}) == pytest.approx(expected)
    expected["seat_use"] = sizes.total() / (20 * 900)
    assert examtt.features({"file": path, "periods": 20, "seats": 900}) == pytest.approx(expected)


def test_generated_instances_have_features_that_are_plain_numbers():
    graph = coloring.features({"type": "uniform", "vertices": 70, "density": 1, "colors": 9})
    assert (graph["greedy_clique"], graph["clustering"], graph["colors"]) == (70, 1, 9)
    exams = examtt.features({"type": "faculties", "size": 200, "seed": 1})
    assert exams["seat_use"] == pytest.approx(0.75, abs=0.01)
    assert {type(value) for value in [*graph.values(), *exams.values()]} == {int, float}


def test_the_command_names_its_rows_as_a_tuning_does(data, tmp_path, monkeypatch):
    monkeypatch.setenv("RACETUNE_DATA", str(data))
    monkeypatch.chdir(tmp_path)
    for name in ("set/a/g.col", "set/b/g.col", "set/a/=1,2.col"):
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        shutil.copy(EXAMPLES / "petersen.col", name)
    arguments = ["set/*/*.col", "--features", "myciel5", "./set/a/g.col", "--output", "f.csv"]
    assert coloring_main(arguments) == 0
    rows = list(csv.DictReader((tmp_path / "f.csv").read_text().splitlines()))
    assert [row.pop("instance") for row in rows] == ["./=1,2.col", "a/g.col", "b/g.col", "myciel5"]
    assert {key: float(value) for key, value in rows[3].items()} == coloring.features("myciel5")


def test_unknown_periods_leave_empty_cells(capsys):
    files = [str(EXAMPLES / name) for name in ("tiny-toronto.stu", "tiny-pairs.stu")]
    assert examtt_main(["--features", *files]) == 0
    rows = csv.DictReader(io.StringIO(capsys.readouterr().out))
    assert [(row["exams"], row["periods"]) for row in rows] == [("8", ""), ("8", "4")]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["a.col", "a.col"], "only --features takes a second FILE"),
        (["--features", "a.col", "--seconds=1"], "--seconds has no meaning"),
        (["--features", "a.col", "--output=a.col"], "overwrite an input"),
        (["--features", "a.col", "b*.col", "--output=f.csv"], "b*.col: there is no such file"),
    ],
)
def test_a_bad_command_writes_nothing(tmp_path, monkeypatch, capsys, arguments, message):
    monkeypatch.chdir(tmp_path)
    shutil.copy(EXAMPLES / "petersen.col", "a.col")
    assert coloring_main(arguments) == 2
    assert message in capsys.readouterr().err
    assert not (tmp_path / "f.csv").exists()
