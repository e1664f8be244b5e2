"""A ConfigSpace, in the form in which it serialises itself, as `parameters` and `forbidden`.

ConfigSpace itself is never imported. Its tests of an inactive parameter are false, except for
"not equal". Ours are unknown, which comes to the same wherever nothing is negated.
"""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import Any, NamedTuple

from tuner.errors import InputError, shown, suggestion
from tuner.space.language.syntax import COMPARISONS, Name, Tree, call, literal, unparse
from tuner.space.language.values import is_setting, quoted

_SYMBOLS = {
    **dict.fromkeys(["EQ", "EQUALS"], "=="),
    **dict.fromkeys(["LT", "LESS"], "<"),
    **dict.fromkeys(["GT", "GREATER"], ">"),
    **dict.fromkeys(["LE", "LESSEQUAL"], "<="),
    **dict.fromkeys(["GE", "GREATEREQUAL"], ">="),
}
_MIRRORED = str.maketrans("<>", "><")
_NUMBERS = [f"{p}_{t}" for p in ("uniform", "normal", "beta") for t in ("int", "float")]
_LISTED_UNDER = {"categorical": "choices", "ordinal": "sequence"}
_CONSTANTS = ("constant", "unparametrized")
_SAVE_AGAIN = "Save it again with ConfigSpace's `to_json`."


class Translation(NamedTuple):
    """The keys of a space file, and notes on what they do not carry over."""

    parameters: dict[str, dict[str, Any]]
    forbidden: list[str]
    notes: list[str]


def is_configspace(value: object) -> bool:
    """Whether this is a `ConfigSpace.ConfigurationSpace`."""
    return any(
        kind.__name__ == "ConfigurationSpace" and kind.__module__.startswith("ConfigSpace")
        for kind in type(value).__mro__
    )


def serialized(space: Any) -> Any:
    """What a ConfigurationSpace would write to a file."""
    if not hasattr(space, "to_serialized_dict"):
        remedy = "Upgrade it, or write the space as JSON and use `tune import`."
        raise InputError("this ConfigSpace is older than version 1.0.", remedy)
    try:
        return space.to_serialized_dict()
    except ValueError as error:
        cause = f"ConfigSpace cannot describe this space: {str(error).partition('. ')[0]}."
        raise InputError(cause, "Use only its own kinds of parameter and clause.") from None


def translate(content: Any) -> Translation:
    """The space that allows the same configurations."""
    found = Translation({}, [], [])
    for item in _section(content, "hyperparameters"):
        with _reading(item):
            if (name := str(item["name"])) in found.parameters:
                raise InputError(f"the parameter {name} is defined twice.", "Remove one.")
            found.parameters[name] = _parameter(item)
    conditions: dict[str, list[Tree]] = {}
    for item in _section(content, "conditions"):
        with _reading(item):
            _spec(found, item["child"])
            conditions.setdefault(item["child"], []).append(_clause(found, item))
    for name, trees in conditions.items():
        found.parameters[name]["when"] = unparse(_joined("and", trees))
    for item in _section(content, "forbiddens"):
        with _reading(item):
            found.forbidden.append(unparse(_clause(found, item)))
    found.notes.extend(_notes(content["hyperparameters"]))
    return found


def _section(content: Any, key: str) -> list[Any]:
    items = (content.get(key) or []) if isinstance(content, Mapping) else None
    if not isinstance(items, list) or (key == "hyperparameters" and not items):
        raise InputError(
            f"this ConfigSpace has no list of {key}.", "Check that it is the one you meant."
        )
    return items


@contextmanager
def _reading(item: Any) -> Iterator[None]:
    try:
        yield
    except KeyError as error:
        raise InputError(f"{shown(item)} lacks the key {error}.", _SAVE_AGAIN) from None
    except (TypeError, AttributeError, RecursionError):
        raise InputError(f"{shown(item)} is not as ConfigSpace writes it.", _SAVE_AGAIN) from None


def _parameter(item: Mapping[str, Any]) -> dict[str, Any]:
    kind, name = item["type"], item["name"]
    spec: dict[str, Any]
    if kind in _CONSTANTS:
        return {"choices": [item["value"]], "default": item["value"]}
    if kind in _LISTED_UNDER:
        spec = {"choices": item[_LISTED_UNDER[kind]]} | (
            {"ordered": True} if kind == "ordinal" else {}
        )
    elif kind in _NUMBERS:
        if item.get("lower") is None or item.get("upper") is None:
            raise InputError(f"{name} has no bounds.", "Give it `lower` and `upper`.")
        spec = {"type": kind.partition("_")[2], "range": [item["lower"], item["upper"]]}
        spec |= {"log": item["log"]} if item.get("log") else {}
    else:
        known = [*_NUMBERS, *_LISTED_UNDER, *_CONSTANTS]
        raise InputError(f"{name} has the unknown type {shown(kind)}.", suggestion(kind, known))
    key = "default" if "default" in item else "default_value"  # before version 1.0, and since
    return spec | ({"default": item[key]} if key in item else {})


def _notes(items: list[Mapping[str, Any]]) -> Iterator[str]:
    def has_prior(item: Mapping[str, Any]) -> bool:
        weights = item.get("weights") or item.get("probabilities")
        is_uneven = isinstance(weights, list) and weights.count(weights[0]) < len(weights)
        return is_uneven or item["type"].startswith(("normal", "beta"))

    if names := [item["name"] for item in items if has_prior(item)]:
        yield f"the prior of {_some(names)} is not carried over: the search draws evenly."
    if names := [item["name"] for item in items if item.get("q")]:
        yield f"`q` of {_some(names)} is ignored, as ConfigSpace now does. `step` does its job."


def _some(names: list[str]) -> str:
    return ", ".join(map(str, names[:5])) + f" and {len(names) - 5} more" * (len(names) > 5)


def _spec(found: Translation, name: str) -> dict[str, Any]:
    if name not in found.parameters:
        cause = f"a condition or forbidden clause names {shown(name)}, which is not a parameter."
        raise InputError(cause, suggestion(name, found.parameters))
    return found.parameters[name]


def _clause(found: Translation, item: Mapping[str, Any]) -> Tree:
    """A condition or a forbidden clause, which differ only in the names of their keys."""
    kind = item["type"]
    if kind in ("AND", "OR"):
        parts = item["conditions" if "conditions" in item else "clauses"]
        return _joined(kind.lower(), [_clause(found, part) for part in parts])
    word = item.get("lambda", kind.rpartition("_")[2])
    if word not in _SYMBOLS and kind not in ("IN", "NEQ"):
        raise InputError(f"{shown(kind)} is an unknown kind of clause.", _SAVE_AGAIN)
    if kind.startswith("RELATION"):
        return _relation(found, item["left"], _SYMBOLS[word], item["right"])
    name = item["parent" if "parent" in item else "name"]
    spec, values = _spec(found, name), item["values"] if kind == "IN" else [item["value"]]
    for value in values:
        if not is_setting(value) or value not in spec.get("choices", [value]):
            raise InputError(
                f"{quoted(value)} cannot be a value of {name}.", "Use a plain value that it has."
            )
    if kind in ("IN", "NEQ"):
        return call("in" if kind == "IN" else "not in", Name(name), literal(values))
    if "choices" not in spec or _SYMBOLS[word] == "==":
        return call(_SYMBOLS[word], Name(name), literal(values[0]))
    # An ordinal's values compare by their positions, even if they are numbers.
    holds, position = COMPARISONS[_SYMBOLS[word]], spec["choices"].index(values[0])
    return _among(name, [v for i, v in enumerate(spec["choices"]) if holds(i, position)])


def _relation(found: Translation, left: str, symbol: str, right: str) -> Tree:
    """Two parameters compare as Python compares their values, so words go by the alphabet."""
    one, other = (_spec(found, name).get("choices", []) for name in (left, right))
    if all(isinstance(value, int | float) for value in one + other):
        return call(symbol, Name(left), Name(right))
    if not one:
        return _relation(found, right, symbol.translate(_MIRRORED), left)
    cases: list[Tree] = []
    for value in one:
        if partners := [v for v in other if COMPARISONS[symbol](value, v)]:
            cases.append(call("and", _among(left, [value]), _among(right, partners)))
        elif not other and isinstance(value, int | float):
            holds = call(symbol, literal(value), Name(right))
            cases.append(call("and", _among(left, [value]), holds))
    return _joined("or", cases)


def _among(name: str, values: list[Any]) -> Tree:
    return call("in", Name(name), literal(values)) if values else literal(False)


def _joined(function: str, trees: list[Tree]) -> Tree:
    if len(trees) > 1:
        return call(function, *trees)
    return trees[0] if trees else literal(function == "and")
