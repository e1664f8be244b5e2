"""The `instances` and `test_instances` keys: paths, patterns, labels, mappings and grids."""

import glob
import itertools
import math
import os
import re
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np

from tuner.errors import InputError, closest, shown, suggestion
from tuner.space.language.syntax import Value
from tuner.space.reading.document import SourceMap, plain_data
from tuner.space.reading.size_limits import MAX_INSTANCES, check_instance_count
from tuner.space.reading.text_files import similar_file
from tuner.space.reading.yaml_reader import Keys

_LONGEST_NAME = 60
_FILE_NAME = re.compile(r".*\\.*|[^\s]+\.[A-Za-z][A-Za-z0-9]{0,4}")


@dataclass(frozen=True)
class Instance:
    """A problem instance, with its class and the grid values (`factors`) that define it."""

    name: str  # short and unique, for tables
    value: Any  # what the target gets
    class_name: str = "all"
    factors: dict[str, Value] = field(default_factory=dict)
    repeats: int = 1  # how often it is listed, and so how many seeds it gets in a pass

    def __hash__(self) -> int:
        return hash(self.name)


class InstanceReader:
    """Expands what the user wrote, relative to `folder`, and collects warnings about it."""

    def __init__(self, folder: Path, places: SourceMap) -> None:
        self.folder, self.places = folder, places
        self.warnings: list[str] = []

    def read(self, key: str, written: Any) -> list[Instance]:
        """The instances under a top-level key. Their names may still clash."""
        if written is None:
            return []
        if not isinstance(written, Mapping) or _is_grid(written):
            return self._entries(written, (key,))
        if not written or "file" in written or "label" in written:
            remedy = "Write a list of instances in [brackets], or `class name: list`."
            raise self.places.error((key,), f"{key} is neither a list nor classes.", remedy)
        found: list[Instance] = []
        for name, entries in written.items():
            found += (
                replace(one, class_name=f"{name}-{one.class_name}" if one.factors else str(name))
                for one in self._entries(entries, (key, name))
            )
            with self.places.at(key, name):
                check_instance_count(len(found))
        return found

    def _entries(self, entries: Any, keys: Keys) -> list[Instance]:
        if isinstance(entries, str | os.PathLike) or _is_grid(entries):
            entries = [entries]
        elif isinstance(entries, set | frozenset):
            entries = sorted(entries, key=repr)
        if not isinstance(entries, Iterable) or isinstance(entries, Mapping):
            cause = f"{keys[-1]} must be a list of instances, not {shown(entries)}."
            raise self.places.error(keys, cause, "Put them in [brackets].")
        found: list[Instance] = []
        for position, entry in enumerate(entries):
            with self.places.at(*keys, position):
                found += itertools.islice(self._entry(entry, (*keys, position)), MAX_INSTANCES + 1)
                check_instance_count(len(found))
        if not found:
            remedy = "List an instance, or remove it."
            raise self.places.error(keys, f"{keys[-1]} is empty.", remedy)
        return found

    def _entry(self, entry: Any, keys: Keys) -> Iterable[Instance]:
        entry = entry.item() if isinstance(entry, np.generic) else entry
        if entry is None and self.places.file:
            raise InputError("this instance is empty.", "Remove it.")
        if _is_grid(entry):
            return self._grid(entry)
        if isinstance(entry, Mapping):
            return self._mapping(entry)
        if isinstance(entry, os.PathLike) or (isinstance(entry, str) and self._is_path(entry)):
            return [Instance(path.name, str(path)) for path in self._files(os.fspath(entry))]
        if isinstance(entry, str):
            self._warn_if_like_a_file(entry, keys)
        return [
            Instance(_label_name(entry) if isinstance(entry, Value) else f"#{keys[-1] + 1}", entry)
        ]

    def _mapping(self, entry: Mapping[Any, Any]) -> list[Instance]:
        if entry.keys() == {"label"}:
            return [Instance(_label_name(entry["label"]), entry["label"])]
        name = entry.get("name") if isinstance(entry.get("name"), Value) else None
        if "file" not in entry:
            name = name or (_label_name(entry["label"]) if "label" in entry else None)
            scalars = [f"{key}={value}" for key, value in entry.items() if isinstance(value, Value)]
            return [Instance(str(name or " ".join(scalars)[:_LONGEST_NAME] or "instance"), entry)]
        if not isinstance(entry["file"], str | os.PathLike) or not entry["file"]:
            raise InputError(f"{shown(entry['file'])} is not a path.", "Give `file` a path.")
        paths = self._files(os.fspath(entry["file"]))
        return [Instance(str(name or path.name), {**entry, "file": str(path)}) for path in paths]

    def _grid(self, entry: Mapping[str, Any]) -> Iterator[Instance]:
        axes = {k: v if isinstance(v, list) else [v] for k, v in plain_data(entry["grid"]).items()}
        shared = {key: value for key, value in entry.items() if key not in ("grid", "class_by")}
        class_by = plain_data(entry.get("class_by") or [])
        class_by = class_by if isinstance(class_by, list) else [class_by]
        _check_grid(axes, shared, class_by)
        has_own_name = "file" in axes or "file" in shared or "name" in shared
        for combination in itertools.product(*axes.values()):
            point = dict(zip(axes, combination, strict=True))
            factors = {key: point[key] for key in class_by}
            class_name = "-".join(map(_short, factors.values())) or "all"
            name = "-".join(_short(v) for k, v in point.items() if k != "file")
            for one in self._mapping(point | shared):
                full_name = "-".join(filter(None, [one.name if has_own_name else "", name]))
                yield Instance(full_name, one.value, class_name, factors)

    def _is_path(self, text: str) -> bool:
        return "/" in text or "*" in text or (bool(text) and _exists(self.folder / text))

    def _files(self, written: str) -> list[Path]:
        """The files that a path, a folder or a pattern stands for, in natural order."""
        written = os.path.expanduser(written)  # noqa: PTH111 - Path's raises for unknown users
        if _exists(self.folder / written):
            matches: Iterable[str] = [written]
        elif "\\" in written and (hint := self._with_slashes(written)):
            raise InputError(f"{written} has the backslashes of Windows.", hint)
        elif re.search(r"[*?\[]", written) and "\0" not in written:
            matches = glob.iglob(written, root_dir=self.folder, recursive=True)  # noqa: PTH207
        else:
            remedy = similar_file(self.folder / written)
            remedy += f" If it is not a file, write {{label: {written}}}."
            raise InputError(f"the instance {self.folder / written} does not exist.", remedy)
        files: set[Path] = set()
        for file in (f for match in matches for f in _files_under(_tidy(self.folder / match))):
            files.add(file)
            check_instance_count(len(files))
        if not files:
            remedy = f"Check it; paths are relative to {self.folder}."
            raise InputError(f"{shown(written)} matches no file.", remedy)
        return sorted(files, key=_natural_order)

    def _with_slashes(self, written: str) -> str | None:
        """The remedy for a path with backslashes, if it leads somewhere with slashes."""
        path = re.sub(r"\\+", "/", written)
        matches = glob.iglob(path, root_dir=self.folder) if "\0" not in path else ()  # noqa: PTH207
        return f"Write {path}." if any(matches) else None

    def _warn_if_like_a_file(self, label: str, keys: Keys) -> None:
        if _FILE_NAME.fullmatch(label):
            file, line = self.places.locate(*keys)
            match = closest(label, (entry.name for entry in self.folder.iterdir()))
            cause = (
                f"{label!r} looks like a file name, but there is no such file in {self.folder}, "
                "so the target gets it as a label."
            )
            remedy = self._with_slashes(label) or (
                f"Did you mean {match!r}?" if match else f"If so meant, write {{label: {label}}}."
            )
            self.warnings.append(str(InputError(cause, remedy, file, line)))


def _files_under(path: Path) -> Iterator[Path]:
    """The file itself, or all in a folder and below it that are not hidden."""
    if not path.is_dir():
        yield path
    for folder, subfolders, names in os.walk(path):
        subfolders[:] = [name for name in subfolders if not name.startswith(".")]
        yield from (Path(folder, name) for name in names if not name.startswith("."))


def with_unique_names(instances: list[Instance]) -> list[Instance]:
    """The instances, with equal names told apart by folder, other keys or a number."""
    namesakes = defaultdict(list)
    for position, instance in enumerate(instances):
        namesakes[instance.name].append(position)
    names = [instance.name for instance in instances]
    for positions in (group for group in namesakes.values() if len(group) > 1):
        longer = _distinguished([instances[position] for position in positions])
        for position, name in zip(positions, longer, strict=True):
            names[position] = name
    taken, repeats = set(names), Counter[str]()
    for position, name in enumerate(list(names)):
        repeats[name] += 1
        while repeats[name] > 1 and names[position] in taken:
            names[position] = f"{name}#{repeats[name]}"
            repeats[name] += names[position] in taken
        taken.add(names[position])
    return [replace(one, name=name) for one, name in zip(instances, names, strict=True)]


def _distinguished(namesakes: list[Instance]) -> list[str]:
    records = [i.value if isinstance(i.value, Mapping) else {"file": i.value} for i in namesakes]
    names = [instance.name for instance in namesakes]
    files = [record.get("file") for record in records]
    paths = [file for file in files if isinstance(file, str) and Path(file).is_absolute()]
    if len(paths) == len(files) and len(set(paths)) > 1:
        common = os.path.commonpath(paths)
        names = [Path(path).relative_to(common).as_posix() for path in paths]
    for key in [key for key in records[0] if key != "file"]:
        values = [record.get(key) for record in records]
        scalar = all(isinstance(value, Value) for value in values)
        if len(set(names)) < len(names) and scalar and len(set(values)) > 1:
            names = [f"{name} {key}={value}" for name, value in zip(names, values, strict=True)]
    if len(set(names)) < len(names) and len({i.class_name for i in namesakes}) > 1:
        names = [f"{i.class_name}/{name}" for i, name in zip(namesakes, names, strict=True)]
    return names


def _is_grid(entry: Any) -> bool:
    return isinstance(entry, Mapping) and isinstance(entry.get("grid"), Mapping)


def _check_grid(axes: dict[str, list[Any]], shared: dict[str, Any], class_by: list[Any]) -> None:
    if not axes or not all(axes.values()):
        raise InputError("the grid has an empty list.", "Give each of its keys some values.")
    for key in axes.keys() & shared.keys():
        raise InputError(f"{key} is both in the grid and beside it.", "Remove one of them.")
    for key in class_by:
        if not isinstance(key, str) or key not in axes:
            raise InputError(
                f"class_by names {key!r}, which the grid lacks.", suggestion(key, axes)
            )
        if not all(isinstance(value, Value) for value in axes[key]):
            raise InputError(f"{key} cannot name a class.", "Use a key with words or numbers.")
    check_instance_count(math.prod(map(len, axes.values())))


def _exists(path: Path) -> bool:
    return os.path.exists(path)  # noqa: PTH110 - Path's raises for a label that is too long


def _tidy(path: Path) -> Path:
    """Without `..`, but with the file's own name even if it is a link."""
    return path.resolve() if path.name == ".." else path.parent.resolve() / path.name


def _label_name(label: Any) -> str:
    """The label itself, or if it is long, the end of its first word."""
    text = str(label)
    return text if len(text) <= _LONGEST_NAME else Path(*text.split()[:1]).name[-_LONGEST_NAME:]


def _short(value: Any) -> str:
    return str(value).lower() if isinstance(value, bool) else str(value)


def _natural_order(path: Path) -> tuple[list[Any], Path]:
    pieces = re.split(r"([0-9]+)", str(path))
    return [int(piece) if index % 2 else piece for index, piece in enumerate(pieces)], path
