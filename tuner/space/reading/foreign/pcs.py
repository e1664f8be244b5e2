"""The parameter configuration space (PCS) files of ParamILS and SMAC, in both dialects."""

import re
from collections.abc import Callable
from functools import cache, partial
from pathlib import Path
from typing import Any

from tuner.errors import InputError, located, shown, suggestion
from tuner.space.language.syntax import (
    COMPARISONS,
    NUMBER,
    SPACE_FILE,
    Call,
    Grammar,
    Literal,
    Name,
    Tree,
    Value,
    call,
    number_in,
    parse,
    unparse,
)
from tuner.space.reading.foreign.comparisons import MIRRORED, choice_named, compared_as_among
from tuner.space.reading.foreign.draft import Draft, Line, as_written, lines_of, tidy_number

_NAME = r"[^\s\[\]{}|,]+"
_DEFAULT = r"\s*\[(?P<default>[^\]]*)\]"
_REST = r"(?P<rest>[^\[\]{}|]*)"
_CHOICE = re.compile(
    rf"(?P<name>{_NAME})(?:\s+(?P<kind>categorical|ordinal|c|o))?"
    rf"\s*\{{(?P<values>[^}}]*)\}}{_DEFAULT}{_REST}",
    re.IGNORECASE,
)
_NUMBER = re.compile(
    rf"(?P<name>{_NAME})(?:\s+(?P<kind>integer|real|i|r))?\s*\[(?P<values>[^\]]*)\]{_DEFAULT}"
    rf"\s*(?P<flags>(?:log|i\s*l|l\s*i|i|l)\b|){_REST}",
    re.IGNORECASE,
)
_CONDITION = re.compile(rf"(?P<child>{_NAME})\s*\|(?P<text>.*)")
_TEST = re.compile(r"(\S+?)(?:\s+in\s*\{([^}]*)\}|\s*(==|!=|<=|>=|<|>)\s*([^=<>{}]+))")
_FORM = (
    "Write `x categorical {a, b} [a]`, `x real [1, 9] [2]`, a condition `x | y in {a}` "
    "or a rule `{x=a, y=b}`. The default in the last bracket is required."
)


def read_pcs(draft: Draft, path: Path) -> None:
    """Add the parameters, conditions and rules of a PCS file to the draft."""
    lines = [line._replace(text=_tidied(line.text)) for line in lines_of(path)]
    rules, conditions = [], []
    for line in lines:
        if line.text.startswith("{"):
            rules.append(line)
        elif match := _CHOICE.fullmatch(line.text) or _NUMBER.fullmatch(line.text):
            spec = _choice(line, match) if match.re is _CHOICE else _number(line, match)
            draft.add_parameter(line, match["name"], spec)
            if rest := match["rest"].strip():  # ConfigSpace lets it pass, so real files have it
                draft.note(line, f"{shown(rest)} after the default is ignored.")
        elif match := _CONDITION.fullmatch(line.text):
            conditions.append((line, match["child"], match["text"]))
        elif line.text.lower() not in ("conditionals:", "forbidden:"):
            raise line.error(f"{shown(line.text)} is not a line of a PCS file.", _FORM)
    if not draft.parameters:
        raise InputError("the file defines no parameter.", _FORM, path)
    _add_conditions(draft, conditions)
    grammar = cache(partial(_expression_grammar, draft))  # it lists every name, so it is made once
    for line in rules:
        with located(path, line.number):
            draft.add_rule(line, unparse(_rule(draft, line, grammar)))


def _tidied(text: str) -> str:
    """The text without quotes and with single spaces, since neither means anything in PCS."""
    return " ".join(re.sub("[\"']", "", text).split())


def _split(line: Line, text: str) -> list[str]:
    values = [value.strip() for value in text.split(",")]
    if not all(values):
        raise line.error("a value in the brackets is missing.", "Check the commas.")
    return values


def _choice(line: Line, match: re.Match[str]) -> dict[str, Any]:
    texts, default = _split(line, match["values"]), match["default"].strip()
    choices = as_written(texts)
    spec: dict[str, Any] = {"choices": choices}
    spec |= {"ordered": True} if (match["kind"] or "").lower().startswith("o") else {}
    return spec | {"default": choices[texts.index(default)] if default in texts else default}


def _number(line: Line, match: re.Match[str]) -> dict[str, Any]:
    numbers = []
    for text in [*_split(line, match["values"]), match["default"].strip()]:
        if (number := number_in(text)) is None:
            raise line.error(f"{shown(text)} is not a number.", "Write decimals with a point.")
        numbers.append(tidy_number(number))
    flags = match["flags"].lower()
    integer = "i" in flags or (match["kind"] or "").lower().startswith("i")
    spec = {"type": "int" if integer else "float", "range": numbers[:-1], "default": numbers[-1]}
    return spec | ({"log": True} if "l" in flags else {})


def _add_conditions(draft: Draft, conditions: list[tuple[Line, str, str]]) -> None:
    trees: dict[str, list[Tree]] = {}
    for line, child, text in conditions:
        with located(line.file, line.number):
            _parameter(draft, child)
            alternatives = [
                _joined("and", [_test(draft, line, test.strip()) for test in tests.split("&&")])
                for tests in text.split("||")
            ]
        trees.setdefault(child, []).append(_joined("or", alternatives))
        draft.origins.by_keys.setdefault(("parameters", child, "when"), line)
    for child, parts in trees.items():  # several lines for one child must all hold
        draft.parameters[child]["when"] = unparse(_joined("and", parts))


def _joined(function: str, parts: list[Tree]) -> Tree:
    return call(function, *parts) if len(parts) > 1 else parts[0]


def _parameter(draft: Draft, name: str) -> Name:
    if name not in draft.parameters:
        raise InputError(f"{shown(name)} is not a parameter.", suggestion(name, draft.parameters))
    return Name(name)


def _test(draft: Draft, line: Line, text: str) -> Tree:
    if not (match := _TEST.fullmatch(text)):
        remedy = "Write `parent in {a, b}`, or compare the parent by ==, !=, < or >."
        raise InputError(f"{shown(text)} is not a condition.", remedy)
    parent = _parameter(draft, match[1])
    if match[3]:
        return _comparison(draft, match[3], parent, match[4].strip())
    values = [Literal(_value(draft, parent, value)) for value in _split(line, match[2])]
    if len(values) == 1:
        return call("==", parent, values[0])
    return call("in", parent, call("list", *values))


def _value(draft: Draft, parent: Name, text: Value) -> Value:
    """The value of the parameter that a text stands for."""
    if choice := choice_named(draft, parent):
        if matches := choice.matching(text):
            return matches[0]
        cause = f"{shown(text)} is not a value of {parent.name}."
        raise InputError(cause, suggestion(text, choice.choices))
    if (number := number_in(text)) is None:
        raise InputError(f"{shown(text)} is not a number.", f"Compare {parent.name} with one.")
    return tidy_number(number)


def _comparison(
    draft: Draft, symbol: str, parent: Name, text: Value, negated: bool = False
) -> Tree:
    choice = choice_named(draft, parent)
    if not choice or symbol in ("==", "!="):
        return call(symbol, parent, Literal(_value(draft, parent, text)))
    if not choice.ordered or (not choice.matching(text) and number_in(text) is not None):
        return call(symbol, parent, Literal(text if (n := number_in(text)) is None else n))
    value = _value(draft, parent, text)
    numbers = [number for c in choice.choices if (number := number_in(c)) is not None]
    if len(numbers) < len(choice.choices) or numbers == sorted(set(numbers)):
        return call(symbol, parent, Literal(value))
    # An ordinal goes by its list even if that holds numbers out of order.
    holds = [c for c in choice.choices if COMPARISONS[symbol](choice.index[c], choice.index[value])]
    return compared_as_among(choice, holds, negated)


def _rule(draft: Draft, line: Line, grammar: Callable[[], Grammar]) -> Tree:
    if not line.text.endswith("}"):
        raise InputError("the rule does not end with `}`.", "Write one rule on each line.")
    text = line.text[1:-1].strip()
    if re.search(r"==|!=|[<>]|&&|\|\|", text) and not re.search(r"(?<![=!<>])=(?!=)", text):
        return _resolved(draft, parse(text, grammar()), negated=False)
    tests = []
    for pair in _split(line, text):
        name, equals, value = (part.strip() for part in pair.partition("="))
        if not equals:
            raise InputError(f"{shown(pair)} is not of the form name=value.", _FORM)
        tests.append(_comparison(draft, "==", _parameter(draft, name), value))
    return _joined("and", tests)


def _expression_grammar(draft: Draft) -> Grammar:
    """The grammar of SMAC's advanced rules. Known words go first, since they may hold `-`."""
    values = {v for spec in draft.parameters.values() for v in spec.get("choices", ())}
    words = [*draft.parameters, *(v for v in values if number_in(v) is None)]
    known = "|".join(re.escape(str(word)) for word in sorted(words, key=lambda w: -len(w)))
    arithmetic = {symbol: SPACE_FILE.infix[symbol] for symbol in (*COMPARISONS, *"+-*/%")}
    return Grammar(
        token=re.compile(
            rf"(?P<word>(?:{known})(?![\w.])|[^\W\d][\w.]*)|(?P<number>{NUMBER})"
            r"|(?P<symbol>[=!<>]=|&&|\|\||\S)"
        ),
        infix={"||": (1, "or"), "&&": (2, "and"), "^": (8, "**"), **arithmetic},
        prefix={"!": (3, "not"), "-": (7, "negative")},
        constants={},
        hints={",": "Join comparisons with &&."},
    )


def _resolved(draft: Draft, tree: Tree, negated: bool) -> Tree:
    """The tree with each bare word that is compared with a parameter read as one of its values."""
    if not isinstance(tree, Call):
        return tree
    if tree.function in COMPARISONS:
        for symbol, (one, other) in [
            (tree.function, tree.arguments),
            (MIRRORED[tree.function], tree.arguments[::-1]),
        ]:
            if (choice := choice_named(draft, one)) and not isinstance(other, Call):
                word = other.name if isinstance(other, Name) else other.value
                if word not in draft.parameters or word in choice.choices:
                    return _comparison(draft, symbol, Name(choice.name), word, negated)
    negated ^= tree.function == "not"
    return call(tree.function, *(_resolved(draft, part, negated) for part in tree.arguments))
