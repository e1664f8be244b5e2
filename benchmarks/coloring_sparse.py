"""Peak memory of `python -m solvers.coloring` on large sparse graphs. About 30 seconds."""

import json
import os
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np

from benchmarks.coloring_common import print_header, print_row

CASES = [(100, 1_000), (100_000, 1_000_000)]  # the first shows what Python and numba take
ITERATIONS = 200_000


def _write_random_graph(path: Path, vertices: int, edges: int) -> None:
    pairs = np.random.default_rng(1).integers(1, vertices + 1, size=(edges, 2))
    np.savetxt(path, pairs, fmt="e %d %d", header=f"p edge {vertices} {edges}", comments="")


def _colour(path: Path) -> tuple[dict[str, float], float]:
    """The command's result, and its peak resident memory in MB."""
    command = [sys.executable, "-m", "solvers.coloring", str(path), "--json"]
    command += ["--iterations", str(ITERATIONS)]
    with tempfile.TemporaryFile() as output:
        process = subprocess.Popen(command, stdout=output)
        _, process.returncode, usage = os.wait4(process.pid, 0)
        output.seek(0)
        unit = 1 if sys.platform == "darwin" else 1024
        return json.load(output), usage.ru_maxrss * unit / 1e6


def main() -> None:
    print_header("Vertices", "Edges", "Peak memory", "Colours")
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "graph.col"
        for vertices, edges in CASES:
            _write_random_graph(path, vertices, edges)
            if (vertices, edges) == CASES[0]:
                _colour(path)  # compiles the kernels, if they are not in the cache
            result, megabytes = _colour(path)
            sizes = [f"{vertices:,}", f"{edges:,}", f"{megabytes:.0f} MB"]
            print_row([*sizes, result["colors"]])


if __name__ == "__main__":
    main()
