"""How quickly input past each stated limit is refused: `python -m benchmarks.limits [NAME]...`.

Each command runs under a cap on its memory and its CPU time, and must end with the expected
message and no traceback. The last rows show how a chain of conditions grows. It needs Linux.
"""

import gzip
import json
import os
import resource
import subprocess
import sys
import tempfile
from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple

MEMORY_CAP, CPU_CAP = 2**30, 30
CHECK = "tuner check space.yaml --no-run"
EXAMS, GRAPH = "solvers.examtt a.stu --periods 9", "solvers.coloring a.col"
HEAD = """target: /bin/echo 1
parameters:
  x: {type: int, range: [1, 9], default: 1, levels: [1, 5, 9]}
"""


class Case(NamedTuple):
    """A command, the file that it reads, and a part of the message that it must give."""

    command: str
    file: str
    content: Callable[[], str | bytes]
    said: str


def _space(content: Callable[[], str], said: str, command: str = CHECK) -> Case:
    return Case(command, "space.yaml", lambda: HEAD + content(), said)


def _lines(pattern: str, count: int, start: int = 0) -> str:
    return "".join(pattern.format(n=n, before=n - 1) for n in range(start, count))


def _condition(expression: str) -> str:
    return f"  y: {{choices: [1, 2], when: '{expression}'}}\n"


def _zeros(mebibytes: int) -> bytes:
    return gzip.compress(b"0" * 2**20) * mebibytes


def _dense_binary_graph(vertices: int) -> bytes:
    text = f"p edge {vertices} 1\n".encode()
    return b"%d\n%s" % (len(text), text) + b"\xff" * sum(n // 8 + 1 for n in range(vertices))


def _generated(solver: str, instance: dict[str, Any], said: str) -> Case:
    code = f"from solvers import {solver}, standalone\n"
    code += (
        f"exit(standalone.run(lambda: {solver}.tabu_search({{'iterations': 1}}, {instance}, 1)))"
    )
    return Case("generate", "generate.py", lambda: code, said)


_ALIASES = "fixed:\n  a0: &a0 [1, 1]\n", "  a{n}: &a{n} [*a{before}, *a{before}, *a{before}]\n"
_LEVELS = "  p{n}: {{choices: [1, 2, 3, 4, 5], levels: [1, 2, 3, 4]}}\n"
_HUGE_GRAPH = {"type": "uniform", "vertices": 10**6, "density": 0.5}
CASES = {
    "space file": _space(lambda: "#\n" * 2**23, "8 MiB"),
    "endless space file": Case("tuner check /dev/zero", "unused", str, "8 MiB"),
    "YAML values": _space(lambda: f"fixed:\n  a: {[1] * 2_000_000}", "500,000"),
    "YAML aliases": _space(lambda: _ALIASES[0] + _lines(_ALIASES[1], 30, 1), "500,000"),
    "YAML nesting": _space(lambda: "fixed:\n  a: " + "[" * 10**5 + "]" * 10**5, "40 levels"),
    "parameters": _space(lambda: _lines("  p{n}: {{choices: [1, 2]}}\n", 50_000), "5,000"),
    "imported parameters": Case(
        "tuner import a.pcs -o s.yaml", "a.pcs", lambda: _lines("p{n} [0, 1] [0]\n", 10**5), "5,000"
    ),
    "irace's parameters": Case(
        "tuner import p.txt -o s.yaml",
        "p.txt",
        lambda: _lines('p{n} "--p " r (0, 1)\n', 10**5),
        "5,000",
    ),
    "expression length": _space(lambda: _condition("x > 1 or " * 500_000 + "x > 1"), "100,000"),
    "expression depth": _space(lambda: _condition("(" * 9999 + "x > 1" + ")" * 9999), "100 levels"),
    "special values": _space(
        lambda: f"  y: {{type: int, range: [-9, -1], special: {list(range(10**5))}}}", "100 special"
    ),
    "instances": _space(lambda: "instances:\n" + _lines("- {n}\n", 400_000), "100,000"),
    "test instances": _space(lambda: "test_instances:\n" + _lines("- {n}\n", 400_000), "100,000"),
    "grid": _space(lambda: _lines(_LEVELS, 40), "100,000", "tuner study space.yaml"),
    "runs of a study": _space(str, "10,000,000", "tuner study space.yaml --grid-blocks 999999999"),
    "given configurations": _space(
        lambda: "  y: {type: int, range: [0, 999], default: 0}\n",
        "100 configurations",
        "tuner validate space.yaml" + _lines(" --config {n}.json", 200),
    ),
    "exam file": Case(EXAMS, "a.stu", lambda: _zeros(4000), "64 MiB"),
    "line": Case(EXAMS, "a.stu", lambda: "1 " * 2**24, "100,000"),
    "exams": Case(EXAMS, "a.stu", lambda: _lines("{n} 1 2\n", 2_000_000, 3), "20,000"),
    "exams of a student": Case(EXAMS, "a.stu", lambda: _lines("{n} ", 9999, 1), "limit is 200"),
    "periods": Case(f"{EXAMS}999999999", "a.stu", lambda: "1 2 3\n", "1,000"),
    "--config": Case(f"{EXAMS} --config /dev/zero", "a.stu", lambda: "1 2 3\n", "4 MiB"),
    "graph file": Case(GRAPH, "a.col", lambda: _zeros(4000), "512 MiB"),
    "vertices": Case(GRAPH, "a.col", lambda: "p edge 99999999999 1\ne 1 2\n", "2,000,000"),
    "binary edges": Case(GRAPH, "a.col", lambda: _dense_binary_graph(20_000), "50,000,000"),
    "generated edges": _generated("coloring", _HUGE_GRAPH, "50,000,000"),
    "generated exams": _generated("examtt", {"type": "crowded", "size": 10**9}, "20,000"),
}
for _length in (200, 800, 3200):
    CASES[f"chain of {_length} conditions"] = Case(
        CHECK,
        "space.yaml",
        lambda count=_length: (  # type: ignore[misc]
            "target: /bin/echo 1\nparameters:\n  s0: {choices: [stop, go]}\n"
            + _lines("  s{n}: {{choices: [stop, go], when: 's{before} == \"go\"'}}\n", count, 1)
        ),
        "The space is valid",
    )


def _cap() -> None:
    resource.setrlimit(resource.RLIMIT_DATA, (MEMORY_CAP, MEMORY_CAP))
    resource.setrlimit(resource.RLIMIT_CPU, (CPU_CAP, CPU_CAP))


def measure(case: Case, folder: Path) -> tuple[float, str]:
    """The command's CPU seconds, and what it printed."""
    content = case.content()
    (folder / case.file).write_bytes(content.encode() if isinstance(content, str) else content)
    for number in range(case.command.count(".json")):
        (folder / f"{number}.json").write_text(json.dumps({"x": 2, "y": number}))
    before = os.times()
    done = subprocess.run(
        [sys.executable, "-m", *case.command.split()],
        cwd=folder,
        env=os.environ | {"OMP_NUM_THREADS": "1"},
        capture_output=True,
        text=True,
        preexec_fn=_cap,
    )
    return sum(os.times()[2:4]) - sum(before[2:4]), done.stderr + done.stdout


def main() -> None:
    print("| Case | CPU | As it should be | Message |\n|---|--:|---|---|")
    faults = 0
    for name in sys.argv[1:] or CASES:
        with tempfile.TemporaryDirectory() as folder:
            seconds, said = measure(CASES[name], Path(folder))
        holds = CASES[name].said in said and "Traceback" not in said and len(said) < 2000
        faults += not holds
        shown = " ".join(said.split())[-160:]
        print(f"| {name} | {seconds:.1f} s | {'yes' if holds else 'NO'} | {shown} |", flush=True)
    sys.exit(faults > 0)


if __name__ == "__main__":
    main()
