"""A linear upsampler as a table of taps. Reconstruction and the solvers both read it."""

from functools import cache

import numpy as np

from chromafit.arrays import Array, frozen
from chromafit.layout import Offset

REACH = 2  # a pixel reads the samples from two before its own block to two after it


def _keys(distance: Array, a: float) -> Array:
    near = (a + 2) * distance**3 - (a + 3) * distance**2 + 1
    far = a * (distance**3 - 5 * distance**2 + 8 * distance - 4)
    return np.where(distance <= 1, near, np.where(distance < 2, far, 0))


@cache
def axis_taps(upsampler: str, offset: float, halved: bool = True) -> Array:
    """Weights of the samples -2..2 around a pixel's block, one row for each pixel of the block."""
    samples = np.arange(-REACH, REACH + 1)
    if upsampler == "copy" or not halved:
        return frozen(np.tile(samples == 0, (2 if halved else 1, 1)).astype(np.float64))
    distance = np.abs((np.arange(2)[:, None] - offset) / 2 - samples)
    if upsampler == "bilinear":
        return frozen(np.maximum(1 - distance, 0))
    # The paper does not give its cubic; these two reproduce its tables.
    return frozen(_keys(distance, -0.75 if offset == 0.5 else -0.5))


def plane_taps(upsampler: str, offset: Offset, format: str) -> tuple[Array, Array]:
    """The tables down the columns and along the rows."""
    return axis_taps(upsampler, offset[0], format == "420"), axis_taps(upsampler, offset[1])


def pixel_taps(
    upsampler: str, offset: Offset, format: str, axis: int, size: int
) -> tuple[Array, Array, int]:
    """Along one axis: each pixel's five samples, their weights, and the number of samples."""
    table = plane_taps(upsampler, offset, format)[axis]
    pixels, count = np.arange(size), -(-size // len(table))
    samples = np.clip(pixels[:, None] // len(table) + np.arange(-REACH, REACH + 1), 0, count - 1)
    return samples, table[pixels % len(table)], count
