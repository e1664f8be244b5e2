"""Noticing that the solver or an instance file has changed since a run began."""

import hashlib
import inspect
import os
import stat
from collections.abc import Iterator, Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

from tuner.engine.solver_files import solver_files
from tuner.space import Scenario

HASHED_BYTES = 2**30  # in all; files beyond that are known by their size and time
FUNCTION = "the target function"  # stands for the file of one that was passed as an object
NAMES_SHOWN = 3

Fingerprints = dict[str, list[Any]]  # file → size, time of the last change, digest or None


def take(scenario: Scenario, like: Fingerprints | None = None) -> Fingerprints:
    """The fingerprints of today. Files that have a digest in `like` get one again."""
    found: Fingerprints = {}
    if scenario.target and callable(function := scenario.target.function):
        with suppress(OSError, TypeError):  # its file also holds the call, which may change
            source = inspect.getsource(function).encode(errors="replace")
            found[FUNCTION] = [len(source), 0, hashlib.sha256(source).hexdigest()]
    room = HASHED_BYTES
    for name in dict.fromkeys([*_of_solver(scenario), *_of_instances(scenario)]):
        with suppress(OSError, ValueError):
            file, digest = scenario.folder / name, None
            if not stat.S_ISREG((status := file.stat()).st_mode):
                continue
            if like[name][2] if like and name in like else status.st_size <= room:
                room -= status.st_size
                with file.open("rb") as stream:
                    digest = hashlib.file_digest(stream, "sha256").hexdigest()
            found[name] = [status.st_size, int(status.st_mtime), digest]
    return found


def changes(
    scenario: Scenario, before: Fingerprints, now: Fingerprints, runs: Mapping[int, int]
) -> dict[str, str]:
    """Warnings, by the files that they are about. `runs` are the stored ones, by instance id."""
    instances = _of_instances(scenario)
    changed = [name for name in before if name in now and _differs(before[name], now[name])]
    warnings = {}
    if solver := [name for name in changed if name not in instances]:
        warnings[_listed(solver)] = (
            f"the solver has changed since this run began ({_listed(solver, before, now)}). Of the "
            f"{sum(runs.values())} stored runs, those from before the change are kept, and are "
            "compared with new runs as if nothing had changed. If the change can alter a cost, "
            "undo it or start a new tuning."
        )
    files = [name for name in changed if name in instances]
    if affected := sum(runs.get(number, 0) for number in {n for f in files for n in instances[f]}):
        warnings[_listed(files)] = (
            f"an instance file has changed since this run began ({_listed(files, before, now)}). "
            f"Of the {affected} stored runs that read it, those from before the change are kept, "
            "though their costs are of another instance. Restore the file, or start a new tuning."
        )
    return warnings


def _differs(old: list[Any], new: list[Any]) -> bool:
    return bool(old[2] != new[2] if old[2] else old[:2] != new[:2])


def _listed(names: list[str], *versions: Fingerprints) -> str:
    def shown(name: str) -> str:
        is_unsure = versions and len({(v[name][0], v[name][2]) for v in versions}) == 1
        return f"{name}, to judge by its date" if is_unsure else name

    more = f" and {len(names) - NAMES_SHOWN} more" if len(names) > NAMES_SHOWN else ""
    return "; ".join(map(shown, names[:NAMES_SHOWN])) + more


def _of_solver(scenario: Scenario) -> list[str]:
    return [_name(file, scenario) for file in solver_files(scenario)]


def _of_instances(scenario: Scenario) -> dict[str, list[int]]:
    """Every text in an instance that may be a path, with the ids of the instances that hold it."""
    names: dict[str, list[int]] = {}
    for number, instance in enumerate(scenario.all_instances):
        for text in _texts(instance.value):
            names.setdefault(_name(text, scenario), []).append(number)
    return names


def _texts(value: Any) -> Iterator[str | Path]:
    parts = value.values() if isinstance(value, Mapping) else value
    for part in parts if isinstance(value, Mapping | list | tuple) else [value]:
        if isinstance(part, Path) or (isinstance(part, str) and len(part) < 4096):
            yield part


def _name(file: str | Path, scenario: Scenario) -> str:
    """From the space file's folder if it lies there, so that the two may move together."""
    return os.path.normpath(file).removeprefix(f"{scenario.folder}{os.sep}")
