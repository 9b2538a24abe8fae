"""A hint to the processor. A walk of a large tree spends a third of its time waiting for memory."""

from typing import Any

from llvmlite import ir
from numba.core import cgutils, types
from numba.extending import intrinsic

CACHE_LINE = 64  # bytes
_INT, _BYTES = ir.IntType(32), ir.IntType(8).as_pointer()
_READ, _KEEP, _DATA = _INT(0), _INT(3), _INT(1)


def _prefetcher(size: int) -> Any:
    def prefetch(_: Any, array: Any, row: Any) -> Any:
        def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
            held = context.make_array(array)(context, builder, values[0])
            index = context.cast(builder, values[1], row, types.intp)
            offset = builder.mul(index, builder.extract_value(held.strides, 0))
            kind = ir.FunctionType(ir.VoidType(), [_BYTES, _INT, _INT, _INT])
            hint = cgutils.get_or_insert_function(builder.module, kind, "llvm.prefetch.p0")
            start = builder.gep(builder.bitcast(held.data, _BYTES), [offset])
            for byte in range(0, size, CACHE_LINE):
                builder.call(hint, [builder.gep(start, [offset.type(byte)]), _READ, _KEEP, _DATA])
            return context.get_dummy_value()

        return types.none(array, row), lower

    return intrinsic(prefetch)


# Each takes an array and a row, which need not exist.
prefetch_two_lines, prefetch_five_lines = _prefetcher(2 * CACHE_LINE), _prefetcher(5 * CACHE_LINE)
