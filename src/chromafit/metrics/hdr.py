"""Metrics of HDR pictures. All take PQ-coded RGB with BT.2020's primaries."""

import math
from collections.abc import Callable
from functools import partial

import numpy as np
from numpy.typing import ArrayLike

from chromafit.common.arrays import Array
from chromafit.metrics.ciede2000 import mean_difference
from chromafit.metrics.inputs import as_rgb, comparable
from chromafit.metrics.psnr import psnr
from chromafit.pixels.hdr import (
    BT2020,
    LUMINANCE,
    light_to_itp,
    light_to_pq,
    pq_to_light,
    rgb_to_xyz,
)

_Scorer = Callable[[Array], float]
_WHITE_NITS = 100  # of Lab, which is not clipped above it
_TO_XYZ = rgb_to_xyz(BT2020) / rgb_to_xyz(BT2020).sum(axis=1, keepdims=True) / _WHITE_NITS


def psnr_pq_y(a: ArrayLike, b: ArrayLike, *, data_range: float | None = None) -> float:
    """The PSNR of PQ-coded luminance, with a peak of 1.

    Args:
        a: The reference: HxWx3 PQ-coded RGB, with BT.2020's primaries.
        b: The image to score, of the same shape.
        data_range: The value of 10,000 cd/m2. It must be given unless the images are uint8.

    Returns:
        The PSNR in dB; infinite for equal luminance.

    Example:
        >>> grey = np.full((2, 2, 3), 0.5)
        >>> round(chromafit.psnr_pq_y(grey, grey + 0.001, data_range=1), 2)
        60.0
    """
    first, second = comparable(a, b, data_range)
    return psnr_pq_y_scorer(first)(second)


def delta_e_itp(a: ArrayLike, b: ArrayLike, *, data_range: float | None = None) -> float:
    """The mean colour difference of ITU-R BT.2124.

    Args:
        a: The reference: HxWx3 PQ-coded RGB, with BT.2020's primaries.
        b: The image to score, of the same shape.
        data_range: The value of 10,000 cd/m2. It must be given unless the images are uint8.

    Returns:
        A value from 0 up. Lower is better, and 1 is about the least that shows.

    Example:
        >>> grey = np.full((2, 2, 3), 0.5)
        >>> round(chromafit.delta_e_itp(grey, grey + 0.001, data_range=1), 2)
        0.72
    """
    first, second = comparable(a, b, data_range)
    return delta_e_itp_scorer(first)(second)


def de100(a: ArrayLike, b: ArrayLike, *, data_range: float | None = None) -> float:
    """DE100: 10 log10(10000 / the mean CIEDE2000), with Lab's white at 100 cd/m2.

    Args:
        a: The reference: HxWx3 PQ-coded RGB, with BT.2020's primaries.
        b: The image to score, of the same shape.
        data_range: The value of 10,000 cd/m2. It must be given unless the images are uint8.

    Returns:
        A value in dB; infinite for identical images.

    Example:
        >>> grey = np.full((2, 2, 3), 0.5)
        >>> round(chromafit.de100(grey, grey + 0.001, data_range=1), 1)
        46.5
    """
    first, second = comparable(a, b, data_range)
    return de100_scorer(first)(second)


def psnr_l100(a: ArrayLike, b: ArrayLike, *, data_range: float | None = None) -> float:
    """PSNR-L100: 10 log10(10000 / the mean absolute error of L*), with white at 100 cd/m2.

    Args:
        a: The reference: HxWx3 PQ-coded RGB, with BT.2020's primaries.
        b: The image to score, of the same shape.
        data_range: The value of 10,000 cd/m2. It must be given unless the images are uint8.

    Returns:
        A value in dB; infinite for equal lightness.

    Example:
        >>> grey = np.full((2, 2, 3), 0.5)
        >>> round(chromafit.psnr_l100(grey, grey + 0.001, data_range=1), 1)
        44.2
    """
    first, second = comparable(a, b, data_range)
    return psnr_l100_scorer(first)(second)


def _scorer(
    convert: Callable[[Array], Array], compare: Callable[[Array, Array], float], reference: Array
) -> _Scorer:
    """Score by `compare`, of what `convert` makes of each image's light."""

    def converted(image: Array) -> Array:
        return convert(pq_to_light(as_rgb(image, "An HDR metric").clip(0, 255) / 255))

    seen = converted(reference)
    return lambda image: compare(seen, converted(image))


def _decibels(error: float) -> float:
    return 10 * math.log10(10_000 / error) if error else math.inf


def _lightness(light: Array) -> Array:
    y = light @ _TO_XYZ[1]
    return np.where(y > (6 / 29) ** 3, 116 * np.cbrt(y) - 16, (29 / 3) ** 3 * y)


psnr_pq_y_scorer = partial(_scorer, lambda light: 255 * light_to_pq(light @ LUMINANCE), psnr)
delta_e_itp_scorer = partial(
    _scorer, light_to_itp, lambda a, b: float(np.linalg.norm(a - b, axis=2).mean())
)
de100_scorer = partial(
    _scorer, lambda light: light, lambda a, b: _decibels(mean_difference(a, b, _TO_XYZ))
)
psnr_l100_scorer = partial(_scorer, _lightness, lambda a, b: _decibels(np.abs(a - b).mean()))
