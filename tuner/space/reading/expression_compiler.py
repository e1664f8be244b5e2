"""From the text of an expression to something to evaluate, checked against the parameters."""

import math
from collections.abc import Callable, Mapping

from tuner.errors import InputError, shown, suggestion
from tuner.space.language.expressions import (
    UNKNOWN,
    Constant,
    Expression,
    LookupTable,
    Node,
    Operation,
    Variable,
)
from tuner.space.language.syntax import (
    COMPARISONS,
    Call,
    Literal,
    Name,
    Tree,
    Value,
    names_in,
    number_in,
    parse,
    parts,
    unparse,
)
from tuner.space.parameters import Choice, checked_matches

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

    def __init__(self, parameters: Mapping[str, Choice | None], fixed: Mapping[str, object]):
        self.parameters = parameters
        self.constants = {k: v for k, v in fixed.items() if isinstance(v, Value)}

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
        cause = f"{shown(text)} uses {tree.name!r}, which is not a parameter."
        raise InputError(cause, self._remedy_for_name(tree.name, text))

    def _remedy_for_name(self, name: str, text: str) -> str:
        for known in self.parameters:
            if name in known and known in text and not known.isidentifier():
                return f"Put the name in backticks: `{known}`."
        if any(choice and name in choice.choices for choice in self.parameters.values()):
            return f"If it is a choice, put it in quotes: '{name}'."
        return suggestion(name, self.parameters)

    def _choice(self, tree: Tree) -> Choice | None:
        return self.parameters[tree.name] if isinstance(tree, Name) else None

    def _truth(self, tree: Tree) -> Node:
        if not isinstance(tree, Call) or tree.function not in _LOGICAL:
            choice = self._choice(tree)
            if choice and any(isinstance(value, str) for value in choice.choices):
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
            return _numeric_table(choice) if choice else Variable(tree.name)
        if tree.function == "list":
            cause = f"the list {unparse(tree)} stands where one value should."
            raise InputError(cause, "Use a list only after `in`, and write decimals with a point.")
        if tree.function in _LOGICAL:
            return Operation("count", (self._truth(tree),))
        return Operation(tree.function, tuple(map(self._number, tree.arguments)))

    def _activity(self, tree: Tree) -> Node:
        if choice := self._choice(tree):
            return _table(choice, lambda _: True, inactive=0)
        return Operation("known", (self._number(tree),))

    def _membership(self, item: Tree, members: tuple[Tree, ...]) -> Node:
        if not members:
            return Constant(0.0)
        values = [member.value for member in members if isinstance(member, Literal)]
        if len(values) == len(members) and (choice := self._choice(item)):
            chosen = {match for value in values for match in checked_matches(choice, value)}
            return _table(choice, chosen.__contains__, inactive=0)
        equalities = tuple(self._comparison("==", item, member) for member in members)
        return Operation("in", (Operation("or", equalities), Constant(1.0)))

    def _comparison(self, symbol: str, left: Tree, right: Tree) -> Node:
        one, other = self._choice(left), self._choice(right)
        if symbol in ("==", "!="):
            if other and isinstance(left, Literal):
                return self._comparison(symbol, right, left)
            if one and isinstance(right, Literal):
                equal = checked_matches(one, right.value)
                return _table(one, lambda value: (value in equal) == (symbol == "=="), UNKNOWN)
            if isinstance(left, Literal) and isinstance(right, Literal):
                return Constant(float((left.value == right.value) == (symbol == "==")))
            if one and other:
                codes = {value: code for code, value in enumerate(one.choices + other.choices)}
                return Operation(symbol, (_table(one, codes.get), _table(other, codes.get)))
        for choice in filter(None, (one, other)):
            if choice.ordered and any(number_in(value) is None for value in choice.choices):
                return Operation(symbol, (self._rank(left, choice), self._rank(right, choice)))
        return Operation(symbol, (self._number(left), self._number(right)))

    def _rank(self, tree: Tree, scale: Choice) -> Node:
        """The position of a value in the list of an ordered choice."""
        if isinstance(tree, Literal):
            return Constant(float(scale.choices.index(checked_matches(scale, tree.value)[0])))
        choice = self._choice(tree)
        if not choice or not set(choice.choices) <= set(scale.choices):
            cause = f"{unparse(tree)} has no place in the order of {scale.name}."
            raise InputError(cause, f"Compare {scale.name} with one of its choices.")
        return _table(choice, scale.choices.index)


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


def _table(
    choice: Choice, result: Callable[[Value], float | None], inactive: float = math.nan
) -> LookupTable:
    results = {value: result(value) for value in choice.choices}
    floats = {value: math.nan if r is None else float(r) for value, r in results.items()}
    return LookupTable(choice.name, floats, inactive)


def _numeric_table(choice: Choice) -> LookupTable:
    if all(number_in(value) is None for value in choice.choices):
        cause = f"{choice.name} is used as a number, but its choices are words."
        remedy = "Use `==` or `in`; `ordered: true` allows `<` and `>` against a choice."
        raise InputError(cause, remedy)
    return _table(choice, number_in)
