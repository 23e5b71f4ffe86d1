"""PSNR-HVS-M (Ponomarenko and others, 2007): the error that contrast and masking leave visible.

Its authors define it for one plane, in whole blocks of 8x8. Luma alone could not see chroma, so we
pool the error of all colour planes, as CPSNR does.
"""

import math
from collections.abc import Callable
from functools import partial

import numpy as np
import scipy.fft
from numpy.typing import ArrayLike

from chromafit.common.arrays import Array
from chromafit.metrics.inputs import comparable, require_size

# The JPEG standard's steps for luma, from which the authors derive both of their tables.
_STEPS = np.array(
    [
        [16, 11, 10, 16, 24, 40, 51, 61],
        [12, 12, 14, 19, 26, 58, 60, 55],
        [14, 13, 16, 24, 40, 57, 69, 56],
        [14, 17, 22, 29, 51, 87, 80, 62],
        [18, 22, 37, 56, 68, 109, 103, 77],
        [24, 35, 55, 64, 81, 104, 113, 92],
        [49, 64, 78, 87, 103, 121, 120, 101],
        [72, 92, 95, 98, 112, 100, 103, 99],
    ]
)
_SENSITIVITY, _MASKING = 25.735088 / _STEPS, (10 / _STEPS) ** 2
_IS_DETAIL = np.arange(64).reshape(8, 8) > 0


def psnr_hvs_m(a: ArrayLike, b: ArrayLike, *, data_range: float | None = None) -> float:
    """PSNR-HVS-M, with the error pooled over the colour planes.

    Args:
        a: The reference: HxW or HxWxC, at least 8x8.
        b: The image to score, of the same shape.
        data_range: The value of white. It must be given unless the images are uint8.

    Returns:
        The PSNR in dB; infinite if no error is visible.

    Example:
        >>> from skimage.data import astronaut
        >>> coarse = astronaut() // 8 * 8
        >>> round(chromafit.psnr_hvs_m(astronaut(), coarse), 1)
        33.4
    """
    first, second = comparable(a, b, data_range)
    return scorer(first)(second)


def scorer(reference: Array) -> Callable[[Array], float]:
    require_size(reference, "PSNR-HVS-M", 8)
    return partial(_score, _analysed(reference))


def _score(reference: tuple[Array, Array], image: Array) -> float:
    coefficients, masks = _analysed(image)
    hidden = np.maximum(masks, reference[1])[:, None, None] * (_IS_DETAIL / _MASKING)
    visible = np.maximum(np.abs(coefficients - reference[0]) - hidden, 0) * _SENSITIVITY
    error = np.square(visible).mean()
    return 10 * math.log10(255**2 / error) if error else math.inf


def _analysed(image: Array) -> tuple[Array, Array]:
    """Each block's DCT, and how much it masks. An edge masks less than a texture."""
    rows, columns = (side // 8 for side in image.shape[:2])
    grid = image[: 8 * rows, : 8 * columns].reshape(rows, 8, columns, 8, -1)
    blocks = grid.transpose(0, 2, 4, 1, 3).astype(float, order="C").reshape(-1, 8, 8)
    coefficients = scipy.fft.dctn(blocks, axes=(1, 2), norm="ortho")
    energy = (coefficients**2 * (_MASKING * _IS_DETAIL)).sum(axis=(1, 2))
    quarters = 16 * blocks.reshape(-1, 2, 4, 2, 4).var(axis=(2, 4), ddof=1).sum(axis=(1, 2))
    whole = 64 * blocks.var(axis=(1, 2), ddof=1)
    return coefficients, np.sqrt(energy * quarters / np.maximum(whole, 1e-12)) / 32
