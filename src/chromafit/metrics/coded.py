"""PSNR of the coded planes against the encoder's input, as JVET gives it.

Both come as Y, U and V at their own sizes, in the code values of 8 bits.
"""

import math
from collections.abc import Callable, Sequence
from functools import partial

import numpy as np

from chromafit.common.arrays import Array


def _scorer(
    plane: int, is_weighted: bool, reference: Sequence[Array]
) -> Callable[[Sequence[Array]], float]:
    weights: Array | float = 1.0
    if is_weighted:  # VTM's weights, by the 10-bit luma at each sample's top left
        down, along = (
            1 + (a != b) for a, b in zip(reference[0].shape, reference[plane].shape, strict=True)
        )
        weights = 2 ** (np.clip(0.015 * 4 * reference[0][::down, ::along] - 7.5, -3, 6) / 3)

    def score(decoded: Sequence[Array]) -> float:
        error = np.mean(weights * np.square(reference[plane] - decoded[plane]))
        return 10 * math.log10(255**2 / error) if error else math.inf

    return score


psnr_y, psnr_u, psnr_v = (partial(_scorer, plane, False) for plane in range(3))
wpsnr_y, wpsnr_u, wpsnr_v = (partial(_scorer, plane, True) for plane in range(3))
