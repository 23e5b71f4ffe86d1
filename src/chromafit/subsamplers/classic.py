"""Methods that filter each chroma plane, with no regard to the decoder."""

import numpy as np

from chromafit.arrays import Array, quantise
from chromafit.colour import apply_affine
from chromafit.source import Source
from chromafit.subsamplers.blocks import block_means

_MPEG_B_TAPS = np.array([2, 0, -4, -3, 5, 19, 26, 19, 5, -3, -4, 0, 2]) / 64


def _mean(source: Source, weights: list[list[int]]) -> Array:
    return block_means(source, np.array(weights), np.array(weights))


def average(source: Source) -> Array:
    return _mean(source, [[1, 1], [1, 1]])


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
    chroma = apply_affine(source.forward[1:], source.rgb[:: source.block_rows])
    padded = np.pad(np.moveaxis(chroma, 2, 0), [(0, 0), (0, 0), (6, 6)], mode="edge")
    windows = np.lib.stride_tricks.sliding_window_view(padded, _MPEG_B_TAPS.size, axis=2)
    return quantise(windows[:, :, ::2] @ _MPEG_B_TAPS, source.colour.peak)
