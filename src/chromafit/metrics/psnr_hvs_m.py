"""PSNR-HVS-M (Ponomarenko and others, 2007): the error that contrast and masking leave visible.

Its authors define it for one plane, in whole blocks of 8x8. Luma alone could not see chroma, so we
pool the error of all colour planes, as CPSNR does.
"""

import math
from collections.abc import Callable
from functools import partial

import numpy as np
from numpy.typing import ArrayLike

from chromafit.common.arrays import Array, dct_matrix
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
).ravel()
_SENSITIVITY, _MASKING = 25.735088 / _STEPS, (10 / _STEPS) ** 2
_IS_DETAIL = np.arange(64) > 0
_DCT = dct_matrix(8)
# Each quarter's mean less the block's, from its 64 pixels.
_QUARTERS = np.kron(*[np.eye(2).repeat(4, axis=1)] * 2) / 16 - 1 / 64
_BAND = 16  # rows at a time, which stay in the cache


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
    return partial(_score, reference)


def _score(reference: Array, image: Array) -> float:
    errors = [
        _visible_error(reference[top : top + _BAND], image[top : top + _BAND])
        for top in range(0, len(image) - 7, _BAND)
    ]
    error = (
        sum(errors) / np.atleast_3d(image)[: len(image) // 8 * 8, : image.shape[1] // 8 * 8].size
    )
    return 10 * math.log10(255**2 / error) if error else math.inf


def _visible_error(reference: Array, image: Array) -> float:
    (first, masks), (second, other_masks) = _analysed(reference), _analysed(image)
    excess = np.abs(np.subtract(first, second, out=first), out=first)
    excess -= np.outer(_IS_DETAIL / _MASKING, np.maximum(masks, other_masks))
    np.maximum(excess, 0, out=excess)
    return float(np.einsum("kn,kn->k", excess, excess) @ _SENSITIVITY**2)


def _analysed(image: Array) -> tuple[Array, Array]:
    """Each block's DCT as a column, and how much it masks. An edge masks less than a texture."""
    rows, columns = (side // 8 for side in image.shape[:2])
    grid = image[: 8 * rows, : 8 * columns].reshape(rows, 8, columns, 8, -1)
    blocks = grid.transpose(1, 3, 0, 4, 2).astype(float, order="C").reshape(8, 8, -1)
    coefficients = (_DCT @ (_DCT @ blocks).reshape(8, -1)).reshape(64, -1)
    # The variances follow from the coefficients, and from the means of the block's quarters.
    spread, energy = np.array([_IS_DETAIL, _MASKING * _IS_DETAIL]) @ np.square(coefficients)
    between = 16 * np.square(_QUARTERS @ blocks.reshape(64, -1)).sum(axis=0)
    within = np.maximum(spread - between, 0) * (16 / 15) / np.maximum(spread * (64 / 63), 1e-12)
    return coefficients, np.sqrt(energy * within) / 32
