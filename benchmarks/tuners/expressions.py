"""Conditions and forbidden rules: whether one holds, and how R spells it.

An expression is comparisons of parameters, constants and arithmetic, joined by `and`. One that
names an inactive parameter does not hold, in a space file, in irace and here.
"""

import ast
import operator
from collections.abc import Callable, Collection, Mapping
from functools import cache
from typing import Any

OPERATORS: dict[type, tuple[Callable[[Any, Any], Any], str]] = {
    ast.Add: (operator.add, "+"),
    ast.Mult: (operator.mul, "*"),
    ast.Mod: (operator.mod, "%%"),
    ast.Eq: (operator.eq, "=="),
    ast.NotEq: (operator.ne, "!="),
    ast.Lt: (operator.lt, "<"),
    ast.LtE: (operator.le, "<="),
    ast.Gt: (operator.gt, ">"),
    ast.GtE: (operator.ge, ">="),
    ast.In: (lambda value, values: value in values, "%in%"),
}


@cache
def _tree(expression: str) -> ast.expr:
    return ast.parse(expression, mode="eval").body


@cache
def names_in(expression: str) -> tuple[str, ...]:
    nodes = ast.walk(_tree(expression))
    return tuple(sorted({node.id for node in nodes if isinstance(node, ast.Name)}))


def holds(expression: str, config: Mapping[str, Any]) -> bool:
    def value(node: ast.expr) -> Any:
        match node:
            case ast.Name(name):
                return config[name]
            case ast.Constant(constant):
                return constant
            case ast.BoolOp(ast.And(), parts):
                return all(map(value, parts))
            case ast.BinOp(left, sign, right) | ast.Compare(left, [sign], [right]):
                return OPERATORS[type(sign)][0](value(left), value(right))
        return ast.literal_eval(node)

    return all(name in config for name in names_in(expression)) and value(_tree(expression))


def in_r(expression: str, numeric_choices: Collection[str]) -> str:
    """irace holds all choices as text, so those that are numbers must be converted."""

    def text(node: ast.expr) -> str:
        match node:
            case ast.Name(name):
                return f"as.numeric({name})" if name in numeric_choices else name
            case ast.Tuple(members) | ast.List(members):
                return f"c({', '.join(map(text, members))})"
            case ast.BoolOp(ast.And(), parts):
                return " & ".join(map(text, parts))
            case ast.BinOp(left, sign, right):
                return f"({text(left)} {OPERATORS[type(sign)][1]} {text(right)})"
            case ast.Compare(left, [comparison], [right]):
                return f"{text(left)} {OPERATORS[type(comparison)][1]} {text(right)}"
        return repr(ast.literal_eval(node))

    return text(_tree(expression))
