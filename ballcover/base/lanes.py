"""32 float32 numbers as one value in a kernel, which LLVM keeps in the processor's vector registers.

LLVM vectorises a plain loop over so few too, but checks for overlaps each time and builds masks in 64-bit lanes. That
takes twice as long. Lanes have `+`, `-` and `*`. Beside them, a plain number stands for 32 of its float32 value.
"""

import operator
from collections.abc import Callable
from typing import Any

import numpy as np
from llvmlite import ir
from numba.core import cgutils, types
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable

from ballcover.base.arrays import Floats
from ballcover.base.prefetching import CACHE_LINE

WIDTH = 32  # the bits of a mask
_VECTOR = ir.VectorType(ir.FloatType(), WIDTH)


def aligned(*shape: int) -> Floats:
    """Zeros of shape (..., 32). No row straddles more cache lines than it must."""
    size = 4 * WIDTH * int(np.prod(shape))
    room = np.zeros(size + CACHE_LINE, np.uint8)
    skip = -room.ctypes.data % CACHE_LINE
    return room[skip : skip + size].view(np.float32).reshape(*shape, WIDTH)


class _LanesType(types.Type):
    def __init__(self) -> None:
        super().__init__("Lanes")


_LANES = _LanesType()
register_model(_LanesType)(lambda manager, kind: models.PrimitiveModel(manager, kind, _VECTOR))


def _shuffled(builder: Any, vector: Any, order: list[int]) -> Any:
    return builder.shuffle_vector(vector, vector, ir.Constant(ir.VectorType(ir.IntType(32), WIDTH), order))


def _vectors(context: Any, builder: Any, signature: Any, values: Any) -> list[Any]:
    def repeated(kind: Any, value: Any) -> Any:
        number = context.cast(builder, value, kind, types.float32)
        return _shuffled(builder, builder.insert_element(_VECTOR(None), number, ir.IntType(32)(0)), [0] * WIDTH)

    return [each if kind == _LANES else repeated(kind, each) for kind, each in zip(signature.args, values, strict=True)]


def _row_pointer(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    (kind, index_kind, *_), (array, index, *_) = signature.args, values
    parts = zip(cgutils.unpack_tuple(builder, index), index_kind, strict=True)
    first = [*(context.cast(builder, *part, types.intp) for part in parts), context.get_constant(types.intp, 0)]
    array = context.make_array(kind)(context, builder, array)
    pointer = cgutils.get_item_pointer(context, builder, kind, array, first, boundscheck=context.enable_boundscheck)
    return builder.bitcast(pointer, _VECTOR.as_pointer())


def _has_rows(array: Any, index: Any) -> bool:
    return bool(array.dtype == types.float32 and array.layout == "C" and array.ndim == len(index) + 1)


def _define_operator(operation: Callable[..., Any], instruction: str) -> None:
    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return getattr(builder, instruction)(*_vectors(context, builder, signature, values))

    type_callable(operation)(lambda _: lambda left, right: _LANES if left == _LANES else None)
    for right in (_LanesType, types.Number):
        lower_builtin(operation, _LanesType, right)(lower)


_define_operator(operator.add, "fadd")
_define_operator(operator.sub, "fsub")
_define_operator(operator.mul, "fmul")

_in_kernels: Callable[[Callable[..., Any]], Callable[..., Any]] = intrinsic


@_in_kernels
def spread(_: Any, number: Any) -> Any:
    return _LANES(number), lambda *arguments: _vectors(*arguments)[0]


@_in_kernels
def lanes_at(_: Any, array: Any, index: Any) -> Any:
    """`array[index]`, for a tuple that picks a row of 32."""

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.load(_row_pointer(context, builder, signature, values), align=4)

    return (_LANES(array, index), lower) if _has_rows(array, index) else None


@_in_kernels
def put_lanes(_: Any, array: Any, index: Any, lanes: Any) -> Any:
    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        (vector,) = _vectors(context, builder, types.none(lanes), values[2:])
        builder.store(vector, _row_pointer(context, builder, signature, values), align=4)
        return context.get_dummy_value()

    return (types.none(array, index, lanes), lower) if _has_rows(array, index) else None


@_in_kernels
def mask_at_most(_: Any, left: Any, right: Any) -> Any:
    """Bit k tells whether `left <= right` in lane k. It is 0 where either is NaN."""

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        bits = builder.fcmp_ordered("<=", *_vectors(context, builder, signature, values))
        return builder.zext(builder.bitcast(bits, ir.IntType(WIDTH)), ir.IntType(64))

    return types.int64(left, right), lower


@_in_kernels
def where_less(_: Any, left: Any, right: Any, chosen: Any, other: Any) -> Any:
    """`chosen if left < right else other`, lane by lane."""

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        left, right, chosen, other = _vectors(context, builder, signature, values)
        return builder.select(builder.fcmp_ordered("<", left, right), chosen, other)

    return _LANES(left, right, chosen, other), lower


@_in_kernels
def square_roots(_: Any, lanes: Any) -> Any:
    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        kind = ir.FunctionType(_VECTOR, [_VECTOR])
        return builder.call(cgutils.get_or_insert_function(builder.module, kind, f"llvm.sqrt.v{WIDTH}f32"), values)

    return _LANES(lanes), lower


@_in_kernels
def least_of(_: Any, lanes: Any) -> Any:
    """Of lanes with no NaN."""

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        (least,) = values
        for half in (16, 8, 4, 2, 1):
            other = _shuffled(builder, least, [lane ^ half for lane in range(WIDTH)])
            least = builder.select(builder.fcmp_ordered("<", other, least), other, least)
        return builder.fpext(builder.extract_element(least, ir.IntType(32)(0)), ir.DoubleType())

    return types.float64(lanes), lower
