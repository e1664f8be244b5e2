"""Warnings where YAML makes something of a value that its author may not have meant."""

import re
from collections.abc import Iterator, Mapping

from tuner.errors import shown
from tuner.space.reading.yaml_reader import Keys, Typed

_MOST_WARNINGS = 5
_PASSED_ON = ("fixed", "instances", "test_instances")
_LISTS_OF_VALUES = ("choices", "special")
_THOUSANDS = re.compile(r"[-+]?[1-9][0-9]{0,2}(\.[0-9]{3})+")
_NUMBERS_IN_A_ROW = re.compile(r"[-+]?[0-9.]*[0-9]([\s;'’]+[-+]?[0-9.]*[0-9]([eE][-+]?[0-9]+)?)+")
_LEADING_ZERO = re.compile(r"[-+]?0[0-9][0-9.]*")
_VERSION = re.compile(r"[1-9][0-9]*\.[1-9][0-9]*0")
# A program reads text, so for a command these change too: 0.50, +5, 0x1F, 1e3, True.
_RESPELLED = re.compile(
    r"-?[0-9]*\.[0-9]+0|\+.*|0[xo].*|-?[0-9]+[eE][0-9]+|T(rue|RUE)|F(alse|ALSE)"
)
_ESCAPE = re.compile(r"\\[\\\"]|(\\[0abefvLNP_]|\\[nrt](?=\w))")


def doubts(typed: Mapping[Keys, Typed], for_command: bool) -> Iterator[tuple[Keys, str, str]]:
    """The place, cause and remedy of each doubt; one for a list, and only the first few."""
    decimals = {keys[:-1] for keys, one in typed.items() if re.match(r"-?0\.", one.source)}
    seen: set[Keys] = set()
    for keys, one in typed.items():
        is_item = bool(keys) and isinstance(keys[-1], int)
        group = keys[:-1] if is_item else keys
        if group in seen or not keys:
            continue
        doubt = _about_escapes(one) or _about_thousands(one, is_item and group in decimals)
        if not doubt and _reaches_target(keys):
            doubt = _about_commas(one) or _about_spelling(one, for_command)
        if doubt:
            yield keys, *doubt
            seen.add(group)
            if len(seen) == _MOST_WARNINGS:
                return


def _reaches_target(keys: Keys) -> bool:
    is_listed = keys[0] == "parameters" and any(key in _LISTS_OF_VALUES for key in keys[2:])
    return is_listed or keys[0] in _PASSED_ON


def _about_escapes(one: Typed) -> tuple[str, str] | None:
    escapes = _ESCAPE.findall(one.source) if one.source.startswith('"') else []
    if not (escape := next(filter(None, escapes), None)):
        return None
    cause = f"between double quotes, {escape} is read as a control character: {shown(one.value)}."
    return cause, "To keep a backslash, use single quotes. In a path, write /."


def _about_thousands(one: Typed, among_decimals: bool) -> tuple[str, str] | None:
    text = one.source
    is_round = text.endswith("0") or text.count(".") > 1  # 1.125 is an ordinary decimal
    if among_decimals or not is_round or not _THOUSANDS.fullmatch(text):
        return None
    reading = "text" if isinstance(one.value, str) else f"{one.value:g}"
    otherwise = f"'{text}' in quotes" if isinstance(one.value, str) else one.value
    remedy = (
        f"If the point marks thousands, write {text.replace('.', '')}, and if not, {otherwise}."
    )
    return f"{text} is read as {reading}.", remedy


def _about_commas(one: Typed) -> tuple[str, str] | None:
    if one.source != one.value:
        return None
    if _NUMBERS_IN_A_ROW.fullmatch(one.source):
        remedy = "Put commas between values, write thousands without a mark, and text in quotes."
    elif one.is_alone and re.search(r"[\s;]", one.source):
        remedy = "Put commas between values, or quotes round a single one."
    else:
        return None
    return f"{shown(one.source)} is read as one piece of text.", remedy


def _about_spelling(one: Typed, for_command: bool) -> tuple[str, str] | None:
    forms = [_LEADING_ZERO, _VERSION, *[_RESPELLED] * for_command]
    if isinstance(one.value, str) or not any(form.fullmatch(one.source) for form in forms):
        return None
    passed = str(one.value).lower()
    remedy = f"To keep its spelling, write '{one.source}' in quotes. Otherwise write {passed}."
    return f"{one.source} reaches the target as {passed}.", remedy
