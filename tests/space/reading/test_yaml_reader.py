import codecs
import json

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tuner.errors import InputError
from tuner.space.reading.foreign.yaml_writer import flow_style
from tuner.space.reading.text_files import MAX_BYTES, read_text
from tuner.space.reading.yaml_reader import read_yaml

TEXT = "# Größe\na: [é, 2]\n\nb: c\n"
BOMB = "a0: &a0 [x, x]\n" + "".join(f"a{i + 1}: &a{i + 1} [*a{i}, *a{i}]\n" for i in range(30))

data = st.recursive(
    st.booleans() | st.integers() | st.floats(allow_nan=False, allow_infinity=False) | st.text(),
    lambda inner: st.lists(inner) | st.dictionaries(st.text(max_size=9), inner),
    max_leaves=8,
)


def test_scalars_follow_yaml_1_2():
    value, _ = read_yaml("[1e-3, on, off, no, true, '1', 010, 20_000, 2024-01-02, 1:30, ~]")
    expected = [0.001, "on", "off", "no", True, "1", 10, 20000, "2024-01-02", "1:30", None]
    assert json.dumps(value) == json.dumps(expected)


def test_aliases_and_merges():
    value, lines = read_yaml("a: &a {x: 1, y: 2}\nb:\n  <<: *a\n  y: 3")
    assert (value["b"], lines["b", "y"]) == ({"x": 1, "y": 3}, 4)


@pytest.mark.parametrize("text", ["[0,1]", "[1,2,3]", "[0, 5]", "['0,5', 1]", "[[0,1], [2,3]]"])
def test_commas_between_values_are_fine(text):
    assert read_yaml(text)[0] == json.loads(text.replace("'", '"'))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("a: 2", "twice, first on line 1"),
        ("b: 0,5", "decimal comma"),
        ("b: {c: 0,5, d: 1}", "decimal comma"),
        ("b: [0,5, 2]", "decimal comma"),
        ("b: [0,1; 0,9]", "decimal comma"),
        ("b: {c:1}", "space after the colon"),
        ("b: [1, 2\nc: 3", "bracket"),
        ("\tb: 2", "not tabs"),
        ("b: [*.col]", "in quotes"),
        ("b: &b [*b]", "alias"),
        ("b: !!python/object/apply:os.system [true]", "not supported"),
        ("b: \x07", "not valid YAML"),
        ("b: " + "[" * 200, "limit of 40 levels"),
    ],
    ids=lambda value: value[:20],
)
def test_mistakes_have_their_line(text, message):
    with pytest.raises(InputError, match=message) as caught:
        read_yaml("a: 1\n" + text)
    assert caught.value.line == 2


def test_aliases_cannot_blow_up():
    with pytest.raises(InputError, match="limit of 500,000"):
        read_yaml(BOMB)


@given(data)
def test_what_the_importer_writes_is_read_back(value):
    assert json.dumps(read_yaml(flow_style(value))[0]) == json.dumps(value)


@settings(max_examples=300)
@given(st.text("a1,:-[]{}&*!%#'\"\\|>?<U \n\t", max_size=14))
def test_any_text_is_read_or_explained(text):
    try:
        json.dumps(read_yaml(text)[0])
    except InputError as error:
        assert error.line >= 1


@pytest.mark.parametrize(
    "content",
    [
        *(
            TEXT.encode(name)
            for name in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32")
        ),
        codecs.BOM_UTF16_BE + TEXT.encode("utf-16-be"),
        TEXT.replace("\n", " \t\r\n").encode(),
        TEXT.replace("\n", "\r").encode(),
        TEXT.replace(" ", "\xa0").encode(),
    ],
)
def test_every_way_to_save_a_file_gives_the_same_text(tmp_path, content):
    (tmp_path / "file").write_bytes(content)
    assert read_text(tmp_path / "file") == TEXT


def test_a_legacy_code_page_is_read_only_where_it_cannot_matter(tmp_path):
    path = tmp_path / "file"
    for content in "a: 1 # Größe".encode("cp1252"), "a: 1 # 岩波表".encode("cp932"):
        path.write_bytes(content)
        assert read_yaml(read_text(path))[0] == {"a": 1}
    path.write_bytes(TEXT.encode("cp1252"))
    with pytest.raises(InputError, match=r"line 2: the encoding is not UTF-8"):
        read_text(path)


def test_a_huge_file_is_refused(tmp_path):
    (tmp_path / "file").write_bytes(b"#" * (MAX_BYTES + 1))
    with pytest.raises(InputError, match="limit of 8 MiB"):
        read_text(tmp_path / "file")
