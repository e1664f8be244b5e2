"""The content of a space file or of its Python twin, and where each part of it was written."""

import os
import re
import warnings
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field
from itertools import islice
from pathlib import Path
from typing import Any

import numpy as np

from tuner.errors import InputError, located, shown
from tuner.space.reading.configspace import is_configspace, serialized, translate
from tuner.space.reading.size_limits import check_part
from tuner.space.reading.spelling import doubts
from tuner.space.reading.text_files import read_text
from tuner.space.reading.yaml_reader import (
    MAX_NESTING,
    MAX_VALUES,
    Keys,
    Typed,
    plain_scalar,
    read_yaml,
)

# These hold the user's own objects, which must reach the target untouched.
_OPAQUE = ("target", "fixed", "instances", "test_instances", "features", "history")


@dataclass
class SourceMap:
    """Where each path of keys stands: on a line of the file, or in an override."""

    file: str | None = None
    lines: dict[Keys, int] = field(default_factory=dict)
    overridden: dict[Keys, str] = field(default_factory=dict)
    typed: dict[Keys, Typed] = field(default_factory=dict, repr=False)
    notes: list[str] = field(default_factory=list)  # on what was lost in reading

    def warnings(self, for_command: bool) -> list[str]:
        """The notes, and doubts about the values that no override has replaced."""
        typed = self.typed
        for replaced in self.overridden:
            typed = {keys: one for keys, one in typed.items() if keys[: len(replaced)] != replaced}
        return self.notes + [str(self.error(*doubt)) for doubt in doubts(typed, for_command)]

    def locate(self, *keys: Any) -> tuple[str | None, int | None]:
        """The file and line of these keys, or of the nearest that encloses them."""
        prefixes = [keys[:length] for length in range(len(keys), 0, -1)]
        for prefix in prefixes:
            if prefix in self.overridden:
                return f"--set {self.overridden[prefix]}", None
        if self.file is None:
            return ".".join(map(str, keys)) or None, None
        return self.file, next((self.lines[p] for p in prefixes if p in self.lines), None)

    def error(self, keys: Keys, cause: str, remedy: str) -> InputError:
        """An InputError that points to where these keys were written."""
        return InputError(cause, remedy, *self.locate(*keys))

    @contextmanager
    def at(self, *keys: Any) -> Iterator[None]:
        """Give the place of these keys to any InputError that has none."""
        try:
            yield
        except InputError:
            with located(*self.locate(*keys)):
                raise


def read_document(source: str | Path | Mapping[str, Any]) -> tuple[dict[str, Any], SourceMap]:
    """The keys of a space file or of a dict like it, and where each was written."""
    if is_configspace(source):
        remedy = 'Pass {"target": solve, "parameters": space}.'
        raise InputError("a ConfigSpace holds only the parameters.", remedy)
    if isinstance(source, Mapping):
        places = SourceMap()
        content = {}
        if is_configspace(source.get("parameters")):
            source = _with_configspace(source, places)
        for key, value in source.items():
            with places.at(key):
                content[key] = value if key in _OPAQUE else plain_data(value)
        return content, places
    if not isinstance(source, str | os.PathLike):
        cause = f"a space is a file's path or a dict, not {shown(source)}."
        raise InputError(cause, "Pass the path of a space file, or a dict with the same keys.")
    text = read_text(Path(source).expanduser())
    typed: dict[Keys, Typed] = {}
    with located(source, 1):
        content, lines = read_yaml(text, typed, check_part)
        if (
            isinstance(content, dict)
            and "hyperparameters" in content
            and "parameters" not in content
        ):
            remedy = f"Convert it: tune import {source} -o space.yaml"
            raise InputError("this is a file of ConfigSpace, not a space file.", remedy)
        if not isinstance(content, dict):
            raise InputError(
                "the file is empty." if content is None else "this is not a space file.",
                "`tune init` writes one to start from; `tune import` converts irace and PCS files.",
            )
    return content, SourceMap(os.fspath(source), lines, typed=typed)


def _with_configspace(source: Mapping[str, Any], places: SourceMap) -> dict[str, Any]:
    """The keys with the ConfigSpace spelt out. Its rules follow the user's own."""
    with places.at("parameters"):
        found = translate(plain_data(serialized(source["parameters"])))
    places.notes += [f"ConfigSpace: {note}" for note in found.notes]
    own = plain_data(source.get("forbidden") or [])
    rules = [*(own if isinstance(own, list) else [own]), *found.forbidden]
    return {**source, "parameters": found.parameters, "forbidden": rules}


def plain_data(value: Any, depth: int = 0) -> Any:
    """A Python value as YAML would give it: lists, dicts and built-in scalars."""
    if depth > MAX_NESTING:
        cause = f"the value is nested deeper than the limit of {MAX_NESTING} levels."
        raise InputError(cause, "Check that it does not contain itself.")
    if isinstance(value, Mapping):
        return {
            key: _ends(item) if key == "range" else plain_data(item, depth + 1)
            for key, item in value.items()
        }
    if isinstance(value, np.ndarray | np.generic):
        return value.tolist()
    if isinstance(value, set | frozenset):
        value = sorted(value, key=repr)  # so that the same seed gives the same result
    if isinstance(value, Iterable) and not isinstance(value, str | bytes):
        items = list(islice(value, MAX_VALUES + 1))
        if len(items) > MAX_VALUES:
            cause = f"{shown(value)} is longer than the limit of {MAX_VALUES:,} values."
            raise InputError(cause, "Use `type: int` and a `range`.")
        return [plain_data(item, depth + 1) for item in items]
    return os.fspath(value) if isinstance(value, os.PathLike) else value


def _ends(value: Any) -> Any:
    if isinstance(value, range) and value and value.step == 1:
        return [value[0], value[-1]]
    return plain_data(value, MAX_NESTING - 4)


def parse_overrides(assignments: Iterable[str]) -> dict[str, Any]:
    """Turn ["fixed.iterations=5000"] into {"fixed.iterations": 5000}. Values are YAML."""
    overrides = {}
    for assignment in assignments:
        key, equals, text = assignment.partition("=")
        if not equals or not key.strip():
            cause = f"--set {shown(assignment)} is not of the form KEY=VALUE."
            raise InputError(cause, "Write it as in --set fixed.iterations=5000.")
        with located(f"--set {key}", None):
            overrides[key.strip()] = _override(tuple(key.strip().split(".")), text.strip())
    return overrides


def _override(keys: Keys, text: str) -> Any:
    """Only brackets and quotes make YAML of it, so that `a, b: c #d` stays what it is."""
    typed: dict[Keys, Typed] = {}
    if text.startswith(("[", "{", "'", '"')) or re.fullmatch(r"[-+.,eE0-9]*,[-+eE0-9]*", text):
        try:
            value = read_yaml(text, typed)[0]
        except InputError as error:
            raise InputError(error.cause, error.remedy) from None
    else:
        typed[()] = Typed(text, value := plain_scalar(text))
    placed = {keys + inner: one for inner, one in typed.items()}
    for _, cause, remedy in doubts(placed, for_command=True):
        warnings.warn(f"--set {'.'.join(keys)}: {cause}\n  {remedy}", stacklevel=3)
    return value


def with_overrides(
    content: dict[str, Any], overrides: Mapping[str, Any], places: SourceMap
) -> dict[str, Any]:
    """A copy of `content` with each dotted key set. `places` learns of it."""
    for dotted, value in overrides.items():
        words = dotted.split(".")
        with located(f"--set {dotted}", None):
            content, keys = _with(
                content, words, value if words[0] in _OPAQUE else plain_data(value)
            )
        places.overridden[keys] = dotted
    return content


def _with(container: Any, words: list[str], value: Any) -> tuple[Any, Keys]:
    """A changed copy, since an alias may share the original; and the keys that lead to the news."""
    if not words:
        return value, ()
    if isinstance(container, list) and words[0].isdecimal() and int(words[0]) < len(container):
        index = int(words[0])
        item, keys = _with(container[index], words[1:], value)
        return [*container[:index], item, *container[index + 1 :]], (index, *keys)
    container = {} if container is None else container
    if not isinstance(container, Mapping):
        cause = f"{shown(container)} has no key {words[0]!r}."
        raise InputError(cause, "Set the whole value instead.")
    # A name may itself hold dots, so the longest one that exists wins.
    length = next((n for n in range(len(words), 0, -1) if ".".join(words[:n]) in container), 1)
    key = ".".join(words[:length])
    item, keys = _with(container.get(key), words[length:], value)
    return {**container, key: item}, (key, *keys) if key in container else (key,)
