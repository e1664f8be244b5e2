"""A table gives the same cells however it was saved, or an error that names the cause."""

import csv
import gzip
import io

import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tuner.errors import InputError
from tuner.space.reading import text_tables
from tuner.space.reading.text_tables import parse_table, read_table, table_of_frame


def is_known(title):
    return title == "instance"


def parsed(text):
    return parse_table(text.split("\n"), is_known)


@pytest.mark.parametrize(
    "text",
    [
        "instance,n,d\na,1200,0.5\nb,3,-1.25",
        "Instance ; N ; D\n\na ; 1.200 ; 0,5\n;;\nb ; 3 ; −1,25",
        "sep=;\ninstance;n;d;\na;1 200;50%;\nb;3;-1,25E0;",
        'instance,n,d\na,"1,200",.5\nb,3,-1.25',
        'instance,n,d\na,1200,"0,5"\ninstance,n,d\nb,3,"-1,25"',
        "My instance features, May\ninstance\tn\td\na\t1200\t0,5\nb\t3\t-1,25",
        "Instance,,\nas of May,,\ninstance,n,d\na,1200,0.5\nb,3,-1.25",
        "Instance features\n  instance    n     d\n  a  1200   0.5\n# checked\n  b\t3 -1.25",
        "# made by hand\n# instance n d\na 1200 0.5\nb 3 -1.25",
        '"instance" "n" "d"\n"1" "a" 1200 0.5\n"2" "b" 3 -1.25',
        '"instance","n","d"\n"1","a",1200,0.5\n"2","b",3,-1.25',
    ],
)
def test_a_table_is_read_however_it_is_laid_out(text):
    table = parsed(text)
    assert list(table.columns[table.find("instance")]) == ["a", "b"]
    assert table.numbers(table.find("n")) == [1200, 3]
    assert table.numbers(table.find("d")) == [0.5, -1.25]


NAMES = st.text("ab1 ,;|\"'é/", max_size=8).map(lambda text: f"g{text}h")
NUMBERS = st.none() | st.floats(allow_nan=False, allow_infinity=False).map(lambda x: f"{x:.6e}")


@settings(max_examples=100)
@given(
    rows=st.lists(st.tuples(NAMES, NUMBERS, NUMBERS), min_size=1, max_size=6),
    separator=st.sampled_from(",;\t"),
    mark=st.sampled_from(".,"),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-32"]),
    end=st.sampled_from(["\n", "\r\n", "\r", "\n\n"]),
    title=st.sampled_from(["", "Features\n", "Graphs, May; final\n\n"]),
    quoting=st.sampled_from([csv.QUOTE_MINIMAL, csv.QUOTE_ALL]),
)
def test_what_the_csv_module_writes_is_read_back(
    tmp_path_factory, rows, separator, mark, encoding, end, title, quoting
):
    text = io.StringIO()
    writer = csv.writer(text, delimiter=separator, lineterminator=end, quoting=quoting)
    writer.writerow(["instance", "mean degree", "y"])
    writer.writerows([name, *(x and x.replace(".", mark) for x in xs)] for name, *xs in rows)
    file = tmp_path_factory.getbasetemp() / "written.csv"
    file.write_bytes((title + text.getvalue()).encode(encoding))
    table = read_table(file, is_known, "")
    assert table.header == ["instance", "mean degree", "y"]
    read = zip(table.columns[0], table.numbers(1), table.numbers(2), strict=True)
    assert list(read) == [(name, *(x and float(x) for x in xs)) for name, *xs in rows]


@settings(max_examples=200)
@given(st.lists(st.sampled_from(["instance", "1", "1,500", "e9", "sep=", *'\n\n,;\t "#.%-x'])))
def test_any_text_gives_a_table_or_an_input_error(pieces):
    try:
        table = parsed("".join(pieces))
        for column in range(len(table.header)) if table else ():
            assert len(table.numbers(column)) == len(table.lines)
    except InputError as error:
        assert error.remedy


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("instance;n\na;1,500", 1.5),
        ("instance;n\na;1.500", 1.5),
        ("instance;n\na;1.500\nb;2.000.000", 1500),
        ("instance\tn\td\na\t1,500\t0.5", 1500),
        ("instance\tn\td\na\t1,500\t0,5", 1.5),
    ],
)
def test_other_numbers_tell_what_a_mark_means(text, expected):
    assert parsed(text).numbers(1)[0] == expected


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("instance\tn\na\t7\nb\t1,500", "line 3: the mark in 1,500"),
        ("instance,n\na,0,5\nb,0,7", "line 2: the row has 3 values, but the header has 2"),
        ("instance n d\na 1 2\nb 1 2\nc 1", "line 4: the row has 2 values"),
        ('instance,n\na,1\n"b,2\nc,3', "line 3: a quote is not closed"),
        ("instance,n,n\na,1,2", "2 columns are called 'n'"),
        ("a,1\nb,2", "no line of the file is the header"),
        ("instance,n\n", "no rows"),
        ("\n\n", "empty"),
        ("@relation r\n@attribute instance string\n@data\n{0 a}", "sparse"),
    ],
)
def test_a_doubtful_table_is_refused(text, message, tmp_path):
    (file := tmp_path / "t.csv").write_text(text)
    with pytest.raises(InputError, match=message):
        table = read_table(file, is_known, "")
        table.numbers(table.find("n"))


def test_letter_case_may_tell_two_columns_apart():
    table = parsed("instance,N,n\na,1,2")
    assert (table.find("N"), table.find("n")) == (1, 2)


def test_the_limits_hold_also_for_compressed_files_and_frames(tmp_path, monkeypatch):
    (file := tmp_path / "t.csv.gz").write_bytes(gzip.compress(b"instance,n\n" + b"a,1\n" * 300))
    assert len(read_table(file, is_known, "").lines) == 300
    monkeypatch.setattr(text_tables, "MAX_ROWS", 299)
    with pytest.raises(InputError, match="300 rows are more than the limit of 299"):
        read_table(file, is_known, "")
    with pytest.raises(InputError, match="limit of 299"):
        table_of_frame(pd.DataFrame({"n": range(300)}))
    monkeypatch.setattr(text_tables, "MAX_TABLE_BYTES", 1000)
    with pytest.raises(InputError, match="larger than the limit"):
        read_table(file, is_known, "")
    file.write_bytes(file.read_bytes()[:20])
    with pytest.raises(InputError, match="gzip"):
        read_table(file, is_known, "")
