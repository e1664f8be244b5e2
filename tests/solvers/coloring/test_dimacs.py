import csv
import gzip

import numpy as np
import pytest

from solvers.coloring.dimacs import read_dimacs
from solvers.inputs import InputError

PATH = "c a path\np edge 4 2\ne 1 2\ne 2 3\n"
BINARY_PATH = b"11\np edge 4 2\n\x00\x80\x40\x00"


@pytest.fixture
def read(tmp_path):
    def write_and_read(content):
        path = tmp_path / "graph.col"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return read_dimacs(path)

    return write_and_read


@pytest.mark.parametrize(
    "content",
    [
        PATH,
        PATH.upper().replace("\n", " \r\n\r\n"),
        PATH.replace(" ", "\t").rstrip(),
        PATH.encode("utf-16"),
        PATH.encode("utf-8-sig"),
        ("c Grötzsch\n" + PATH).encode("cp1252"),
        gzip.compress(PATH.encode(), mtime=0),
        "c\np col 4 4\nn 1 7\ne 1 2 1.5\ne 2 1\ne 2 3\ne 3 2\ne 4 4\n",
        "p edge 4 4\ne 1 2\ne 2 3\n",
        "p edge 4 4 2\ne 1 2\ne 2 3\n",
        BINARY_PATH,
        gzip.compress(BINARY_PATH, mtime=0),
    ],
)
@pytest.mark.filterwarnings("error")
def test_every_spelling_gives_the_same_graph(read, edges_of, content):
    graph = read(content)
    assert (graph.vertices, graph.edges, edges_of(graph).tolist()) == (4, 2, [[0, 1], [1, 2]])


@pytest.mark.parametrize(
    ("content", "line", "cause"),
    [
        ("", None, "no header"),
        ("e 1 2\np edge 2 1\n", 1, "before the header"),
        (PATH + "p edge 4 2\n", 5, "second header"),
        ("p cnf 4 2\n", 1, "not a graph's header"),
        ("p edge 4\n", 1, "not a graph's header"),
        ("p edge 0 0\n", 1, "0 vertices"),
        ("p edge 99999999999 0\n", 1, "99,999,999,999 vertices"),
        (PATH + "e 1 5\n", 5, "uses vertex 5, but the header on line 2"),
        (PATH + "e 0 1\n", 5, "uses vertex 0"),
        (PATH + "e 1\n", 5, "not an edge"),
        (PATH + "e 1 2.5\n", 5, "not an edge"),
        (PATH + "e 1 3 e 1 4\n", 5, "not an edge"),
        (PATH + "1 3\n", 5, "not a DIMACS line"),
        (BINARY_PATH[:-1], None, "takes 4 bytes after its text, but this one has 3"),
    ],
)
def test_a_fault_is_named_with_its_line(read, content, line, cause):
    with pytest.raises(InputError, match=cause) as caught:
        read(content)
    assert (caught.value.file.name, caught.value.line) == ("graph.col", line)


def test_a_file_with_too_few_edges_is_read_with_a_warning(read):
    with pytest.warns(UserWarning, match="declares 9 edges but lists 2"):
        assert read(PATH.replace("4 2", "4 9")).edges == 2


@pytest.mark.filterwarnings("error")
def test_public_graphs_have_their_known_sizes_in_both_formats(data):
    folder = data / "dimacs"
    for row in csv.DictReader((folder / "best_known.csv").read_text().splitlines()):
        graph, *twins = map(read_dimacs, folder.glob(f"{row['name']}.col*"))
        assert (graph.vertices, graph.edges) == (int(row["vertices"]), int(row["edges"]))
        for twin in twins:
            assert all(map(np.array_equal, graph, twin))
