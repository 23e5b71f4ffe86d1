"""CPSNR: one mean squared error over all of an image's samples."""

import math
from collections.abc import Callable
from functools import partial

import numpy as np
from numpy.typing import ArrayLike

from chromafit.basics.arrays import Array
from chromafit.metrics.inputs import comparable


def cpsnr(a: ArrayLike, b: ArrayLike, *, data_range: float | None = None) -> float:
    """In dB; infinite for identical images. Anything but uint8 needs `data_range`."""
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
