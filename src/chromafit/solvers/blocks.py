"""The linear steps that most methods share: plain luma, and weighted sums over each block."""

import numpy as np

from chromafit.common.arrays import Array, frozen, sample_type
from chromafit.compiled.jit import helper, lean_kernel
from chromafit.compiled.rounding import rounded
from chromafit.compiled.threads import in_bands
from chromafit.pixels.source import Source, flat_rows


def plain_luma(source: Source) -> Array:
    """Each pixel's own Y, rounded."""
    return plain_plane(source, 0)


def plain_plane(source: Source, index: int) -> Array:
    """Each pixel's own Y, U or V, rounded."""
    if source.given and source.given.is_coded_as(source.colour):
        return source.given.planes[index]
    peak, weights = source.colour.peak, source.to_yuv[index]
    plane, rgb = np.empty(source.shape, sample_type(peak)), flat_rows(source.pixels)

    def band(top: int, end: int) -> None:
        _weighted_rows(plane[top:end], rgb[top:end], weights, peak)

    in_bands(band, len(rgb), source.threads)
    return plane


def mean_gains(source: Source, u_weights: Array, v_weights: Array) -> Array:
    """The gains of `block_sums` for a mean of each plane, with 2x2 weights of any scale."""
    gains = np.zeros((2, 2, 2, 2, 2))
    for plane, weights in enumerate((u_weights, v_weights)):
        kept = np.asarray(weights)[: source.block_rows]
        gains[:, plane, : source.block_rows, :, plane] = kept / kept.sum()
    return gains


def block_means(source: Source, u_weights: Array, v_weights: Array) -> Array:
    return block_sums(source, mean_gains(source, u_weights, v_weights))


def block_sums(source: Source, gains: Array) -> Array:
    """Both chroma planes, as a rounded linear function of each block's unrounded U and V.

    `gains` is indexed by block-row parity, output plane, pixel row, pixel column, input plane.
    """
    peak = source.colour.peak
    return _filled(np.empty((2, *source.chroma_shape), sample_type(peak)), source, gains, peak)


def ringed_sums(source: Source, gains: Array) -> Array:
    """`block_sums` without rounding, inside a one-sample border of repeated edge values."""
    rows, columns = source.chroma_shape
    planes = _filled(np.empty((2, rows + 2, columns + 2)), source, gains, 0)
    planes[:, :, 0], planes[:, :, -1] = planes[:, :, 1], planes[:, :, -2]
    planes[:, 0], planes[:, -1] = planes[:, 1], planes[:, -2]
    return planes


def _filled(planes: Array, source: Source, gains: Array, peak: int) -> Array:
    chroma = source.to_yuv[1:]
    pixel_gains = frozen((gains @ chroma[:, :3]).reshape(2, 2, 12))
    offsets = frozen((gains @ chroma[:, 3]).sum(axis=(2, 3)))
    pixels = flat_rows(source.whole_blocks(source.pixels))
    rows, columns = source.chroma_shape

    def band(top: int, end: int) -> None:
        _block_rows(planes, np.empty((2, columns)), pixels, pixel_gains, offsets, peak, top, end)

    in_bands(band, rows, source.threads)
    return planes


@lean_kernel
def _weighted_rows(luma: Array, rgb: Array, weights: Array, peak: int) -> None:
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


@lean_kernel
def _block_rows(
    planes: Array,
    sums: Array,
    pixels: Array,
    gains: Array,
    offsets: Array,
    peak: int,
    top: int,
    end: int,
) -> None:
    """A peak of 0 stores the sums unrounded, inside a ring."""
    ring = 0 if peak else 1
    rows, columns = planes.shape[1] - 2 * ring, planes.shape[2] - 2 * ring
    block_rows = pixels.shape[0] // rows
    for i in range(top, end):
        parity = i % 2
        for plane in range(2):
            offset = offsets[parity, plane]
            for j in range(columns):
                sums[plane, j] = offset
        for k in range(block_rows):
            u_gains, v_gains = gains[parity, 0, 6 * k :], gains[parity, 1, 6 * k :]
            _add_pixel_pairs(sums[0], sums[1], pixels[block_rows * i + k], u_gains, v_gains)
        for plane in range(2):
            out, values = planes[plane, i + ring, ring:], sums[plane]
            if peak:
                for j in range(columns):
                    out[j] = rounded(values[j], peak)
            else:
                for j in range(columns):
                    out[j] = values[j]
