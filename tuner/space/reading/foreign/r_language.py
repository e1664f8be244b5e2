"""The part of R that irace's files use. It is parsed and its constants folded, never run."""

import re
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

from tuner.errors import InputError, shown
from tuner.space.language.expressions import OPERATIONS
from tuner.space.language.syntax import COMPARISONS, NUMBER, Grammar, Literal, Name, Tree
from tuner.space.reading.foreign.draft import Line, tidy_number
from tuner.space.reading.text_files import read_text

MAX_VECTOR = 100_000

_TEXT = r"""'(?:[^'\\]|\\.)*'|"(?:[^"\\]|\\.)*\""""

R = Grammar(
    token=re.compile(
        rf"(?P<number>{NUMBER}L?(?![\w.]))|(?P<text>{_TEXT})|(?P<quoted>`[^`]+`)|(?P<word>[\w.]+)"
        r"|(?P<symbol>%[^%\s]*%|\*\*|[=!<>]=|&&|\|\||\S)",
        re.DOTALL,
    ),
    infix={
        **dict.fromkeys(["|", "||"], (1, "or")),
        **dict.fromkeys(["&", "&&"], (2, "and")),
        **{symbol: (4, symbol) for symbol in COMPARISONS},
        **{symbol: (5, symbol) for symbol in ("+", "-")},
        **{symbol: (6, symbol) for symbol in ("*", "/")},
        **dict.fromkeys(["%in%", "in"], (7, "in")),  # the bare word is crace's
        **dict.fromkeys(["%!in%", "%not_in%", "%notin%"], (7, "not in")),
        "%%": (7, "%"),
        "%/%": (7, "//"),
        ":": (8, ":"),
        **dict.fromkeys(["^", "**"], (10, "**")),
    },
    prefix={"!": (3, "not"), "-": (9, "negative"), "+": (9, "positive")},
    constants={"TRUE": True, "FALSE": False},
    hints={"=": "Compare with `==`.", **dict.fromkeys("'\"", "Close the quote.")},
)

_PIECE = re.compile(rf"{_TEXT}|#[^\n]*|[\w.]+|\n|[^\S\n]+|.", re.DOTALL)
_UNFINISHED = re.compile(r"(?:[-+*/^=,&|]|\bfunction\s*\([^{}]*\))\s*$")
_BAD_ESCAPE = re.compile(r"""(?:[^\\]|\\[nrtbafv0-7xuU\\'"` \n])*+(\\.)""")
_ARITHMETIC = ("+", "-", "*", "/", "//", "%", "**", "negative", "min", "max", "floor", "round")


def statements(path: Path) -> Iterator[Line]:
    """The statements of an R file, each at its first line and without comments."""
    text, depth, number, start = "", 0, 1, 1
    for piece in _PIECE.findall(read_text(path) + "\n"):
        start = start if text else number
        _check_quotes(Line(path, number), piece)
        number += piece.count("\n")
        depth += (piece in "([{") - (piece in ")]}")
        if piece in "\n;" and depth <= 0 and not _UNFINISHED.search(text[-500:]):
            if text:
                yield Line(path, start, text.strip())
            text, depth = "", 0
        elif not piece.startswith("#") and (text or piece.strip()):
            text += piece
    if text:
        raise Line(path, start).error("this statement never ends.", "Check its brackets and value.")


def _check_quotes(line: Line, piece: str) -> None:
    if piece in ("'", '"'):
        raise line.error("this quote is never closed.", "Close it.")
    if piece[0] in "'\"" and (match := _BAD_ESCAPE.match(piece)):
        cause = f"{match[1]} in {piece[:100]} is not an escape that R knows."
        raise line.error(cause, "Write a path with forward slashes.")


def r_text(value: Any) -> str:
    """A value as R turns it into text: 15 digits, with an exponent where that is shorter."""
    if isinstance(value, bool | str):
        return str(value).upper() if isinstance(value, bool) else value
    digits, _, exponent = f"{value:.14e}".partition("e")
    if not exponent:
        return str(value)
    digits = digits.rstrip("0").rstrip(".")
    decimals = max(len(digits.partition(".")[2]) - int(exponent), 0)
    return min(f"{value:.{decimals}f}", f"{digits}e{exponent}", key=len)


def fold_constant(tree: Tree, variables: Mapping[str, Any]) -> Any:
    """The value of literals joined by arithmetic, c, paste and the like. A vector is a list."""
    if isinstance(tree, Literal):
        return tree.value
    if isinstance(tree, Name):
        known = {"NULL": None, "NA": None, "T": True, "F": False, **variables}
        if tree.name not in known:
            raise InputError(f"{tree.name} has no value.", "Put text in quotes.")
        return known[tree.name]
    function, values = (
        tree.function,
        [fold_constant(argument, variables) for argument in tree.arguments],
    )
    if function == "c":
        return _bounded([item for value in values for item in as_vector(value)])
    if function in ("paste", "paste0", "file.path") and values:
        return _pasted({"paste": " ", "paste0": "", "file.path": "/"}[function], values)
    if function in ("as.character", "normalizePath", "path.expand") and len(values) == 1:
        return _pasted("", values)
    if values and all(isinstance(value, int | float) and abs(value) < 1e15 for value in values):
        if function in (":", "seq") and len(values) == 2:
            step = 1 if values[0] <= values[1] else -1
            return _bounded(range(int(values[0]), int(values[1]) + step, step))
        if function in _ARITHMETIC and (len(values) == 1 or function not in _ARITHMETIC[-2:]):
            return tidy_number(float(OPERATIONS[function](*map(float, values))))
    cause = f"only R can work out {shown(function)} here, and R code is never run."
    raise InputError(cause, "Write the value out.")


def as_vector(value: Any) -> list[Any]:
    """An R value as a list: NULL is empty, and a scalar has one item."""
    return value if isinstance(value, list) else [] if value is None else [value]


def _pasted(separator: str, values: list[Any]) -> str | list[str]:
    columns = [as_vector(value) or [""] for value in values]
    rows = range(max(map(len, columns)))
    _bounded(range(len(rows) * sum(max(len(r_text(v)) for v in c) for c in columns) // 100))
    texts = [
        separator.join(r_text(column[row % len(column)]) for column in columns) for row in rows
    ]
    return texts[0] if len(texts) == 1 else texts


def _bounded(values: list[Any] | range) -> list[Any]:
    if len(values) > MAX_VECTOR:
        raise InputError(f"the vector is longer than the limit of {MAX_VECTOR:,}.", "Shorten it.")
    return list(values)
