"""YAML 1.2 as plain Python data, with the line of every key and item.

ruamel.yaml parses; the values are built here from its events, so that limits hold while the file
is being read, dates stay text, and a decimal comma is noticed.
"""

import re
from collections.abc import Callable
from typing import Any, NamedTuple

from ruamel.yaml import YAML, events
from ruamel.yaml.error import MarkedYAMLError, YAMLError

from tuner.errors import InputError, shown
from tuner.space.language.syntax import number_in

MAX_NESTING = 40
MAX_VALUES = 500_000  # with every alias expanded

Keys = tuple[Any, ...]
SizeCheck = Callable[[Keys, int], None]  # may refuse a list or mapping that has grown to this size


class Typed(NamedTuple):
    """A scalar as it stands in the text, and what it was read as."""

    source: str
    value: Any
    is_alone: bool = False  # the only item between [brackets]


_WORDS: dict[str, Any] = {
    **dict.fromkeys(["", "~", "null", "Null", "NULL"], None),
    **dict.fromkeys(["true", "True", "TRUE"], True),
    **dict.fromkeys(["false", "False", "FALSE"], False),
}
_DECIMAL_COMMA = re.compile(r"[-+]?\d+,\d+(?:[eE][-+]?\d+)?")
_AMONG_VALUES = re.compile(rf"(?<=[\s\[]){_DECIMAL_COMMA.pattern}(?=[,;]\s|\s*\])")
_STRUCTURE = re.compile(
    r"""(?<![^\s\[{,:])(?:"(?:[^"\\]|\\.)*+"|'[^']*+')|(?<!\S)#.*"""  # these hide the others
    r"""|(?P<mark>[\[{]|[\]}]|,(?!\s*+[\]}])|:(?=\s)|(?<=["']):|(?<!\S)-(?=\s))"""
)
_FEWER = "Name instances by a pattern or a grid."
_QUOTE_IT = "Put quotes round a value that holds ': ' or ' #', or starts with one of * { [ ` @ %."


def read_yaml(
    text: str, typed: dict[Keys, Typed] | None = None, check_size: SizeCheck | None = None
) -> tuple[Any, dict[Keys, int]]:
    """The value of a YAML text, and the line at which each path of keys begins.

    `typed` is filled with the scalars' spellings.
    """
    _check_count(text)
    try:
        reader = _YamlReader(text, {} if typed is None else typed, check_size)
        return reader.document(), reader.lines
    except MarkedYAMLError as error:
        raise _explained(error, text) from None
    except (YAMLError, AssertionError) as error:  # ruamel asserts on a bad %YAML directive
        line = text.count("\n", 0, getattr(error, "position", 0)) + 1
        cause = f"this is not valid YAML: {str(error).splitlines()[0]}."
        raise InputError(cause, "Remove the stray character.", line=line) from None


def _check_count(text: str) -> None:
    """Count the values by their punctuation. The parser takes many seconds to reach the limit."""
    if sum(map(text.count, ",:-[")) <= MAX_VALUES:
        return
    count, brackets = 0, [""]
    for match in _STRUCTURE.finditer(text):
        if (mark := match["mark"]) in ("[", "{"):
            brackets.append(mark)
        elif mark in ("]", "}") and len(brackets) > 1:
            brackets.pop()
        count += mark in (":", "-") or (mark in ("[", ",") and brackets[-1] == "[")
        if count > MAX_VALUES:
            cause = f"the file exceeds the limit of {MAX_VALUES:,} values."
            raise InputError(cause, _FEWER, line=text.count("\n", 0, match.start()) + 1)


def plain_scalar(text: str) -> Any:
    """What a scalar without quotes means."""
    if text in _WORDS:
        return _WORDS[text]
    if re.fullmatch(r"[-+]?\.(inf|nan)", text, re.IGNORECASE):
        return float(text.replace(".", ""))
    if re.fullmatch(r"0x[0-9a-fA-F]{1,200}|0o[0-7]{1,200}", text):
        return int(text, 0)
    grouped = re.fullmatch(r"[-+]?[0-9]{1,3}(_[0-9]{3})+", text)
    number = number_in(text.replace("_", "") if grouped else text)
    return text if number is None else number


def _explained(error: MarkedYAMLError, text: str) -> InputError:
    unclosed = any(word in (error.context or "") for word in ("flow", "quoted", "simple key"))
    mark = error.context_mark if unclosed and error.context_mark else error.problem_mark
    if "escape" in f"{error.problem}":
        remedy = "To keep a backslash, use single quotes. In a path, write /."
    elif "\t" in text.split("\n")[mark.line]:
        remedy = "Use spaces, not tabs."
    elif unclosed:
        remedy = f"Check the colons, and that each bracket and quote is closed. {_QUOTE_IT}"
    else:
        remedy = f"Check the indentation. {_QUOTE_IT}"
    return InputError(f"this is not valid YAML: {error.problem}.", remedy, line=mark.line + 1)


def _error(event: Any, cause: str, remedy: str) -> InputError:
    return InputError(cause, remedy, line=event.start_mark.line + 1)


def _decimal_comma(event: Any, text: str) -> InputError:
    remedy = (
        f"Write a decimal as {text.replace(',', '.')}, thousands without a comma, "
        "two values with a space after the comma, and text in quotes."
    )
    return _error(event, f"{text} looks like a number with a decimal comma.", remedy)


class _YamlReader:
    """Builds values from the parser's events, and counts them against the limits."""

    def __init__(self, text: str, typed: dict[Keys, Typed], check_size: SizeCheck | None) -> None:
        self.text, self.typed, self.check_size = text, typed, check_size
        self.events = iter(YAML(typ="base", pure=True).parse(text))
        self.lines: dict[Keys, int] = {}
        self.anchors: dict[str, tuple[Any, int, int]] = {}  # value, size, depth
        self.size = 0
        self.deepest = 0

    def document(self) -> Any:
        values = []
        for event in self.events:
            if isinstance(event, events.NodeEvent):
                values.append(self.value(event, ()))
                if len(values) > 1 and values[-1] is not None:
                    raise _error(event, "a second document starts here.", "Remove the `---`.")
        return values[0] if values else None

    def value(self, event: Any, keys: Keys) -> Any:
        if isinstance(event, events.AliasEvent):
            if event.anchor not in self.anchors:
                cause = f"*{event.anchor} is read as a YAML alias, but nothing has that name."
                raise _error(event, cause, "If it is a pattern of files, put it in quotes.")
            value, size, depth = self.anchors[event.anchor]
            self.count(event, size, len(keys) + depth)
            return value
        before, outer, self.deepest = self.size, self.deepest, 0
        self.count(event, 1, len(keys))
        if event.tag not in (None, "tag:yaml.org,2002:str"):
            remedy = "Remove it, or put a value that starts with `!` in quotes."
            raise _error(event, f"the YAML tag {event.tag} is not supported.", remedy)
        if isinstance(event, events.ScalarEvent):
            value = self.scalar(event)
            source = self.text[event.start_mark.index : event.end_mark.index]
            self.typed[keys] = Typed(source, value)
        elif isinstance(event, events.SequenceStartEvent):
            value = self.sequence(event, keys)
        else:
            value = self.mapping(keys)
        if event.anchor:
            self.anchors[event.anchor] = (value, self.size - before, self.deepest - len(keys))
        self.deepest = max(self.deepest, outer)
        return value

    def count(self, event: Any, size: int, depth: int) -> None:
        self.size += size
        self.deepest = max(self.deepest, depth)
        if self.size > MAX_VALUES:
            cause = (
                f"with its aliases expanded, the file exceeds the limit of {MAX_VALUES:,} values."
            )
            raise _error(event, cause, _FEWER)
        if depth > MAX_NESTING:
            cause = f"the file is nested deeper than the limit of {MAX_NESTING} levels."
            raise _error(event, cause, "Check the brackets and the indentation.")

    def grown(self, event: Any, keys: Keys, size: int) -> None:
        if self.check_size:
            try:
                self.check_size(keys, size)
            except InputError as error:
                raise _error(event, error.cause, error.remedy) from None

    def scalar(self, event: Any) -> Any:
        if event.style or event.tag:
            return str(event.value)
        if _DECIMAL_COMMA.fullmatch(event.value):
            raise _decimal_comma(event, event.value)
        return plain_scalar(event.value)

    def sequence(self, start: Any, keys: Keys) -> list[Any]:
        items: list[Any] = []
        while not isinstance(event := next(self.events), events.SequenceEndEvent):
            self.lines[*keys, len(items)] = event.start_mark.line + 1
            items.append(self.value(event, (*keys, len(items))))
            self.grown(event, keys, len(items))
        if start.flow_style and len(items) == 1 and (only := self.typed.get((*keys, 0))):
            self.typed[*keys, 0] = only._replace(is_alone=True)
        # [0,1] is two values, but in [0,5, 2] the spacing shows that 0,5 was meant as one.
        source = self.text[start.start_mark.index : event.end_mark.index]
        flat = start.flow_style and not re.search(r"""['"#{]|.\[""", source)
        if flat and re.search(r"[,;] +\S", source) and (match := _AMONG_VALUES.search(source)):
            raise _decimal_comma(start, match.group())
        return items

    def mapping(self, keys: Keys) -> dict[Any, Any]:
        own: dict[Any, Any] = {}
        merged: dict[Any, Any] = {}
        while not isinstance(event := next(self.events), events.MappingEndEvent):
            key = self.key(event, own, keys)
            value = self.value(next(self.events), (*keys, key))
            if key == "<<" and not event.style:
                for source in reversed(value if isinstance(value, list) else [value]):
                    if not isinstance(source, dict):
                        raise _error(event, "`<<` merges mappings only.", "Write `<<: *name`.")
                    merged |= source
                continue
            if value is None:
                self.check_bare_key(event)
            own[key] = value
            self.grown(event, keys, len(own))
        return merged | own

    def key(self, event: Any, siblings: dict[Any, Any], keys: Keys) -> str:
        """A key of a mapping. It is a name, so it stays text even if it looks like a number."""
        if not isinstance(event, events.ScalarEvent):
            raise _error(event, "a key must be a word.", _QUOTE_IT)
        key = str(event.value)
        if key in siblings:
            cause = f"the key {shown(key)} appears twice, first on line {self.lines[*keys, key]}."
            raise _error(event, cause, "Remove or rename one of them.")
        self.lines[*keys, key] = event.start_mark.line + 1
        return key

    def check_bare_key(self, event: Any) -> None:
        """Refuse a key that is a slip: YAML sees the key 5 in {a: 0,5}, and a:1 in {a:1}."""
        end = event.end_mark.index
        if match := re.search(rf"{_DECIMAL_COMMA.pattern}$", self.text[max(end - 60, 0) : end]):
            raise _decimal_comma(event, match.group())
        if ":" in event.value and not event.style:
            cause = f"{shown(event.value)} is read as one word."
            raise _error(event, cause, "Put a space after the colon.")
