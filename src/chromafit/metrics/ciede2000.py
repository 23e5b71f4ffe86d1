"""The mean CIEDE2000 colour difference (CIE 142-2001).

The kernel holds a hue as a unit vector, and so needs no trigonometric function.
"""

import math
from collections.abc import Callable
from functools import partial

import numpy as np
from numpy.typing import ArrayLike

from chromafit.common.arrays import Array, frozen
from chromafit.compiled.jit import helper, kernel
from chromafit.compiled.simd_float import LANES, Floats, if_below, inverse_cube_root, sqrt, summed
from chromafit.compiled.vectors import load, maximum, minimum
from chromafit.metrics.inputs import as_rgb, comparable
from chromafit.pixels.transfer import srgb

# From linear sRGB to XYZ over that of D65, with scikit-image's digits.
_SRGB_TO_XYZ = np.array(
    [[0.412453, 0.35758, 0.180423], [0.212671, 0.71516, 0.072169], [0.019334, 0.119193, 0.950227]]
) / [[0.95047], [1], [1.08883]]
_LINEAR = srgb(np.arange(256) / 255).astype(np.float32)
_STRIP = 16 * LANES  # pixels
_TINY = 1e-12
_COS, _SIN = (tuple(f(math.radians(d)) for d in (30, -6, 63, 275)) for f in (math.cos, math.sin))
_Three = tuple[Floats, Floats, Floats]


def ciede2000(a: ArrayLike, b: ArrayLike, *, data_range: float | None = None) -> float:
    """The mean CIEDE2000 colour difference.

    Args:
        a: The reference: HxWx3 sRGB or HxW grey.
        b: The image to score, of the same shape.
        data_range: The value of white. It must be given unless the images are uint8.

    Returns:
        A value from 0 up. Lower is better, and 1 is about the least that shows.

    Example:
        >>> from skimage.data import astronaut
        >>> coarse = astronaut() // 8 * 8
        >>> round(chromafit.ciede2000(astronaut(), coarse), 2)
        1.79
    """
    first, second = comparable(a, b, data_range)
    return scorer(first)(second)


def scorer(reference: Array) -> Callable[[Array], float]:
    score = partial(mean_difference, _light(reference), to_xyz=_SRGB_TO_XYZ)
    return lambda image: score(_light(image))


def _light(image: Array) -> Array:
    rgb = as_rgb(image, "CIEDE2000")
    return _looked_up(frozen(rgb).ravel()) if rgb.dtype == np.uint8 else srgb(rgb / 255)


def mean_difference(first: Array, second: Array, to_xyz: Array) -> float:
    """The mean CIEDE2000 of two arrays of linear RGB. `to_xyz` gives XYZ over that of white."""
    a, b = (frozen(each.astype(np.float32, copy=False)).ravel() for each in (first, second))
    return 3 * _total_difference(a, b, frozen(to_xyz.astype(np.float32))) / a.size


@kernel
def _looked_up(samples: Array) -> Array:
    light = np.empty(samples.size, np.float32)
    for at in range(samples.size):
        light[at] = _LINEAR[samples[at]]
    return light


@kernel
def _total_difference(first: Array, second: Array, to_xyz: Array) -> float:
    strip, total = np.zeros((6, _STRIP + LANES), np.float32), 0.0
    for start in range(0, first.size, 3 * _STRIP):
        a, b, count = first[start:], second[start:], min(_STRIP, (first.size - start) // 3)
        for x in range(count):
            strip[0, x], strip[1, x], strip[2, x] = a[3 * x], a[3 * x + 1], a[3 * x + 2]
        for x in range(count):
            strip[3, x], strip[4, x], strip[5, x] = b[3 * x], b[3 * x + 1], b[3 * x + 2]
        strip[:, count : count + LANES] = 0
        for x in range(0, count, LANES):
            total += summed(_difference(_lab(strip, 0, x, to_xyz), _lab(strip, 3, x, to_xyz)))
    return total


@helper
def _compressed(rgb: _Three, weights: Array) -> Floats:
    """Lab's cube root of X, Y or Z."""
    value = rgb[0] * weights[0] + rgb[1] * weights[1] + rgb[2] * weights[2]
    root = inverse_cube_root(maximum(value, 0.008))
    root = root + root * (1 - (value * root) * (root * root)) * (1 / 3)
    return if_below(0.008856, value, value * root * root, value * 7.787 + 16 / 116)


@helper
def _lab(strip: Array, row: int, x: int, to_xyz: Array) -> _Three:
    rgb = load(strip[row], x), load(strip[row + 1], x), load(strip[row + 2], x)
    y = _compressed(rgb, to_xyz[1])
    return (
        116 * y - 16,
        500 * (_compressed(rgb, to_xyz[0]) - y),
        200 * (y - _compressed(rgb, to_xyz[2])),
    )


@helper
def _vividness(chroma: Floats) -> Floats:
    """The root of C^7 / (C^7 + 25^7)."""
    ratio = chroma * (1 / 25)
    square = ratio * ratio
    seventh = maximum(square * square * square * ratio, _TINY)
    return sqrt(seventh / (seventh + 1))


@helper
def _hue_weight(cos: Floats, sin: Floats) -> Floats:
    """The formula's T, of the mean hue."""
    cos2, sin2 = cos * cos - sin * sin, 2 * cos * sin
    third = (cos2 * cos - sin2 * sin) * _COS[1] + (sin2 * cos + cos2 * sin) * _SIN[1]
    fourth = (cos2 * cos2 - sin2 * sin2) * _COS[2] + (2 * cos2 * sin2) * _SIN[2]
    return 1 - 0.17 * (cos * _COS[0] + sin * _SIN[0]) + 0.24 * cos2 + 0.32 * third - 0.2 * fourth


@helper
def _rotation(cos: Floats, sin: Floats) -> Floats:
    """sin(60 exp(-(d / 25)^2)), where the mean hue is d degrees from 275. All are power series."""
    near, across = cos * _COS[3] + sin * _SIN[3], sin * _COS[3] - cos * _SIN[3]
    half = if_below(near, 0, 1, across / (1 + maximum(near, 0)))  # tangents of d / 2 and d / 4
    quarter = half / (1 + sqrt(1 + half * half))
    t = quarter * quarter
    scaled = (
        quarter * (1 - t * (1 / 3 - t * (1 / 5 - t * (1 / 7 - t * (1 / 9))))) * (720 / math.pi / 25)
    )
    x = minimum(scaled * scaled, 14) * (1 / 16)
    bell = 1 - x * (1 - x * (1 / 2 - x * (1 / 6 - x * (1 / 24 - x * (1 / 120 - x * (1 / 720))))))
    for _ in range(4):
        bell = bell * bell
    angle = bell * (math.pi / 3)
    square = angle * angle
    return angle * (
        1 - square * (1 / 6 - square * (1 / 120 - square * (1 / 5040 - square / 362880)))
    )


@helper
def _difference(first: _Three, second: _Three) -> Floats:
    (l1, a1, b1), (l2, a2, b2) = first, second
    stretch = 1.5 - 0.5 * _vividness((sqrt(a1 * a1 + b1 * b1) + sqrt(a2 * a2 + b2 * b2)) * 0.5)
    da, db, a1, a2 = (a2 - a1) * stretch, b2 - b1, a1 * stretch, a2 * stretch
    c1, c2 = sqrt(a1 * a1 + b1 * b1), sqrt(a2 * a2 + b2 * b2)
    chroma, dot = (c1 + c2) * 0.5, a1 * a2 + b1 * b2
    cross = if_below(c1, c2, a1 * db - b1 * da, a2 * db - b2 * da)
    # Each form of the hue difference, as of `cross`, is exact where the other would cancel.
    acute = cross * sqrt(2 / maximum(c1 * c2 + dot, _TINY))
    obtuse = sqrt(maximum(2 * (c1 * c2 - dot), 0)) * if_below(cross, 0, -1, 1)
    cos, sin = a1 * c2 + a2 * c1, b1 * c2 + b2 * c1
    length = maximum(sqrt(cos * cos + sin * sin), _TINY)
    cos, sin = cos / length, sin / length
    dh = if_below(dot, 0, obtuse, acute) / (1 + 0.015 * chroma * _hue_weight(cos, sin))
    dc = (da * (a1 + a2) + db * (b1 + b2)) / (maximum(c1 + c2, _TINY) * (1 + 0.045 * chroma))
    middle = (l1 + l2) * 0.5 - 50
    off = middle * middle
    dl = (l2 - l1) / (1 + 0.015 * off / sqrt(20 + off))
    rotated = 2 * _vividness(chroma) * _rotation(cos, sin) * dc * dh
    return sqrt(maximum(dl * dl + dc * dc + dh * dh - rotated, 0))
