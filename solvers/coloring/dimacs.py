"""Read graphs in the DIMACS formats: text (.col) and binary (.col.b), either of them gzipped.

The content decides which it is, not the file's name.
"""

import re
import warnings
from array import array
from typing import NamedTuple

import numpy as np

from solvers.coloring.graph import MAX_EDGES, MAX_VERTICES, Graph, from_edges
from solvers.inputs import FilePath, InputError, decode, numbered_lines, quoted, read_bytes

_BINARY_START = re.compile(rb" *(\d{1,9}) *\r?\n(?=\s*[cpCP])")
_GRAPH_KINDS = ("edge", "edges", "col", "graph")
_IGNORED = "c#%ndvx"  # comments, and the format's vertex weights and geometry


class _Header(NamedTuple):
    """What the file's `p` line declares."""

    vertices: int
    edges: int
    line: int


def read_dimacs(path: FilePath) -> Graph:
    """The graph in the file, with vertices counted from 0. Loops and repeated edges are dropped."""
    data = read_bytes(path)
    if start := _BINARY_START.match(data):
        return _read_binary(memoryview(data)[start.end() :], int(start[1]), path)
    header, ends = _read_lines(decode(data, path), path)
    graph = from_edges(header.vertices, np.frombuffer(ends, np.intc) - 1)
    # Published headers count each edge once or twice, whichever way the lines do.
    lines = len(ends) // 2
    if header.edges > lines and header.edges not in (2 * lines, 2 * graph.edges):
        message = f"{path} declares {header.edges} edges but lists {lines}. Is it cut short?"
        warnings.warn(message, stacklevel=2)
    return graph


def _read_lines(text: str, path: FilePath) -> tuple[_Header, array]:
    """The header, and the two ends of each edge in one flat array."""
    header, ends = None, array("i")
    for number, line in numbered_lines(text):
        kind = line[0].lower()
        if kind == "e" and header:
            ends.extend(_read_edge(line, header, path, number))
        elif kind == "p" and not header:
            header = _read_header(line, path, number)
        elif kind not in _IGNORED:
            raise _misplaced(line, path, number)
    if header is None:
        raise InputError("there is no header", "Start the graph with 'p edge VERTICES EDGES'", path)
    return header, ends


def _misplaced(line: str, path: FilePath, number: int) -> InputError:
    match line[0].lower():
        case "e":
            cause, remedy = "comes before the header", "Put 'p edge VERTICES EDGES' first"
        case "p":
            cause, remedy = "is a second header", "Keep one graph in a file"
        case _:
            cause = "is not a DIMACS line"
            remedy = "Write an edge as 'e 1 2', and start a comment with 'c'"
    return InputError(f"{quoted(line)} {cause}", remedy, path, number)


def _read_header(line: str, path: FilePath, number: int) -> _Header:
    fields = [field for field in line.lower().split(maxsplit=9) if field not in _GRAPH_KINDS]
    # Some collections add the best known number of colours.
    if len(fields) not in (3, 4) or fields[0] != "p" or not all(map(_is_count, fields[1:])):
        remedy = "Write it as 'p edge VERTICES EDGES', with two whole numbers"
        raise InputError(f"{quoted(line)} is not a graph's header", remedy, path, number)
    vertices = int(fields[1])
    if not 1 <= vertices <= MAX_VERTICES:
        cause = f"the header declares {vertices:,} vertices"
        raise InputError(cause, f"Use a graph of 1 to {MAX_VERTICES:,} vertices", path, number)
    return _Header(vertices, int(fields[2]), number)


def _is_count(field: str) -> bool:
    return field.isdecimal() and len(field) < 19


def _read_edge(line: str, header: _Header, path: FilePath, number: int) -> tuple[int, int]:
    try:
        kind, first, second, *weight = line.split(maxsplit=4)
        ends = int(first), int(second)
        is_edge = len(kind) == 1 and (not weight or _is_weight(weight))
    except ValueError:
        is_edge = False
    if not is_edge:
        remedy = "Write one edge a line, as 'e' and two whole numbers with spaces between"
        raise InputError(f"{quoted(line)} is not an edge", remedy, path, number)
    for vertex in ends:
        if not 1 <= vertex <= header.vertices:
            raise InputError(
                f"edge {quoted(line)} uses vertex {quoted(vertex)}, but the header on line "
                f"{header.line} declares vertices 1 to {header.vertices}",
                "Count vertices from 1" if vertex < 1 else "Correct the edge, or the header",
                path,
                number,
            )
    return ends


def _is_weight(rest: list[str]) -> bool:
    return len(rest) == 1 and re.fullmatch(r"[-+\d.eE]+", rest[0]) is not None


def _read_binary(data: memoryview, preamble: int, path: FilePath) -> Graph:
    """After the text comes the lower triangle: row i in i // 8 + 1 bytes, high bit first."""
    header, _ = _read_lines("\n" + decode(bytes(data[:preamble]), path), path)
    row_start = np.concatenate([[0], np.cumsum(np.arange(header.vertices) // 8 + 1)])
    triangle = np.frombuffer(data[preamble:], np.uint8)
    if len(triangle) != row_start[-1]:
        raise InputError(
            f"a binary graph of {header.vertices:,} vertices takes {row_start[-1]:,} bytes after "
            f"its text, but this one has {len(triangle):,}",
            "Copy the file again, in binary mode",
            path,
        )
    pieces = np.array_split(triangle, 1 + len(triangle) // 2**20)
    if sum(int(np.bitwise_count(piece).sum()) for piece in pieces) > MAX_EDGES:
        raise InputError(f"the graph has over {MAX_EDGES:,} edges", "Use a smaller one", path)
    used = np.flatnonzero(triangle)
    which, bit = np.nonzero(np.unpackbits(triangle[used]).reshape(-1, 8))
    rows = np.searchsorted(row_start, used[which], side="right") - 1
    columns = (used[which] - row_start[rows]) * 8 + bit
    return from_edges(header.vertices, np.column_stack([rows, columns])[columns < rows])
