"""Features reach the right instance, or an error says which has none."""

import json
import math
import random

import numpy as np
import pandas as pd
import pytest

from solvers.feature_table import write_features
from tuner.errors import InputError
from tuner.space import Instance, load_scenario
from tuner.space.reading.features import InstanceFeatures, features_of, read_features


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return tmp_path.resolve()


def instances_of(listed):
    return load_scenario({"parameters": {"x": {"choices": [1, 2]}}, "instances": listed}).instances


def files(folder, *names):
    for name in names:
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text(name)
    return instances_of([f"./{name}" for name in names])


def read(folder, text, instances):
    (folder / "f.csv").write_text(text)
    return read_features("f.csv", instances, folder)


def numbered(*names):
    return "instance;n\n" + "".join(f"{name};{n}\n" for n, name in enumerate(names))


def test_gaps_are_missing_and_useless_columns_go_with_a_note(folder):
    text = (
        "instance,n,same,kind,planar,d\na,?,1,x,true,-512\nb,2,1,y,no,0.5\nc,3,NA,z,,1\nz,4,2,,,!"
    )
    features, notes = read(folder, text, instances_of(["a", "b", "c"]))
    stored = json.loads(json.dumps(features.to_stored(), allow_nan=False))
    rows = {"a": [None, 1, None], "b": [2, 0, 0.5], "c": [3, None, 1]}
    assert stored == {"names": ["n", "planar", "d"], "rows": rows}
    matrix = InstanceFeatures.from_stored(stored).matrix(["c", "new"])
    np.testing.assert_array_equal(matrix, [[3, math.nan, 1], [math.nan] * 3])
    for note, word in zip(notes, ["'kind'", "-512", "'same'"], strict=True):
        assert note.startswith("f.csv: ") and word in note


def test_minus_512_is_a_number_among_others_of_its_size(folder):
    features, notes = read(folder, "instance,n\na,-512\nb,-700", instances_of(["a", "b"]))
    assert features.rows["a"] == (-512,) and notes == []


@pytest.mark.parametrize("seed", range(12))
def test_each_file_finds_its_row_in_any_spelling(folder, seed):
    rng = random.Random(seed)
    names = ["one/g.col", "two/g.col", "one/DSJC250.5.col", "one/DSJC250.1.col", "two/h.cnf.gz"]
    written = []
    for name in names:
        parent, file = name.split("/")
        starts = [f"{parent}/", f"./{parent}/", f"{folder}/{parent}/", f"C:\\old\\{parent}\\"]
        start = rng.choice(starts + ["", "./"] * (file != "g.col"))
        written.append(
            rng.choice([str, str.upper])(start + rng.choice([file, file.rsplit(".", 1)[0]]))
        )
    instances = files(folder, *names)
    features, notes = read(folder, numbered(*written, "three/g.col", "DSJC250"), instances)
    assert features.matrix(one.name for one in instances).ravel().tolist() == [0, 1, 2, 3, 4]
    assert notes == []


def test_a_row_from_another_folder_is_used_with_a_warning(folder):
    features, [note] = read(folder, numbered("old/g.col", "h"), files(folder, "a/g.col", "a/h.col"))
    assert features.rows["g.col"] == (0,) and "'old/g.col'" in note


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        (["g.col", "h.col"], "the row 'g.col' fits several instances: 'a/g.col', 'b/g.col'"),
        (["a/g.col", "h.col"], "no row for the instance 'b/g.col'"),
        (["a/g", "b/g", "x/h.col", "y/h.col"], "'x/h.col' on line 4, 'y/h.col' on line 5"),
        (["a/g", "b/g", "h.col", "h.col"], "several rows fit the instance 'h.col'"),
        (["a/g", "b/g", "h.clq"], "is the row 'h.clq' meant for 'h.col'"),
        (["p", "q"], "no row for 3 instances(.|\n)*rows are called 'p', 'q'"),
    ],
)
def test_an_instance_without_one_clear_row_is_named(folder, rows, message):
    with pytest.raises(InputError, match=message):
        read(folder, numbered(*rows), files(folder, "a/g.col", "b/g.col", "a/h.col"))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("instance,n\na,1\nb,1O\nc,3", "line 3: '1O' in the column 'n' is not a number"),
        ("instance,n\na,1\nb,1", "no feature differs"),
        ("instance,n\na,x\nb,y", "no column of numbers"),
    ],
)
def test_a_table_without_usable_numbers_is_refused(folder, text, message):
    with pytest.raises(InputError, match=message):
        read(folder, text, instances_of(["a", "b"]))


def test_instances_need_not_be_files(folder):
    instances = instances_of([1, 0.25, "tiny", (3, 4), {"n": 5}])
    features, _ = read(folder, numbered("1.0", "0,25", "Tiny", "#4", "n=5"), instances)
    assert list(features.rows.values()) == [(0,), (1,), (2,), (3,), (4,)]
    mapping = {key: {"n": n} for n, key in enumerate([1, 0.25, "tiny", (3, 4), "n=5"])}
    assert read_features(mapping, instances, folder)[0] == features


def test_instances_on_one_file_share_its_row_unless_they_have_their_own(folder):
    files(folder, "g.col", "h.col")
    instances = instances_of([{"grid": {"file": ["g.col", "h.col"], "k": [3, 4]}}])
    features, _ = read(folder, numbered("g.col", "h", "g.col-4"), instances)
    assert features.rows == {"g.col-3": (0,), "g.col-4": (2,), "h.col-3": (1,), "h.col-4": (1,)}


FRAME = pd.DataFrame({"instance": ["b", "a"], "n": [2, 1], "d": [0.5, 0.25]})
ARFF = """% ASlib
@RELATION features
@ATTRIBUTE instance_id STRING
@ATTRIBUTE repetition NUMERIC
@ATTRIBUTE n NUMERIC
@attribute 'd' NUMERIC

@DATA
'a',1,0,0.25
'a',2,2,?
% solved in presolving
b,1,2,.5
"""


@pytest.mark.parametrize(
    "source",
    [
        FRAME,
        FRAME.convert_dtypes().set_index("instance"),
        FRAME.set_index("instance").rename_axis(None),
        FRAME.rename(columns={"instance": "graph"}),
        {"a": {"n": np.int64(1), "d": 0.25}, "b": pd.Series({"d": 0.5, "n": 2})},
        FRAME.to_csv(),
        FRAME.rename(columns={"instance": "graph"}).to_csv(),
        FRAME.set_index("instance").rename_axis(None).to_csv(),
        "n d\na 1 0.25\nb 2 0.5",
        "INSTANCE_ID, n, d\n/bench/a.cnf, 1.0, 0.25\n/bench/b.cnf, 2.0, 0.5\n",
        ARFF,
    ],
)
def test_every_layout_gives_the_same_features(folder, source):
    instances = instances_of(["a", "b"])
    if isinstance(source, str):
        found = read(folder, source, instances)
    else:
        found = read_features(source, instances, folder)
    assert found == (InstanceFeatures(("n", "d"), {"a": (1, 0.25), "b": (2, 0.5)}), [])


def test_one_row_keeps_its_constant_columns(folder):
    files(folder, "a/g.col")
    (folder / "f.csv").write_text("instance,n,k,d\na/g.col,1,7,\nb/g.col,2,7,3\n")
    row = features_of("f.csv", folder / "a/g.col", folder)
    assert row == pytest.approx({"n": 1, "k": 7, "d": math.nan}, nan_ok=True)
    assert features_of("f.csv", "b/g", folder)["n"] == 2
    with pytest.raises(InputError, match="several rows"):
        features_of("f.csv", "g.col", folder)


def test_what_the_solvers_write_is_read(folder):
    names = ["a/g.col", "bb/g.col", "=1+1.col"]
    instances = files(folder, *names)
    write_features(names, lambda file: {"size": len(file.read_text())}, "f.csv")
    features, notes = read_features("f.csv", instances, folder)
    assert list(features.rows.values()) == [(7,), (8,), (8,)] and notes == []


def test_a_recorded_file_is_read_as_pandas_reads_it(data):
    file = data / "recorded" / "spear-swv" / "features.csv"
    frame = pd.read_csv(file, index_col=0)
    instances = [Instance(f"{name}.cnf", f"/swv/{name}.cnf") for name in frame.index]
    features, _ = read_features(file, instances, data)
    np.testing.assert_allclose(features.matrix(one.name for one in instances), frame.to_numpy())
