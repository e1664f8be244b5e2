"""Vectors of 64 integers for numba kernels, on any CPU.

The operations are written on LLVM's generic vector types, which it lowers to what the CPU has:
one AVX-512 register for 64 bytes, two AVX2 registers, four of SSE2 or NEON.

- A *vector* is one row of a C-contiguous integer array whose last axis has 64 entries, or the
  n-th 64 entries of a flat array. Its lanes keep the array's type and wrap round on overflow.
  A plain integer in place of the second vector stands for 64 copies of itself.
- A *mask* is an int64 whose bit i speaks of lane i.

Nothing here checks an index, and only `aligned` can be called from Python.
"""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, models, register_model
from numpy.typing import DTypeLike

LANES = 64

_CACHE_LINE = 64
_I1, _I32, _I64 = ir.IntType(1), ir.IntType(32), ir.IntType(64)
_intrinsic: Callable[[Callable[..., Any]], Any] = intrinsic


def aligned(shape: tuple[int, ...], dtype: DTypeLike) -> np.ndarray:
    """Zeros of `shape` + (64,), starting on a cache line."""
    size = math.prod(shape) * LANES * np.dtype(dtype).itemsize
    spare = np.zeros(size + _CACHE_LINE, np.uint8)
    offset = -spare.ctypes.data % _CACHE_LINE
    return np.ndarray((*shape, LANES), dtype, spare, offset)


class Vector(types.Type):
    """The numba type of a vector."""

    def __init__(self, lane: Any) -> None:
        self.lane = lane
        super().__init__(name=f"Vector({lane})")


@register_model(Vector)
class _VectorModel(models.PrimitiveModel):
    """Tells numba which LLVM type holds a vector."""

    def __init__(self, manager: Any, vector: Vector) -> None:
        super().__init__(manager, vector, _llvm_type(vector))


def _llvm_type(vector: Vector) -> ir.VectorType:
    return ir.VectorType(ir.IntType(vector.lane.bitwidth), LANES)


def _as_vector(context: Any, builder: Any, value: Any, given: Any, wanted: Vector) -> Any:
    if given == wanted:
        return value
    empty = ir.Constant(_llvm_type(wanted), ir.Undefined)
    first = builder.insert_element(empty, context.cast(builder, value, given, wanted.lane), _I32(0))
    return builder.shuffle_vector(first, empty, ir.Constant(ir.VectorType(_I32, LANES), None))


def _row_pointer(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    array_type, index_type = signature.args[:2]
    array = context.make_array(array_type)(context, builder, arguments[0])
    if not isinstance(index_type, types.Integer):
        indices = zip(cgutils.unpack_tuple(builder, arguments[1]), index_type.types, strict=True)
    else:
        indices = zip([arguments[1]], [index_type], strict=True)
    row = _I64(0)
    leading = cgutils.unpack_tuple(builder, array.shape)[: max(array_type.ndim - 1, 1)]
    for extent, (index, kind) in zip(leading, indices, strict=True):
        row = builder.add(builder.mul(row, extent), context.cast(builder, index, kind, types.int64))
    first = builder.gep(array.data, [builder.mul(row, _I64(LANES))])
    return builder.bitcast(first, _llvm_type(Vector(array_type.dtype)).as_pointer())


def _call(builder: Any, name: str, result: Any, *arguments: Any) -> Any:
    kind = ir.FunctionType(result, [argument.type for argument in arguments])
    return builder.call(cgutils.get_or_insert_function(builder.module, kind, name), arguments)


@_intrinsic
def load(_: Any, array: Any, index: Any) -> Any:
    """The vector `array[index]`."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.load(_row_pointer(context, builder, signature, arguments), align=1)

    return (Vector(array.dtype)(array, index), emit) if array.layout == "C" else None


@_intrinsic
def store(_: Any, array: Any, index: Any, vector: Any) -> Any:
    """`array[index] = vector`."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        value = _as_vector(context, builder, arguments[2], vector, Vector(array.dtype))
        builder.store(value, _row_pointer(context, builder, signature, arguments), align=1)

    return (types.void(array, index, vector), emit) if array.layout == "C" else None


def _lanewise(operation: Callable[[Any, Any, Any, bool], Any], gives_mask: bool = False) -> Any:
    """An intrinsic on two vectors, from `operation(builder, left, right, is_signed)`."""

    def typer(_: Any, left: Any, right: Any) -> Any:
        def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
            other = _as_vector(context, builder, arguments[1], right, left)
            result = operation(builder, arguments[0], other, left.lane.signed)
            return builder.bitcast(result, _I64) if gives_mask else result

        return (types.int64 if gives_mask else left)(left, right), emit

    return _intrinsic(typer)


def _less(builder: Any, left: Any, right: Any, signed: bool) -> Any:
    return (builder.icmp_signed if signed else builder.icmp_unsigned)("<", left, right)


add = _lanewise(lambda builder, a, b, _: builder.add(a, b))
subtract = _lanewise(lambda builder, a, b, _: builder.sub(a, b))
multiply = _lanewise(lambda builder, a, b, _: builder.mul(a, b))
bitwise_and = _lanewise(lambda builder, a, b, _: builder.and_(a, b))
bitwise_or = _lanewise(lambda builder, a, b, _: builder.or_(a, b))
minimum = _lanewise(lambda builder, a, b, sign: builder.select(_less(builder, a, b, sign), a, b))
maximum = _lanewise(lambda builder, a, b, sign: builder.select(_less(builder, a, b, sign), b, a))
equal = _lanewise(lambda builder, a, b, _: builder.icmp_unsigned("==", a, b), gives_mask=True)
less = _lanewise(_less, gives_mask=True)
greater = _lanewise(lambda builder, a, b, sign: _less(builder, b, a, sign), gives_mask=True)


@_intrinsic
def where(_: Any, mask: Any, chosen: Any, other: Any) -> Any:
    """The lanes of `chosen` where the mask is set, and those of `other` elsewhere."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        lanes = builder.bitcast(arguments[0], ir.VectorType(_I1, LANES))
        rest = _as_vector(context, builder, arguments[2], other, chosen)
        return builder.select(lanes, arguments[1], rest)

    return chosen(types.int64, chosen, other), emit


@_intrinsic
def smallest(_: Any, vector: Any) -> Any:
    """The lowest value among the lanes."""
    bits, sign = vector.lane.bitwidth, "s" if vector.lane.signed else "u"

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        name = f"llvm.vector.reduce.{sign}min.v{LANES}i{bits}"
        lowest = _call(builder, name, ir.IntType(bits), arguments[0])
        return context.cast(builder, lowest, vector.lane, types.int64)

    return types.int64(vector), emit


def _on_mask(operation: Callable[[Any, Any], Any]) -> Any:
    def typer(_: Any, mask: Any) -> Any:
        def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
            return operation(builder, arguments[0])

        return types.int64(types.int64), emit

    return _intrinsic(typer)


count_bits = _on_mask(lambda builder, mask: builder.ctpop(mask))
first_bit = _on_mask(lambda builder, mask: builder.cttz(mask, _I1(0)))
last_bit = _on_mask(lambda builder, mask: builder.sub(_I64(63), builder.ctlz(mask, _I1(0))))
# Written in numba, mask & (mask - 1) would be a signed overflow when only bit 63 is set.
without_first_bit = _on_mask(lambda builder, mask: builder.and_(mask, builder.sub(mask, _I64(1))))


@_intrinsic
def nth_bit(_: Any, mask: Any, rank: Any) -> Any:
    """The place of the set bit that has `rank` set bits below it. It takes no branch."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        bits, rank = arguments
        if "+bmi2" in context.codegen().magic_tuple()[2].split(","):
            alone = _call(builder, "llvm.x86.bmi.pdep.64", _I64, builder.shl(_I64(1), rank), bits)
            return builder.cttz(alone, _I1(0))
        place = _I64(0)
        for step in (32, 16, 8, 4, 2, 1):  # bisect: the last place with no more than `rank` below
            further = builder.add(place, _I64(step))
            lower = builder.ctpop(builder.shl(bits, builder.sub(_I64(LANES), further)))
            place = builder.select(builder.icmp_signed("<=", lower, rank), further, place)
        return place

    return types.int64(types.int64, types.int64), emit
