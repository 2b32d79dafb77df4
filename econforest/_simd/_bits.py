"""Single instructions and compiler hints that Python has no spelling for."""

from collections.abc import Callable
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

from econforest._simd._kernel import kernel
from econforest._simd._lanes import emitting

WORD_BITS = 6
WORD = 2**WORD_BITS

_INT64, _INT128, _FALSE = ir.IntType(64), ir.IntType(128), ir.IntType(1)(0)

# In a kernel `int` keeps an integer's width, and values of unlike widths do not share a type.
widen: Callable[[Any], int] = np.int64  # type: ignore[assignment]


@intrinsic
def count_bits(typing: object, word: types.Type) -> Any:
    """Count the set bits."""
    return types.int64(types.int64), emitting(ir.IRBuilder.ctpop)


@intrinsic
def lowest_bit(typing: object, word: types.Type) -> Any:
    """Find the position of the lowest set bit; `WORD` if there is none."""
    return types.int64(types.int64), emitting(lambda builder, value: builder.cttz(value, _FALSE))


@intrinsic
def bit_length(typing: object, word: types.Type) -> Any:
    """As `int.bit_length`."""

    def emit(builder: ir.IRBuilder, value: ir.Value) -> ir.Value:
        return builder.sub(_INT64(64), builder.ctlz(value, _FALSE))

    return types.int64(types.int64), emitting(emit)


@intrinsic
def high_product(typing: object, first: types.Type, second: types.Type) -> Any:
    """Take the upper 64 bits of an unsigned 128-bit product."""

    def emit(builder: ir.IRBuilder, *factors: ir.Value) -> ir.Value:
        product = builder.mul(*(builder.zext(factor, _INT128) for factor in factors))
        return builder.trunc(builder.lshr(product, _INT128(64)), _INT64)

    return types.int64(types.uint64, types.uint64), emitting(emit)


@intrinsic
def _fused_multiply_add(
    typing: object, first: types.Type, second: types.Type, term: types.Type
) -> Any:
    return types.float64(*[types.float64] * 3), emitting(ir.IRBuilder.fma)


@kernel(allocates=False, inner=True)
def multiply_add(first: float, second: float, term: float, fused: bool) -> float:
    """Give `first * second + term`: rounded once if `fused`, whatever the processor has."""
    return _fused_multiply_add(first, second, term) if fused else first * second + term


@intrinsic
def prefetch(typing: object, pointer: types.Type, index: types.Type) -> Any:
    """Start to bring `pointer[index]` into the cache."""

    def emit(builder: ir.IRBuilder, first: ir.Value, offset: ir.Value) -> None:
        address = builder.bitcast(builder.gep(first, [offset]), cgutils.voidptr_t)
        read, kept_longest, of_data = map(ir.IntType(32), (0, 3, 1))
        kind = ir.FunctionType(ir.VoidType(), [address.type, *[read.type] * 3])
        function = cgutils.get_or_insert_function(builder.module, kind, "llvm.prefetch.p0")
        builder.call(function, [address, read, kept_longest, of_data])

    return types.none(pointer, types.intp), emitting(emit)


@intrinsic
def keep_out_of_line(typing: object) -> Any:
    """Stop the calling kernel from being inlined, so that its callers stay small enough to be."""
    return types.none(), emitting(lambda builder: builder.function.attributes.add("noinline"))
