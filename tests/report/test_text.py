import csv
import io
import json

import matplotlib as mpl
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from tuner.report import export, figures, text


@pytest.mark.parametrize("risky", ["=1+1", "+a", "-O2", "@x", "\t=1", " =1", "-1+1"])
def test_a_formula_is_defused(risky):
    assert text.spreadsheet_safe(risky) == f"'{risky}"


@pytest.mark.parametrize("harmless", ["-1", "+2.5", "-1e-3", "a=b", ""])
def test_numbers_and_words_are_left_alone(harmless):
    assert text.spreadsheet_safe(harmless) == harmless


@given(st.lists(st.tuples(st.text('a,";\n\r 色'), st.floats(allow_nan=False)), min_size=1))
def test_csv_reads_back(rows):
    written = export.as_csv(pd.DataFrame(rows, columns=["a,b", "c"]))
    header, *body = csv.reader(io.StringIO(written, newline=""))
    assert header == ["a,b", "c"]
    assert [(name.removeprefix("'"), float(value)) for name, value in body] == rows


def test_csv_tells_a_truth_value_from_a_number():
    table = pd.DataFrame({"a": [1, True, "x", None], "b": 0})
    assert export.as_csv(table).split() == ["a,b", "1,0", "True,0", "x,0", ",0"]


@pytest.mark.parametrize(
    ("low", "high", "shown"),
    [
        (5.33e-5, 0.00434, "0.00005 to 0.00434"),
        (-0.0004, 12.0, "−0.0004 to 12.0000"),
        (1000.12, 1000.47, "1,000.12 to 1,000.47"),
        (-0.0, 250.0, "0 to 250"),
        (1e-30, 2.0, "1.00e−30 to 2.00"),
    ],
)
def test_an_interval_s_ends_line_up_and_keep_their_side_of_zero(low, high, shown):
    assert text.span(low, high) == shown


def test_json_has_no_nan():
    assert json.loads(export.as_json({"a": [float("nan"), float("inf"), 1]})) == {
        "a": [None, None, 1]
    }


@pytest.mark.parametrize(
    ("value", "shown"),
    [(0, "0"), (1234567.8, "1,234,568"), (-0.0123456, "−0.01235"), (3e-9, "3.000e−09")],
)
def test_numbers_are_rounded_for_reading(value, shown):
    assert text.number(value) == shown


def test_means_get_the_digits_that_tell_them_apart():
    assert text.number(1.00002, text.digits_apart(1.00002, 1.00005)) == "1.000020"
    assert text.digits_apart(10, 20) == text.digits_apart(3, 3) == 4


def test_a_figure_ignores_the_users_settings_and_leaves_them_as_they_were():
    with mpl.rc_context({"text.usetex": True}):
        with figures.drawing():
            figure, axes = figures.new_figure()
            axes.plot([1, 2], label=figures.label('_$a$ id="b"\x00'))
            axes.legend()
            svg = figures.inline_svg(figure, "a <line>")
        assert mpl.rcParams["text.usetex"]
    assert '_$a$ id="b"\\x00' in svg
    assert 'aria-label="a &lt;line&gt;"' in svg
