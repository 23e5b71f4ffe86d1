"""The chroma planes whose upsampled form lies nearest the true ones, over the whole picture.

The upsampler is separable, so this takes one banded solve down the columns and one along the rows.
"""

from functools import lru_cache

import numpy as np

from chromafit.common.arrays import Array, frozen
from chromafit.compiled.jit import helper, kernel
from chromafit.compiled.threads import parallel_map
from chromafit.pixels.source import Source, flat_rows
from chromafit.upsamplers import UPSAMPLERS, Upsampler
from chromafit.upsamplers.taps import SPAN, pixel_taps

_BAND = SPAN - 1  # two samples share a pixel only if they are at most this far apart
_STRIP = 64  # rows that are transposed at a time
_UNSAMPLED_WEIGHT = 0.02  # of a demosaicked DTDI colour; it only keeps the solve well posed


def least_squares(source: Source, upsampler: str, extra: Array | None = None) -> Array:
    """Both planes, as unrounded float32. `extra` (2xHxW) is taken off the true chroma first."""
    basis, column_weights = _separable_basis(source)
    to_basis = frozen((basis @ source.to_yuv[1:]).astype(np.float32))
    if extra is None:
        extra = np.empty((2, 0, 0))
    elif source.kind.name == "dtdi":
        extra = np.tensordot(basis, extra, 1)
    removed, rgb = frozen(extra.astype(np.float32, copy=False)), flat_rows(source.pixels)
    planes = np.empty((2, *source.chroma_shape), np.float32)
    (height, width), entry = source.shape, UPSAMPLERS[upsampler]

    def solve(plane: int) -> None:
        offset = source.siting[plane]
        down = _axis(entry, offset, source.format, 0, height, (1.0, 1.0))
        along = _axis(entry, offset, source.format, 1, width, column_weights[plane])
        planes[plane] = 0  # pages from np.zeros would be mapped twice, and stall the other thread
        _solve_plane(planes[plane], rgb, to_basis[plane], removed[plane], down, along)

    parallel_map(solve, range(2), source.threads)
    if source.kind.name == "dtdi":
        return np.tensordot(np.linalg.inv(basis).astype(np.float32), planes, 1)
    return planes


def _separable_basis(source: Source) -> tuple[Array, list[tuple[float, float]]]:
    """Two mixtures of U and V that can be fitted apart, and their even and odd columns' weights.

    With luma free, all that a DTDI pixel asks of chroma is its blue or its red minus green.
    """
    if source.kind.name != "dtdi":
        return np.eye(2), [(1.0, 1.0)] * 2
    red, green, blue = source.inverse[:, 1:3]
    weights = np.where(source.kind.mask[0], 1, _UNSAMPLED_WEIGHT)
    return np.array([blue - green, red - green]), [tuple(weights[:, 2]), tuple(weights[:, 0])]


@lru_cache(maxsize=16)
def _axis(
    upsampler: Upsampler,
    offset: tuple[float, float],
    format: str,
    axis: int,
    size: int,
    parity_weights: tuple[float, float],
) -> tuple[Array, Array, Array]:
    """Each pixel's samples and weighted taps, and the factored normal matrix."""
    samples, taps, count = pixel_taps(upsampler.name, offset, format, axis, size)
    weighted = taps * np.resize(parity_weights, size)[:, None]
    factor = _factorise(samples, taps, weighted, count)
    return frozen(samples), frozen(weighted.astype(np.float32)), frozen(factor.astype(np.float32))


@kernel
def _factorise(samples: Array, taps: Array, weighted: Array, count: int) -> Array:
    """L D L' of the normal matrix: entry (i, k) is L[i + k, i], and entry (i, 0) is 1 / D[i]."""
    band = np.zeros((count + _BAND, _BAND + 1))
    for pixel in range(len(samples)):
        for a in range(SPAN):
            for b in range(SPAN):
                apart = samples[pixel, b] - samples[pixel, a]
                if apart >= 0:
                    band[samples[pixel, a], apart] += weighted[pixel, a] * taps[pixel, b]
    for i in range(count):
        for k in range(1, _BAND + 1):
            ratio = band[i, k] / band[i, 0]
            for m in range(k, _BAND + 1):
                band[i + k, m - k] -= ratio * band[i, m]
            band[i, k] = ratio
        band[i, 0] = 1 / band[i, 0]
    return band[:count]


@helper
def _add_scaled(out: Array, row: Array, scale: np.float32) -> None:
    if scale != 0:
        for x in range(out.size):
            out[x] += scale * row[x]


@helper
def _substitute(rows: Array, factor: Array) -> None:
    """Solve for every column of `rows` at once."""
    count = len(rows)
    for i in range(count):
        for k in range(1, min(_BAND + 1, count - i)):
            _add_scaled(rows[i + k], rows[i], -factor[i, k])
    for i in range(count - 1, -1, -1):
        row, scale = rows[i], factor[i, 0]
        for x in range(row.size):
            row[x] *= scale
        for k in range(1, min(_BAND + 1, count - i)):
            _add_scaled(row, rows[i + k], -factor[i, k])


@kernel
def _solve_plane(
    out: Array,
    rgb: Array,
    weights: Array,
    removed: Array,
    down: tuple[Array, Array, Array],
    along: tuple[Array, Array, Array],
) -> None:
    height, width = rgb.shape[0], rgb.shape[1] // 3
    columns = out.shape[1]
    red, green, blue, offset = weights[0], weights[1], weights[2], weights[3]
    true_row, strip = np.empty(width, np.float32), np.zeros((width, _STRIP), np.float32)
    fitted, fitted_row = np.empty((columns, _STRIP), np.float32), np.empty(columns, np.float32)
    for top in range(0, height, _STRIP):
        count = min(_STRIP, height - top)
        for r in range(count):
            row = rgb[top + r]
            for x in range(width):
                true_row[x] = red * row[3 * x] + green * row[3 * x + 1] + blue * row[3 * x + 2]
            if removed.size:
                _add_scaled(true_row, removed[top + r], np.float32(-1))
            for x in range(width):
                strip[x, r] = true_row[x]
        fitted[:] = 0
        for x in range(width):
            for k in range(SPAN):
                _add_scaled(fitted[along[0][x, k]], strip[x], along[1][x, k])
        _substitute(fitted, along[2])
        for r in range(count):
            for j in range(columns):
                fitted_row[j] = fitted[j, r]
            for k in range(SPAN):
                _add_scaled(out[down[0][top + r, k]], fitted_row, down[1][top + r, k])
    _substitute(out, down[2])
    for i in range(len(out)):
        for j in range(columns):
            out[i, j] += offset
