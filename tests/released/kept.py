"""Comparisons with released values. A later release may add keys and columns, and change none."""

import io
import json
from pathlib import Path

import pandas as pd
import pytest


def read_json(path):
    return json.loads(Path(path).read_text())


def assert_keys_kept(now, released, path="document"):
    if isinstance(released, dict):
        assert now.keys() >= released.keys(), f"{path} lost {released.keys() - now.keys()}"
        if path.endswith((".config", ".candidate", ".fixed")):
            assert now == released, f"{path} was {released} and is {now}"
        for key, value in released.items():
            assert_keys_kept(now[key], value, f"{path}.{key}")
    elif isinstance(released, list):
        assert len(now) == len(released), f"{path} was {released} and is {now}"
        for position, value in enumerate(released):
            assert_keys_kept(now[position], value, f"{path}[{position}]")
    else:
        wanted = pytest.approx(released) if isinstance(released, float) else released
        assert now == wanted, f"{path} was {released!r} and is {now!r}"


def assert_columns_kept(now, released, but=()):
    """Both are CSV files or DataFrames."""
    now, released = _as_read(now), _as_read(released).drop(columns=list(but))
    pd.testing.assert_frame_equal(
        now[list(released)], released, check_dtype=False, rtol=1e-7, atol=1e-10
    )


def assert_files_kept(folder, released, but=()):
    """Every result file in `released` is in `folder` with its values. `but` is for runs.csv."""
    assert_columns_kept(folder / "runs.csv", released / "runs.csv", but)
    for file in (*released.glob("comparison.csv"), *released.glob("tables/*.csv")):
        assert_columns_kept(folder / file.relative_to(released), file)
    for file in (*released.glob("best.json"), *released.glob("comparison.json")):
        assert_keys_kept(read_json(folder / file.name), read_json(file))


def _as_read(table):
    is_frame = isinstance(table, pd.DataFrame)
    return pd.read_csv(io.StringIO(table.to_csv(index=False)) if is_frame else table)
