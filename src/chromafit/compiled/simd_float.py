"""Sixteen float32 lanes as one numba value, for long formulas that LLVM would not vectorise.

Lanes support + - * / with lanes or a number on either side. Every element goes through the same
instructions, so a result never depends on where in an array it lies.
"""

import operator
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable

from chromafit.compiled.jit import helper

LANES = 16  # two AVX registers, which hides the latency of each
_VECTOR = ir.VectorType(ir.FloatType(), LANES)
_BITS = ir.VectorType(ir.IntType(32), LANES)
_FUSABLE = ["contract"]
_INVERSE_CUBE_ROOT_BITS = float(0x54A2FA8C)

Floats = Any  # exists only inside compiled code


class _FloatsType(types.Type):
    def __init__(self) -> None:
        super().__init__(name="float32x16")


_floats = _FloatsType()


@register_model(_FloatsType)
class _FloatsModel(models.PrimitiveModel):
    def __init__(self, manager: Any, numba_type: Any) -> None:
        super().__init__(manager, numba_type, _VECTOR)


def _vectors(context: Any, builder: Any, signature: Any, values: Any) -> list[Any]:
    def vector(value: Any, kind: Any) -> Any:
        if kind == _floats:
            return value
        scalar = context.cast(builder, value, kind, types.float32)
        first = builder.insert_element(_VECTOR(ir.Undefined), scalar, _BITS.element(0))
        return builder.shuffle_vector(first, first, _BITS([0] * LANES))

    return list(map(vector, values, signature.args))


def _define(function: Any, emit: Callable[[Any, Any, Any], Any]) -> None:
    @type_callable(function)
    def result_type(_: Any) -> Any:
        def typer(left: Any, right: Any) -> Any:
            fit = all(side == _floats or isinstance(side, types.Number) for side in (left, right))
            return _floats if fit and _floats in (left, right) else None

        return typer

    @lower_builtin(function, _FloatsType, _FloatsType)
    @lower_builtin(function, _FloatsType, types.Number)
    @lower_builtin(function, types.Number, _FloatsType)
    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return emit(builder, *_vectors(context, builder, signature, values))


def fmin(left: Floats, right: Floats) -> Floats:
    raise TypeError("lanes exist only inside compiled code")


def fmax(left: Floats, right: Floats) -> Floats:
    raise TypeError("lanes exist only inside compiled code")


_define(operator.add, lambda builder, a, b: builder.fadd(a, b, flags=_FUSABLE))
_define(operator.sub, lambda builder, a, b: builder.fsub(a, b, flags=_FUSABLE))
_define(operator.mul, lambda builder, a, b: builder.fmul(a, b, flags=_FUSABLE))
_define(operator.truediv, ir.IRBuilder.fdiv)
_define(fmin, lambda builder, a, b: builder.select(builder.fcmp_ordered("<", a, b), a, b))
_define(fmax, lambda builder, a, b: builder.select(builder.fcmp_ordered(">", a, b), a, b))


@intrinsic
def if_below(_: Any, value: Any, bar: Any, then: Any, otherwise: Any) -> Any:
    """`then` where `value < bar`, and else `otherwise`. Any of the four may be a scalar."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        a, b, c, d = _vectors(context, builder, signature, values)
        return builder.select(builder.fcmp_ordered("<", a, b), c, d)

    return _floats(value, bar, then, otherwise), emit


def _address(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    data = context.make_array(signature.args[0])(context, builder, values[0]).data
    return builder.bitcast(builder.gep(data, [values[1]]), _VECTOR.as_pointer())


@intrinsic
def load(_: Any, array: Any, start: Any) -> Any:
    """LANES values of a contiguous float32 array, from the flat index `start`, unchecked."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.load(_address(context, builder, signature, values), align=4)

    return (_floats(array, types.intp), emit) if array.dtype == types.float32 else None


@intrinsic
def store(_: Any, array: Any, start: Any, lanes: Any) -> Any:
    """The inverse of `get`."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        builder.store(values[2], _address(context, builder, signature, values), align=4)

    return (types.void(array, types.intp, _floats), emit) if array.dtype == types.float32 else None


def _shuffled(builder: Any, first: Any, second: Any, places: range) -> Any:
    return builder.shuffle_vector(
        first, second, ir.VectorType(_BITS.element, len(places))(list(places))
    )


def _row_addresses(context: Any, builder: Any, signature: Any, values: Any) -> list[Any]:
    array, start, stride = values[:3]
    starts = (builder.add(start, builder.mul(stride, stride.type(row))) for row in range(4))
    rows = (_address(context, builder, signature, (array, at)) for at in starts)
    return [builder.bitcast(row, ir.VectorType(ir.FloatType(), 4).as_pointer()) for row in rows]


@intrinsic
def get_square(_: Any, array: Any, start: Any, stride: Any) -> Any:
    """Like `get`, for four rows of four values that lie `stride` apart."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        a, b, c, d = (
            builder.load(row, align=4)
            for row in _row_addresses(context, builder, signature, values)
        )
        halves = _shuffled(builder, a, b, range(8)), _shuffled(builder, c, d, range(8))
        return _shuffled(builder, *halves, range(LANES))

    return (_floats(array, types.intp, types.intp), emit) if array.dtype == types.float32 else None


@intrinsic
def put_square(_: Any, array: Any, start: Any, stride: Any, lanes: Any) -> Any:
    """The inverse of `get_square`."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        for row, address in enumerate(_row_addresses(context, builder, signature, values)):
            part = _shuffled(builder, values[3], values[3], range(4 * row, 4 * row + 4))
            builder.store(part, address, align=4)

    signature = types.void(array, types.intp, types.intp, _floats)
    return (signature, emit) if array.dtype == types.float32 else None


def _unary(name: str) -> Any:
    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        kind = ir.FunctionType(_VECTOR, [_VECTOR])
        function = cgutils.get_or_insert_function(builder.module, kind, f"llvm.{name}.v{LANES}f32")
        return builder.call(function, values)

    return _floats(_floats), emit


@intrinsic
def floor(_: Any, lanes: Any) -> Any:
    return _unary("floor")


@intrinsic
def nearest(_: Any, lanes: Any) -> Any:
    return _unary("rint")


@intrinsic
def summed(_: Any, lanes: Any) -> Any:
    """Half is added to half, so the order is the same on every processor."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        rest = values[0]
        while (half := rest.type.count // 2) > 0:
            rest = builder.fadd(
                *(_shuffled(builder, rest, rest, range(at, at + half)) for at in (0, half))
            )
        return builder.extract_element(rest, _BITS.element(0))

    return types.float32(_floats), emit


@intrinsic
def fabs(_: Any, lanes: Any) -> Any:
    """The absolute value."""
    return _unary("fabs")


@intrinsic
def _rough_inverse_cube_root(_: Any, lanes: Any) -> Any:
    """A float's bits are nearly its logarithm, so a third of them is within 4% of the root's."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        logarithm = builder.sitofp(builder.bitcast(values[0], _BITS), _VECTOR)
        third = builder.fmul(logarithm, _VECTOR([1 / 3] * LANES), flags=_FUSABLE)
        bits = builder.fsub(_VECTOR([_INVERSE_CUBE_ROOT_BITS] * LANES), third, flags=_FUSABLE)
        return builder.bitcast(builder.fptosi(bits, _BITS), _VECTOR)

    return _floats(_floats), emit


@helper
def inverse_cube_root(lanes: Floats) -> Floats:
    """Of values above 0, to nearly four digits: one step of third order."""
    root = _rough_inverse_cube_root(lanes)
    off = 1 - (lanes * root) * (root * root)
    return root + (root * off) * (off * (2 / 9) + 1 / 3)
