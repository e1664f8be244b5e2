"""An instance is one instance, however often it is listed and by whichever path."""

import json
import os
from collections import Counter
from collections.abc import Hashable, Iterable, Mapping
from dataclasses import replace
from typing import Any, NamedTuple

from tuner.space.reading.instance_lists import Instance


class DistinctInstances(NamedTuple):
    """The instances of the search and of the test, with none in both."""

    training: list[Instance]
    testing: list[Instance]
    warnings: list[str]


def identity(instance: Instance) -> Hashable:
    """What two listings of one instance share: the file and its settings, or else the value."""
    value = instance.value
    settings = dict(value) if isinstance(value, Mapping) else {"file": value}
    if (file := _file_identity(settings.get("file"))) is None:
        return _value_identity(value)
    rest = {key: item for key, item in settings.items() if key not in ("file", "name")}
    return file, _value_identity(rest, of=value)


def distinct(training: list[Instance], testing: list[Instance]) -> DistinctInstances:
    """Merge repeats, and leave an instance that is in both lists in only one of them.

    The search may have an instance in several classes. The test may not, since it takes its
    instances as independent evidence.
    """
    searched = _merged(((identity(one), one.class_name), one) for one in training)
    tested = _merged((identity(one), one) for one in testing)
    warnings = []
    if twice := [one for one in testing if tested[identity(one)].class_name != one.class_name]:
        warnings.append(
            f"The test instance {twice[0].name} is in several classes. It counts in the first "
            "only, as does any other such instance."
        )
    if both := [one for (key, _), one in searched.items() if key in tested]:
        sizes = Counter(one.class_name for one in searched.values())
        lost = Counter(one.class_name for one in both)
        if all(2 * lost[name] <= size for name, size in sizes.items()):
            searched = {key: one for key, one in searched.items() if key[0] not in tested}
            outcome = "They are kept out of the search."
        else:
            known = {key for key, _ in searched}
            tested = {key: one for key, one in tested.items() if key not in known}
            outcome = "The search cannot spare so many, so they do not count as test instances."
        warnings.append(
            f"{len(both):,} of the test instances, such as {both[0].name}, are among the "
            f"instances too. {outcome}"
        )
    return DistinctInstances(list(searched.values()), list(tested.values()), warnings)


def _merged(listed: Iterable[tuple[Any, Instance]]) -> dict[Any, Instance]:
    merged: dict[Any, Instance] = {}
    for key, one in listed:
        first = merged.get(key)
        merged[key] = one if first is None else replace(first, repeats=first.repeats + 1)
    return merged


def _file_identity(path: Any) -> Hashable:
    """The same for a file and for links to it; None for what is no file."""
    if not isinstance(path, str) or not os.path.isabs(path):  # noqa: PTH117 - it may be any label
        return None
    try:
        status = os.stat(path)  # noqa: PTH116
    except (OSError, ValueError):
        return None
    return (status.st_dev, status.st_ino) if status.st_ino else os.path.realpath(path)


def _value_identity(value: Any, of: Any = None) -> Hashable:
    """Plain data is compared by its content, and any other object is only itself."""
    try:
        return json.dumps(value, sort_keys=True)
    except (TypeError, ValueError, RecursionError):
        return id(value if of is None else of)
