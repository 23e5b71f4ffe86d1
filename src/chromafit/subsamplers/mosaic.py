"""Methods that code a Bayer mosaic's own samples, as luma beside flat chroma."""

import numpy as np
from scipy.ndimage import correlate1d

from chromafit.common.arrays import Array, quantise, sample_type
from chromafit.common.errors import ChromafitError
from chromafit.pixels.colour import Colour
from chromafit.pixels.frame import Frame
from chromafit.pixels.layout import chroma_shape
from chromafit.pixels.source import Source

# From a 2x2 block, in reading order: its sum, green less the other two, and the two diagonal
# differences. They are orthogonal and of one length, so one QP suits all, under any pattern.
_ROOT = 2**0.5
_BASIS = np.array([[1, 1, 1, 1], [1, -1, -1, 1], [0, _ROOT, -_ROOT, 0], [-_ROOT, 0, 0, _ROOT]])
_ZEROS = np.array([0, 512, 512, 512])[:, None, None]
_SLOPE = np.array([3, -22, 0, 22, -3]) / 64  # across half a block, as the 2/10 wavelet finds it
_HEADROOM = 150  # what 10 bits leave beside the largest difference


def grey(source: Source) -> Frame:
    colour = source.colour
    return _as_frame(_mosaic(source) * (colour.peak / 255), colour.depth, source.format)


def from_grey(frame: Frame, pattern: str, peak: int = 255) -> Array:
    return frame.y * (peak / frame.colour.peak)


def planes(source: Source) -> Frame:
    """Four planes of half the size, two by two. An odd side grows by two, and so stays odd."""
    odd = [(0, size % 2) for size in source.shape]
    mosaic = np.pad(_mosaic(source), odd, "reflect")
    blocks = [mosaic[row::2, column::2] for row, column in np.ndindex(2, 2)]
    bands = np.tensordot(_BASIS, blocks, 1)
    bands[0] = quantise(bands[0], 1023)
    a, b, c, d = bands + _expected(bands[0])
    return _as_frame(np.pad(np.block([[a, b], [c, d]]), odd, "edge"), 10, source.format)


def from_planes(frame: Frame, pattern: str, peak: int = 255) -> Array:
    rows, columns = frame.height // 2, frame.width // 2
    if frame.colour.depth != 10 or not rows * columns:
        raise ChromafitError("its frames have 10 bits and at least 2x2 pixels, and this has not")
    quarters = frame.y[: 2 * rows, : 2 * columns].reshape(2, rows, 2, columns).swapaxes(1, 2)
    bands = quarters.reshape(4, rows, columns).astype(np.float64)
    blocks = np.tensordot(_BASIS.T / 4, bands - _expected(bands[0]), 1)
    mosaic = blocks.reshape(2, 2, rows, columns).transpose(2, 0, 3, 1).reshape(2 * rows, -1)
    return mosaic[: 2 * rows - frame.height % 2, : 2 * columns - frame.width % 2] * (peak / 255)


def _expected(sums: Array) -> Array:
    """What is added to each band. It cancels the slope of light in the diagonal differences."""
    down, along = (correlate1d(sums * (_ROOT / 4), _SLOPE, axis, mode="nearest") for axis in (0, 1))
    slopes = np.array([0 * sums, 0 * sums, along - down, along + down])
    return _ZEROS - slopes.clip(-_HEADROOM, _HEADROOM)


def _mosaic(source: Source) -> Array:
    return source.kind.sample(source.target) * (255 / source.rgb_peak)


def _as_frame(luma: Array, depth: int, format: str) -> Frame:
    colour = Colour("bt601", "full", depth)
    flat = np.full(
        chroma_shape(len(luma), luma.shape[1], format), 1 << depth - 1, sample_type(colour.peak)
    )
    return Frame(quantise(luma, colour.peak), flat, flat, colour, format)
