"""Conversion to RGB and rounding inside kernels, in floating and in fixed point."""

import numpy as np

from chromafit.common.arrays import HALF, Array
from chromafit.compiled.jit import helper

# In fixed point a sum of a few truncated terms can fall this many units short. That is far
# under the spacing of the paper's exact values, so adding it makes their rounding exact.
_NUDGE = 4

ColourWeights = tuple[tuple[float, ...], ...]


def fraction_bits(rgb_peak: int) -> int:
    """Fixed-point precision that leaves an int32 room for four times the RGB range."""
    return 29 - rgb_peak.bit_length()


def fixed_point(inverse: Array, rgb_peak: int) -> Array:
    """An affine map to RGB, scaled so that a right shift by `fraction_bits` rounds its result."""
    one = 1 << fraction_bits(rgb_peak)
    scaled = inverse * one
    scaled[:, 3] += one / 2 + _NUDGE
    return scaled


@helper
def rounded(value: float, peak: int) -> np.int32:
    """Round half up and clip to 0..peak."""
    return np.int32(min(max(value + HALF, 0.0), float(peak)))


@helper
def colour_of(weights: tuple[float, ...], y: float, u: float, v: float) -> float:
    """One of a pixel's R, G and B, from that colour's entry in `colour_weights`."""
    return weights[0] * y + weights[1] * u + weights[2] * v + weights[3]


def colour_weights(inverse: Array) -> ColourWeights:
    """An affine map to RGB as tuples, which a kernel keeps in registers."""
    return tuple(map(tuple, inverse.tolist()))
