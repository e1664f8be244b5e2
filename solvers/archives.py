"""Unpack zip archives, also those in the implode method of PKZIP 1, which `zipfile` lacks.

The Toronto instances are published in it. Section 5.3 of PKWARE's APPNOTE.TXT defines the method:
a sliding window, with Shannon-Fano codes for literals, lengths and distances. It is not the
"DCL implode" that some libraries offer.
"""

import struct
import zlib
from pathlib import Path
from zipfile import BadZipFile, ZipFile, ZipInfo

_IMPLODED = 6
_LARGE_WINDOW, _CODED_LITERALS = 0b010, 0b100  # among a member's flags
_LOCAL_HEADER = struct.Struct("<26xHH")  # ends with the lengths of the name and the extra field
_LONGEST_CODE = 16
_LONGER = 63  # the length symbol after which a byte is added

_Code = dict[str, int]  # the symbol of each code word, written in 0s and 1s


def unzip(path: Path, folder: Path) -> None:
    """Write every file of the archive into `folder` itself. Damage raises `BadZipFile`."""
    with ZipFile(path) as archive:
        for member in archive.infolist():
            if not member.is_dir():
                imploded = member.compress_type == _IMPLODED
                content = _read_imploded(path, member) if imploded else archive.read(member)
                (folder / Path(member.filename).name).write_bytes(content)


def _read_imploded(path: Path, member: ZipInfo) -> bytes:
    with path.open("rb") as file:
        file.seek(member.header_offset)
        file.read(sum(_LOCAL_HEADER.unpack(file.read(_LOCAL_HEADER.size))))
        content = explode(file.read(member.compress_size), member.file_size, member.flag_bits)
    if zlib.crc32(content) != member.CRC:
        raise BadZipFile(f"{member.filename} has a wrong CRC")
    return content


def explode(data: bytes, size: int, flags: int) -> bytes:
    """The `size` bytes that were imploded into `data`, under a zip member's `flags`."""
    bits = _Bits(data)
    literals = _read_code(bits, 256) if flags & _CODED_LITERALS else None
    lengths, distances = _read_code(bits, 64), _read_code(bits, 64)
    shortest_match = 3 if literals else 2
    low_bits = 7 if flags & _LARGE_WINDOW else 6
    window = 64 << low_bits
    output = bytearray(window)  # a match may reach before the start, where all is zero
    while len(output) < window + size:
        if bits.number(1):
            output.append(bits.symbol(literals) if literals else bits.number(8))
            continue
        distance = 1 + bits.number(low_bits) + (bits.symbol(distances) << low_bits)
        length = bits.symbol(lengths)
        if length == _LONGER:
            length += bits.number(8)
        for _ in range(shortest_match + length):  # byte by byte, since a match may overlap itself
            output.append(output[-distance])
    return bytes(output[window : window + size])


class _Bits:
    """A stream of bits, in which each byte gives its lowest bit first."""

    def __init__(self, data: bytes) -> None:
        self._bits = "".join(f"{byte:08b}" for byte in reversed(data))[::-1]
        self._position = 0

    def number(self, width: int) -> int:
        start, self._position = self._position, self._position + width
        if self._position > len(self._bits):
            raise BadZipFile("the imploded data ends too early")
        return int(self._bits[start : self._position][::-1], 2)

    def symbol(self, code: _Code) -> int:
        start = self._position
        for end in range(start + 1, start + _LONGEST_CODE + 1):
            if (symbol := code.get(self._bits[start:end])) is not None:
                self._position = end
                return symbol
        raise BadZipFile("the imploded data is damaged")


def _read_code(bits: _Bits, symbols: int) -> _Code:
    """A Shannon-Fano code, which is stored as runs of its symbols' word lengths."""
    widths: list[int] = []
    for _ in range(bits.number(8) + 1):
        width, repeats = bits.number(4) + 1, bits.number(4) + 1
        widths += [width] * repeats
    if len(widths) != symbols:
        raise BadZipFile("the imploded data has a damaged code")
    # The words count up from all zeros, beginning with the last of the longest.
    code, word = {}, 0
    for symbol in sorted(range(symbols), key=widths.__getitem__)[::-1]:
        code[f"{word:0{_LONGEST_CODE}b}"[: widths[symbol]]] = symbol
        word += 1 << (_LONGEST_CODE - widths[symbol])
    return code
