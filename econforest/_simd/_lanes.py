"""Vectors of `LANES` numbers for kernels, as portable LLVM code.

The operators work lane by lane, and a scalar operand is converted to the lanes' type and
repeated. Every operation is IEEE's own, so a lane gets the bits that scalar code would.
"""

import ctypes
import functools
import operator
from collections.abc import Callable
from typing import Any, TypeAlias

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable

from econforest._simd._kernel import LANES

_ARITHMETIC = {  # instructions for integers, and for floats
    operator.add: ("add", "fadd"),
    operator.sub: ("sub", "fsub"),
    operator.mul: ("mul", "fmul"),
    operator.truediv: (None, "fdiv"),
    operator.and_: ("and_", None),
    operator.or_: ("or_", None),
    operator.xor: ("xor", None),
    operator.lshift: ("shl", None),
    operator.rshift: ("ashr", None),
}
_COMPARISONS = {
    operator.lt: "<",
    operator.gt: ">",
    operator.ge: ">=",
    operator.eq: "==",
    operator.ne: "!=",
}
_CACHE_LINE = 64
_INDEX = ir.IntType(32)


Vector: TypeAlias = Any
"""A value in each lane, or one for all. It exists only inside kernels, so it has no class."""


class _Lanes(types.Type):
    def __init__(self, dtype: Any) -> None:
        self.dtype = dtype
        super().__init__(f"Lanes({dtype}x{LANES})")


@register_model(_Lanes)
class _LanesModel(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: _Lanes) -> None:
        super().__init__(manager, kind, ir.VectorType(manager[kind.dtype].get_value_type(), LANES))


def padded(count: int, dtype: type) -> np.ndarray:
    """Allocate zeros on a cache line, with room for a last vector that runs past `count`."""
    memory: np.ndarray = np.zeros(count + 2 * LANES + _CACHE_LINE, dtype)
    address = ctypes.addressof(ctypes.c_char.from_buffer(memory.data))  # NumPy's ways are slower
    return memory[-address % _CACHE_LINE // memory.itemsize :]


def emit_load(builder: ir.IRBuilder, pointer: ir.Value, start: ir.Value) -> ir.Value:
    """Emit the load of the vector that starts at `pointer[start]`."""
    return builder.load(_vector_at(builder, pointer, start), align=1)


def emit_store(builder: ir.IRBuilder, pointer: ir.Value, start: ir.Value, vector: ir.Value) -> None:
    """Emit the store of a vector from `pointer[start]` on."""
    builder.store(vector, _vector_at(builder, pointer, start), align=1)


def emit_choice(builder: ir.IRBuilder, symbol: str, first: ir.Value, second: ir.Value) -> ir.Value:
    """Emit `first if first <symbol> second else second`: a minimum or a maximum."""
    return builder.select(_compare(builder, symbol, first, second), first, second)


def _vector_at(builder: ir.IRBuilder, pointer: ir.Value, start: ir.Value) -> ir.Value:
    vector = ir.VectorType(pointer.type.pointee, LANES)
    return builder.bitcast(builder.gep(pointer, [start]), vector.as_pointer())


def _compare(builder: ir.IRBuilder, symbol: str, first: ir.Value, second: ir.Value) -> ir.Value:
    integral = isinstance(first.type.element, ir.IntType)
    return (builder.icmp_signed if integral else builder.fcmp_ordered)(symbol, first, second)


def _assemble(builder: ir.IRBuilder, scalars: list[ir.Value]) -> ir.Value:
    vector = ir.Constant(ir.VectorType(scalars[0].type, LANES), ir.Undefined)
    for lane, scalar in enumerate(scalars):
        vector = builder.insert_element(vector, scalar, _INDEX(lane))
    return vector


def _shuffle(builder: ir.IRBuilder, vector: ir.Value, order: list[int]) -> ir.Value:
    return builder.shuffle_vector(vector, vector, ir.Constant(ir.VectorType(_INDEX, LANES), order))


def _repeat(builder: ir.IRBuilder, scalar: ir.Value) -> ir.Value:
    return _shuffle(builder, _assemble(builder, [scalar]), [0] * LANES)


def _define_operator(function: Any) -> None:
    @type_callable(function)
    def result_type(context: Any) -> Any:
        def resolve(first: Any, second: Any) -> Any:
            lanes = first if isinstance(first, _Lanes) else second
            if not isinstance(lanes, _Lanes):
                return None
            operands = (lanes if isinstance(k, _Lanes) else lanes.dtype for k in (first, second))
            return (_Lanes(types.boolean) if function in _COMPARISONS else lanes)(*operands)

        return resolve

    @lower_builtin(function, _Lanes, _Lanes)
    @lower_builtin(function, _Lanes, types.Number)
    @lower_builtin(function, types.Number, _Lanes)
    def generate(context: Any, builder: ir.IRBuilder, signature: Any, arguments: Any) -> Any:
        first, second = (
            value if isinstance(value.type, ir.VectorType) else _repeat(builder, value)
            for value in arguments
        )
        if function in _COMPARISONS:
            return _compare(builder, _COMPARISONS[function], first, second)
        instruction = _ARITHMETIC[function][not isinstance(first.type.element, ir.IntType)]
        if instruction == "ashr" and not signature.return_type.dtype.signed:
            instruction = "lshr"
        return getattr(builder, str(instruction))(first, second)


for _function in (*_ARITHMETIC, *_COMPARISONS):
    _define_operator(_function)


def emitting(emit: Callable[..., Any]) -> Callable[..., Any]:
    """Adapt `emit(builder, *arguments)` to the form in which numba asks for code."""
    return lambda context, builder, signature, arguments: emit(builder, *arguments)


@intrinsic
def splat(typing: object, scalar: types.Type) -> Any:
    """Repeat a scalar in every lane."""
    return _Lanes(scalar)(scalar), emitting(_repeat)


@intrinsic
def lane_numbers(typing: object) -> Any:
    """Number the lanes from 0."""
    numbers = ir.Constant(ir.VectorType(_INDEX, LANES), list(range(LANES)))
    return _Lanes(types.int32)(), emitting(lambda builder: numbers)


@intrinsic
def load(typing: object, pointer: types.Type, start: types.Type) -> Any:
    """Read `pointer[start : start + LANES]`."""
    return _Lanes(pointer.dtype)(pointer, types.intp), emitting(emit_load)


@intrinsic
def store(typing: object, pointer: types.Type, start: types.Type, vector: types.Type) -> Any:
    """Write `pointer[start : start + LANES]`."""
    return types.none(pointer, types.intp, _Lanes(pointer.dtype)), emitting(emit_store)


@intrinsic
def lane(typing: object, vector: types.Type, index: types.Type) -> Any:
    """Read one lane."""
    return vector.dtype(vector, types.int32), emitting(ir.IRBuilder.extract_element)


@intrinsic
def gather(typing: object, pointer: types.Type, indices: types.Type) -> Any:
    """Read `pointer[indices]`, widening integers to 32 bits. Scalar loads beat the gather unit."""
    narrow = pointer.dtype == types.int16

    def emit(builder: ir.IRBuilder, first: ir.Value, offsets: ir.Value) -> ir.Value:
        places = (builder.extract_element(offsets, _INDEX(k)) for k in range(LANES))
        vector = _assemble(builder, [builder.load(builder.gep(first, [at])) for at in places])
        return builder.sext(vector, ir.VectorType(_INDEX, LANES)) if narrow else vector

    return _Lanes(types.int32 if narrow else pointer.dtype)(pointer, indices), emitting(emit)


@intrinsic
def where(typing: object, mask: types.Type, chosen: types.Type, otherwise: types.Type) -> Any:
    """Choose between two vectors, lane by lane."""
    return chosen(mask, chosen, chosen), emitting(ir.IRBuilder.select)


@intrinsic
def maximum(typing: object, first: types.Type, second: types.Type) -> Any:
    """Take the larger in each lane; `second` where either is NaN."""
    return first(first, first), emitting(lambda builder, a, b: emit_choice(builder, ">", a, b))


@intrinsic
def minimum(typing: object, first: types.Type, second: types.Type) -> Any:
    """Take the smaller in each lane; `second` where either is NaN."""
    return first(first, first), emitting(lambda builder, a, b: emit_choice(builder, "<", a, b))


@intrinsic
def square_root(typing: object, vector: types.Type) -> Any:
    """Take the root of each lane."""

    def emit(builder: ir.IRBuilder, values: ir.Value) -> ir.Value:
        name = f"llvm.sqrt.v{LANES}f{vector.dtype.bitwidth}"
        kind = ir.FunctionType(values.type, [values.type])
        return builder.call(cgutils.get_or_insert_function(builder.module, kind, name), [values])

    return vector(vector), emitting(emit)


def _reduce(
    builder: ir.IRBuilder, values: ir.Value, combine: Callable[[ir.Value, ir.Value], ir.Value]
) -> ir.Value:
    for power in reversed(range(LANES.bit_length() - 1)):
        values = combine(
            values, _shuffle(builder, values, [k ^ (1 << power) for k in range(LANES)])
        )
    return builder.extract_element(values, _INDEX(0))


@intrinsic
def largest(typing: object, vector: types.Type) -> Any:
    """Find the largest lane."""

    def emit(builder: ir.IRBuilder, values: ir.Value) -> ir.Value:
        return _reduce(builder, values, functools.partial(emit_choice, builder, ">"))

    return vector.dtype(vector), emitting(emit)


@intrinsic
def sum_lanes(typing: object, vector: types.Type) -> Any:
    """Add the lanes, in an order that depends on their number."""
    add = "add" if isinstance(vector.dtype, types.Integer) else "fadd"
    return vector.dtype(vector), emitting(
        lambda builder, v: _reduce(builder, v, getattr(builder, add))
    )


@intrinsic
def convert(typing: object, vector: types.Type, kind: types.Type) -> Any:
    """Convert integer lanes to a NumPy float type, or truncate any to a narrower integer type."""
    result = _Lanes(kind.dtype)

    def generate(context: Any, builder: ir.IRBuilder, signature: Any, arguments: Any) -> Any:
        if isinstance(kind.dtype, types.Integer):
            cast = builder.trunc if isinstance(vector.dtype, types.Integer) else builder.fptosi
        else:
            cast = builder.sitofp if vector.dtype.signed else builder.uitofp
        return cast(arguments[0], context.get_value_type(result))

    return result(vector, kind), generate


@intrinsic
def as_bits(typing: object, mask: types.Type) -> Any:
    """Pack the lanes of a comparison into an integer, the first lane in the lowest bit."""

    def emit(builder: ir.IRBuilder, flags: ir.Value) -> ir.Value:
        return builder.zext(builder.bitcast(flags, ir.IntType(LANES)), ir.IntType(64))

    return types.int64(mask), emitting(emit)


def _join(builder: ir.IRBuilder, parts: list[ir.Value]) -> ir.Value:
    while len(parts) > 1:
        count = 2 * parts[0].type.count
        both = ir.Constant(ir.VectorType(_INDEX, count), list(range(count)))
        parts = [builder.shuffle_vector(*parts[i : i + 2], both) for i in range(0, len(parts), 2)]
    return parts[0]


def _transpose_quads(builder: ir.IRBuilder, vectors: list[ir.Value]) -> list[ir.Value]:
    """Transpose four vectors within each run of four lanes, by interleaving them twice."""
    halves = [
        [(k & -4) + half + k % 4 // 2 + k % 2 * LANES for k in range(LANES)] for half in (0, 2)
    ]
    orders = [ir.Constant(ir.VectorType(_INDEX, LANES), half) for half in halves]
    for _ in range(2):
        vectors = [builder.shuffle_vector(*vectors[i::2], o) for i in range(2) for o in orders]
    return vectors


@intrinsic
def add_transposed(
    typing: object, target: types.Type, places: types.Type, source: types.Type, starts: types.Type
) -> Any:
    """Add `source[starts + i]` to the vector at `target[places[i]]`, for each i below four."""

    def emit(
        builder: ir.IRBuilder, into: ir.Value, offsets: ir.Value, first: ir.Value, runs: ir.Value
    ) -> None:
        quad = ir.VectorType(first.type.pointee, 4).as_pointer()
        at = (builder.gep(first, [builder.extract_element(runs, _INDEX(k))]) for k in range(LANES))
        quads = [builder.load(builder.bitcast(pointer, quad), align=1) for pointer in at]
        vectors = _transpose_quads(builder, [_join(builder, quads[i::4]) for i in range(4)])
        for i, vector in enumerate(vectors):
            place = builder.load(builder.gep(offsets, [_INDEX(i)]))
            emit_store(builder, into, place, builder.add(emit_load(builder, into, place), vector))

    return types.none(target, places, source, starts), emitting(emit)
