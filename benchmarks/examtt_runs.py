"""A run of the exam solver whose cost is checked by a recount."""

import math
from collections.abc import Callable, Mapping
from typing import TypeVar

from benchmarks.examtt_rows import Row, Toronto
from solvers.examtt.instance import load_instance
from solvers.examtt.timetabler import search
from solvers.tabu.settings import Config

AnyRow = TypeVar("AnyRow", Row, Toronto)


def recounted_run(
    row: AnyRow,
    recount: Callable[[AnyRow, Mapping[str, int]], float | None],
    config: Config,
    seed: int,
) -> tuple[float, int]:
    """One run's recounted cost, infinite if it is infeasible, and its iterations."""
    instance = load_instance(row.instance())
    result = search(instance.problem, config, seed)
    if result.interrupted:
        raise KeyboardInterrupt
    cost = recount(row, dict(zip(instance.exams, result.period.tolist(), strict=True)))
    if cost != (result.cost if result.feasible else None):
        raise SystemExit(f"{row.name}, seed {seed}: the recount gives {cost}, not {result.cost}")
    return math.inf if cost is None else cost, result.iterations
