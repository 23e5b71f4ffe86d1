"""Methods that filter each chroma plane, with no regard to the decoder."""

import numpy as np

from chromafit.common.arrays import Array, sample_type
from chromafit.compiled.jit import kernel
from chromafit.compiled.rounding import rounded
from chromafit.pixels.source import Source, flat_rows
from chromafit.solvers.blocks import block_means
from chromafit.upsamplers.taps import MPEG_B_TAPS


def _mean(source: Source, weights: list[list[int]]) -> Array:
    return block_means(source, np.array(weights), np.array(weights))


def average(source: Source) -> Array:
    if not (source.given and source.given.is_coded_as(source.colour)):
        return _mean(source, [[1, 1], [1, 1]])
    # Planes that need no conversion are averaged as integers, at the speed of memory.
    means = np.empty((2, *source.chroma_shape), sample_type(source.colour.peak))
    for out, plane in zip(means, source.given.planes[1:], strict=True):
        _average_plane(out, source.whole_blocks(plane), source.block_rows)
    return means


@kernel
def _average_plane(means: Array, plane: Array, block_rows: int) -> None:
    for i in range(means.shape[0]):
        out, top, bottom = means[i], plane[block_rows * i], plane[block_rows * (i + 1) - 1]
        for j in range(out.size):
            out[j] = (top[2 * j] + top[2 * j + 1] + bottom[2 * j] + bottom[2 * j + 1] + 2) >> 2


def left(source: Source) -> Array:
    return _mean(source, [[1, 0], [1, 0]])


def right(source: Source) -> Array:
    return _mean(source, [[0, 1], [0, 1]])


def direct(source: Source) -> Array:
    return _mean(source, [[1, 0], [0, 0]])


def own_colours(source: Source) -> Array:
    """U from the pixels that sample blue, and V from those that sample red."""
    return block_means(source, source.kind.mask[..., 2], source.kind.mask[..., 0])


def mpeg_b(source: Source) -> Array:
    """Along the row only: that is the reading which gives the paper's figures."""
    peak = source.colour.peak
    planes = np.empty((2, *source.chroma_shape), sample_type(peak))
    _filter_rows(planes, flat_rows(source.pixels), source.block_rows, source.to_yuv[1:], peak)
    return planes


@kernel
def _filter_rows(planes: Array, rgb: Array, row_step: int, forward: Array, peak: int) -> None:
    width, radius = rgb.shape[1] // 3, MPEG_B_TAPS.size // 2
    padded = np.empty(width + 2 * radius)
    for plane in range(2):
        red, green, blue, offset = forward[plane]
        for i in range(planes.shape[1]):
            row, out, inside = rgb[row_step * i], planes[plane, i], padded[radius:]
            for x in range(width):
                inside[x] = red * row[3 * x] + green * row[3 * x + 1] + blue * row[3 * x + 2]
            padded[:radius], inside[width:] = inside[0], inside[width - 1]
            for j in range(out.size):
                total = offset
                for k in range(MPEG_B_TAPS.size):
                    total += MPEG_B_TAPS[k] * padded[2 * j + k]
                out[j] = rounded(total, peak)
