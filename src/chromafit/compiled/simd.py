"""Eight int32 lanes as one numba value, for searches that score eight candidates at once.

LLVM lowers these to AVX2, SSE or NEON. Lanes support + - * >> << with lanes or an integer.
"""

import operator
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable

LANES = 8
_INT32 = ir.IntType(32)
_VECTOR = ir.VectorType(_INT32, LANES)

Lanes = Any  # exists only inside compiled code


class _LanesType(types.Type):
    def __init__(self) -> None:
        super().__init__(name="int32x8")


_lanes = _LanesType()


@register_model(_LanesType)
class _LanesModel(models.PrimitiveModel):
    def __init__(self, manager: Any, numba_type: Any) -> None:
        super().__init__(manager, numba_type, _VECTOR)


def _as_vector(context: Any, builder: Any, value: Any, numba_type: Any) -> Any:
    if numba_type == _lanes:
        return value
    scalar = context.cast(builder, value, numba_type, types.int32)
    first = builder.insert_element(_VECTOR(ir.Undefined), scalar, _INT32(0))
    return builder.shuffle_vector(first, first, _VECTOR([0] * LANES))


def _define(function: Any, emit: Callable[[Any, Any, Any], Any]) -> None:
    @type_callable(function)
    def result_type(_: Any) -> Any:
        def typer(left: Any, right: Any) -> Any:
            fits = left == _lanes and (right == _lanes or isinstance(right, types.Integer))
            return _lanes if fits else None

        return typer

    @lower_builtin(function, _LanesType, _LanesType)
    @lower_builtin(function, _LanesType, types.Integer)
    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return emit(builder, values[0], _as_vector(context, builder, values[1], signature.args[1]))


def _pick(comparison: str) -> Callable[[Any, Any, Any], Any]:
    return lambda builder, a, b: builder.select(builder.icmp_signed(comparison, a, b), a, b)


def minimum(left: Lanes, right: Lanes) -> Lanes:
    raise TypeError("lanes exist only inside compiled code")


def maximum(left: Lanes, right: Lanes) -> Lanes:
    raise TypeError("lanes exist only inside compiled code")


_define(operator.add, ir.IRBuilder.add)
_define(operator.sub, ir.IRBuilder.sub)
_define(operator.mul, ir.IRBuilder.mul)
_define(operator.rshift, ir.IRBuilder.ashr)
_define(operator.lshift, ir.IRBuilder.shl)
_define(minimum, _pick("<"))
_define(maximum, _pick(">"))


def _address(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    data = context.make_array(signature.args[0])(context, builder, values[0]).data
    return builder.bitcast(builder.gep(data, [values[1]]), _VECTOR.as_pointer())


@intrinsic
def splat(_: Any, value: Any) -> Any:
    """The integer `value` in every lane."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return _as_vector(context, builder, values[0], signature.args[0])

    return _lanes(value), emit


@intrinsic
def load(_: Any, array: Any, start: Any) -> Any:
    """Eight values of a contiguous int32 array, from the flat index `start`, unchecked."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.load(_address(context, builder, signature, values), align=4)

    return (_lanes(array, types.intp), emit) if array.dtype == types.int32 else None


@intrinsic
def store(_: Any, array: Any, start: Any, lanes: Any) -> Any:
    """The inverse of `load`."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        builder.store(values[2], _address(context, builder, signature, values), align=4)

    return (types.void(array, types.intp, _lanes), emit) if array.dtype == types.int32 else None


def _reduction(operation: str) -> Any:
    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        name, function = f"llvm.vector.reduce.{operation}.v8i32", ir.FunctionType(_INT32, [_VECTOR])
        return builder.call(cgutils.get_or_insert_function(builder.module, function, name), values)

    return types.int32(_lanes), emit


@intrinsic
def lowest(_: Any, lanes: Any) -> Any:
    """The smallest lane."""
    return _reduction("smin")


@intrinsic
def total(_: Any, lanes: Any) -> Any:
    """The sum of the lanes."""
    return _reduction("add")
