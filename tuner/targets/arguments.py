"""From a command template and one run's values to the program's arguments."""

import json
import os
import re
import shlex
import sys
from collections.abc import Mapping
from dataclasses import dataclass, field
from decimal import Decimal
from functools import cached_property
from pathlib import Path
from typing import Any

from tuner.targets.outcome import Task

RUN_NAMES = ("instance", "seed", "params")
_WRAPPERS_NAMES = ("cutoff", "config_id", "instance_id", "folder", "python")  # of their layouts
OTHER_NAMES = (*_WRAPPERS_NAMES, "worker")  # a parameter may hide one

_PLACEHOLDER = re.compile(r"\{\{([^\W\d][\w.-]*)\}\}|\{([^{}]+)\}")
_LOOKS_LIKE_A_NAME = re.compile(r"[^\W\d][\w.-]*")
_OPTION = re.compile(r"--?[^\W\d][\w.-]*")
_LONG_OPTION = re.compile(r"--.*[^\W_]")
_ON_AND_OFF = re.compile(r"\s*([-+]\S*)?\s*/\s*([-+]\S*)\s*")
_QUOTED_OR_ESCAPED = re.compile(r"""'[^']*'|"(?:\\.|[^"\\])*"|(\\[\w.])|\\.""", re.DOTALL)
_BOOLEANS = {"irace": ("FALSE", "TRUE"), "smac3": ("False", "True")}
_USUAL_PATTERNS = {"paramils": "-{name} ", "aclib": "-{name} ", "smac3": "--{name}="}


def spell_value(value: Any, protocol: str | None = None) -> str:
    """A value as a command line gives it, in the spelling that the protocol expects."""
    if isinstance(value, bool):
        return _BOOLEANS.get(protocol or "", ("false", "true"))[value]
    if isinstance(value, float) and protocol == "irace":
        return format(Decimal(str(value)).normalize(), "f")
    if isinstance(value, dict | list | tuple):
        return json.dumps(value, default=str)
    return str(value)


def spell_parameter(
    name: str,
    value: Any,
    flag: str | None = None,
    protocol: str | None = None,
    pattern: str | None = None,
) -> list[str]:
    """The arguments that pass one parameter: by its `flag`, else the `pattern`, else `--name`.

    None passes nothing. A list's items are words of their own, unless the flag is joined to its
    value: then they have commas between them.
    """
    if value is None:
        return []
    if flag is None:
        pattern = pattern or _USUAL_PATTERNS.get(protocol or "", "--{name} ")
        flag = _flag_from(pattern, name, is_switch=isinstance(value, bool) and protocol != "irace")
    if protocol != "irace":
        if isinstance(value, bool) and (both := _ON_AND_OFF.fullmatch(flag)):
            return (both[1 if value else 2] or "").split()
        if isinstance(value, bool) and flag[-1:].isalnum():
            return flag.split() if value else []
        if _LONG_OPTION.fullmatch(flag):
            flag += " "
    items, is_apart = _items(value, protocol), not flag or flag[-1].isspace()
    if protocol == "irace":
        return _split(flag + (" " if is_apart else ",").join(items))
    words = flag.split()
    return [*words, *items] if is_apart else [*words[:-1], words[-1] + ",".join(items)]


def _flag_from(pattern: str, name: str, is_switch: bool) -> str:
    """One parameter's flag. Of `-{name}=/-no-{name}`, all but a switch take the first half."""
    if both := _ON_AND_OFF.fullmatch(pattern):
        on, off = both[1] or "", both[2]
        pattern = f"{on.removesuffix('=')}/{off}" if is_switch else on or "--{name}"
    if pattern.endswith("{name}") and not is_switch:
        pattern += " "  # or name and value would run together
    return pattern.replace("{name}", name)


def _items(value: Any, protocol: str | None) -> list[str]:
    items = value if isinstance(value, list | tuple) else [value]
    return [spell_value(item, protocol) for item in items]


def split_words(text: str) -> list[str]:
    """The words that a shell would make of `text`, or a ValueError. Nothing is expanded.

    A backslash before a letter escapes nothing, so it is part of a path or a pattern, and stays.
    """
    return shlex.split(_QUOTED_OR_ESCAPED.sub(lambda m: "\\" * bool(m[1]) + m[0], text))


def _split(text: str) -> list[str]:
    try:
        return split_words(text)
    except ValueError:
        return text.split()


def program_path(program: str, folder: Path) -> Path:
    """Where a program is that a command gives by its path."""
    return folder / os.path.expanduser(program)  # noqa: PTH111 - Path's raises for unknown users


@dataclass(frozen=True)
class CommandTemplate:
    """The words of a command, with their placeholders."""

    words: tuple[str, ...]
    folder: Path
    flags: Mapping[str, str | None]  # of every parameter, in file order
    fixed: Mapping[str, Any] = field(default_factory=dict)
    protocol: str | None = None
    pattern: str | None = None  # the flag of those that have none

    @cached_property
    def placed(self) -> frozenset[str]:
        """The names in braces that will be replaced."""
        found = (match[2] for word in self.words for match in _PLACEHOLDER.finditer(word))
        return frozenset(name for name in found if name and self._knows(name))

    def uses(self, name: str) -> bool:
        """Is this one of racetune's own placeholders, and in the command?"""
        return name in self.placed and not self._is_setting(name)

    def unknown_names(self) -> list[str]:
        """Likely typos. Other braces, as in JSON, awk or ${HOME}, are passed as they are."""
        return [
            match[2]
            for word in self.words
            for match in _PLACEHOLDER.finditer(word)
            if _LOOKS_LIKE_A_NAME.fullmatch(match[2] or "")
            and not self._knows(match[2])
            and not word[: match.start()].endswith("$")
        ]

    def fill(self, task: Task, cutoff: str | None = None) -> list[str]:
        """The arguments of one run. A placeholder without a value drops out with its option."""
        values = self._values(task, cutoff)
        arguments: list[str] = []
        for before, word in zip(("", *self.words), self.words, strict=False):
            whole = word[1:-1] if word[:1] + word[-1:] == "{}" else None
            if whole not in self.placed:
                arguments += self._fill_word(word, values)
            elif whole in values:
                arguments += values[whole]
            elif _OPTION.fullmatch(before):
                arguments.pop()  # `--alpha {alpha}` goes as a whole
        if "/" in self.words[0] and not self.words[0].startswith("{"):
            arguments[:1] = [str(program_path(word, self.folder)) for word in arguments[:1]]
        return arguments

    def _knows(self, name: str) -> bool:
        built_in = name in RUN_NAMES or name in OTHER_NAMES or name.startswith("instance.")
        return built_in or self._is_setting(name)

    def _is_setting(self, name: str) -> bool:
        reserved = name in RUN_NAMES or (self.protocol is not None and name in _WRAPPERS_NAMES)
        return not reserved and (name in self.flags or name in self.fixed)

    def _fill_word(self, word: str, values: Mapping[str, list[str]]) -> list[str]:
        """The word with its placeholders replaced, or nothing if one has no value."""
        names = {match[2] for match in _PLACEHOLDER.finditer(word)} & self.placed
        if not names <= values.keys():
            return []

        def replacement(match: re.Match[str]) -> str:
            if match[1]:
                return f"{{{match[1]}}}"
            if match[2] not in names:
                return match[0]
            join = {"params": shlex.join, "instance": " ".join}.get(match[2], ",".join)
            return join(values[match[2]])

        return [_PLACEHOLDER.sub(replacement, word)]

    def _values(self, task: Task, cutoff: str | None) -> dict[str, list[str]]:
        """The arguments that each placeholder stands for. One without a value is absent."""
        first_id = int(self.protocol == "irace")  # R counts from 1
        own = {
            "seed": task.seed,
            "cutoff": cutoff,
            "config_id": task.config_id + first_id,
            "instance_id": task.instance_id + first_id,
            "folder": self.folder,
            "python": sys.executable,
            "worker": task.worker,
        }
        if self.protocol:
            own |= {"instance.info": 0, "instance.features": ""}
        if isinstance(task.instance, Mapping):
            own |= {f"instance.{key}": value for key, value in task.instance.items()}
        settings = {name: task.config[name] for name in self.flags if name in task.config}
        for name, usual in self.fixed.items():
            value = task.config.get(name, usual)  # a short run has a fidelity of its own
            is_list = isinstance(value, list | tuple)  # a fixed one is a single word of JSON
            settings.setdefault(name, spell_value(value) if is_list else value)

        values = {
            name: [spell_value(value, self.protocol)]
            for name, value in own.items()
            if value is not None and not self._is_setting(name)
        }
        if instance := self._instance_words(task.instance):
            values["instance"] = instance
        values["params"] = []
        for name, value in settings.items():
            if name not in self.placed or not self._is_setting(name):
                flag = self.flags.get(name)
                values["params"] += spell_parameter(name, value, flag, self.protocol, self.pattern)
            elif value is not None:
                values[name] = _items(value, self.protocol)
        return values

    def _instance_words(self, instance: Any) -> list[str]:
        if instance is None:
            return ["no_instance"] if self.protocol else []  # wrappers count their arguments
        if isinstance(instance, Mapping) and (name := instance.get("file", instance.get("label"))):
            extra = instance.get("args") or []
            words = extra if isinstance(extra, list) else _split(str(extra))
            if (name := str(name)).startswith("{folder}/"):
                path = os.path.normpath(self.folder / name.removeprefix("{folder}/"))
                name = path + "/" * name.endswith("/")
            return [name, *map(str, words)]
        if self.protocol == "irace" and isinstance(instance, str):
            # Unlike Path.exists, this does not raise for a text too long to be a path.
            return [instance] if os.path.exists(Path(instance)) else _split(instance)  # noqa: PTH110
        return [spell_value(instance, self.protocol)]
