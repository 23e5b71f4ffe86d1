"""CPSNR: one mean squared error over all of an image's samples."""

import math
from collections.abc import Callable
from functools import partial

import numpy as np
from numpy.typing import ArrayLike

from chromafit.common.arrays import Array
from chromafit.metrics.inputs import comparable


def cpsnr(a: ArrayLike, b: ArrayLike, *, data_range: float | None = None) -> float:
    """Colour PSNR: the PSNR of one mean squared error over all samples.

    Args:
        a: The reference: HxW or HxWxC.
        b: The image to score, of the same shape.
        data_range: The value of white. It must be given unless the images are uint8.

    Returns:
        The PSNR in dB; infinite for identical images.

    Example:
        >>> from skimage.data import astronaut
        >>> coarse = astronaut() // 8 * 8
        >>> round(chromafit.cpsnr(astronaut(), coarse), 2)
        36.28
    """
    return psnr(*comparable(a, b, data_range))


def scorer(reference: Array) -> Callable[[Array], float]:
    return partial(psnr, reference)


def psnr(a: Array, b: Array, peak: int = 255) -> float:
    error = squared_error(a, b)
    return 10 * math.log10(peak**2 * a.size / error) if error else math.inf


def squared_error(a: Array, b: Array) -> float:
    if a.dtype == b.dtype == np.uint8:
        difference = np.subtract(a, b, dtype=np.int16).ravel()
        # A square fits 16 bits only without a sign.
        return float((difference * difference).view(np.uint16).sum(dtype=np.uint64))
    return float(np.square(np.subtract(a, b, dtype=np.float64)).sum())
