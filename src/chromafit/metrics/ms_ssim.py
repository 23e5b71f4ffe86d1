"""MS-SSIM (Wang, Simoncelli and Bovik, 2003), of each colour plane, and then their mean.

Its 11x11 Gaussian window stays inside the image. Each of the five scales has the means of 2x2
blocks of the one before, with an odd edge repeated. A negative factor counts as 0.
"""

from collections.abc import Callable, Iterator
from functools import partial

import numpy as np
from numpy.typing import ArrayLike

from chromafit.common.arrays import Array, block_means
from chromafit.metrics.inputs import comparable, require_size
from chromafit.metrics.ssim import mean_of_map

_EXPONENTS = 0.0448, 0.2856, 0.3001, 0.2363, 0.1333
_SMALLEST = 161


def ms_ssim(a: ArrayLike, b: ArrayLike, *, data_range: float | None = None) -> float:
    """MS-SSIM over five scales, as the mean over the colour planes.

    Args:
        a: The reference: HxW or HxWxC, at least 161x161.
        b: The image to score, of the same shape.
        data_range: The value of white. It must be given unless the images are uint8.

    Returns:
        A value from 0 to 1, which is for identical images.

    Example:
        >>> from skimage.data import astronaut
        >>> coarse = astronaut() // 8 * 8
        >>> round(chromafit.ms_ssim(astronaut(), coarse), 3)
        0.996
    """
    first, second = comparable(a, b, data_range)
    return scorer(first)(second)


def scorer(reference: Array) -> Callable[[Array], float]:
    require_size(reference, "MS-SSIM", _SMALLEST)
    return partial(_score, list(_pyramids(reference)))


def _score(reference: list[list[Array]], image: Array) -> float:
    return float(np.mean(list(map(_of_plane, reference, _pyramids(image)))))


def _pyramids(image: Array) -> Iterator[list[Array]]:
    """Each colour plane at the five scales. Float32 holds the means of 8-bit samples exactly."""
    dtype = np.float32 if image.dtype == np.uint8 else np.float64
    for plane in np.moveaxis(np.atleast_3d(image), 2, 0):
        scales = [plane.astype(dtype, order="C")]
        for _ in _EXPONENTS[1:]:
            scales.append(block_means(scales[-1], dtype))
        yield scales


def _of_plane(first: list[Array], second: list[Array]) -> float:
    product = 1.0
    for a, b, exponent in zip(first, second, _EXPONENTS, strict=True):
        product *= max(mean_of_map(a, b, with_luminance=a is first[-1]), 0) ** exponent
    return product
