"""From the text of an expression to something to evaluate, checked against the parameters."""

import math
from collections.abc import Callable, Hashable, Mapping, Sequence
from typing import Any

from tuner.errors import InputError, shown, suggestion
from tuner.space.given_values import checked_matches
from tuner.space.language.expressions import (
    UNKNOWN,
    Constant,
    Expression,
    LookupTable,
    Node,
    Operation,
    SpecialVariable,
    Variable,
)
from tuner.space.language.syntax import (
    COMPARISONS,
    Call,
    Literal,
    Name,
    Tree,
    names_in,
    number_in,
    parse,
    parts,
    unparse,
)
from tuner.space.language.values import (
    SPECIAL_CODE,
    Setting,
    Value,
    key_of,
    positions_of,
    quoted,
    suggested,
)
from tuner.space.parameters import Choice

_LOGICAL = ("and", "or", "not", "in", "not in", "active", *COMPARISONS)
_ARITHMETIC = ("+", "-", "*", "/", "//", "%", "**", "negative")
# The fewest and the most arguments of each function.
FUNCTIONS = {
    **dict.fromkeys(["min", "max"], (1, math.inf)),
    **dict.fromkeys(["abs", "floor", "ceil", "trunc", "sqrt", "exp"], (1, 1)),
    **dict.fromkeys(["log", "log2", "log10", "active"], (1, 1)),
    "round": (1, 2),
}


class ExpressionCompiler:
    """Checks and compiles expressions. `parameters` has each Choice, and None for a number."""

    def __init__(
        self,
        parameters: Mapping[str, Choice | None],
        fixed: Mapping[str, object],
        special: Mapping[str, Sequence[Setting]] | None = None,
    ) -> None:
        self.parameters, self.special = parameters, special or {}
        self.constants = {k: v for k, v in fixed.items() if isinstance(v, Value)}
        self._stand_ins: dict[Hashable, float] = {}

    def condition(self, text: str) -> Expression:
        """The text compiled to a truth value."""
        tree = self._resolved(parse(text), text)
        return Expression(text, names_in(tree), self._truth(tree))

    def bound(self, text: str) -> Expression:
        """The text compiled to a number."""
        tree = self._resolved(parse(text), text)
        return Expression(text, names_in(tree), self._number(tree))

    def _resolved(self, tree: Tree, text: str) -> Tree:
        """The tree with fixed values filled in, once its names and functions are known to exist."""
        if isinstance(tree, Call):
            _check_call(tree)
            arguments = tuple(self._resolved(argument, text) for argument in tree.arguments)
            return Call(tree.function, arguments)
        if isinstance(tree, Literal) or tree.name in self.parameters:
            return tree
        if tree.name in self.constants:
            return Literal(self.constants[tree.name])
        if tree.name in ("null", "None"):
            return Call("null", ())
        cause = f"{shown(text)} uses {tree.name!r}, which is not a parameter."
        raise InputError(cause, self._remedy_for_name(tree.name, text))

    def _remedy_for_name(self, name: str, text: str) -> str:
        for known in self.parameters:
            if name in known and known in text and not known.isidentifier():
                return f"Put the name in backticks: `{known}`."
        choices = (choice.choices for choice in self.parameters.values() if choice)
        if any(name in values for values in (*choices, *self.special.values())):
            return f"If it is a choice, put it in quotes: '{name}'."
        return suggestion(name, self.parameters)

    def _choice(self, tree: Tree) -> Choice | None:
        return self.parameters[tree.name] if isinstance(tree, Name) else None

    def _truth(self, tree: Tree) -> Node:
        if not isinstance(tree, Call) or tree.function not in _LOGICAL:
            choice = self._choice(tree)
            if choice and any(isinstance(value, str | list) for value in choice.choices):
                remedy = f"Compare it, as in {unparse(tree)} == {choice.choices[0]!r}."
                raise InputError(f"{choice.name} alone is neither true nor false.", remedy)
            return Operation("!=", (self._number(tree), Constant(0.0)))
        function, arguments = tree.function, tree.arguments
        if function in COMPARISONS:
            return self._comparison(function, *arguments)
        if function == "active":
            return self._activity(arguments[0])
        if function in ("in", "not in"):
            member = self._membership(arguments[0], parts(arguments[1], "list"))
            return member if function == "in" else Operation("not", (member,))
        return Operation(function, tuple(map(self._truth, arguments)))

    def _number(self, tree: Tree) -> Node:
        if isinstance(tree, Literal):
            if (number := number_in(tree.value)) is None:
                cause = f"the text {shown(tree.value)} stands where a number or condition should."
                raise InputError(cause, "Compare text only with a parameter that has choices.")
            return Constant(float(number))
        if isinstance(tree, Name):
            choice = self._choice(tree)
            return _numeric_table(choice) if choice else self._variable(tree.name, _as_number)
        if tree.function == "null":
            raise InputError("null stands where a number should.", "Test for it with `==`.")
        if tree.function == "list":
            cause = f"the list {unparse(tree)} stands where one value should."
            raise InputError(cause, "Use a list only after `in`, and write decimals with a point.")
        if tree.function in _LOGICAL:
            return Operation("count", (self._truth(tree),))
        return Operation(tree.function, tuple(map(self._number, tree.arguments)))

    def _variable(self, name: str, number_for: Callable[[Setting], float]) -> Node:
        if not (special := self.special.get(name)):
            return Variable(name)
        return SpecialVariable(name, positions_of(special), list(map(number_for, special)))

    def _has_special(self, tree: Tree) -> bool:
        return isinstance(tree, Name) and tree.name in self.special

    def _stand_in(self, value: Setting) -> float:
        """The number that a setting is, or else one of its own, far from any range."""
        if (number := number_in(value)) is not None:
            return float(number)
        fresh = -SPECIAL_CODE * (len(self._stand_ins) + 1)
        return self._stand_ins.setdefault(key_of(value), fresh)

    def _identity(self, tree: Tree, other: Tree) -> Node:
        """One side of `==` where either has special values, which need not be numbers."""
        if choice := self._choice(tree):
            return _table(choice, self._stand_in)
        if isinstance(tree, Name):
            return self._variable(tree.name, self._stand_in)
        if not _is_setting(tree) or not isinstance(other, Name):
            return self._number(tree)
        value, special = _setting(tree), self.special[other.name]
        if number_in(value) is None and value not in special:
            cause = f"{quoted(value)} is not a special value of {other.name}."
            raise InputError(cause, suggested(value, special))
        return Constant(self._stand_in(value))

    def _activity(self, tree: Tree) -> Node:
        if choice := self._choice(tree):
            return LookupTable(choice.name, choice.index, [1], inactive=0)
        return Operation("known", (self._identity(tree, Literal(0)),))

    def _membership(self, item: Tree, members: tuple[Tree, ...]) -> Node:
        if not members:
            return Constant(0.0)
        if all(map(_is_setting, members)) and (choice := self._choice(item)):
            return _indicator(choice, members, True, inactive=0)
        equalities = tuple(self._comparison("==", item, member) for member in members)
        return Operation("in", (Operation("or", equalities), Constant(1.0)))

    def _comparison(self, symbol: str, left: Tree, right: Tree) -> Node:
        one, other = self._choice(left), self._choice(right)
        if symbol in ("==", "!="):
            if other and _is_setting(left):
                return self._comparison(symbol, right, left)
            if one and _is_setting(right):
                return _indicator(one, [right], symbol == "==", UNKNOWN)
            if isinstance(left, Literal) and isinstance(right, Literal):
                return Constant(float((left.value == right.value) == (symbol == "==")))
            if one and other:
                codes = positions_of(one.choices + other.choices)
                tables = (_table(choice, lambda v: codes[key_of(v)]) for choice in (one, other))
                return Operation(symbol, tuple(tables))
            if self._has_special(left) or self._has_special(right):
                return Operation(symbol, (self._identity(left, right), self._identity(right, left)))
        for choice in filter(None, (one, other)):
            if choice.ordered and any(number_in(value) is None for value in choice.choices):
                return Operation(symbol, (self._rank(left, choice), self._rank(right, choice)))
        return Operation(symbol, (self._number(left), self._number(right)))

    def _rank(self, tree: Tree, scale: Choice) -> Node:
        """The position of a value in the list of an ordered choice."""
        if _is_setting(tree):
            return Constant(float(scale.code(checked_matches(scale, _setting(tree))[0])))
        choice = self._choice(tree)
        if not choice or not choice.index.keys() <= scale.index.keys():
            cause = f"{unparse(tree)} has no place in the order of {scale.name}."
            raise InputError(cause, f"Compare {scale.name} with one of its choices.")
        return _table(choice, scale.code)


def _check_call(tree: Call) -> None:
    if tree.function in FUNCTIONS:
        fewest, most = FUNCTIONS[tree.function]
        if not fewest <= len(tree.arguments) <= most:
            cause = f"{unparse(tree)} has the wrong number of arguments."
            raise InputError(cause, f"Give it {fewest}{' or more' if most > 2 else ''}.")
    elif tree.function not in (*_LOGICAL, *_ARITHMETIC, "list"):
        remedy = suggestion(tree.function, FUNCTIONS)
        remedy = "Write a list as [a, b]." if tree.function == "c" else remedy
        raise InputError(f"there is no function {tree.function!r}.", remedy)
    elif tree.function == "negative" and len(tree.arguments) != 1:
        raise InputError("negative takes one argument.", "Write a minus sign.")


def _is_setting(tree: Tree) -> bool:
    if isinstance(tree, Call):
        return tree.function in ("list", "null") and all(map(_is_setting, tree.arguments))
    return isinstance(tree, Literal)


def _setting(tree: Any) -> Setting:
    if isinstance(tree, Literal):
        return tree.value
    return None if tree.function == "null" else list(map(_setting, tree.arguments))


def _as_number(value: Setting) -> float:
    number = number_in(value)
    return math.nan if number is None else number


def _table(choice: Choice, result: Callable[[Setting], float]) -> LookupTable:
    return LookupTable(choice.name, choice.index, list(map(result, choice.choices)), math.nan)


def _indicator(choice: Choice, trees: Sequence[Tree], wanted: bool, inactive: float) -> LookupTable:
    """Whether the parameter has one of these values, or if not `wanted`, none of them."""
    matches = (match for tree in trees for match in checked_matches(choice, _setting(tree)))
    chosen = set(map(choice.code, matches))
    first = min(chosen) - 1
    results = [(position in chosen) == wanted for position in range(first, max(chosen) + 2)]
    return LookupTable(choice.name, choice.index, results, inactive, first)


def _numeric_table(choice: Choice) -> LookupTable:
    if all(number_in(value) is None for value in choice.choices):
        cause = f"{choice.name} is used as a number, but its choices are words."
        remedy = "Use `==` or `in`; `ordered: true` allows `<` and `>` against a choice."
        raise InputError(cause, remedy)
    return _table(choice, _as_number)
