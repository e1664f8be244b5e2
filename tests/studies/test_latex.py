import shutil
import string
import subprocess
import unicodedata

import pandas as pd
import pytest

from tuner.studies.pages.latex import as_latex

DOCUMENT = r"""\documentclass{article}
\usepackage[%s]{fontenc}\usepackage{lmodern,booktabs}
\begin{document}\input{table}\end{document}
"""


@pytest.fixture
def typeset(tmp_path):
    """The text that pdfLaTeX makes of a table with these names in its first column."""
    if not (shutil.which("pdflatex") and shutil.which("pdftotext")):
        pytest.skip("needs pdflatex and pdftotext")

    def run(*command):
        done = subprocess.run(command, cwd=tmp_path, capture_output=True, timeout=120)
        assert done.returncode == 0, done.stdout
        return done.stdout.decode(errors="replace")

    def text_of(names, encoding):
        table = pd.DataFrame({"name": names, "n": -0.5})
        (tmp_path / "table.tex").write_text(as_latex(table), encoding="utf-8")
        (tmp_path / "paper.tex").write_text(DOCUMENT % encoding)
        run("pdflatex", "-interaction=nonstopmode", "-halt-on-error", "paper.tex")
        return unicodedata.normalize("NFKC", run("pdftotext", "-layout", "paper.pdf", "-"))

    return text_of


def test_text_is_escaped_and_numbers_are_set():
    table = pd.DataFrame({"a_b": ["$x$ & <y> 5% \\z"], "n": [-0.5]})
    lines = as_latex(table).splitlines()
    assert lines[0] == r"\begin{tabular}{lr}"
    assert lines[2] == r"a\_b & n \\"
    assert lines[4] == r"\$x\$ \& \textless{}y\textgreater{} 5\% \textbackslash{}z & $-$0.5000 \\"


def test_names_come_out_of_pdflatex_as_written(typeset):
    names = ["<b>x</b>", "=1+1", "$a_b$", "[red]", "*a", "--fast", "a---b", "1,,2", "<<a>>"]
    names += ["``q''", '"q"', "?`", r"\input{x}", string.punctuation, "größe", "λ"]
    lines = typeset(names, "T1").splitlines()[1:]
    assert [line.split()[0] for line in lines if "0.5000" in line] == names


def test_greek_and_mathematics_compile_in_the_default_encoding(typeset):
    names = ["αβγδεζηθικλμνξπρστυφχψω", "ΓΔΘΛΞΠΣΦΨΩ", "T₀ ≤ 5 µs", "η² ± ∞", "cafe\u0301"]
    text = typeset([*names, string.punctuation], "OT1")
    assert all(part in text for part in ("αβγ", "χψω", "≤", "∞"))
