import numpy as np
import pytest
from hypothesis import example, given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays
from numba import njit

from solvers import simd

masks = st.integers(-(2**63), 2**63 - 1)


@njit
def every_operation(pair, mask, out):
    a, b = simd.load(pair, 0), simd.load(pair.ravel(), 1)
    simd.store(out, (0, 0), simd.add(a, b))
    simd.store(out, (0, 1), simd.subtract(a, 3))
    simd.store(out, (0, 2), simd.multiply(a, b))
    simd.store(out, (1, 0), simd.minimum(a, b))
    simd.store(out, (1, 1), simd.maximum(a, b))
    simd.store(out, (1, 2), simd.bitwise_and(a, b))
    simd.store(out, (2, 0), simd.bitwise_or(a, b))
    simd.store(out, (2, 1), simd.where(mask, a, b))
    simd.store(out, (2, 2), 7)
    return simd.equal(a, b), simd.less(a, b), simd.greater(a, b), simd.smallest(a)


@njit
def every_bit_operation(mask, rank):
    ends = simd.first_bit(mask), simd.last_bit(mask)
    return simd.count_bits(mask), ends, simd.nth_bit(mask, rank), simd.without_first_bit(mask)


def lanes_of(mask):
    return [lane for lane in range(64) if mask >> lane & 1]


@pytest.mark.parametrize("dtype", [np.uint8, np.int16, np.uint32])
@given(data=st.data(), mask=masks)
def test_vector_operations_agree_with_numpy(dtype, data, mask):
    a, b = pair = data.draw(arrays(dtype, (2, 64)))
    out = simd.aligned((3, 3), dtype)
    *comparisons, smallest = every_operation(pair, mask, out)

    chosen = np.where(np.isin(np.arange(64), lanes_of(mask)), a, b)
    expected = [a + b, a - 3, a * b, np.minimum(a, b), np.maximum(a, b), a & b, a | b, chosen]
    np.testing.assert_array_equal(out.reshape(9, 64), [*expected, np.full(64, 7)])
    for found, lanes in zip(comparisons, [a == b, a < b, a > b], strict=True):
        assert lanes_of(found) == np.flatnonzero(lanes).tolist()
    assert smallest == a.min()


@given(masks.filter(bool), st.integers(0, 63))
@example(-(2**63), 0)
@example(-1, 63)
def test_bit_operations_agree_with_a_list_of_the_bits(mask, rank):
    lanes = lanes_of(mask)
    rank %= len(lanes)
    count, ends, nth, rest = every_bit_operation(mask, rank)
    assert (count, ends, nth) == (len(lanes), (lanes[0], lanes[-1]), lanes[rank])
    assert lanes_of(rest) == lanes[1:]


def test_aligned_arrays_start_on_a_cache_line():
    assert all(simd.aligned((rows,), np.uint8).ctypes.data % 64 == 0 for rows in range(1, 9))
