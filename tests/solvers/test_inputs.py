import bz2
import gzip
import pickle

import pytest

from solvers.inputs import InputError, numbered_lines, read_text

TEXT = "c Brélaz’s €\n1 2\n"


@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]
)
@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r"])
def test_every_encoding_and_line_ending_gives_the_same_text(tmp_path, encoding, newline):
    (tmp_path / "a").write_bytes(TEXT.replace("\n", newline).encode(encoding))
    assert read_text(tmp_path / "a") == TEXT


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"x" * 1001, "more than the limit"),
        (gzip.compress(b"x" * 10_000, mtime=0), "more than the limit"),
        (gzip.compress(b"1 2\n", mtime=0)[:-6], "gzip data is damaged"),
        (b"PK\x03\x04rest", "zip archive"),
        (bz2.compress(b"1 2\n"), "bzip2 archive"),
        (b"{\\rtf1 1 2}", "rich text"),
        (b"1 2\n3\0\n", "line 2: .* NUL"),
        (b"\x7fELF\0\0\0\0\0\0", "not a text file"),
        ("abc".encode("utf-16")[:-1], "begins as utf-16"),
    ],
)
def test_what_is_not_text_of_a_sane_size_is_refused(tmp_path, content, message):
    (tmp_path / "a").write_bytes(content)
    with pytest.raises(InputError, match=message):
        read_text(tmp_path / "a", limit=1000)


def test_a_missing_file_and_a_folder_are_input_errors(tmp_path):
    with pytest.raises(InputError, match="no such file"):
        read_text(tmp_path / "a")
    with pytest.raises(InputError, match="cannot be read"):
        read_text(tmp_path)


def test_blank_lines_are_skipped_but_counted():
    assert list(numbered_lines(" a \n\n\t\nb")) == [(1, "a"), (4, "b")]


def test_lines_keep_their_numbers_across_blocks():
    text = "".join(f"{number}\n" for number in range(1, 50_001))
    assert list(numbered_lines(text)) == [(number, str(number)) for number in range(1, 50_001)]


def test_an_error_keeps_its_message_between_processes():
    error = pickle.loads(pickle.dumps(InputError("it is bad", "Mend it", "a.stu", 3)))
    assert str(error) == "a.stu, line 3: it is bad.\n  Mend it."
