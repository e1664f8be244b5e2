"""Reading a program's output, which may be of any length: the cost in it, and its last lines."""

import json
import re
from collections import deque
from collections.abc import Callable, Sequence
from typing import Any

from tuner.formats import COST

WINDOW = 4 * 2**20  # bytes searched at a time; a line may be eight times as long
_OVERLAP = 2**16  # so that a match of several lines is not lost between two windows

_NUMBER = re.compile(
    r"(?<![\w.])[-+\u2212]?(?:"
    r"(?<!\d,)(?:\d{1,3}(?:,\d{3})+(?:\.\d+)?|\d+,\d+)(?![,.]?\d)"  # whole, to be refused
    r"|(?:\d+\.?\d*|\.\d+)(?:[ed][-+]?\d+)?"
    r"|(?:nan|inf|infinity)\b)",
    re.IGNORECASE,
)
# These start with plain characters, so they pass over text far faster than _NUMBER.
_FIRST_DIGIT = re.compile(r"[0-9](?<!\w.)")
_NOT_FINITE = re.compile(r"nan\b(?<!\w...)"), re.compile(r"inf(?<!\w...)(?:inity)?\b")
_OBJECT_START = re.compile(r'\{\s*"')
_LAST_NUMBER = "last number"  # its key among the measures
_TAIL_BYTES, _TAIL_LINES = 4000, 20
_ESCAPE_CODES = re.compile(r"\x1b\[[0-9;?]*[A-Za-z]")
_CONTROL_CHARACTERS = re.compile(r"[\x00-\x08\x0b-\x1f\x7f-\x9f]")

Finder = Callable[[str], Any]  # the last result in a piece of output, or None


class Measures(dict[str, Any]):
    """Results by name. They may stand far apart, so a later find adds to an earlier one."""


def decode(output: bytes | bytearray) -> str:
    """A program's output as plain text, whatever its bytes, colours and line ends."""
    text = output.decode(errors="replace")
    if "\x1b" in text:
        text = _ESCAPE_CODES.sub("", text)
    return text.replace("\r\n", "\n").replace("\r", "\n") if "\r" in text else text


class StreamTail:
    """The end of a stream of any length."""

    def __init__(self) -> None:
        self._bytes = b""

    def feed(self, chunk: bytes) -> None:
        self._bytes = (self._bytes + chunk[-_TAIL_BYTES:])[-_TAIL_BYTES:]

    def __str__(self) -> str:
        text = _CONTROL_CHARACTERS.sub("\ufffd", decode(self._bytes))
        return "\n".join(text.strip("\n").rstrip().split("\n")[-_TAIL_LINES:])


class OutputScanner(StreamTail):
    """A stream's last lines, and the last thing that `find` sees in it, in bounded memory."""

    def __init__(self, find: Finder | None) -> None:
        super().__init__()
        self._find = find
        self._pending = bytearray()
        self._found: Any = None

    def feed(self, chunk: bytes) -> None:
        super().feed(chunk)
        if self._find is None:
            return
        pending = self._pending
        pending += chunk
        if len(pending) >= (WINDOW if b"\n" in chunk else 8 * WINDOW):
            end = pending.rfind(b"\n", -len(chunk)) + 1 or len(pending)
            self._search(pending[:end])
            start = max(end - _OVERLAP, 0)
            del pending[: pending.find(b"\n", start, end) + 1 or start]

    def result(self, cut_off: bool = False) -> Any:
        """The last find. If the stream was `cut_off`, a line without its end does not count."""
        pending = self._pending
        self._search(pending[: max(map(pending.rfind, b"\n\r")) + 1] if cut_off else pending)
        return self._found

    def _search(self, output: bytearray) -> None:
        if self._find and (found := self._find(decode(output))) is not None:
            adds_up = isinstance(found, Measures) and self._found
            self._found = self._found | found if adds_up else found


def to_number(text: Any) -> Any:
    """The number that `text` spells, also as Fortran does. Anything else comes back unchanged."""
    if not isinstance(text, str):
        return text
    try:
        return float(text.strip().rstrip(".,;").lower().replace("d", "e").replace("\u2212", "-"))
    except ValueError:
        return text


def last_number(text: str) -> str | None:
    """The last number. NaN and infinity count, or an earlier one would pass for the cost."""
    has_digits = _FIRST_DIGIT.search(text)
    end = max(text.rfind(digit) for digit in "0123456789") + 1 if has_digits else 0
    rest = text[end:].lower()
    if any(word.search(rest) for word in _NOT_FINITE):
        end = len(text)
    # Searching backwards in growing steps spares the pattern nearly all of a long output.
    step = 256
    while end:
        start = max(end - step, 0)
        numbers = list(_NUMBER.finditer(text, start, end))
        if numbers and (start == 0 or numbers[-1].start() > start + 64):
            return numbers[-1][0]
        if start == 0:
            break
        step *= 16
    return None


def last_match(pattern: str, text: str) -> str | None:
    """The group `cost` of the last match, or else its first group that took part, or all of it."""
    for last in deque(re.finditer(pattern, text, re.MULTILINE), maxlen=1):
        groups = [last.groupdict().get("cost"), *last.groups(), last[0]]
        return next(group for group in groups if group is not None)
    return None


def last_measures(names: Sequence[str], rule: Finder | None, text: str) -> Measures | None:
    """Each measure's last mention, as in `gap: 1.2` or `gap=1.2`, and what the cost's rule finds.

    `with_names` names a number that the rule finds.
    """
    found: dict[str, Any] = {}
    for name in (name for name in names if name.lower() in text.lower()):
        if value := last_match(_labelled(name), text):
            found[name] = value
    if rule is last_number:
        for name in found:  # a measure's number is not the cost
            text = re.sub(_labelled(name), "", text, flags=re.MULTILINE)
    if rule and (result := rule(text)) is not None:
        unnamed = _LAST_NUMBER if rule is last_number else COST
        found |= result if isinstance(result, dict) else {unnamed: result}
    return Measures({name: to_number(value) for name, value in found.items()}) or None


def _labelled(name: str) -> str:
    label = re.escape(name)
    before = rf"""(?<![\w.-]){label}["']?[ \t]*[:=][ \t]*"?|^{label}[ \t]+"""
    return f"(?i)(?:{before})({_NUMBER.pattern})"


def with_names(found: dict[str, Any], measures: Sequence[str]) -> dict[str, Any]:
    """The finds of a whole output. One without a name is the first of these `measures`.

    The output's last number counts only if that measure was not mentioned anywhere.
    """
    found = dict(found)
    guess = found.pop(_LAST_NUMBER, None)
    value = found.pop(COST, guess) if COST not in measures else guess
    return found if value is None or not measures else {measures[0]: value} | found


def last_groups(pattern: str, text: str) -> dict[str, str] | None:
    """The last value of each named group, in whichever match it took part."""
    matches = re.finditer(pattern, text, re.MULTILINE)
    return {
        n: v for match in matches for n, v in match.groupdict().items() if v is not None
    } or None


def last_json(key: str, text: str) -> dict[str, Any] | None:
    """The last JSON object that has `key`, with that key's value under "cost"."""
    mention = text.rfind(key.rpartition(".")[2] + '"') if key.isascii() else 0
    if mention < 0:
        return None
    # In a long log with one object a line, only the last lines need to be decoded.
    line = text.rfind('\n{"', 0, mention) + 1
    return (_last_object(key, text[line:]) if line else None) or _last_object(key, text)


def _last_object(key: str, text: str) -> dict[str, Any] | None:
    found, position, decoder = None, 0, json.JSONDecoder()
    while start := _OBJECT_START.search(text, position):
        try:
            record, position = decoder.raw_decode(text, start.start())
        except json.JSONDecodeError as error:
            position = max(error.pos, start.end())
            continue
        except (ValueError, RecursionError):
            break
        value = record
        for part in [key] if key in record else key.split("."):
            if not isinstance(value, dict) or part not in value:
                break
            value = value[part]
        else:
            record.pop(key, None)
            found = record | {"cost": to_number(value)}
    return found
