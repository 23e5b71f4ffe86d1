"""SIMD vectors as numba values: eight int32 lanes, or sixteen float32 lanes.

LLVM lowers them to AVX, SSE or NEON. They take + - * with a vector or a number on either side;
integers also take >> and <<, and floats /. Every lane goes through the same instructions, so a
result never depends on where in an array it lies.
"""

import operator
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable

FUSABLE = ["contract"]
Vector = Any  # exists only inside compiled code
_Emit = Callable[[Any, Any, Any], Any]  # takes LLVM's builder and two operands


class VectorType(types.Type):
    def __init__(self, scalar: Any, element: Any, lanes: int) -> None:
        self.scalar, self.llvm = scalar, ir.VectorType(element, lanes)
        super().__init__(name=f"{scalar}x{lanes}")

    def of(self, context: Any, builder: Any, value: Any, kind: Any) -> Any:
        """A value of the numba type `kind` as this vector: a number stands in every lane."""
        if kind == self:
            return value
        scalar = context.cast(builder, value, kind, self.scalar)
        first = builder.insert_element(self.llvm(ir.Undefined), scalar, ir.IntType(32)(0))
        return shuffled(builder, first, first, [0] * self.llvm.count)


@register_model(VectorType)
class _VectorModel(models.PrimitiveModel):
    def __init__(self, manager: Any, vector: VectorType) -> None:
        super().__init__(manager, vector, vector.llvm)


INTEGERS = VectorType(types.int32, ir.IntType(32), 8)
FLOATS = VectorType(types.float32, ir.FloatType(), 16)  # two AVX registers hide each's latency
_BY_SCALAR = {types.int32: INTEGERS, types.float32: FLOATS}


def shuffled(builder: Any, first: Any, second: Any, places: Any) -> Any:
    """The lanes at these places of both vectors, which are numbered through."""
    mask = ir.VectorType(ir.IntType(32), len(places))(list(places))
    return builder.shuffle_vector(first, second, mask)


def llvm_function(name: str, result: Any, vector: VectorType) -> Any:
    """An intrinsic that calls one of LLVM's own on a vector. `result` is its numba type."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        kind = ir.FunctionType(context.get_value_type(result), [vector.llvm])
        return builder.call(cgutils.get_or_insert_function(builder.module, kind, name), values)

    return intrinsic(lambda _, lanes: (result(vector), emit))


def _define(function: Any, of_integers: _Emit | None, of_floats: _Emit | None) -> None:
    emits = {INTEGERS: of_integers, FLOATS: of_floats}

    @type_callable(function)
    def result_type(_: Any) -> Any:
        def typer(left: Any, right: Any) -> Any:
            vector = left if isinstance(left, VectorType) else right
            number = types.Integer if vector == INTEGERS else types.Number
            fits = all(side == vector or isinstance(side, number) for side in (left, right))
            return vector if fits and emits.get(vector) else None

        return typer

    @lower_builtin(function, VectorType, VectorType)
    @lower_builtin(function, VectorType, types.Number)
    @lower_builtin(function, types.Number, VectorType)
    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        vector, typed = signature.return_type, zip(values, signature.args, strict=True)
        emit: Any = emits[vector]
        return emit(builder, *(vector.of(context, builder, *each) for each in typed))


def _picking(comparison: str) -> tuple[_Emit, _Emit]:
    return (
        lambda builder, a, b: builder.select(builder.icmp_signed(comparison, a, b), a, b),
        lambda builder, a, b: builder.select(builder.fcmp_ordered(comparison, a, b), a, b),
    )


def minimum(left: Vector, right: Vector) -> Vector:
    raise TypeError("vectors exist only inside compiled code")


def maximum(left: Vector, right: Vector) -> Vector:
    raise TypeError("vectors exist only inside compiled code")


_define(operator.add, ir.IRBuilder.add, lambda builder, a, b: builder.fadd(a, b, flags=FUSABLE))
_define(operator.sub, ir.IRBuilder.sub, lambda builder, a, b: builder.fsub(a, b, flags=FUSABLE))
_define(operator.mul, ir.IRBuilder.mul, lambda builder, a, b: builder.fmul(a, b, flags=FUSABLE))
_define(operator.truediv, None, ir.IRBuilder.fdiv)
_define(operator.rshift, ir.IRBuilder.ashr, None)
_define(operator.lshift, ir.IRBuilder.shl, None)
_define(minimum, *_picking("<"))
_define(maximum, *_picking(">"))


def address(context: Any, builder: Any, kind: Any, array: Any, start: Any, pointee: Any) -> Any:
    """A pointer to the flat index `start` of a contiguous array of the numba type `kind`."""
    data = context.make_array(kind)(context, builder, array).data
    return builder.bitcast(builder.gep(data, [start]), pointee.as_pointer())


@intrinsic
def load(_: Any, array: Any, start: Any) -> Any:
    """A vector from a contiguous int32 or float32 array, at the flat index `start`, unchecked."""
    vector = _BY_SCALAR[array.dtype]

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.load(
            address(context, builder, array, values[0], values[1], vector.llvm), align=4
        )

    return vector(array, types.intp), emit


@intrinsic
def store(_: Any, array: Any, start: Any, lanes: Any) -> Any:
    """The inverse of `load`."""
    vector = _BY_SCALAR[array.dtype]

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        place = address(context, builder, array, values[0], values[1], vector.llvm)
        builder.store(values[2], place, align=4)

    return types.void(array, types.intp, vector), emit
