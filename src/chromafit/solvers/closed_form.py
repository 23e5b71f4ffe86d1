"""One raster pass that gives each block the minimum of the paper's quadratic distortion."""

import numpy as np

from chromafit.common.arrays import Array, frozen
from chromafit.compiled.jit import helper, lean_kernel
from chromafit.pixels.source import Source
from chromafit.solvers.quadratic import block_model

_NEGLIGIBLE = 1e-14


def closed_form_pass(source: Source, chroma: Array, copying_fit: Array) -> None:
    """Solve `chroma` in place, clipped and unrounded. Both arrays have a ring, and may be one.

    `copying_fit` is each block's minimum under the copy upsampler.
    """
    model = block_model(source.kind, source.colour, source.format)
    stencil = frozen(np.where(np.abs(model.stencil) > _NEGLIGIBLE, model.stencil, 0))
    limits = 1 / model.own_weight, float(source.bounds[2]), float(source.bounds[3])
    _solve_rows(chroma, np.empty((2, chroma.shape[2] - 2)), copying_fit, stencil, limits)


@helper
def _subtract_taps(sums: Array, row: Array, before: float, at: float, after: float) -> None:
    if before != 0 or at != 0 or after != 0:
        for j in range(sums.size):
            sums[j] -= before * row[j] + at * row[j + 1] + after * row[j + 2]


@lean_kernel
def _solve_rows(
    chroma: Array,
    known: Array,
    copying_fit: Array,
    stencil: Array,
    limits: tuple[float, float, float],
) -> None:
    (gain, low, high), count = limits, known.shape[1]
    for i in range(chroma.shape[1] - 2):
        taps = stencil[i % 2]
        # All but the left neighbour is known before the row starts.
        for plane in range(2):
            sums, own = known[plane], copying_fit[plane, i + 1]
            for j in range(count):
                sums[j] = gain * own[j + 1]
            for other in range(2):
                for k in range(3):
                    row = taps[plane, other, k]
                    before = 0.0 if k == 1 else row[0]
                    _subtract_taps(sums, chroma[other, i + k], before, row[1], row[2])
        uu, uv, vu, vv = taps[0, 0, 1, 0], taps[0, 1, 1, 0], taps[1, 0, 1, 0], taps[1, 1, 1, 0]
        us, vs = chroma[0, i + 1], chroma[1, i + 1]
        u, v = us[0], vs[0]
        for j in range(count):
            u, v = known[0, j] - uv * v - uu * u, known[1, j] - vu * u - vv * v
            if not (low <= u <= high and low <= v <= high):
                u, v = min(max(u, low), high), min(max(v, low), high)
            us[j + 1], vs[j + 1] = u, v
