"""Operations on vectors of eight int32 lanes, for searches that score eight candidates at once."""

from typing import Any

from llvmlite import ir
from numba import types
from numba.extending import intrinsic

from chromafit.compiled.vectors import INTEGERS, llvm_function, shuffled

LANES = 8
_HALVES = ir.VectorType(ir.IntType(16), 2 * LANES)
_WHOLES = ir.VectorType(ir.IntType(32), 2 * LANES)

Lanes = Any  # exists only inside compiled code

lowest = llvm_function("llvm.vector.reduce.smin.v8i32", types.int32, INTEGERS)
total = llvm_function("llvm.vector.reduce.add.v8i32", types.int32, INTEGERS)


@intrinsic
def splat(_: Any, value: Any) -> Any:
    """The integer `value` in every lane."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return INTEGERS.of(context, builder, values[0], value)

    return INTEGERS(value), emit


@intrinsic
def paired_squares(_: Any, low: Any, high: Any, bits: Any, ceilings: Any, wanted: Any) -> Any:
    """The sum, over both, of (clip(value >> bits, 0, ceiling) - wanted) squared.

    `ceilings` and `wanted` are lanes that hold the value for `low`, plus that for `high` << 16.
    `bits` is at least 16.
    """

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        first, second, _, tops, true = (
            value if n == 2 else builder.bitcast(value, _HALVES) for n, value in enumerate(values)
        )
        upper = [side * 2 * LANES + 2 * lane + 1 for lane in range(LANES) for side in (0, 1)]
        short = _HALVES.element
        further = builder.sub(builder.trunc(values[2], short), short(16))
        further = builder.insert_element(_HALVES(ir.Undefined), further, ir.IntType(32)(0))
        further = shuffled(builder, further, further, [0] * 2 * LANES)
        recon = builder.ashr(shuffled(builder, first, second, upper), further)
        for comparison, limit in ((">", _HALVES([0] * 2 * LANES)), ("<", tops)):
            recon = builder.select(builder.icmp_signed(comparison, recon, limit), recon, limit)
        off = builder.sext(builder.sub(recon, true), _WHOLES)
        squares = builder.mul(off, off)  # with the sum below, one instruction on x86
        sides = (list(range(side, 2 * LANES, 2)) for side in (0, 1))
        return builder.add(*(shuffled(builder, squares, squares, places) for places in sides))

    return low(low, high, bits, ceilings, wanted), emit
