"""SSIMULACRA2 (Jon Sneyers, Cloudinary), version 2.1: 100 is identical, and 50 medium quality.

At six sizes, halved in linear light, it compares three XYB planes by their structure, by the edges
that were added and by those that were lost. Its score weighs two norms of each such map.
"""

from collections.abc import Callable, Iterator
from functools import partial
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from chromafit.common.arrays import Array
from chromafit.compiled.jit import helper, kernel
from chromafit.compiled.simd_float import LANES, Floats, fabs, if_below, inverse_cube_root
from chromafit.compiled.vectors import load, maximum, store
from chromafit.metrics.inputs import as_rgb, comparable, require_size
from chromafit.metrics.recursive_blur import blurred
from chromafit.pixels.transfer import srgb

_SCALES, _SMALLEST_SIDE = 6, 8
# The published weights. A row is one size of X, then of Y, then of B. It holds the means of
# structure, added edges and lost edges, and then their 4-norms.
# fmt: off
_WEIGHTS = np.array([
    0, 0.0007376607, 0, 0, 0.0007793482, 0,
    0, 0.0004371156, 0, 1.104173, 0.0006628483, 0.0001523163,
    0, 0.001640644, 0, 1.842246, 11.44117, 0,
    0.0007989109, 0.0001768164, 0, 1.878759, 10.94907, 0,
    0.0007289347, 0.9677937, 0, 0.0001400342, 0.9981767, 0.0003194976,
    0.0004550992, 0, 0, 0.001364877, 0, 0,
    0, 0, 0, 7.46689, 0, 17.44583,
    0.0006235602, 0, 0, 6.683678, 0.0003772441, 1.02789,
    225.2052, 0, 0, 19.21324, 0.001140152, 0.001237756,
    176.3932, 0, 0, 24.43301, 0.285208, 0.0004485437,
    0, 0, 0, 34.77906, 44.83563, 0,
    0, 0, 0, 0, 0, 0,
    0, 0.0008680557, 0, 0, 0, 0,
    0, 0.0005313192, 0, 0.0001653381, 0, 0,
    0, 0, 0, 0.0004179172, 0.001729083, 0,
    0.002082701, 0, 0, 8.826983, 23.19243, 0,
    95.10805, 0.9863978, 0.9834383, 0.001228641, 171.2667, 0.9807859,
    0, 0, 0, 0.0005130065, 0, 0.0001085406,
]).reshape(-1, 6)
# fmt: on
_STABILISER = 0.0009
_ABSORBANCE_BIAS = 0.0037930732552754493
_BIAS_ROOT = _ABSORBANCE_BIAS ** (1 / 3)
_LINEAR = srgb(np.arange(256) / 255).astype(np.float32)


class _Plane(NamedTuple):
    """X, Y or B at one scale. Its rows are whole vectors, so may be longer than `width`."""

    width: int
    values: Array
    means: Array
    mean_squares: Array


def ssimulacra2(a: ArrayLike, b: ArrayLike, *, data_range: float | None = None) -> float:
    """SSIMULACRA2, version 2.1, which follows what people see.

    Args:
        a: The reference: HxWx3 sRGB or HxW grey, at least 8x8.
        b: The image to score, of the same shape.
        data_range: The value of white. It must be given unless the images are uint8.

    Returns:
        A score up to 100, which is for identical images. At 90 they are hard to tell apart.

    Example:
        >>> from skimage.data import astronaut
        >>> coarse = astronaut() // 8 * 8
        >>> round(chromafit.ssimulacra2(astronaut(), coarse))
        84
    """
    first, second = comparable(a, b, data_range)
    return scorer(first)(second)


def scorer(reference: Array) -> Callable[[Array], float]:
    require_size(reference, "SSIMULACRA2", _SMALLEST_SIDE)
    return partial(_score, list(_planes(reference)))


def _score(reference: list[_Plane], image: Array) -> float:
    means = []
    for ours, theirs in zip(reference, _planes(image), strict=True):
        products = blurred(ours.values, theirs.values, ours.width)
        sums = _map_sums(ours[1:], theirs[1:], products, ours.width)
        means.append(sums / (len(products) * ours.width))
    norms = np.reshape(means, (-1, 3, 6)).swapaxes(0, 1)
    norms[..., 3:] **= 0.25
    # A small image has fewer sizes, and its makers' program then takes the weights in turn.
    error = 0.9562382617 * np.vdot(norms, _WEIGHTS[: len(reference)])
    error = np.polyval([6.248496626e-05, -0.02088452118, 2.326765643, 0], error)
    return float(100 - 10 * error**0.6276336468) if error > 0 else 100.0


def _planes(image: Array) -> Iterator[_Plane]:
    """X, Y and B at each size."""
    planes = np.moveaxis(as_rgb(image, "SSIMULACRA2"), 2, 0)
    light = _LINEAR.take(planes) if image.dtype == np.uint8 else srgb(planes / 255)
    light = np.ascontiguousarray(light, np.float32)
    for _ in range(_SCALES):
        height, width = light.shape[1:]
        xyb = np.zeros((3, height, -(-width // LANES) * LANES), np.float32)
        xyb[..., :width] = light
        _to_xyb(xyb.reshape(-1), xyb[0].size)
        for plane in xyb:
            yield _Plane(width, plane, blurred(plane, None, width), blurred(plane, plane, width))
        if min(height, width) < _SMALLEST_SIDE:
            return
        light = _halved(light)


@kernel
def _halved(light: Array) -> Array:
    _, height, width = light.shape
    half = np.empty((3, (height + 1) // 2, (width + 1) // 2), np.float32)
    for plane in range(3):
        for i in range(half.shape[1]):
            upper, lower = light[plane, 2 * i], light[plane, min(2 * i + 1, height - 1)]
            out = half[plane, i]
            out[-1] = (upper[-1] + lower[-1]) / 2
            for j in range(width // 2):
                out[j] = (upper[2 * j] + upper[2 * j + 1] + lower[2 * j] + lower[2 * j + 1]) / 4
    return half


@helper
def _response(light: Floats) -> Floats:
    light = maximum(light, 0) + _ABSORBANCE_BIAS
    root = inverse_cube_root(light)
    root = root + root * (1 - light * root * root * root) * (1 / 3)  # to all of float32's digits
    return light * root * root - _BIAS_ROOT


@kernel
def _to_xyb(planes: Array, count: int) -> None:
    """Convert linear RGB to XYB in place, with each plane shifted to lie near 0..1."""
    for i in range(0, count, LANES):
        red, green, blue = load(planes, i), load(planes, i + count), load(planes, i + 2 * count)
        long = _response(0.30 * red + 0.622 * green + 0.078 * blue)
        medium = _response(0.23 * red + 0.692 * green + 0.078 * blue)
        short = _response(0.2434226892 * red + 0.2047674442 * green + 0.5518098665 * blue)
        y = (long + medium) * 0.5
        store(planes, i, (long - medium) * 7 + 0.42)
        store(planes, i + count, y + 0.01)
        store(planes, i + 2 * count, short - y + 0.55)


@kernel
def _map_sums(a: tuple[Array, ...], b: tuple[Array, ...], products: Array, width: int) -> Array:
    """The sums of the three maps, and then of their fourth powers."""
    height, stride = products.shape
    inside, lanes, sums = np.zeros(stride, np.float32), np.zeros(6 * LANES, np.float32), np.zeros(6)
    inside[:width] = 1
    for y in range(height):
        for x in range(0, stride, LANES):
            at = y * stride + x
            one, other = load(a[1], at), load(b[1], at)
            together = 2 * (load(products, at) - one * other) + _STABILISER
            spread = (load(a[2], at) - one * one) + (load(b[2], at) - other * other) + _STABILISER
            structure = 1 - (1 - (one - other) * (one - other)) * together / spread
            before = fabs(load(a[0], at) - one)
            edges = (fabs(load(b[0], at) - other) - before) / (1 + before)
            errors = structure, edges, 0 - edges
            for index in range(3):
                error = if_below(0, load(inside, x), maximum(errors[index], 0), 0)
                store(lanes, index * LANES, load(lanes, index * LANES) + error)
                error, fourth = error * error, (index + 3) * LANES
                store(lanes, fourth, load(lanes, fourth) + error * error)
        for index in range(6 * LANES):
            sums[index // LANES] += lanes[index]
            lanes[index] = 0
    return sums
