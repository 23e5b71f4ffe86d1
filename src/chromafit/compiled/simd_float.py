"""Operations on vectors of sixteen float32 lanes, for formulas that LLVM would not vectorise."""

from typing import Any

from llvmlite import ir
from numba import types
from numba.extending import intrinsic

from chromafit.compiled.jit import helper
from chromafit.compiled.vectors import FLOATS, FUSABLE, address, llvm_function, shuffled

LANES = 16
_VECTOR, _BITS = FLOATS.llvm, ir.VectorType(ir.IntType(32), LANES)
_INVERSE_CUBE_ROOT_BITS = float(0x54A2FA8C)

Floats = Any  # exists only inside compiled code

floor = llvm_function("llvm.floor.v16f32", FLOATS, FLOATS)
nearest = llvm_function("llvm.rint.v16f32", FLOATS, FLOATS)
fabs = llvm_function("llvm.fabs.v16f32", FLOATS, FLOATS)
sqrt = llvm_function("llvm.sqrt.v16f32", FLOATS, FLOATS)


@intrinsic
def if_below(_: Any, value: Any, bar: Any, then: Any, otherwise: Any) -> Any:
    """`then` where `value < bar`, and else `otherwise`. Any of the four may be a scalar."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        typed = zip(values, signature.args, strict=True)
        a, b, c, d = (FLOATS.of(context, builder, *each) for each in typed)
        return builder.select(builder.fcmp_ordered("<", a, b), c, d)

    return FLOATS(value, bar, then, otherwise), emit


def _row_addresses(context: Any, builder: Any, signature: Any, values: Any) -> list[Any]:
    (array, start, stride), row = values[:3], ir.VectorType(ir.FloatType(), 4)
    starts = (builder.add(start, builder.mul(stride, stride.type(n))) for n in range(4))
    return [address(context, builder, signature.args[0], array, at, row) for at in starts]


@intrinsic
def get_square(_: Any, array: Any, start: Any, stride: Any) -> Any:
    """Like `load`, for four rows of four values that lie `stride` apart."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        a, b, c, d = (
            builder.load(row, align=4)
            for row in _row_addresses(context, builder, signature, values)
        )
        halves = shuffled(builder, a, b, range(8)), shuffled(builder, c, d, range(8))
        return shuffled(builder, *halves, range(LANES))

    return (FLOATS(array, types.intp, types.intp), emit) if array.dtype == types.float32 else None


@intrinsic
def put_square(_: Any, array: Any, start: Any, stride: Any, lanes: Any) -> Any:
    """The inverse of `get_square`."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        for row, place in enumerate(_row_addresses(context, builder, signature, values)):
            part = shuffled(builder, values[3], values[3], range(4 * row, 4 * row + 4))
            builder.store(part, place, align=4)

    signature = types.void(array, types.intp, types.intp, FLOATS)
    return (signature, emit) if array.dtype == types.float32 else None


@intrinsic
def summed(_: Any, lanes: Any) -> Any:
    """The sum of the lanes. Half is added to half, in one order on every processor."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        rest = values[0]
        while (half := rest.type.count // 2) > 0:
            rest = builder.fadd(
                *(shuffled(builder, rest, rest, range(at, at + half)) for at in (0, half))
            )
        return builder.extract_element(rest, _BITS.element(0))

    return types.float32(FLOATS), emit


@intrinsic
def _rough_inverse_cube_root(_: Any, lanes: Any) -> Any:
    """A float's bits are nearly its logarithm, so a third of them is within 4% of the root's."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        logarithm = builder.sitofp(builder.bitcast(values[0], _BITS), _VECTOR)
        third = builder.fmul(logarithm, _VECTOR([1 / 3] * LANES), flags=FUSABLE)
        bits = builder.fsub(_VECTOR([_INVERSE_CUBE_ROOT_BITS] * LANES), third, flags=FUSABLE)
        return builder.bitcast(builder.fptosi(bits, _BITS), _VECTOR)

    return FLOATS(FLOATS), emit


@helper
def inverse_cube_root(lanes: Floats) -> Floats:
    """x^(-1/3) of values above 0, to nearly four digits: one step of third order."""
    root = _rough_inverse_cube_root(lanes)
    off = 1 - (lanes * root) * (root * root)
    return root + (root * off) * (off * (2 / 9) + 1 / 3)
