"""Sets of exams as arrays of 64-bit words."""

import numpy as np

from solvers.simd import first_bit, without_first_bit
from solvers.tabu.jit import inline


@inline
def unsigned(index: int) -> int:
    """An exam, a period or a slot, in a type for which numba leaves out its test for negatives."""
    return np.uint16(index)  # type: ignore[return-value]


@inline
def flip(words: np.ndarray, exam: int) -> None:
    """Add the exam to the set, or remove it if it is there."""
    words[exam >> 6] ^= 1 << (exam & 63)


@inline
def put(words: np.ndarray, exam: int, is_member: bool) -> None:
    """Add the exam to the set, or take it out."""
    word, bit = np.uint64(exam >> 6), exam & 63
    words[word] = words[word] & ~(1 << bit) | int(is_member) << bit


@inline
def contains(words: np.ndarray, exam: int) -> bool:
    return (words[exam >> 6] >> (exam & 63)) & 1 == 1


@inline
def append_members(exams: np.ndarray, length: int, word: int, bits: int) -> int:
    """Write the exams in one word of a set after the first `length`; returns the new length."""
    while bits:
        exams[np.uint64(length)] = 64 * word + first_bit(bits)
        length += 1
        bits = without_first_bit(bits)
    return length
