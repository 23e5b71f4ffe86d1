"""The linear steps that most methods share: plain luma, and weighted sums over each block."""

import numpy as np

from chromafit.arrays import Array, frozen, sample_type
from chromafit.compiled.jit import helper, kernel
from chromafit.compiled.rounding import rounded
from chromafit.compiled.threads import in_bands
from chromafit.source import Source, flat_rows


def plain_luma(source: Source) -> Array:
    """Each pixel's own Y, rounded."""
    peak = source.colour.peak
    luma, rgb = np.empty(source.shape, sample_type(peak)), flat_rows(source.rgb)
    in_bands(
        lambda top, end: _luma_rows(luma[top:end], rgb[top:end], source.forward[0], peak),
        len(luma),
        source.threads,
    )
    return luma


def block_means(source: Source, u_weights: Array, v_weights: Array) -> Array:
    """Both chroma planes, each a mean of its own kind with 2x2 weights of any scale."""
    gains = np.zeros((2, 2, 2, 2, 2))
    for plane, weights in enumerate((u_weights, v_weights)):
        kept = np.asarray(weights)[: source.block_rows]
        gains[:, plane, : source.block_rows, :, plane] = kept / kept.sum()
    return block_sums(source, gains)


def block_sums(
    source: Source, gains: Array, around: Array | None = None, stencil: Array | None = None
) -> Array:
    """Both chroma planes, as a rounded linear function of each block's unrounded U and V.

    `gains` is indexed by block-row parity, output plane, pixel row, pixel column, input plane.
    A `stencil` (parity, output plane, input plane, 3, 3) over the planes `around` is subtracted.
    """
    peak, chroma = source.colour.peak, source.forward[1:]
    rgb_gains = frozen((gains @ chroma[:, :3]).reshape(2, 2, 12))
    offsets = frozen((gains @ chroma[:, 3]).sum(axis=(2, 3)))
    planes = np.empty((2, *source.chroma_shape), sample_type(peak))
    rgb = flat_rows(source.whole_blocks(source.rgb))
    around = frozen(planes[:0] if around is None else around)
    stencil = frozen(np.empty((0, 0, 0, 0, 0)) if stencil is None else stencil)
    in_bands(
        lambda top, end: _block_rows(
            planes, rgb, rgb_gains, offsets, around, stencil, peak, top, end
        ),
        planes.shape[1],
        source.threads,
    )
    return planes


@kernel
def _luma_rows(luma: Array, rgb: Array, weights: Array, peak: int) -> None:
    red, green, blue, offset = weights[0], weights[1], weights[2], weights[3]
    for y in range(luma.shape[0]):
        out, row = luma[y], rgb[y]
        for x in range(out.size):
            value = red * row[3 * x] + green * row[3 * x + 1] + blue * row[3 * x + 2]
            out[x] = rounded(value + offset, peak)


@helper
def _add_pixel_pairs(u: Array, v: Array, row: Array, u_gains: Array, v_gains: Array) -> None:
    u0, u1, u2, u3, u4, u5 = u_gains[0], u_gains[1], u_gains[2], u_gains[3], u_gains[4], u_gains[5]
    v0, v1, v2, v3, v4, v5 = v_gains[0], v_gains[1], v_gains[2], v_gains[3], v_gains[4], v_gains[5]
    for j in range(u.size):
        p0, p1, p2 = row[6 * j], row[6 * j + 1], row[6 * j + 2]
        p3, p4, p5 = row[6 * j + 3], row[6 * j + 4], row[6 * j + 5]
        u[j] += u0 * p0 + u1 * p1 + u2 * p2 + u3 * p3 + u4 * p4 + u5 * p5
        v[j] += v0 * p0 + v1 * p1 + v2 * p2 + v3 * p3 + v4 * p4 + v5 * p5


@helper
def _subtract_taps(sums: Array, row: Array, taps: Array) -> None:
    before, at, after, last = taps[0], taps[1], taps[2], sums.size - 1
    for j in range(last - 1):
        sums[j + 1] -= before * row[j] + at * row[j + 1] + after * row[j + 2]
    for j in range(0, last + 1, max(last, 1)):
        sums[j] -= before * row[max(j - 1, 0)] + at * row[j] + after * row[min(j + 1, last)]


@kernel
def _block_rows(
    planes: Array,
    rgb: Array,
    gains: Array,
    offsets: Array,
    around: Array,
    stencil: Array,
    peak: int,
    top: int,
    end: int,
) -> None:
    _, rows, columns = planes.shape
    block_rows = rgb.shape[0] // rows
    sums = np.empty((2, columns))
    for i in range(top, end):
        parity = i % 2
        for plane in range(2):
            sums[plane][:] = offsets[parity, plane]
        for k in range(block_rows):
            u_gains, v_gains = gains[parity, 0, 6 * k :], gains[parity, 1, 6 * k :]
            _add_pixel_pairs(sums[0], sums[1], rgb[block_rows * i + k], u_gains, v_gains)
        for plane in range(2):
            out, values = planes[plane, i], sums[plane]
            for other in range(around.shape[0]):
                for k in range(3):
                    taps = stencil[parity, plane, other, k]
                    if abs(taps[0]) + abs(taps[1]) + abs(taps[2]) > 1e-14:
                        _subtract_taps(
                            values, around[other, min(max(i + k - 1, 0), rows - 1)], taps
                        )
            for j in range(columns):
                out[j] = rounded(values[j], peak)
