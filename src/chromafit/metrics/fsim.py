"""FSIM, and FSIMc for colour (Zhang et al., 2011)."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from chromafit.common.arrays import Array, frozen
from chromafit.compiled.jit import helper, kernel
from chromafit.metrics.inputs import comparable, require_size
from chromafit.metrics.phase_congruency import phase_congruency

_SMALLEST_SIDE = 8
_RGB_TO_YIQ = np.array([[0.299, 0.587, 0.114], [0.596, -0.274, -0.322], [0.211, -0.523, 0.312]])
_COLOUR_EXPONENT = 0.03


class _Features(NamedTuple):
    congruency: Array
    gradient: Array
    planes: Array  # Y, I and Q, or Y alone


def fsim(a: ArrayLike, b: ArrayLike, *, data_range: float | None = None) -> float:
    """FSIMc for RGB; for other images, the mean of the planes' FSIM.

    Args:
        a: The reference: HxW or HxWxC, at least 8x8.
        b: The image to score, of the same shape.
        data_range: The value of white. It must be given unless the images are uint8.

    Returns:
        A value from 0 to 1, which is for identical images.

    Example:
        >>> from skimage.data import astronaut
        >>> coarse = astronaut() // 8 * 8
        >>> round(chromafit.fsim(astronaut(), coarse), 3)
        0.997
    """
    first, second = comparable(a, b, data_range)
    return scorer(first)(second)


def scorer(reference: Array) -> Callable[[Array], float]:
    require_size(reference, "FSIM", _SMALLEST_SIDE)
    known = _features(reference)
    return lambda image: sum(map(_similarity, known, _features(image))) / len(known)


def _features(image: Array) -> list[_Features]:
    factor = max(1, math.floor(min(image.shape[:2]) / 256 + 0.5))
    planes = _shrink(frozen(np.atleast_3d(image)), factor)
    if len(planes) == 3:
        _to_yiq(planes.reshape(3, -1))
    groups = [planes] if len(planes) == 3 else planes[:, None]
    return [_Features(phase_congruency(g[0]), _gradient(np.pad(g[0], 1)), g) for g in groups]


def _similarity(a: _Features, b: _Features) -> float:
    local = _similarities(a.gradient.ravel(), b.gradient.ravel(), 160.0)
    first, second = (features.congruency.ravel().astype(np.float64) for features in (a, b))
    local *= _similarities(first, second, 0.85)
    if len(a.planes) == 3:
        colour = _similarities(a.planes[1].ravel(), b.planes[1].ravel(), 200.0)
        colour *= _similarities(a.planes[2].ravel(), b.planes[2].ravel(), 200.0)
        # The real part of colour ** exponent; float32 has vector forms of log and exp.
        with np.errstate(divide="ignore"):
            local *= np.exp(_COLOUR_EXPONENT * np.log(np.abs(colour), dtype=np.float32))
        local[colour < 0] *= math.cos(_COLOUR_EXPONENT * math.pi)
    weights = np.maximum(first, second)
    total = weights.sum()
    return float((local * weights).sum() / total if total else local.mean())


@kernel
def _shrink(image: Array, factor: int) -> Array:
    """Box means as planes. Samples outside the image count as 0."""
    height, width, channels = image.shape
    rows, columns, lead = -(-height // factor), -(-width // factor), (factor - 1) // 2
    planes = np.zeros((channels, rows, columns))
    sums = np.empty((columns + 1) * factor * channels)
    for i in range(rows):
        sums[:] = 0
        inside = sums[lead * channels :]
        for y in range(max(factor * i - lead, 0), min(factor * (i + 1) - lead, height)):
            row = image[y].reshape(-1)
            for x in range(row.size):
                inside[x] += row[x]
        for channel in range(channels):
            out = planes[channel, i]
            for k in range(factor):
                for j in range(columns):
                    out[j] += sums[np.uintp((factor * j + k) * channels + channel)]
            for j in range(columns):
                out[j] /= factor * factor
    return planes


@helper
def _mix(row: int, red: float, green: float, blue: float) -> float:
    return float(
        _RGB_TO_YIQ[row, 0] * red + _RGB_TO_YIQ[row, 1] * green + _RGB_TO_YIQ[row, 2] * blue
    )


@kernel
def _to_yiq(planes: Array) -> None:
    for k in range(planes.shape[1]):
        r, g, b = planes[0, k], planes[1, k], planes[2, k]
        planes[0, k], planes[1, k] = _mix(0, r, g, b), _mix(1, r, g, b)
        planes[2, k] = _mix(2, r, g, b)


@kernel
def _gradient(padded: Array) -> Array:
    """Scharr's gradient magnitude."""
    magnitude = np.empty((padded.shape[0] - 2, padded.shape[1] - 2))
    for y in range(magnitude.shape[0]):
        out, up, at, down = magnitude[y], padded[y], padded[y + 1], padded[y + 2]
        for x in range(out.size):
            along = 3 * (up[x] - up[x + 2] + down[x] - down[x + 2]) + 10 * (at[x] - at[x + 2])
            across = 3 * (up[x] + up[x + 2] - down[x] - down[x + 2])
            across += 10 * (up[x + 1] - down[x + 1])
            out[x] = np.sqrt(along * along + across * across) / 16
    return magnitude


@kernel
def _similarities(a: Array, b: Array, steadier: float) -> Array:
    return (2 * a * b + steadier) / (a * a + b * b + steadier)
