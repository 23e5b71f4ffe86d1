"""Three planes as one array of pixels, as they are or converted to RGB."""

from collections.abc import Sequence

import numpy as np

from chromafit.common.arrays import Array, frozen
from chromafit.compiled.jit import kernel
from chromafit.compiled.rounding import ColourWeights, colour_of, colour_weights, rounded


def interleaved(planes: Sequence[Array]) -> Array:
    """Three planes as one HxWx3 array."""
    pixels = np.empty((*planes[0].shape, 3), planes[0].dtype)
    _interleave(pixels.reshape(-1), *(frozen(plane).reshape(-1) for plane in planes))
    return pixels


def packed_rgb(planes: Sequence[Array], inverse: Array, peak: int, dtype: type) -> Array:
    """HxWx3 RGB on 0..`peak`, from full-size Y, U and V and the affine map `inverse`."""
    rgb: Array = np.empty((*planes[0].shape, 3), dtype)
    y, u, v = (frozen(plane).reshape(-1) for plane in planes)
    _to_rgb(rgb.reshape(-1), y, u, v, colour_weights(inverse), peak)
    return rgb


@kernel
def _interleave(out: Array, y: Array, u: Array, v: Array) -> None:
    for x in range(y.size):
        out[3 * x], out[3 * x + 1], out[3 * x + 2] = y[x], u[x], v[x]


@kernel
def _to_rgb(out: Array, y: Array, u: Array, v: Array, inverse: ColourWeights, peak: int) -> None:
    red, green, blue = inverse
    for x in range(y.size):
        at_y, at_u, at_v = y[x], np.float64(u[x]), np.float64(v[x])
        out[3 * x] = rounded(colour_of(red, at_y, at_u, at_v), peak)
        out[3 * x + 1] = rounded(colour_of(green, at_y, at_u, at_v), peak)
        out[3 * x + 2] = rounded(colour_of(blue, at_y, at_u, at_v), peak)
