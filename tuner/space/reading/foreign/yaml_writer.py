"""A draft as YAML that a person would be glad to edit: one line for each thing where it fits."""

import json
import re
import textwrap
from collections.abc import Iterator, Mapping
from typing import Any

from tuner.space.reading.foreign.draft import Draft
from tuner.space.reading.schema import ParameterSpec
from tuner.space.reading.yaml_reader import plain_scalar

_WIDTH = 100
_LISTS = ("initial", "instances", "test_instances")
# Words here, but true and false to editors and scripts that still read YAML 1.1.
_OLD_BOOLEANS = ("y", "n", "yes", "no", "on", "off")
_PLACE_FOR_TARGET = """\
# TODO: say what to run. Uncomment and adapt one of these, and list its instances.
# target: {command: "./solver {instance} --seed {seed} {params}"}
# target: {command: ./target-runner, protocol: irace}
# target: {command: python3 wrapper.py, protocol: paramils}
# target: solver.py:solve
# instances: [instances/]"""


def as_yaml(draft: Draft, kind: str) -> str:
    """The text of the space file, headed by the notes. `kind` says what was imported."""
    settings = {key: value for key, value in draft.settings.items() if key not in _LISTS}
    sections = [
        _header(draft, kind),
        ["target:", *_block(draft.target, "  ")] if draft.target else [_PLACE_FOR_TARGET],
        ["parameters:", *_parameters(draft)],
        _list("forbidden", draft.forbidden),
        *(_list(key, draft.settings.get(key, [])) for key in _LISTS),
        _block(settings, ""),
    ]
    return "\n\n".join(filter(None, map("\n".join, sections))) + "\n"


def _header(draft: Draft, kind: str) -> Iterator[str]:
    yield from _comment(f"Imported from the {kind} {draft.source.name}.", "# ")
    for note in draft.notes:
        yield from _comment(note, "# - ")


def _comment(text: str, start: str) -> list[str]:
    printable = "".join(letter if letter.isprintable() else " " for letter in text)
    return textwrap.wrap(
        " ".join(printable.split()),
        _WIDTH,
        initial_indent=start,
        subsequent_indent=start.replace("-", " "),
        break_long_words=False,
        break_on_hyphens=False,
    )


def _parameters(draft: Draft) -> Iterator[str]:
    for name, unordered in draft.parameters.items():
        spec = {key: unordered[key] for key in ParameterSpec.model_fields if key in unordered}
        yield from _comment(draft.origins.by_keys["parameters", name].comment, "  # ")
        if len(line := f"  {flow_style(name)}: {flow_style(spec)}") <= _WIDTH:
            yield line
        else:
            yield from [f"  {flow_style(name)}:", *_block(spec, "    ")]


def _list(key: str, items: list[Any]) -> Iterator[str]:
    if items:
        yield f"{key}:"
    for item in items:
        if len(line := f"  - {flow_style(item)}") <= _WIDTH or not isinstance(item, Mapping):
            yield line
        else:
            first, *rest = _block(item, "    ")
            yield from [f"  - {first.lstrip()}", *rest]


def _block(mapping: Mapping[str, Any], indent: str) -> list[str]:
    return [f"{indent}{flow_style(key)}: {flow_style(value)}" for key, value in mapping.items()]


def flow_style(value: Any) -> str:
    """A value on one line, with quotes only where it would otherwise be read as something else."""
    if isinstance(value, Mapping):
        return "{" + ", ".join(_block(value, "")) + "}"
    if isinstance(value, list):
        return "[" + ", ".join(map(flow_style, value)) + "]"
    if not isinstance(value, str):
        return re.sub(r"^(-?\d+)e", r"\1.0e", json.dumps(value))
    simple = re.fullmatch(r"([A-Za-z_/]|\.\.?/)[\w./+-]*", value)
    if simple and plain_scalar(value) == value and value.lower() not in _OLD_BOOLEANS:
        return value
    return '"' + "".join(map(_escaped, value)) + '"'


def _escaped(letter: str) -> str:
    if letter in '"\\':
        return "\\" + letter
    return letter if letter.isprintable() else f"\\U{ord(letter):08x}"
