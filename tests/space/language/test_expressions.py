import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tuner.errors import InputError
from tuner.space import Choice
from tuner.space.language.expressions import UNKNOWN
from tuner.space.language.interval_arithmetic import enclose, hull
from tuner.space.language.syntax import parse, unparse
from tuner.space.reading.expression_compiler import ExpressionCompiler

SIZE = Choice(name="size", choices=("small", "medium", "big"), ordered=True, default="small")
MODE = Choice(name="mode", choices=("fast", "slow"), default="fast")
RATE = Choice(name="rate", choices=("1e-4", "0.50", "10"), default="10")
COMPILER = ExpressionCompiler(
    {"x": None, "y": None, "lambda": None, "a-b:c": None, "size": SIZE, "mode": MODE, "rate": RATE},
    {"iterations": 100},
)

numbers = st.recursive(
    st.sampled_from(["x", "y", "0", "1", "2.5", "-3"]),
    lambda inner: (
        st.builds(
            "({} {} {})".format, inner, st.sampled_from(["+", "-", "*", "/", "//", "%"]), inner
        )
        | st.builds("{} {} {}".format, inner, st.sampled_from("+-*"), inner)
        | st.builds("{}({}, {})".format, st.sampled_from(["min", "max"]), inner, inner)
        | st.builds("{}({})".format, st.sampled_from(["abs", "round", "-"]), inner)
        | st.builds("({}) ** 2".format, inner)
    ),
    max_leaves=5,
)
conditions = st.recursive(
    st.builds("{} {} {}".format, numbers, st.sampled_from(["==", "!=", "<", ">="]), numbers)
    | st.builds("{} < {} <= {}".format, numbers, numbers, numbers)
    | st.builds("{} {} [1, {}]".format, numbers, st.sampled_from(["in", "not in"]), numbers),
    lambda inner: (
        st.builds("{} {} {}".format, inner, st.sampled_from(["and", "or"]), inner)
        | st.builds("not {}".format, inner)
        | st.builds("({})".format, inner)
    ),
    max_leaves=4,
)
values = st.integers(-4, 4).map(float)


def truth(text, **config):
    return {0: False, UNKNOWN: None, 1: True}[
        float(COMPILER.condition(text).root.on_config(config))
    ]


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("x == 1", None),
        ("x != 1", None),
        ("not x == 1", None),
        ("x + 1 > 0", None),
        ("x ** 0 == 1", None),
        ("mode != 'fast'", None),
        ("size > 'small'", None),
        ("x in [1, 2]", False),
        ("mode in ['fast']", False),
        ("x not in [1, 2]", True),
        ("active(x) or active(mode)", False),
        ("x == 1 or y == 2", True),
        ("x == 1 or y == 3", None),
        ("x == 1 and y == 3", False),
        ("x == 1 and y == 2", None),
        ("y / 0 > 1", None),
    ],
)
def test_an_inactive_parameter_behaves_as_na_does_in_r(text, expected):
    assert truth(text, y=2) is expected


@pytest.mark.parametrize(
    "text",
    [
        "size > 'small' and size < 'big'",
        "rate == 0.0001 and rate < 9",
        "`a-b:c` == 3 and lambda == 1",
        "iterations / 2 == 50",
        "(lambda > 0) + (size == 'medium') == 2",
        "-2 ** 2 == -4 and 2 ** 3 ** 2 == 512",
        "size in ('medium',) and 'medium' == size",
    ],
)
def test_names_orders_and_numerals(text):
    assert truth(text, size="medium", rate="1e-4", **{"a-b:c": 3, "lambda": 1})


@pytest.mark.parametrize(
    ("text", "advice"),
    [
        ("mdoe == 'fast'", "Did you mean 'mode'"),
        ("mode == 'fsat'", "Did you mean 'fast'"),
        ("mode == fast", "put it in quotes"),
        ("mode = 'fast'", "Compare with `==`"),
        ("x > 1 && y > 1", "Write `and`"),
        ("x > 0,5", "decimals with a point"),
        ("mode > 'fast'", "ordered: true"),
        ("mode", "neither true nor false"),
        ("x == 'fast'", "Compare text only"),
        ("a-b:c > 1", "backticks"),
        ("__import__('os').system('true')", "where an operator should be"),
        ("open('file')", "no function 'open'"),
        ("(" * 5000 + "x" + ")" * 5000, "limit of 100 levels"),
        ("x" + " + 1" * 5000, "limit of 100 levels"),
        ("not " * 5000 + "x", "limit of 100 levels"),
    ],
    ids=lambda value: value[:20],
)
def test_a_mistake_gets_advice(text, advice):
    with pytest.raises(InputError, match=advice):
        COMPILER.condition(text)


def test_a_long_chain_of_alternatives_is_not_deep():
    assert truth(" or ".join(f"x == {value}" for value in range(500)), x=499)


@given(conditions, values, values)
def test_known_values_give_what_python_gives(text, x, y):
    ours = truth(text, x=x, y=y)
    try:
        pythons = eval(text, {"x": x, "y": y})
    except ZeroDivisionError:
        return
    assert ours is pythons


@given(conditions)
def test_unparsing_keeps_the_tree(text):
    assert parse(unparse(parse(text))) == parse(text)


@settings(max_examples=60)
@given(conditions, st.lists(st.tuples(values | st.just(math.nan), values), min_size=1, max_size=5))
def test_columns_and_intervals_agree_with_single_configurations(text, rows):
    root = COMPILER.condition(text).root
    x, y = np.array(rows).T
    singly = [float(root.on_config({"x": a, "y": b})) for a, b in rows]
    assert np.broadcast_to(root.on_columns({"x": x, "y": y}), len(rows)).tolist() == singly
    box = {
        "x": hull(x),
        "y": hull(y),
    }
    low, high, _ = enclose(root, box)
    assert low <= min(singly) and max(singly) <= high


TOKENS = r"""x mode size 1 'fast' ( ) [ ] , and not in == < - ** min round active negative list
    ` ' é ² 1e999 \ """


@settings(max_examples=200)
@given(st.lists(st.sampled_from(TOKENS.split()), max_size=8).map(" ".join))
def test_any_text_is_evaluated_or_explained(text):
    try:
        assert truth(text, x=1, mode="fast") in (True, False, None)
    except InputError as error:
        assert error.cause and error.remedy
