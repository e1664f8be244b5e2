"""Tables as LaTeX source in which users' text comes out as it was written."""

import re
import unicodedata
from collections.abc import Iterable
from typing import Any

import pandas as pd

from tuner.report.text import number, printable

# pdfLaTeX stops at these characters unless they are given as mathematics.
_MATHEMATICS = {
    letter: "\\" + name
    for letter, name in zip(
        "αβγδεϵζηθικλμνξπρσςτυφϕχψωΓΔΘΛΞΠΣΥΦΨΩ×≤≥≠≈∞∈",
        """alpha beta gamma delta varepsilon epsilon zeta eta theta iota kappa lambda mu nu xi pi
        rho sigma varsigma tau upsilon varphi phi chi psi omega Gamma Delta Theta Lambda Xi Pi
        Sigma Upsilon Phi Psi Omega times leq geq neq approx infty in""".split(),  # noqa: SIM905
        strict=True,
    )
} | {"−": "-"}
_SUBSCRIPTS = {chr(ord("₀") + digit): f"_{digit}" for digit in range(10)}
_ESCAPES = str.maketrans(
    {character: f"\\{character}" for character in "&%$#_{}"}
    | {"\\": r"\textbackslash{}", "~": r"\textasciitilde{}", "^": r"\textasciicircum{}"}
    | {"<": r"\textless{}", ">": r"\textgreater{}", "|": r"\textbar{}"}
    | {"'": r"\textquotesingle{}", "`": r"\textasciigrave{}", '"': r"\texttt{\char34}"}
    | {"[": "{[}", "]": "{]}", "*": "{*}"}  # after \\ these would be read as its argument
    | {"–": r"\textendash{}"}
    | {character: f"${source}$" for character, source in (_MATHEMATICS | _SUBSCRIPTS).items()}
)
_LIGATURE = re.compile(r"([-,])(?=\1)")  # --fast would lose a hyphen


def as_latex(table: pd.DataFrame) -> str:
    """The table without its index, as a `tabular` with the rules of the booktabs package."""
    align = "".join("r" if dtype.kind in "iuf" else "l" for dtype in table.dtypes)
    head = [rf"\begin{{tabular}}{{{align}}}", r"\toprule", _row(table.columns), r"\midrule"]
    body = map(_row, table.itertuples(index=False))
    return "\n".join([*head, *body, r"\bottomrule", r"\end{tabular}"]) + "\n"


def _row(values: Iterable[Any]) -> str:
    cells = (number(value) if isinstance(value, float) else value for value in values)
    return " & ".join("" if cell is None else _escaped(cell) for cell in cells) + r" \\"


def _escaped(value: object) -> str:
    composed = unicodedata.normalize("NFC", printable(value))  # macOS splits é in file names
    return _LIGATURE.sub(r"\1\\mbox{}", composed.translate(_ESCAPES))
