"""MS-SSIM (Wang, Simoncelli and Bovik, 2003), of each colour plane, and then their mean.

Its 11x11 Gaussian window stays inside the image. Each of the five scales has the means of 2x2
blocks of the one before, with an odd edge repeated. A negative factor counts as 0.
"""

from collections.abc import Callable
from functools import partial

import numpy as np
from numpy.typing import ArrayLike
from scipy.ndimage import gaussian_filter

from chromafit.common.arrays import Array, pad_to
from chromafit.metrics.inputs import comparable, require_size

_EXPONENTS = 0.0448, 0.2856, 0.3001, 0.2363, 0.1333
_RADIUS, _SMALLEST = 5, 161
_C1, _C2 = (0.01 * 255) ** 2, (0.03 * 255) ** 2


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
    return partial(_score, reference)


def _score(reference: Array, image: Array) -> float:
    planes = (
        np.moveaxis(np.atleast_3d(each), 2, 0).astype(float, order="C")
        for each in (reference, image)
    )
    return float(np.mean(list(map(_of_plane, *planes))))


def _of_plane(a: Array, b: Array) -> float:
    product = 1.0
    for exponent in _EXPONENTS:
        mean_a, mean_b = _window(a), _window(b)
        both, squares = 2 * mean_a * mean_b, mean_a**2 + mean_b**2
        factors = (2 * _window(a * b) - both + _C2) / (_window(a * a + b * b) - squares + _C2)
        if exponent == _EXPONENTS[-1]:
            factors *= (both + _C1) / (squares + _C1)
        product *= max(factors.mean(), 0) ** exponent
        a, b = _halved(a), _halved(b)
    return product


def _window(plane: Array) -> Array:
    means: Array = gaussian_filter(plane, 1.5, radius=_RADIUS)
    return means[_RADIUS:-_RADIUS, _RADIUS:-_RADIUS]


def _halved(plane: Array) -> Array:
    even = pad_to(plane, *(side + side % 2 for side in plane.shape))
    means: Array = (even[::2, ::2] + even[::2, 1::2] + even[1::2, ::2] + even[1::2, 1::2]) / 4
    return means
