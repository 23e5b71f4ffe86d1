"""Algorithm 1 of Chung et al., exactly as printed."""

import numpy as np

from chromafit.common.arrays import Array
from chromafit.compiled.jit import kernel
from chromafit.compiled.rounding import rounded
from chromafit.pixels.source import Source
from chromafit.solvers.quadratic import STEPS, block_model
from chromafit.subsamplers.classic import average

_TIE = 1e-9  # distortions closer than this differ by float noise alone


def igd_literal(source: Source) -> Array:
    model = block_model(source.kind, source.colour, source.format)
    chroma = average(source)
    rgb = source.whole_blocks(source.pixels)
    peak, steps = source.colour.peak, np.array(STEPS)
    _raster_pass(chroma, rgb, source.to_yuv, model.gains, model.stencil, model.hessian, steps, peak)
    return chroma


@kernel
def _raster_pass(
    chroma: Array,
    rgb: Array,
    forward: Array,
    gains: Array,
    stencil: Array,
    hessian: Array,
    steps: Array,
    peak: int,
) -> None:
    _, rows, columns = chroma.shape
    block_rows = rgb.shape[0] // rows
    for i in range(rows):
        gain, around, curvature = gains[i % 2], stencil[i % 2], hessian[i % 2]
        for j in range(columns):
            best_u = best_v = 0.0
            for plane in range(2):
                for r in range(block_rows):
                    for c in range(2):
                        value = forward[plane + 1, 3]
                        for k in range(3):
                            value += forward[plane + 1, k] * rgb[block_rows * i + r, 2 * j + c, k]
                        best_u += gain[0, r, c, plane] * value
                        best_v += gain[1, r, c, plane] * value
                for r in range(3):
                    for c in range(3):
                        row = min(max(i + r - 1, 0), rows - 1)
                        value = chroma[plane, row, min(max(j + c - 1, 0), columns - 1)]
                        best_u -= around[0, plane, r, c] * value
                        best_v -= around[1, plane, r, c] * value
            u, v = np.int64(rounded(best_u, peak)), np.int64(rounded(best_v, peak))
            while True:
                # Up to a constant, the distortion is the Hessian's form around the minimum.
                lowest, next_u, next_v = np.inf, u, v
                for k in range(-1, len(steps)):
                    to_u, to_v = (u, v) if k < 0 else (u + steps[k, 0], v + steps[k, 1])
                    du, dv = to_u - best_u, to_v - best_v
                    distortion = (
                        curvature[0, 0] * du**2 + 2 * curvature[0, 1] * du * dv
                    ) + curvature[1, 1] * dv**2
                    if 0 <= to_u <= peak and 0 <= to_v <= peak and distortion < lowest - _TIE:
                        lowest, next_u, next_v = distortion, to_u, to_v
                if next_u == u and next_v == v:
                    break
                u, v = next_u, next_v
            chroma[0, i, j], chroma[1, i, j] = u, v
