"""The mean CIEDE2000 colour difference of two sRGB images, by scikit-image."""

from collections.abc import Callable, Iterator
from functools import partial

import numpy as np
from numpy.typing import ArrayLike
from skimage.color import deltaE_ciede2000, rgb2lab

from chromafit.common.arrays import Array
from chromafit.metrics.inputs import as_rgb, comparable

_STRIP = 1 << 15  # pixels at a time; its formula keeps dozens of arrays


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
    return partial(_score, list(_lab_strips(reference)))


def _score(reference: list[Array], image: Array) -> float:
    differences = map(deltaE_ciede2000, reference, _lab_strips(image))
    return float(sum(map(np.sum, differences)) / sum(map(len, reference)))


def _lab_strips(image: Array) -> Iterator[Array]:
    pixels = as_rgb(image, "CIEDE2000").reshape(-1, 3)
    return (rgb2lab(pixels[at : at + _STRIP] / 255) for at in range(0, len(pixels), _STRIP))
