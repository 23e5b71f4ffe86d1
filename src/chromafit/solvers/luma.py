"""The best luma for each pixel, given the chroma that the decoder will see there.

Each colour's error grows away from the luma that suits it alone. So the best luma lies between
those, and that span is searched for eight pixels at a time. A tie goes to the pixel's own luma,
which the span always holds.
"""

import numpy as np

from chromafit.common.arrays import Array, frozen, sample_type
from chromafit.compiled.jit import helper, kernel
from chromafit.compiled.rounding import fixed_point, fraction_bits
from chromafit.compiled.simd import LANES, lowest, splat, total
from chromafit.compiled.threads import parallel_map
from chromafit.compiled.vectors import load, maximum, minimum, store
from chromafit.pixels.source import Source, flat_rows
from chromafit.solvers.blocks import plain_luma
from chromafit.upsamplers.linear import upsample_rows
from chromafit.upsamplers.taps import plane_taps

_BAND_PIXELS = 60_000  # their upsampled chroma stays in the cache
_FINER = 16  # fraction bits of luma's gain, past those of the fixed point


def upsampled_rows(source: Source, chroma: Array, upsampler: str, top: int, end: int) -> Array:
    """Rows top..end of the unrounded U and V, twice as wide as `chroma`."""
    rows = np.empty((2, end - top, 2 * chroma.shape[2]))
    for out, plane, offset in zip(rows, chroma, source.siting, strict=True):
        upsample_rows(out, frozen(plane), plane_taps(upsampler, offset, source.format), top)
    return rows


def rows_with(
    source: Source, chroma: Array, upsampler: str, held: Array | None, top: int, end: int
) -> Array:
    """`upsampled_rows`, plus what an upsampler adds to its linear part, as 2xHxW."""
    rows, peak = upsampled_rows(source, chroma, upsampler, top, end), source.colour.peak
    if held is None:
        return rows
    rows[..., : held.shape[2]] += held[:, top:end]
    return rows.clip(-peak / 2, 1.5 * peak)  # the solvers' fixed point has no more room


def best_luma(
    source: Source,
    chroma: Array,
    upsampler: str,
    held: Array | None = None,
    own: Array | None = None,
) -> tuple[Array, int]:
    """The luma plane, and the squared error that it leaves in the sampled colours.

    `own` is the plain luma, if it is at hand.
    """
    height, width = source.shape
    luma = np.empty(source.shape, sample_type(source.colour.peak))
    own, target = frozen(plain_luma(source) if own is None else own), flat_rows(source.target)
    inverse = fixed_point(source.inverse, source.rgb_peak)
    sampled = source.kind.planar_mask(2, width).swapaxes(0, 1)
    ceilings = frozen(sampled.astype(np.int32) * source.rgb_peak)
    limits = fraction_bits(source.rgb_peak), *source.bounds[:2]
    band_rows = 2 * max(16, _BAND_PIXELS // (2 * width))  # even, to keep the mask's phase

    def band(top: int) -> int:
        end = min(top + band_rows, height)
        upsampled = rows_with(source, chroma, upsampler, held, top, end)
        rows = luma[top:end], own[top:end], target[top:end], upsampled
        return _search_rows(*rows, ceilings, inverse, limits)

    return luma, sum(parallel_map(band, range(0, height, band_rows), source.threads))


@helper
def _widen_span(
    span: Array, offsets: Array, wanted: Array, ceilings: Array, gain: float, bits: int
) -> None:
    """Take in, where the colour is sampled, the luma that suits it alone."""
    one, per_gain, firsts, lasts = np.float32(1 << bits), np.float32(1 / gain), span[0], span[1]
    for x in range(offsets.size):
        exact = (np.float32(wanted[x]) + np.float32(0.5)) * one - np.float32(offsets[x])
        alone = np.int32(exact * per_gain)
        firsts[x] = min(firsts[x], alone if ceilings[x] else np.int32(1 << 20))
        lasts[x] = max(lasts[x], alone if ceilings[x] else np.int32(0))


@kernel
def _search_rows(
    luma: Array,
    own_luma: Array,
    target: Array,
    chroma: Array,
    ceilings: Array,
    inverse: Array,
    limits: tuple[int, int, int],
) -> int:
    bits, darkest, peak = limits
    width, gain = luma.shape[1], inverse[0, 0]
    padded = -(-width // LANES) * LANES  # the spare pixels have no sampled colour
    offsets, wanted = np.zeros((3, padded), np.int32), np.zeros((3, padded), np.int32)
    tops, span = np.zeros((3, padded), np.int32), np.zeros((2, padded), np.int32)
    owns, choices = np.zeros(padded, np.int32), np.zeros(padded, np.int32)
    whole, fraction, error = int(gain), int(gain % 1 * (1 << _FINER)), 0
    for y in range(luma.shape[0]):
        us, vs, top, true = chroma[0, y], chroma[1, y], ceilings[y % 2], target[y]
        for x in range(width):
            wanted[0, x] = min(np.int32(true[3 * x]), top[0, x])
            wanted[1, x] = min(np.int32(true[3 * x + 1]), top[1, x])
            wanted[2, x] = min(np.int32(true[3 * x + 2]), top[2, x])
        for x in range(width):
            owns[x] = own_luma[y, x]
        for x in range(padded):
            span[0, x] = span[1, x] = owns[x]
        for c in range(3):
            by_u, by_v, constant, out = inverse[c, 1], inverse[c, 2], inverse[c, 3], offsets[c]
            for x in range(width):
                out[x] = np.int32(by_u * us[x] + by_v * vs[x] + constant)
            for x in range(width):
                tops[c, x] = top[c, x]
            _widen_span(span, out[:width], wanted[c], top[c], gain, bits)
        for x in range(0, padded, LANES):
            first = minimum(maximum(load(span, x), darkest), peak)
            last = maximum(minimum(load(span, padded + x) + 1, peak), first)
            best, choice = splat(0x7FFFFFFF), first
            for step in range(1 - lowest(first - last)):
                tried, errors = minimum(first + step, last), splat(0)
                grey = tried * whole + (tried * fraction >> _FINER)
                for c in range(3):
                    at = c * padded + x
                    recon = minimum(maximum((grey + load(offsets, at)) >> bits, 0), load(tops, at))
                    errors = errors + (recon - load(wanted, at)) * (recon - load(wanted, at))
                away = tried - load(owns, x)
                key = (errors << 6) + minimum(maximum(away, splat(0) - away), 63)
                choice = choice + (choice - tried) * ((key - best) >> 31)
                best = minimum(best, key)
            store(choices, x, choice)
            error += total(best >> 6)
        for x in range(width):
            luma[y, x] = choices[x]
    return error
