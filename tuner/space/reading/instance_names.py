"""Which instance a name in someone's table means.

People write a name with or without its folders and extensions. The closest kind of match is tried
first, and a name that it gives to one instance is not offered to another.
"""

import os
import posixpath
import re
import unicodedata
from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

from tuner.space.language.values import Value
from tuner.space.reading.instance_lists import Instance
from tuner.space.reading.table_cells import number_of, unguarded

_EXTENSION = re.compile(r"(?<=[^/])\.[A-Za-z][A-Za-z0-9]{0,9}$")  # not the .5 of DSJC250.5
_MOST_RIVALS = 20  # a few names show an ambiguity, and all would take quadratic time
_DEEPEST = 12  # folders that are compared


@dataclass(frozen=True)
class _Spelling:
    names: tuple[str, ...]
    files: tuple[str, ...]  # the absolute paths that it may mean
    parts: list[str]  # of its path


_Keys = Callable[[_Spelling], Iterable[Hashable]]


@dataclass(frozen=True)
class NameMatches:
    """The closest matches, both ways. More than one means that the match is ambiguous."""

    names_of: dict[Instance, list[str]]
    instances_of: dict[str, list[Instance]]


def file_of(instance: Instance) -> str | None:
    file = instance.value.get("file") if isinstance(instance.value, Mapping) else instance.value
    return file if isinstance(file, str) and os.path.isabs(file) else None  # noqa: PTH117


def origin_of(instance: Instance) -> str:
    """What instances have in common that are one file, or one label, under several names."""
    is_label = isinstance(instance.value, Value)
    return file_of(instance) or (str(instance.value) if is_label else instance.name)


def tidy_name(name: str) -> str:
    """A name with plain slashes, and without ./ or a spreadsheet's apostrophe."""
    name = unicodedata.normalize("NFC", unguarded(name.strip())).replace("\\", "/")
    return posixpath.normpath(name) if "/" in name else name


def match_names(
    written: Mapping[str, str | None], instances: Sequence[Instance], folders: Sequence[Path]
) -> NameMatches:
    """Pair names with instances. `written` gives each name's file, where that is known."""
    theirs = {name: _written(name, file, folders) for name, file in written.items()}
    ours = {instance: _spelling(instance) for instance in instances}
    matches = NameMatches({}, {})
    depth = min(max((len(one.parts) for one in theirs.values()), default=0), _DEEPEST)
    for their_keys, our_keys in _kinds_of_match(depth):
        if not ours:
            break
        wanted = defaultdict(list)
        for instance, spelling in ours.items():
            for key in our_keys(spelling):
                wanted[key].append(instance)
        offered = defaultdict(list)
        for name, spelling in theirs.items() if wanted else ():
            for key in their_keys(spelling):
                if key in wanted:
                    offered[key].append(name)
        found: dict[Instance, dict[str, None]] = defaultdict(dict)
        for key, names in offered.items():
            for instance in wanted[key]:
                found[instance] |= dict.fromkeys(names[:_MOST_RIVALS])
        taken: dict[str, list[Instance]] = defaultdict(list)
        for instance, candidates in found.items():
            if names := [name for name in candidates if _is_free(name, instance, matches)]:
                matches.names_of[instance] = names
                del ours[instance]
            for name in names:
                taken[name].append(instance)
        matches.instances_of.update(taken | matches.instances_of)
    return matches


def _is_free(name: str, instance: Instance, matches: NameMatches) -> bool:
    owners = matches.instances_of.get(name)
    return not owners or origin_of(owners[0]) == origin_of(instance)


def _written(name: str, file: str | None, folders: Sequence[Path]) -> _Spelling:
    path = tidy_name(file or name)
    files = tuple(posixpath.normpath(posixpath.join(folder.as_posix(), path)) for folder in folders)
    return _Spelling((tidy_name(name),), files, path.split("/"))


def _spelling(instance: Instance) -> _Spelling:
    file, origin = file_of(instance), tidy_name(origin_of(instance))
    names = (tidy_name(instance.name),) if file else (tidy_name(instance.name), origin)
    return _Spelling(names, (origin,) if file else (), origin.split("/"))


def _kinds_of_match(depth: int) -> Iterator[tuple[_Keys, _Keys]]:
    """The keys of a written name and of an instance that must agree, from the closest kind on."""

    def is_named_file(one: _Spelling) -> list[Hashable]:
        return [file for file in one.files if one.names[0].endswith(one.parts[-1])]

    def numbers(one: _Spelling) -> list[Hashable]:
        return [n for name in one.names if (n := number_of(name)) is not None]

    yield (lambda one: one.files), is_named_file
    yield (lambda one: one.names[:1]), (lambda one: one.names[:1])
    yield (lambda one: one.files), (lambda one: one.files)
    yield (lambda one: one.names), (lambda one: one.names)
    yield numbers, numbers
    for parts in range(depth, 0, -1):
        for case in (str, str.casefold):
            whole, stems = _ending(parts, case, False), _ending(parts, case, True)
            yield from ((whole, whole), (whole, stems), (stems, whole))
    yield (lambda one: [one.names[0].casefold()]), (lambda one: [one.names[0].casefold()])


def _ending(parts: int, case: Callable[[str], str], as_stems: bool) -> _Keys:
    """A path's last parts, or what is left of them as each extension goes."""

    def keys(one: _Spelling) -> Iterator[Hashable]:
        ending = case("/".join(one.parts[-parts:])) if len(one.parts) >= parts else ""
        if ending and not as_stems:
            yield ending
        while as_stems and (extension := _EXTENSION.search(ending)):
            yield (ending := ending[: extension.start()])

    return keys
