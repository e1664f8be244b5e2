"""irace's parameter file with its sections, and its forbidden file."""

import re
from pathlib import Path
from typing import Any

from tuner.errors import InputError, shown, suggestion
from tuner.space.language.syntax import number_in
from tuner.space.reading.foreign import r_conditions
from tuner.space.reading.foreign.draft import (
    Draft,
    Line,
    as_written,
    lines_of,
    tidy_number,
)
from tuner.space.reading.foreign.r_language import statements

_DEFAULT_DIGITS = 4
_TYPES = ("c", "o", "i", "r", "i,log", "r,log")
_FORM = 'Write: name "switch" type (values) | condition, such as ants "--ants " i (5, 100).'
_HEAD = re.compile(r"""([\w.]+)\s+(?:"([^"]*)"|'([^']*)')\s*(\w+(?:\s*,\s*\w+)?)\s*(?=\()""")
_DOMAIN_PIECE = re.compile(r'"[^"]*"|[(),]|[^"(),]+|"')


def read_parameters(draft: Draft, path: Path, digits: int | None = None) -> None:
    """Add the parameters and rules of a parameter file. `digits` is the scenario's option."""
    sections: dict[str, list[Line]] = {"": [], "forbidden": [], "global": []}
    current = ""
    for line in lines_of(path):
        if heading := re.fullmatch(r"\[\s*(\w+)\s*\]", line.text):
            if (current := heading[1].lower()) not in sections:
                remedy = suggestion(current, ["forbidden", "global"])
                raise line.error(f"there is no section {line.text}.", remedy)
        else:
            sections[current].append(line)
    if not sections[""]:
        raise InputError("the file defines no parameter.", _FORM, path)
    for line in sections["global"]:
        digits = _digits(line)
    # Conditions and bounds may name parameters further down, so they wait for a second pass.
    for line, name, condition in [_definition(draft, line) for line in sections[""]]:
        spec = draft.parameters[name]
        if "range" in spec:
            spec["range"] = [_bound(draft, line, end, spec["type"]) for end in spec["range"]]
        if spec.get("type") == "float":
            _limit_digits(draft, line, name, digits)
        if condition not in ("", "TRUE"):
            spec["when"] = r_conditions.condition(draft, line, condition)
    for line in sections["forbidden"]:
        draft.add_rule(line, r_conditions.condition(draft, line, line.text))


def read_forbidden(draft: Draft, path: Path) -> None:
    """Add the rules of a forbidden file: R expressions, which may span lines."""
    for line in statements(path):
        draft.add_rule(line, r_conditions.condition(draft, line, line.text))


def _digits(line: Line) -> int:
    match = re.fullmatch(r"digits\s*(?:=|<-)\s*([0-9]{1,2})L?", line.text)
    if not match or not 1 <= int(match[1]) <= 15:
        cause = f"{shown(line.text)} is not a setting of the [global] section."
        raise line.error(cause, "Write digits = N, with N from 1 to 15.")
    return int(match[1])


def _definition(draft: Draft, line: Line) -> tuple[Line, str, str]:
    """Add a parameter with its bounds as text. Gives its line, its name and its condition."""
    if not (head := _HEAD.match(line.text)):
        raise line.error(f"{shown(line.text)} does not define a parameter.", _FORM)
    name, switch, kind = head[1], head[2] or head[3] or "", "".join(head[4].split())
    switch = re.sub(r"\s+$", " ", switch)
    if kind not in _TYPES:
        raise line.error(f"{name} has the unknown type {kind!r}.", f"Use {' or '.join(_TYPES)}.")
    values, rest = _domain(line, line.text[head.end() :])
    if rest and not (rest.startswith("|") and rest[1:].strip()):
        raise line.error(f"{shown(rest)} follows the values of {name}.", _FORM)
    for text in (switch, *values):
        draft.note_if_for_shell(line, text)
    spec: dict[str, Any]
    if kind in ("c", "o"):
        spec = {"choices": as_written(values)} | ({"ordered": True} if kind == "o" else {})
    else:
        spec = {"type": "int" if kind[0] == "i" else "float", "range": values}
        spec |= {"log": True} if kind.endswith("log") else {}
    draft.add_parameter(line, name, spec | ({} if switch == f"--{name} " else {"flag": switch}))
    return line, name, rest[1:].strip()


def _domain(line: Line, text: str) -> tuple[list[str], str]:
    """The values in the brackets with which `text` begins, and what follows them."""
    values, depth = [""], 0
    for piece in _DOMAIN_PIECE.finditer(text):
        depth += (piece[0] == "(") - (piece[0] == ")")
        if depth == 0:
            values = [value.strip() for value in values]
            values = values[:-1] if len(values) > 1 and not values[-1] else values
            if not all(values):
                raise line.error(
                    "a value in the brackets is missing.", 'An empty one is written "".'
                )
            return [re.sub(r'^"(.*)"$', r"\1", v) for v in values], text[piece.end() :].strip()
        if piece[0] == "," and depth == 1:
            values.append("")
        elif piece.start() > 0:
            values[-1] += piece[0]
    raise line.error("the bracket is never closed.", "Close it. A `#` starts a comment anywhere.")


def _bound(draft: Draft, line: Line, text: str, kind: str) -> float | str:
    number = number_in(text)
    if number is None:
        return r_conditions.bound(draft, line, text, integer=kind == "int")
    return tidy_number(number)


def _limit_digits(draft: Draft, line: Line, name: str, stated: int | None) -> None:
    """Keep irace's rounding where the author chose it, or where ours would give more decimals."""
    spec, digits = draft.parameters[name], _DEFAULT_DIGITS if stated is None else stated
    ends = [end for end in spec["range"] if not isinstance(end, str)]
    if any(round(end, digits) != end for end in ends):
        draft.note(
            line,
            f"the range of {name} needs more than {digits} decimals (`digits`), so its values are "
            "rounded to four significant digits instead.",
        )
    elif digits != _DEFAULT_DIGITS or "log" in spec or len(ends) != 2 or ends[1] - ends[0] < 0.11:
        spec["digits"] = digits
