"""The published archive is unpacked in test_datasets.py. Here is what it does not exercise."""

from zipfile import BadZipFile, ZipFile

import pytest

from solvers.archives import explode, unzip

SIX_BITS_EACH = bytes([3, 0xF5, 0xF5, 0xF5, 0xF5])  # four runs of 16 symbols


def number(value, width):
    return f"{value:0{width}b}"[::-1]


def symbol(value):
    return f"{63 - value:06b}"


def imploded(low_bits, *steps):
    """Plain literals and (distance, length) matches, as APPNOTE.TXT 5.3.9 lays them out."""
    bits = ""
    for step in steps:
        if isinstance(step, bytes):
            bits += "".join("1" + number(byte, 8) for byte in step)
            continue
        (high, low), length = divmod(step[0] - 1, 2**low_bits), step[1] - 2
        bits += "0" + number(low, low_bits) + symbol(high) + symbol(min(length, 63))
        bits += number(length - 63, 8) if length >= 63 else ""
    return 2 * SIX_BITS_EACH + int(bits[::-1], 2).to_bytes(-(-len(bits) // 8), "little")


@pytest.mark.parametrize(("flags", "low_bits"), [(0, 6), (2, 7)])
def test_matches_may_overlap_be_long_and_begin_before_the_start(flags, low_bits):
    data = imploded(low_bits, (64 << low_bits, 2), b"ab", (2, 300), b"c", (303, 65))
    expected = b"\0\0" + b"ab" * 151 + b"c" + b"ab" * 32 + b"a"
    assert explode(data, len(expected), flags) == expected


def test_data_that_ends_early_is_refused():
    with pytest.raises(BadZipFile, match="ends too early"):
        explode(imploded(6, b"ab"), 3, flags=0)


@pytest.mark.parametrize("place", [42, 43, 60, 300, 1000, 1900])
def test_a_flipped_bit_in_the_published_archive_is_noticed(data, tmp_path, place):
    damaged = bytearray((data / "archives/all_file.zip").read_bytes())
    damaged[place] ^= 0x10
    (tmp_path / "a.zip").write_bytes(damaged)
    with pytest.raises(BadZipFile, match=r"CRC|imploded data"):
        unzip(tmp_path / "a.zip", tmp_path)


def test_files_land_in_the_folder_itself(tmp_path):
    with ZipFile(tmp_path / "a.zip", "w") as archive:
        archive.mkdir("set")
        archive.writestr("set/a.stu", "1 2\n")
    unzip(tmp_path / "a.zip", tmp_path)
    assert sorted(file.name for file in tmp_path.iterdir()) == ["a.stu", "a.zip"]
