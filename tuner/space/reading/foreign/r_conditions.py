"""irace's conditions, forbidden rules and bounds, translated from R."""

import re

from tuner.errors import InputError, located
from tuner.space.language.syntax import (
    COMPARISONS,
    SPACE_FILE,
    Call,
    Literal,
    Name,
    Tree,
    Value,
    call,
    names_in,
    number_in,
    parse,
    parts,
    unparse,
)
from tuner.space.parameters import Choice
from tuner.space.reading.expression_compiler import FUNCTIONS
from tuner.space.reading.foreign.comparisons import MIRRORED, among, choice_named, compared_as_among
from tuner.space.reading.foreign.draft import Draft, Line
from tuner.space.reading.foreign.r_language import R, as_vector, fold_constant, r_text

_RENAMED = {
    "ceiling": "ceil",
    "as.integer": "trunc",
    "pmin": "min",
    "pmax": "max",
    "any": "or",
    "all": "and",
    "is.element": "in",
    "identical": "in",
}
_TRUE_WORDS = ("TRUE", "true", "True", "T")


def condition(draft: Draft, line: Line, text: str) -> str:
    """An R condition in the space file's language."""
    with located(line.file, line.number):
        return unparse(_RTranslator(draft, line).truth(parse(text, R), negated=False))


def bound(draft: Draft, line: Line, text: str, integer: bool) -> str:
    """An R bound in the space file's language, truncated if it must be an integer."""
    with located(line.file, line.number):
        tree = _RTranslator(draft, line).value(parse(text, R))
        return unparse(call("trunc", tree) if integer and not _is_whole(draft, tree) else tree)


def _is_whole(draft: Draft, tree: Tree) -> bool:
    if isinstance(tree, Literal):
        return isinstance(tree.value, int)
    if isinstance(tree, Name):
        return draft.parameters.get(tree.name, {}).get("type") == "int"
    if tree.function in ("floor", "ceil", "trunc", "round") and len(tree.arguments) == 1:
        return True
    keeps_whole = tree.function in ("+", "-", "*", "%", "//", "negative", "min", "max", "abs")
    return keeps_whole and all(_is_whole(draft, argument) for argument in tree.arguments)


class _RTranslator:
    """Rewrites R syntax trees as ours, and notes where the meaning may differ."""

    def __init__(self, draft: Draft, line: Line) -> None:
        self.draft, self.line = draft, line

    def truth(self, tree: Tree, negated: bool) -> Tree:
        """A tree that is used as a condition; `negated` under an odd number of `!`."""
        if choice := choice_named(self.draft, tree):
            true = [value for value in choice.choices if value in _TRUE_WORDS or number_in(value)]
            return compared_as_among(choice, true, negated)
        if not isinstance(tree, Call):
            return self.value(tree)
        function, arguments = _RENAMED.get(tree.function, tree.function), tree.arguments
        match function, arguments:
            case "and" | "or", (_, *_):
                truths = [self.truth(argument, negated) for argument in arguments]
                return call(function, *truths) if len(truths) > 1 else truths[0]
            case "not", (Call("is.na", (inner,)),):
                return call("active", self.value(inner))
            case "not", (inner,):
                return call("not", self.truth(inner, not negated))
            case "is.na", (inner,):
                return call("not", call("active", self.value(inner)))
            case "as.logical", (inner,):
                return self.truth(inner, negated)
            case "isTRUE", (inner,):
                return call("in", self.truth(inner, False), call("list", Literal(True)))
            case "xor", (one, other):
                either, both = call("or", one, other), call("and", one, other)
                return self.truth(call("and", either, call("not", both)), negated)
            case ("startsWith" | "endsWith", (item, Literal(str(text)))) | (
                "grepl",
                (Literal(str(text)), item),
            ) if choice := choice_named(self.draft, item):
                holds = [c for c in choice.choices if _text_matches(function, text, str(c))]
                return compared_as_among(choice, holds, negated and function != "grepl")
            case "in", (item, members):
                return self.membership(item, members)
            case "not in", (item, members):
                return call("not", self.membership(item, members))
            case _, (left, right) if function in COMPARISONS:
                return self.comparison(function, left, right, negated)
        if function not in (*FUNCTIONS, *SPACE_FILE.infix, "negative", "as.numeric", "as.double"):
            raise InputError(
                f"the R function {tree.function} is not understood here, and R code is never run.",
                "Use comparisons, %in%, &, |, !, is.na and arithmetic.",
            )
        return self.arithmetic(function, arguments)

    def arithmetic(self, function: str, arguments: tuple[Tree, ...]) -> Tree:
        if function in ("as.numeric", "as.double") and len(arguments) == 1:
            return self.value(arguments[0])
        count = 1 if function == "negative" else 2 if function in SPACE_FILE.infix else None
        if count and len(arguments) != count:
            raise InputError(f"{function} has the wrong number of arguments.", f"Give it {count}.")
        return call(function, *map(self.value, arguments))

    def value(self, tree: Tree) -> Tree:
        if isinstance(tree, Name) and tree.name in ("T", "F"):
            return tree if tree.name in self.draft.parameters else Literal(tree.name == "T")
        if isinstance(tree, Call) and tree.function == "as.character" and tree.arguments:
            return self.value(tree.arguments[0])
        return self.truth(tree, negated=False) if isinstance(tree, Call) else tree

    def membership(self, written: Tree, members: Tree) -> Tree:
        item = self.value(written)
        if names_in(members) & self.draft.parameters.keys():
            return call("in", item, call("list", *map(self.value, parts(members, "c"))))
        values = _members(members)
        if not (choice := choice_named(self.draft, item)):
            return call("in", item, call("list", *map(Literal, values)))
        as_text = isinstance(written, Name)
        return among(choice, [c for value in values for c in self.equal(choice, value, as_text)])

    def comparison(self, symbol: str, first: Tree, second: Tree, negated: bool) -> Tree:
        left, right = self.value(first), self.value(second)
        if isinstance(left, Literal) and choice_named(self.draft, right):
            return self.comparison(MIRRORED[symbol], second, first, negated)
        choice = choice_named(self.draft, left)
        as_text = isinstance(first, Name)  # unless the author wrote as.numeric
        if not choice or not isinstance(right, Literal):
            for side in (first, second) if symbol not in ("==", "!=") else ():
                if text_side := choice_named(self.draft, side):
                    self.note_numbers_as_text(text_side)
            return call(symbol, left, right)
        if symbol not in ("==", "!="):
            return self.ordering(symbol, choice, right.value, as_text, negated)
        equal = self.equal(choice, right.value, as_text)
        if len(equal) == 1:
            return call(symbol, left, Literal(equal[0]))
        holds = [value for value in choice.choices if (value in equal) == (symbol == "==")]
        return compared_as_among(choice, holds, negated)

    def equal(self, choice: Choice, value: Value, as_text: bool) -> list[Value]:
        """The choices that a literal stands for."""
        by_text = [candidate for candidate in choice.choices if str(candidate) == r_text(value)]
        if by_text and (as_text or not isinstance(value, int | float)):
            return by_text
        matches = choice.matching(value)
        if not matches:
            cause = f"{r_text(value)!r} is not a value of {choice.name}, so it never matches."
            self.draft.note(self.line, cause)
        elif as_text:
            self.note_numbers_as_text(choice)
        return matches

    def ordering(
        self, symbol: str, choice: Choice, value: Value, as_text: bool, negated: bool
    ) -> Tree:
        compare, number = COMPARISONS[symbol], number_in(value)
        alphabetical = [
            c for c in choice.choices if compare(_collated(c), _collated(r_text(value)))
        ]
        numbers = {c: n for c in choice.choices if (n := number_in(c)) is not None}
        if number is None or not numbers:
            self.draft.note(
                self.line,
                f"irace compares the values of {choice.name} by the alphabet, not by their "
                "order in the list. The import does the same: check that you meant this.",
            )
            return compared_as_among(choice, alphabetical, negated)
        holds = [
            c
            for c in choice.choices
            if (compare(numbers[c], number) if c in numbers else c in alphabetical)
        ]
        if as_text and holds != alphabetical:
            self.note_numbers_as_text(choice)
        if len(numbers) < len(choice.choices):
            return compared_as_among(choice, holds, negated)
        return call(symbol, Name(choice.name), Literal(number))

    def note_numbers_as_text(self, choice: Choice) -> None:
        self.draft.note(
            self.line,
            f'irace compares the values of {choice.name} as text, where "0.0001" is not 0.0001 '
            'and "10" is less than 9. They are now compared as numbers, which can differ.',
        )


def _members(tree: Tree) -> list[Value]:
    """The values after %in%, or after crace's `in`, which lists them in one string."""
    value = fold_constant(tree, {})
    if isinstance(value, str) and value.startswith("(") and value.endswith(")"):
        return [item.strip().strip("'\"") for item in value[1:-1].split(",")]
    return as_vector(value)


def _text_matches(function: str, text: str, value: str) -> bool:
    if function != "grepl":
        return value.startswith(text) if function == "startsWith" else value.endswith(text)
    if "[:" in text:
        raise InputError("POSIX classes in grepl are not understood.", "Use %in%.")
    try:
        return re.search(text, value) is not None
    except re.error as error:
        raise InputError(f"the pattern of grepl is not understood: {error}.", "Use %in%.") from None


def _collated(value: Value) -> tuple[str, str]:
    """The order of text in R under a common locale: a, A, b, B."""
    return str(value).casefold(), str(value).swapcase()
