"""A linear upsampler as a table of taps. Reconstruction and the solvers both read it."""

import math
from functools import cache

import numpy as np

from chromafit.common.arrays import Array, frozen
from chromafit.common.errors import ChromafitError
from chromafit.pixels.layout import Offset
from chromafit.upsamplers import MAX_RADIUS, UPSAMPLERS, Upsampler

SPAN = 2 * MAX_RADIUS + 1
MPEG_B_TAPS = np.array([2, 0, -4, -3, 5, 19, 26, 19, 5, -3, -4, 0, 2]) / 64  # a subsampling filter


def _keys(distance: Array, a: float) -> Array:
    near = (a + 2) * distance**3 - (a + 3) * distance**2 + 1
    far = a * (distance**3 - 5 * distance**2 + 8 * distance - 4)
    return np.where(distance <= 1, near, np.where(distance < 2, far, 0))


def lanczos(distance: float) -> float:
    """The weight of a sample at that distance, with three lobes."""
    angle = math.pi * distance
    if distance == round(distance):
        return float(distance == 0)
    return 3 * math.sin(angle) * math.sin(angle / 3) / angle**2


def axis_taps(upsampler: str, offset: float, halved: bool = True) -> Array:
    """Weights of the SPAN samples around a pixel's block, one row for each pixel of the block."""
    return _table(UPSAMPLERS[upsampler], offset, halved)


@cache
def _table(entry: Upsampler, offset: float, halved: bool) -> Array:
    samples = np.arange(-MAX_RADIUS, MAX_RADIUS + 1)
    if not entry.linear:
        raise ChromafitError(f"the upsampler '{entry.name}' gives no taps to aim at")
    if entry.name == "copy" or not halved:
        return frozen(np.tile(samples == 0, (2 if halved else 1, 1)).astype(np.float64))
    distance = np.abs((np.arange(2)[:, None] - offset) / 2 - samples)
    if entry.radius:
        return frozen(_from_kernel(entry, distance))
    if entry.name == "bilinear":
        return frozen(np.maximum(1 - distance, 0))
    # The paper does not give its cubic; these two reproduce its tables.
    return frozen(_keys(distance, -0.75 if offset == 0.5 else -0.5))


def _from_kernel(entry: Upsampler, distance: Array) -> Array:
    taps, near = np.zeros(distance.shape), distance < entry.radius
    with entry.running("upsampler"):
        taps[near] = [float(entry.call(each)) for each in distance[near].tolist()]
        sums = taps.sum(axis=1, keepdims=True)
        if not (np.isfinite(taps).all() and (sums > 0).all()):
            raise ChromafitError("each pixel's weights must be finite, with a sum above 0")
    return taps / sums


def plane_taps(upsampler: str, offset: Offset, format: str) -> tuple[Array, Array]:
    """The tables down the columns and along the rows."""
    return axis_taps(upsampler, offset[0], format == "420"), axis_taps(upsampler, offset[1])


def pixel_taps(
    upsampler: str, offset: Offset, format: str, axis: int, size: int
) -> tuple[Array, Array, int]:
    """Along one axis: each pixel's SPAN samples, their weights, and the number of samples."""
    table = plane_taps(upsampler, offset, format)[axis]
    pixels, count = np.arange(size), -(-size // len(table))
    samples = np.clip(
        pixels[:, None] // len(table) + np.arange(-MAX_RADIUS, MAX_RADIUS + 1), 0, count - 1
    )
    return samples, table[pixels % len(table)], count
