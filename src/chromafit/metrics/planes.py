"""PSNR of the full-size Y, U and V planes, which come as HxWx3 in the code values of 8 bits."""

import math
from collections.abc import Callable

from chromafit.common.arrays import Array
from chromafit.metrics.psnr import psnr

_Scorer = Callable[[Array], float]
_WEIGHTS = 6, 1, 1


def _of_plane(reference: Array, plane: int) -> _Scorer:
    return lambda recon: _snap_to_infinity(psnr(reference[..., plane], recon[..., plane]))


def _snap_to_infinity(decibels: float) -> float:
    """Infinity for a PSNR that only the last bits of a float keep finite."""
    return math.inf if decibels > 200 else decibels


def y(reference: Array) -> _Scorer:
    return _of_plane(reference, 0)


def u(reference: Array) -> _Scorer:
    return _of_plane(reference, 1)


def v(reference: Array) -> _Scorer:
    return _of_plane(reference, 2)


def yuv(reference: Array, peak: int = 255) -> _Scorer:
    """A lossless plane beside lossy ones counts as if one sample were off by one."""
    nearly = one_sample_off(reference[..., 0].size, peak)

    def score(recon: Array) -> float:
        values = [_of_plane(reference, plane)(recon) for plane in range(3)]
        if min(values) == math.inf:
            return math.inf
        finite = (nearly if value == math.inf else value for value in values)
        return sum(w * value for w, value in zip(_WEIGHTS, finite, strict=True)) / sum(_WEIGHTS)

    return score


def one_sample_off(samples: int, peak: int) -> float:
    return 10 * math.log10(samples * peak**2)
