import math
from functools import partial

import pytest
from hypothesis import given
from hypothesis import strategies as st

from tuner.targets import output
from tuner.targets.output import OutputScanner, last_json, last_match, last_number, to_number


def scanned(find, *chunks):
    scanner = OutputScanner(find)
    for chunk in chunks:
        scanner.feed(chunk)
    return to_number(scanner.result())


@pytest.mark.parametrize(
    ("printed", "cost"),
    [
        (b"step 1: 9\nbest: -1.5e-3\ndone\n", -0.0015),
        (b"The best is 42.", 42),
        (b"took .5s", 0.5),
        (b"cost=7 on x86_64", 7),
        (b"\x1b[32m12\x1b[0m\r\n", 12),
        (b"\xff\xfe 3 \x00\xc3", 3),
        (b"1.5D+02", 150),
        (b"a,1,2,3", 3),
        (b"1.5,2.5", 2.5),
        (b"7,2.5", 2.5),
        (b"0.5,25", 25),
        (b"[3, 4]", 4),
        (b"10 infeasible bananas", 10),
        (b"run 3 gave -Infinity", -math.inf),
        (b"cost 12,5", "12,5"),
        (b"cost 1,234.5", "1,234.5"),
        (b"cost 1,234,567", "1,234,567"),
        (b"no number", None),
    ],
)
def test_the_last_number(printed, cost):
    assert scanned(last_number, printed) == cost


def test_nan_is_not_passed_over_for_an_earlier_number():
    assert math.isnan(scanned(last_number, b"seed 3\ncost -nan\n"))


@given(st.binary(), st.floats(allow_nan=False), st.text("ab :\n", max_size=9), st.integers(0, 3000))
def test_a_number_is_found_whatever_surrounds_it(before, cost, after, repeats):
    assert scanned(last_number, before, f"\n{cost} {after * repeats}".encode()) == cost


@pytest.mark.parametrize(
    ("pattern", "cost"),
    [(r"Best: (\S+)$", 4), (r"(Best): (?P<cost>\d)", 4), (r"^\d+$", 8), (r"x(\d)|t (\d)", 9)],
)
def test_the_last_match_of_a_regex(pattern, cost):
    assert scanned(partial(last_match, pattern), b"Best: 5\r\nBest: 4\r\n8\r\nt 9") == cost


def test_the_last_json_object_with_the_key_gives_cost_and_measures():
    text = '{"best": 9}\n{"broken\nresult: {\n "best": "2", "inner": {"best": 1}\n}\n{"bye": 0}'
    assert last_json("best", text) == {"cost": 2, "inner": {"best": 1}}
    assert last_json("inner.best", text)["cost"] == 1
    assert last_json("worst", text) is None
    assert last_json("best", '{"best": 3}\n{"best": 2}\n{"old": {"best": 1}}')["cost"] == 2


@given(st.text('{}[]":, a1\n'))
def test_no_output_breaks_the_json_reader(text):
    assert last_json("b", text + 'b"') is None


@pytest.mark.parametrize("chunk", [1, 7, 64])
@pytest.mark.parametrize("offset", range(0, 120, 10))
def test_a_result_survives_any_cut_of_a_long_stream(monkeypatch, chunk, offset):
    monkeypatch.setattr(output, "WINDOW", 100)
    monkeypatch.setattr(output, "_OVERLAP", 30)
    stream = b"noise\n" * offset + b"Best:\n12345\n" + b"noise\n" * 200 + b"x" * 2000
    chunks = [stream[start : start + chunk] for start in range(0, len(stream), chunk)]
    assert scanned(last_number, *chunks) == 12345
    assert scanned(partial(last_match, r"Best:\n(\d+)"), *chunks) == 12345
