"""Exam timetabling, by back-to-back sittings or by proximity: the targets for `tune`."""

from collections.abc import Mapping
from typing import Any

__all__ = ["features", "solve", "tabu_search"]


def solve(config: Mapping[str, Any], instance: object, seed: int) -> dict[str, Any]:
    """Timetable exams by tabu search or simulated annealing. This is a target for `tune`.

    Args:
        config: The settings that docs/examtt.md lists. `search` is `tabu`, the default, or
            `annealing`. `cost` is `back_to_back`, the default, or `proximity`. `iterations` or
            `seconds` is the budget.
        instance: A mapping with a `file`, a public `name` or a generated `type`, and perhaps
            `periods`, `seats` and `week`. A path will do if the file states its periods.
        seed: Any integer.

    Returns:
        `cost`, `feasible` and `iterations`. A feasible timetable costs its back-to-back sittings,
        or its proximity penalties per student. An infeasible one costs more than any feasible one.

    Raises:
        solvers.inputs.InputError: A setting is unknown or out of range, or a file is unreadable.

    Example:
        >>> exams = {"file": "exams.stu", "periods": 40, "seats": 2000}
        >>> solve({"search": "annealing", "seconds": 10}, exams, seed=1)["cost"]
    """
    # Imported late, so that `python -m solvers.examtt --help` does not wait for numba.
    from solvers.examtt.instance import load_instance
    from solvers.examtt.timetabler import search

    result = search(load_instance(instance).problem, config, seed)
    if result.interrupted:
        raise KeyboardInterrupt
    return {"cost": result.cost, "feasible": result.feasible, "iterations": result.iterations}


def tabu_search(config: Mapping[str, Any], instance: object, seed: int) -> dict[str, Any]:
    """Timetable exams by the paper's tabu search. This is a target for `tune`.

    A feature beyond the paper is off unless `config` names it. The arguments, the result and the
    errors are those of `solve`.

    Example:
        >>> exams = {"file": "exams.stu", "periods": 40, "seats": 2000}
        >>> tabu_search({"prohibition": "strong", "iterations": 10_000}, exams, seed=1)["cost"]
    """
    return solve(config, instance, seed)


def features(instance: object) -> dict[str, float]:
    """Numbers that describe an instance, for a space's `features`. docs/examtt.md lists them.

    Args:
        instance: As for `solve`, but its periods need not be known. The features that depend on
            them are then left out.

    Example:
        >>> features({"type": "crowded", "size": 300, "seed": 1})["students"]
        4800
    """
    from solvers.examtt.exam_features import exam_features
    from solvers.examtt.instance import load_instance

    return exam_features(load_instance(instance, needs_periods=False))
