"""Each pixel's best luma for some chroma, and what clipping hides of its error, both unrounded."""

import numpy as np

from chromafit.common.arrays import Array, frozen
from chromafit.compiled.jit import helper, kernel
from chromafit.compiled.simd_float import LANES, Floats, fabs, if_below
from chromafit.compiled.threads import parallel_map
from chromafit.compiled.vectors import load, maximum, minimum, store
from chromafit.pixels.source import Source, flat_rows
from chromafit.solvers.luma import upsampled_rows

_BAND_PIXELS = 60_000  # their upsampled chroma stays in the cache
# The rows that the kernel works on: three of each, and then the upsampled U and V.
_PIXELS, _RGB, _TARGET, _CHANGE, _SHARES, _CHROMA, _ROWS = range(0, 21, 3)

_Three = tuple[Floats, Floats, Floats]


def luma_and_clipping(
    source: Source,
    chroma: Array,
    upsampler: str,
    change: Array | None,
    out: Array,
) -> None:
    """Fill `out` with the best luma if it is 1xHxW, or a correction to U and V if it is 2xHxW.

    `least_squares` subtracts that correction from its target. It holds the error that RGB clipping
    hides, and `change`, which is a 3xHxW offset to the source's Y, U and V.
    """
    height, width = source.shape
    moved = frozen(np.empty((3, 0, 0)) if change is None else change).astype(np.float32, copy=False)
    sampled = source.kind.planar_mask(2, width)
    shares = (sampled / sampled.sum(axis=0) / source.inverse[0, 0]).astype(np.float32)
    maps = np.array([source.to_yuv, source.inverse, source.forward], np.float32)
    pictures = flat_rows(source.pixels), flat_rows(source.rgb), flat_rows(source.target)
    band_rows, is_yuv = max(16, _BAND_PIXELS // width), bool(source.given)

    def band(top: int) -> None:
        rows = upsampled_rows(source, chroma, upsampler, top, min(top + band_rows, height))
        _fit_rows(out, pictures, rows, frozen(moved), shares, maps, source.rgb_peak, is_yuv, top)

    parallel_map(band, range(0, height, band_rows), source.threads)


@helper
def _deinterleave(rows: Array, first: int, pixels: Array) -> None:
    a, b, c = rows[first], rows[first + 1], rows[first + 2]
    for x in range(pixels.size // 3):
        a[x], b[x], c[x] = pixels[3 * x], pixels[3 * x + 1], pixels[3 * x + 2]


@helper
def _copy(out: Array, row: Array, count: int) -> None:
    for x in range(count):
        out[x] = row[x]


@helper
def _three(rows: Array, first: int, x: int) -> _Three:
    at, stride = first * rows.shape[1] + x, rows.shape[1]
    return load(rows, at), load(rows, at + stride), load(rows, at + 2 * stride)


@helper
def _mapped(m: Array, v: _Three, offset: int) -> _Three:
    return (
        v[0] * m[0, 0] + v[1] * m[0, 1] + v[2] * m[0, 2] + m[0, 3] * offset,
        v[0] * m[1, 0] + v[1] * m[1, 1] + v[2] * m[1, 2] + m[1, 3] * offset,
        v[0] * m[2, 0] + v[1] * m[2, 1] + v[2] * m[2, 2] + m[2, 3] * offset,
    )


@helper
def _clipped(value: Floats, peak: int) -> Floats:
    return minimum(maximum(value, 0), peak)


@helper
def _hidden(recon: Floats, true: Floats, own: Floats, peak: int) -> Floats:
    """A YUV source's `own` colour may itself lie outside RGB."""
    clipped = _clipped(recon, peak)
    return if_below(0, fabs(clipped - true), 0, recon - clipped - (own - _clipped(own, peak)))


@kernel
def _fit_rows(
    out: Array,
    pictures: tuple[Array, Array, Array],
    chroma: Array,
    change: Array,
    shares: Array,
    maps: Array,
    peak: int,
    is_yuv: bool,
    top: int,
) -> None:
    width, (to_yuv, to_rgb, forward) = out.shape[2], (maps[0], maps[1], maps[2])
    rows = np.zeros((_ROWS, width + LANES), np.float32)
    for y in range(top, top + chroma.shape[1]):
        _deinterleave(rows, _PIXELS, pictures[0][y])
        _deinterleave(rows, _RGB, pictures[1][y])
        _deinterleave(rows, _TARGET, pictures[2][y])
        for c in range(3):
            _copy(rows[_SHARES + c], shares[c, y % 2], width)
            if change.size:
                _copy(rows[_CHANGE + c], change[c, y], width)
            if c < 2:
                _copy(rows[_CHROMA + c], chroma[c, y - top], width)
        for x in range(0, width, LANES):
            own, moved = _mapped(to_yuv, _three(rows, _PIXELS, x), 1), _three(rows, _CHANGE, x)
            true, shift = _three(rows, _TARGET, x), _mapped(to_rgb, moved, 0)
            luma = own[0] + moved[0]
            share = _three(rows, _SHARES, x)
            u, v, _ = _three(rows, _CHROMA, x)
            for _ in range(2):  # clipping forgives a colour that overshoots
                red, green, blue = _mapped(to_rgb, (luma, u, v), 1)
                luma = luma + (true[0] + shift[0] - _clipped(red, peak)) * share[0]
                luma = luma + (true[1] + shift[1] - _clipped(green, peak)) * share[1]
                luma = luma + (true[2] + shift[2] - _clipped(blue, peak)) * share[2]
            if len(out) == 1:
                store(rows, x, luma)
                continue
            recon, rgb = _mapped(to_rgb, (luma, u, v), 1), _three(rows, _RGB, x)
            own = _mapped(to_rgb, own, 1) if is_yuv else rgb
            hidden = (
                _hidden(recon[0], rgb[0], own[0], peak),
                _hidden(recon[1], rgb[1], own[1], peak),
                _hidden(recon[2], rgb[2], own[2], peak),
            )
            _, in_u, in_v = _mapped(forward, hidden, 0)
            store(rows, x, 0 - in_u - moved[1])
            store(rows, rows.shape[1] + x, 0 - in_v - moved[2])
        for plane in range(len(out)):
            _copy(out[plane, y], rows[plane], width)
