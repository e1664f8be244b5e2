"""Expression trees, and one precedence-climbing parser for every dialect that we read."""

import operator
import re
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any

from tuner.errors import InputError, shown
from tuner.space.language.values import Setting
from tuner.space.language.values import Value as Value

MAX_DEPTH = 100
MAX_LENGTH = 100_000

NUMBER = r"(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?"
COMPARISONS: dict[str, Callable[[Any, Any], bool]] = {
    "==": operator.eq,
    "!=": operator.ne,
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
}


@dataclass(frozen=True)
class Literal:
    """A number, a text or a truth value, as written."""

    value: Value


@dataclass(frozen=True)
class Name:
    """An identifier: a parameter or a fixed value."""

    name: str


@dataclass(frozen=True)
class Call:
    """An operator or a function. A list is a call of `list`, a minus sign one of `negative`."""

    function: str
    arguments: tuple["Tree", ...]
    depth: int = field(default=1, compare=False)


Tree = Literal | Name | Call


def call(function: str, *arguments: Tree) -> Call:
    """A call, with chains of `and` or of `or` laid flat so that length is not depth."""
    if function in ("and", "or"):
        arguments = tuple(part for tree in arguments for part in parts(tree, function))
    depth = 1 + max((tree.depth for tree in arguments if isinstance(tree, Call)), default=0)
    _check_depth(depth)
    return Call(function, arguments, depth)


def parts(tree: Tree, function: str) -> tuple[Tree, ...]:
    """The arguments of `tree` if it is a call of `function`, else the tree alone."""
    return tree.arguments if isinstance(tree, Call) and tree.function == function else (tree,)


def literal(value: Setting) -> Tree:
    """The tree that spells a setting. `null` is a name, since a parameter may be called so."""
    if isinstance(value, list):
        return call("list", *map(literal, value))
    return Name("null") if value is None else Literal(value)


def names_in(tree: Tree) -> frozenset[str]:
    if isinstance(tree, Call):
        return frozenset().union(*map(names_in, tree.arguments))
    return frozenset([tree.name] if isinstance(tree, Name) else [])


def number_in(value: object) -> int | float | None:
    """The number that a value is or spells, if any."""
    if isinstance(value, int | float):
        return value
    if not isinstance(value, str) or not re.fullmatch(rf"[-+]?{NUMBER}", value):
        return None
    return int(value) if re.fullmatch(r"[-+]?[0-9]{1,300}", value) else float(value)


def _check_depth(depth: int) -> None:
    if depth > MAX_DEPTH:
        cause = f"the expression is nested deeper than the limit of {MAX_DEPTH} levels."
        raise InputError(cause, "Simplify it, or split it into several rules.")


@dataclass(frozen=True)
class Grammar:
    """A dialect. Operators map their spelling to (binding power, function)."""

    token: re.Pattern[str]  # with the groups number, text, quoted, word and symbol
    infix: Mapping[str, tuple[int, str]]
    prefix: Mapping[str, tuple[int, str]]
    constants: Mapping[str, Value]
    hints: Mapping[str, str]  # what to write instead of a token from another language


SPACE_FILE = Grammar(
    token=re.compile(
        rf"""(?P<number>{NUMBER})|(?P<text>'(?:[^'\\]|\\.)*'|"(?:[^"\\]|\\.)*")"""
        r"|(?P<quoted>`[^`]+`)|(?P<symbol>not\s+in\b|\*\*|//|[=!<>]=|&&|\|\||%in%|[^\w\s])"
        r"|(?P<word>\w[\w.]*)"
    ),
    infix={
        "or": (1, "or"),
        "and": (2, "and"),
        **{symbol: (4, symbol) for symbol in (*COMPARISONS, "in", "not in")},
        **{symbol: (5, symbol) for symbol in ("+", "-")},
        **{symbol: (6, symbol) for symbol in ("*", "/", "//", "%")},
        "**": (8, "**"),
    },
    prefix={"not": (3, "not"), "-": (7, "negative"), "+": (7, "positive")},
    constants={"true": True, "false": False, "True": True, "False": False},
    hints={
        **dict.fromkeys(["&", "&&", "AND"], "Write `and`."),
        **dict.fromkeys(["|", "||", "OR"], "Write `or`."),
        **dict.fromkeys(["=", "is"], "Compare with `==`."),
        **dict.fromkeys("'\"`", "Close the quote."),
        **dict.fromkeys("‘’“”", "Use straight quotes."),
        **dict.fromkeys(":@", "Put a name with unusual characters in backticks."),
        "!": "Write `not`.",
        "^": "Write a power as `**`.",
        "%in%": "Write `x in [a, b]`.",
        ",": "Write decimals with a point, and join conditions with `and`.",
    },
)


def parse(text: str, grammar: Grammar = SPACE_FILE) -> Tree:
    """The syntax tree of an expression, or an InputError."""
    if len(text) > MAX_LENGTH:
        cause = f"the expression is longer than the limit of {MAX_LENGTH:,} characters."
        raise InputError(cause, "Split it into several rules.")
    parser = _ExpressionParser(text, grammar)
    tree = parser.expression(0, 0)
    parser.expect("")
    return tree


class _ExpressionParser:
    """A precedence-climbing parser. `tokens` is a stack, with the next token on top."""

    def __init__(self, text: str, grammar: Grammar) -> None:
        self.text, self.grammar = text, grammar
        found = [(match.lastgroup, match.group()) for match in grammar.token.finditer(text)]
        self.tokens = [("end", ""), *reversed(found)]

    @property
    def ahead(self) -> str:
        return " ".join(self.tokens[-1][1].split())

    def take(self, token: str) -> bool:
        if found := self.ahead == token:
            self.tokens.pop()
        return found

    def expect(self, token: str) -> None:
        if not self.take(token):
            raise self.unexpected(f"`{token}`" if token else "an operator")

    def unexpected(self, wanted: str) -> InputError:
        found = f"has {shown(self.ahead)}" if self.ahead else "ends"
        cause = f"the expression {shown(self.text)} {found} where {wanted} should be."
        return InputError(cause, self.grammar.hints.get(self.ahead, "Correct the expression."))

    def expression(self, power: int, depth: int) -> Tree:
        _check_depth(depth)
        tree = self.operand(depth + 1)
        compared: Tree | None = None
        while (infix := self.grammar.infix.get(self.ahead)) and infix[0] > power:
            self.tokens.pop()
            binding, function = infix
            right = self.expression(binding - (function == "**"), depth + 1)
            if function in ("and", "or"):
                tree = call(function, tree, right, *self.chain(infix, depth + 1))
            elif function in COMPARISONS and compared is not None:  # a < b < c
                tree = call("and", tree, call(function, compared, right))
            else:
                tree = call(function, tree, right)
            compared = right if function in COMPARISONS else None
        return tree

    def chain(self, infix: tuple[int, str], depth: int) -> Iterator[Tree]:
        """The further operands of one `and` or `or`. Joining them one by one is quadratic."""
        while self.grammar.infix.get(self.ahead) == infix:
            self.tokens.pop()
            yield self.expression(infix[0], depth)

    def operand(self, depth: int) -> Tree:
        kind, token = self.tokens[-1]
        if token in self.grammar.prefix:
            self.tokens.pop()
            power, function = self.grammar.prefix[token]
            return _prefixed(function, self.expression(power, depth))
        if self.take("("):
            items, commas = self.items(")", depth)
            return items[0] if items and not commas else call("list", *items)
        for opening, closing in ("[]", "{}"):
            if self.take(opening):
                return call("list", *self.items(closing, depth)[0])
        if kind in ("symbol", "end") or token in self.grammar.infix:
            raise self.unexpected("a value")
        self.tokens.pop()
        if kind == "word" and self.take("("):
            return call(token, *self.items(")", depth)[0])
        return self.atom(kind, token)

    def atom(self, kind: str | None, token: str) -> Tree:
        if kind == "text":
            return Literal(re.sub(r"""\\(['"\\])""", r"\1", token[1:-1]))
        if kind == "quoted":
            return Name(token[1:-1])
        if kind == "number" and (number := number_in(token.removesuffix("L"))) is not None:
            return Literal(number)
        constants = self.grammar.constants
        return Literal(constants[token]) if token in constants else Name(token)

    def items(self, closing: str, depth: int) -> tuple[list[Tree], bool]:
        """The expressions up to the closing bracket, and whether a comma was among them."""
        items: list[Tree] = []
        while not self.take(closing):
            items.append(self.expression(0, depth))
            if not self.take(","):
                self.expect(closing)
                return items, len(items) > 1
        return items, True


def _prefixed(function: str, tree: Tree) -> Tree:
    if function == "positive":
        return tree
    if function == "negative" and isinstance(tree, Literal) and not isinstance(tree.value, str):
        return Literal(-tree.value)
    return call(function, tree)


def unparse(tree: Tree, power: int = 0) -> str:
    """The tree in the space file's language, in brackets if it binds less than `power`."""
    if isinstance(tree, Name):
        words = (*SPACE_FILE.infix, *SPACE_FILE.prefix, *SPACE_FILE.constants)
        plain = re.fullmatch(r"[A-Za-z_]\w*", tree.name) and tree.name not in words
        return tree.name if plain else f"`{tree.name}`"
    text, binding = _literal(tree.value) if isinstance(tree, Literal) else _call(tree)
    return f"({text})" if binding < power else text


def _literal(value: Value) -> tuple[str, int]:
    if isinstance(value, str):
        return "'" + re.sub(r"(['\\])", r"\\\1", value) + "'", 9
    return str(value).lower(), 7 if value < 0 else 9


def _call(tree: Call) -> tuple[str, int]:
    function, arguments = tree.function, tree.arguments
    if function == "not":
        return f"not {unparse(arguments[0], 5)}", 3
    if function == "null":
        return function, 9
    if function == "negative":
        return f"-{unparse(arguments[0], 8)}", 7
    if function in SPACE_FILE.infix:
        binding = SPACE_FILE.infix[function][0]
        chains = function in ("+", "-", "*", "/", "//", "%")
        # `and` inside `or` needs no brackets, but reads better with them.
        tighter = 3 if function == "or" else binding + 1
        first = unparse(arguments[0], binding if chains else tighter)
        rest = [unparse(argument, tighter) for argument in arguments[1:]]
        return f" {function} ".join([first, *rest]), binding
    listed = ", ".join(map(unparse, arguments))
    return f"[{listed}]" if function == "list" else f"{function}({listed})", 9
