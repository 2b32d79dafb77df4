"""Named tuples of arrays that kernels pass to each other as one pointer.

numba passes a tuple by value, and each array in it as seven words, which costs more than
searching a small node. `by_reference` keeps the field names and the indexing syntax, and drops
the rest: no shapes, no negative indices, no slices. `skip` takes the place of `array[count:]`.
"""

import hashlib
import operator
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.core.typing.templates import AttributeTemplate
from numba.extending import (
    infer_getattr,
    intrinsic,
    lower_builtin,
    lower_getattr_generic,
    models,
    register_model,
    type_callable,
)


class _Reference(types.Type):
    """A pointer to a named tuple."""

    def __init__(self, fields: dict[str, Any]) -> None:
        self.fields = fields
        # The name goes into the symbols of cached code, so it must tell all layouts apart.
        super().__init__("Reference" + hashlib.sha256(str(fields).encode()).hexdigest()[:10])

    def layout(self, manager: Any) -> Any:
        return ir.LiteralStructType(
            [
                kind.layout(manager)
                if isinstance(kind, _Reference)
                else manager[kind].get_value_type()
                for kind in self.fields.values()
            ]
        )


class _Matrix(types.Type):
    """A pointer to a C-ordered matrix; indexing it gives a pointer to a row."""

    def __init__(self, dtype: Any) -> None:
        self.row = types.CPointer(dtype)
        super().__init__(f"Matrix({dtype})")


@register_model(_Reference)
class _ReferenceModel(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: _Reference) -> None:
        super().__init__(manager, kind, kind.layout(manager).as_pointer())


@register_model(_Matrix)
class _MatrixModel(models.StructModel):
    def __init__(self, manager: Any, kind: _Matrix) -> None:
        super().__init__(manager, kind, [("first_row", kind.row), ("width", types.intp)])


@infer_getattr
class _FieldTypes(AttributeTemplate):
    key = _Reference

    def generic_resolve(self, reference: _Reference, name: str) -> Any:
        return reference.fields.get(name)


@lower_getattr_generic(_Reference)
def _load_field(
    context: Any, builder: ir.IRBuilder, kind: _Reference, pointer: Any, name: str
) -> Any:
    # No kernel writes to a tuple. Saying so spares reading its fields again after every store.
    for argument in builder.function.args:
        if str(getattr(argument.type, "pointee", "")) == str(pointer.type.pointee):
            argument.add_attribute("noalias")
    field = cgutils.gep_inbounds(builder, pointer, 0, list(kind.fields).index(name))
    return field if isinstance(kind.fields[name], _Reference) else builder.load(field)


@type_callable(operator.getitem)
def _row_type(context: Any) -> Any:
    return lambda matrix, index: matrix.row if isinstance(matrix, _Matrix) else None


@lower_builtin(operator.getitem, _Matrix, types.Integer)
def _point_to_row(context: Any, builder: ir.IRBuilder, signature: Any, arguments: Any) -> Any:
    first_row, width = cgutils.unpack_tuple(builder, arguments[0], 2)
    index = context.cast(builder, arguments[1], signature.args[1], types.intp)
    return builder.gep(first_row, [builder.mul(index, width)])


def _light_type(kind: Any) -> Any:
    if isinstance(kind, types.BaseNamedTuple):
        return _Reference(dict(zip(kind.fields, map(_light_type, kind), strict=True)))
    if not isinstance(kind, types.Array):
        return kind
    if kind.layout != "C" or kind.ndim > 2:
        raise TypeError(f"Only C-ordered vectors and matrices can be referred to, not {kind}.")
    dtype = types.int8 if kind.dtype == types.boolean else kind.dtype  # as it lies in memory
    return types.CPointer(dtype) if kind.ndim == 1 else _Matrix(dtype)


def _light_value(context: Any, builder: ir.IRBuilder, kind: Any, value: Any) -> Any:
    if isinstance(kind, types.BaseNamedTuple):
        fields = enumerate(kind)
        parts = [
            _light_value(context, builder, k, builder.extract_value(value, i)) for i, k in fields
        ]
        return cgutils.make_anonymous_struct(builder, parts)
    if not isinstance(kind, types.Array):
        return value
    array = context.make_array(kind)(context, builder, value)
    if kind.ndim == 1:
        return array.data
    width = builder.extract_value(array.shape, 1)
    return cgutils.make_anonymous_struct(builder, [array.data, width])


@intrinsic
def by_reference(typing: object, value: types.Type) -> Any:
    """Refer to an argument of the calling kernel, for as long as that kernel runs."""

    def generate(context: Any, builder: ir.IRBuilder, signature: Any, arguments: Any) -> Any:
        light = _light_value(context, builder, value, arguments[0])
        is_record = isinstance(value, types.BaseNamedTuple)
        return cgutils.alloca_once_value(builder, light) if is_record else light

    return _light_type(value)(value), generate


@intrinsic
def skip(typing: object, pointer: types.Type, count: types.Type) -> Any:
    """Point `count` items further on."""

    def generate(context: Any, builder: ir.IRBuilder, signature: Any, arguments: Any) -> Any:
        return builder.gep(arguments[0], [arguments[1]])

    return pointer(pointer, types.intp), generate


@intrinsic
def copy(typing: object, source: types.Type, target: types.Type, count: types.Type) -> Any:
    """Copy `count` items from one pointer to another. The two runs may overlap."""

    def generate(context: Any, builder: ir.IRBuilder, signature: Any, arguments: Any) -> None:
        old, new, length = arguments
        cgutils.raw_memmove(builder, new, old, length, context.get_abi_sizeof(old.type.pointee))

    return types.none(source, source, types.intp), generate
