"""Reading text files as people save them."""

import codecs
import gzip
import os
import re
import zlib
from pathlib import Path

from tuner.errors import InputError, closest

MAX_BYTES = 8 * 2**20

# UTF-32 comes first: its little-endian mark begins with that of UTF-16.
_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
# What web pages, word processors and DOS leave in a file that looks clean.
_INVISIBLE = str.maketrans({"\ufeff": None, "\u200b": None, "\x1a": None, "\xa0": " "})
_ASCII_THEN_COMMENT = re.compile(
    rb"""(?:[^#"'\x80-\xff]|"[^"\x80-\xff]*"|'[^'\x80-\xff]*')*+(?<!\S)#"""
)


def read_text(path: Path, limit: int = MAX_BYTES) -> str:
    """The text of a file in any Unicode encoding, with plain line ends and no trailing spaces."""
    try:
        with gzip.open(path) if path.suffix == ".gz" else path.open("rb") as file:
            data = file.read(limit + 1)
    except (gzip.BadGzipFile, EOFError, zlib.error):
        cause = "the file is named .gz, but is not a whole gzip file."
        raise InputError(cause, "Copy or compress it again.", path) from None
    except FileNotFoundError:
        raise InputError("there is no such file.", similar_file(path), path) from None
    except ValueError:
        raise InputError("the path holds a null character.", "Check the path.", path) from None
    except OSError as error:
        cause = f"the file cannot be read: {error.strerror}."
        raise InputError(cause, "Name a text file that you may read.", path) from None
    if len(data) > limit:
        cause = f"the file is larger than the limit of {limit // 2**20} MiB."
        raise InputError(cause, "Check that this is the file you meant.", path)
    lines = re.split(r"\r\n|\r|\n", _decode(data, path).translate(_INVISIBLE))
    return "\n".join(line.rstrip() for line in lines)


def _decode(data: bytes, path: Path) -> str:
    encoding = _wide_encoding(data)
    if not encoding and b"\0" in data:
        raise InputError("this is not a text file.", "Check that it is the file you meant.", path)
    try:
        return data.decode(encoding or "utf-8")
    except UnicodeDecodeError:
        if encoding:
            cause = f"the file begins in the encoding {encoding.upper()} but does not keep to it."
            raise InputError(cause, "Save it again as UTF-8.", path) from None
    # No byte says which code page this is, so it is read only where that makes no difference.
    for number, line in enumerate(data.removeprefix(codecs.BOM_UTF8).splitlines(), start=1):
        if not line.isascii() and not _ASCII_THEN_COMMENT.match(line):
            raise InputError(
                "the encoding is not UTF-8 but a legacy code page, such as Windows-1252, "
                "so the letters on this line are ambiguous.",
                "Save the file as UTF-8.",
                path,
                number,
            )
    return data.removeprefix(codecs.BOM_UTF8).decode("ascii", errors="replace")


def _wide_encoding(data: bytes) -> str | None:
    for mark, encoding in _BYTE_ORDER_MARKS:
        if data.startswith(mark):
            return encoding
    even, odd = data[0:512:2], data[1:512:2]
    if all(even) and odd.count(0) > len(odd) / 2:
        return "utf-16-le"
    if all(odd) and even.count(0) > len(even) / 2 and odd:
        return "utf-16-be"
    return None


def similar_file(path: Path) -> str:
    """The remedy for a path that does not exist: a neighbour of its first missing part."""
    try:
        missing = next(part for part in [path, *path.parents] if part.parent.exists())
        match = closest(missing.name, (entry.name for entry in missing.parent.iterdir()))
    except (OSError, StopIteration):
        match = None
    if match is None or match == missing.name:
        return "Check the path."
    meant = missing.with_name(match) / path.relative_to(missing)
    if not os.path.exists(meant):  # noqa: PTH110 - Path's raises for a name that is too long
        return f"Check the path: there is no folder {missing}."
    return f"Did you mean {meant}?"
