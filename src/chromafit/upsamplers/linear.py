"""Separable upsampling with repeated edge samples, and the way back to RGB."""

import numpy as np

from chromafit.common.arrays import Array, frozen, sample_type
from chromafit.compiled.jit import helper, kernel
from chromafit.compiled.rounding import ColourWeights, colour_of, colour_weights, rounded
from chromafit.compiled.threads import in_bands
from chromafit.pixels.frame import Frame
from chromafit.upsamplers import MAX_RADIUS
from chromafit.upsamplers.taps import SPAN, plane_taps


def by_taps(frame: Frame, upsampler: str, rgb_peak: int, threads: int) -> Array:
    """HxWx3 RGB, with the chroma upsampled by the taps of the named linear upsampler."""
    rgb = np.empty((frame.height, 3 * frame.width), sample_type(rgb_peak))
    y, u, v = map(frozen, frame.planes)
    u_taps, v_taps = (plane_taps(upsampler, offset, frame.format) for offset in frame.siting)
    inverse = colour_weights(frame.colour.inverse(rgb_peak))
    in_bands(
        lambda top, end: _rgb_rows(rgb, y, u, v, u_taps, v_taps, inverse, rgb_peak, top, end),
        frame.height,
        threads,
    )
    return rgb.reshape(frame.height, frame.width, 3)


@helper
def upsample_row(out: Array, blend: Array, plane: Array, taps: tuple[Array, Array], y: int) -> None:
    """Fill `out` with row `y` of the upsampled plane. `blend` is room for a padded sample row."""
    down, along = taps
    rows, columns = plane.shape
    block, phase = divmod(y, down.shape[0])
    blend[:] = 0
    for k in range(SPAN):
        weight = down[phase, k]
        if weight != 0:
            row = plane[min(max(block + k - MAX_RADIUS, 0), rows - 1)]
            for j in range(columns):
                blend[j + MAX_RADIUS] += weight * row[j]
    blend[:MAX_RADIUS], blend[-MAX_RADIUS:] = blend[MAX_RADIUS], blend[-MAX_RADIUS - 1]
    e1, e2, e3, e4, e5 = along[0, 1], along[0, 2], along[0, 3], along[0, 4], along[0, 5]
    o1, o2, o3, o4, o5 = along[1, 1], along[1, 2], along[1, 3], along[1, 4], along[1, 5]
    for j in range(columns):
        b1, b2, b3, b4, b5 = blend[j + 1], blend[j + 2], blend[j + 3], blend[j + 4], blend[j + 5]
        out[2 * j] = e1 * b1 + e2 * b2 + e3 * b3 + e4 * b4 + e5 * b5
        out[2 * j + 1] = o1 * b1 + o2 * b2 + o3 * b3 + o4 * b4 + o5 * b5
    for side in range(2):  # few upsamplers have the outermost taps
        first, last = along[side, 0], along[side, SPAN - 1]
        if first != 0 or last != 0:
            for j in range(columns):
                out[2 * j + side] += first * blend[j] + last * blend[j + SPAN - 1]


@kernel
def upsample_rows(out: Array, plane: Array, taps: tuple[Array, Array], top: int) -> None:
    """Fill `out`, twice as wide as `plane`, with the unrounded upsampled rows from `top` on."""
    blend = np.empty(plane.shape[1] + 2 * MAX_RADIUS)
    for y in range(out.shape[0]):
        upsample_row(out[y], blend, plane, taps, top + y)


@kernel
def _rgb_rows(
    rgb: Array,
    luma: Array,
    u: Array,
    v: Array,
    u_taps: tuple[Array, Array],
    v_taps: tuple[Array, Array],
    inverse: ColourWeights,
    peak: int,
    top: int,
    end: int,
) -> None:
    columns = u.shape[1]
    blend = np.empty(columns + 2 * MAX_RADIUS)
    full_u, full_v = np.empty(2 * columns), np.empty(2 * columns)
    red, green, blue = inverse
    for y in range(top, end):
        upsample_row(full_u, blend, u, u_taps, y)
        upsample_row(full_v, blend, v, v_taps, y)
        out, lumas = rgb[y], luma[y]
        for x in range(lumas.size):
            at_y, at_u, at_v = lumas[x], full_u[x], full_v[x]
            out[3 * x] = rounded(colour_of(red, at_y, at_u, at_v), peak)
            out[3 * x + 1] = rounded(colour_of(green, at_y, at_u, at_v), peak)
            out[3 * x + 2] = rounded(colour_of(blue, at_y, at_u, at_v), peak)
