"""Peak memory of `python -m solvers.coloring` on large sparse graphs. About 10 seconds."""

import os
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np

from benchmarks.coloring_common import print_header, print_row

CASES = [(100, 1_000), (100_000, 1_000_000)]  # the first shows what Python and numba take
ITERATIONS = 20_000


def _write_random_graph(path: Path, vertices: int, edges: int) -> None:
    pairs = np.random.default_rng(1).integers(1, vertices + 1, size=(edges, 2))
    np.savetxt(path, pairs, fmt="e %d %d", header=f"p edge {vertices} {edges}", comments="")


def _peak_memory(path: Path) -> float:
    """The command's peak resident memory in MB."""
    command = [sys.executable, "-m", "solvers.coloring", str(path)]
    command += ["--iterations", str(ITERATIONS)]
    process = subprocess.Popen(command, stdout=subprocess.DEVNULL)
    _, process.returncode, usage = os.wait4(process.pid, 0)
    if process.returncode != 0:
        raise subprocess.CalledProcessError(process.returncode, command)
    return usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024) / 1e6


def main() -> None:
    print_header("Vertices", "Edges", "Peak memory")
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "graph.col"
        for vertices, edges in CASES:
            _write_random_graph(path, vertices, edges)
            if (vertices, edges) == CASES[0]:
                _peak_memory(path)  # compiles the kernels, if they are not in the cache
            print_row([f"{vertices:,}", f"{edges:,}", f"{_peak_memory(path):.0f} MB"])


if __name__ == "__main__":
    main()
