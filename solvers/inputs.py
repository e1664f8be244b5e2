"""Reading input files as people save them, and saying what is wrong with them."""

import codecs
import difflib
import gzip
import io
import os
import zlib
from collections.abc import Iterable, Iterator
from pathlib import Path

MAX_BYTES = 512 * 2**20

# UTF-32 comes first: its little-endian mark begins with that of UTF-16.
_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)
_GZIP_MAGIC = b"\x1f\x8b"
_NOT_TEXT = {
    b"PK\x03\x04": ("a zip archive or a spreadsheet", "Unpack it, or save the spreadsheet as text"),
    b"\xd0\xcf\x11\xe0": ("an Excel or Word file", "Save it as text"),
    b"{\\rtf": ("rich text", "Save it as plain text"),
    b"%PDF-": ("a PDF", "Export the data as text"),
    b"\xfd7zXZ": ("an xz archive", "Unpack it"),
    b"BZh91AY": ("a bzip2 archive", "Unpack it"),
}
_DOS_END_OF_FILE = "\x1a"
_INVISIBLE = "\ufeff\u200b"  # left inside a file by joining files or pasting from a web page

FilePath = str | os.PathLike[str]


class InputError(ValueError):
    """A mistake in a file, an instance or a setting, with its place and its remedy."""

    def __init__(
        self, cause: str, remedy: str, file: FilePath | None = None, line: int | None = None
    ) -> None:
        super().__init__(cause, remedy, file, line)
        self.cause = cause
        self.remedy = remedy
        self.file = file
        self.line = line

    def __str__(self) -> str:
        place = "" if self.file is None else os.fspath(self.file)
        if self.line is not None:
            place += f", line {self.line}"
        return f"{place}{': ' if place else ''}{self.cause}.\n  {self.remedy}."


def read_bytes(path: FilePath, limit: int = MAX_BYTES) -> bytes:
    """The content of a file, unpacked if it is gzipped, refused if it exceeds `limit` bytes."""
    too_large = InputError(
        f"the file holds more than the limit of {limit / 2**20:g} MiB",
        "Check that this is the file you meant",
        path,
    )
    try:
        if Path(path).stat().st_size > limit:
            raise too_large
        with Path(path).open("rb") as file:
            data = _read_just_past(file, limit)
        if data.startswith(_GZIP_MAGIC) and len(data) <= limit:
            # Measured first, so that too large a content is never held in memory.
            if gzip.GzipFile(fileobj=io.BytesIO(data)).seek(limit + 1) > limit:
                raise too_large
            data = gzip.decompress(data)
    except FileNotFoundError:
        raise InputError("there is no such file", "Check the path", path) from None
    except (gzip.BadGzipFile, EOFError, zlib.error) as error:
        raise InputError(f"the gzip data is damaged ({error})", "Copy it again", path) from None
    except OSError as error:
        cause = f"the file cannot be read ({error.strerror})"
        raise InputError(cause, "Name a file that you may read", path) from None
    if len(data) > limit:
        raise too_large
    return data


def _read_just_past(stream: io.BufferedIOBase, limit: int) -> bytes:
    content = io.BytesIO()
    while content.tell() <= limit and (block := stream.read(2**20)):
        content.write(block)
    return content.getvalue()


def decode(data: bytes, path: FilePath) -> str:
    """The text in `data`, whatever its encoding, with every line ending as a line feed."""
    for start, (kind, remedy) in _NOT_TEXT.items():
        if data.startswith(start):
            raise InputError(f"this is {kind}, not plain text", remedy, path)
    marked = _marked_encoding(data)
    try:
        text = data.decode(marked or "utf-8")
    except UnicodeDecodeError as error:
        if marked:
            cause = f"the file begins as {marked} but byte {error.start} is not"
            raise InputError(cause, "Save it again as UTF-8", path) from None
        # Whatever the true code page, one character a byte keeps different names different.
        text = data.decode("latin-1").translate(_WINDOWS_1252)
    if "\0" in text:
        cause, line = (
            "this is not a text file: it holds a NUL",
            text.count("\n", 0, text.find("\0")),
        )
        raise InputError(cause, "Check that this is the file you meant", path, line + 1)
    for mark in _INVISIBLE:
        text = text.replace(mark, "")
    return text.rstrip(_DOS_END_OF_FILE).replace("\r\n", "\n").replace("\r", "\n")


_WINDOWS_1252 = {
    byte: bytes([byte]).decode("cp1252", errors="ignore") or chr(byte) for byte in range(128, 160)
}


def _marked_encoding(data: bytes) -> str | None:
    for mark, encoding in _BYTE_ORDER_MARKS:
        if data.startswith(mark):
            return encoding
    # Without a mark, UTF-16 shows as a zero in every other byte.
    even, odd = data[0:512:2], data[1:512:2]
    if all(even) and odd.count(0) > len(odd) / 2:
        return "utf-16-le"
    if all(odd) and even.count(0) > len(even) / 2:
        return "utf-16-be"
    return None


def read_text(path: FilePath, limit: int = MAX_BYTES) -> str:
    """The text of a file, which may be gzipped and in any common encoding."""
    return decode(read_bytes(path, limit), path)


def split_lines(text: str) -> Iterator[str]:
    """The lines of `text`, split a block at a time so that a large file is not held twice."""
    start = 0
    while (end := text.find("\n", start + 2**16)) >= 0:
        yield from text[start:end].split("\n")
        start = end + 1
    yield from text[start:].split("\n")


def numbered_lines(text: str) -> Iterator[tuple[int, str]]:
    """The lines that are not blank, stripped, each with its number from 1."""
    for number, line in enumerate(split_lines(text), start=1):
        if stripped := line.strip():
            yield number, stripped


def quoted(value: object) -> str:
    """A value as a message shows it: in quotes if it is text, and never long."""
    shown = repr(value[:100] if isinstance(value, str) else value)
    return shown if len(shown) <= 60 else f"{shown[:56]}..."


def suggestion(word: object, known: Iterable[str]) -> str:
    """A remedy for a word that is not among the `known` ones."""
    by_lower_case = {name.lower(): name for name in known}
    if close := difflib.get_close_matches(str(word).lower()[:100], by_lower_case, n=1):
        return f"Perhaps you meant {by_lower_case[close[0]]!r}"
    return f"Use one of: {', '.join(by_lower_case.values())}"
