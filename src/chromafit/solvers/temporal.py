"""A motion-compensated temporal filter for key frames, much like VVC's MCTF.

Noise and flicker in a reference frame cost bits, and spoil every prediction from it. So each pixel
moves toward the same point of the scene in the frames around it, as far as they differ by less than
the quantiser would keep.
"""

from collections.abc import Iterable

import numpy as np
from scipy.ndimage import uniform_filter

from chromafit.common.arrays import Array
from chromafit.compiled.threads import parallel_map
from chromafit.pixels.source import Source
from chromafit.solvers.motion import compensated

_STRENGTHS = np.array([0.5, 1, 1], np.float32)[:, None, None]  # of a match, in Y, U and V
_TOLERANCE = 0.7  # in quantiser steps
_PATCH = 1, 7, 7


def shared_change(source: Source, others: Iterable[Source], step: float) -> Array:
    """The 3xHxW change that draws Y, U and V toward the other frames'; 0 in a still scene."""
    own, others, tolerance = _yuv(source), list(others), (_TOLERANCE * step) ** 2

    def weighted_difference(other: Source) -> tuple[Array, Array]:
        gap = compensated(_yuv(other), own) - own
        mismatch = uniform_filter(gap * gap, _PATCH, mode="mirror")
        is_cut = mismatch[0].mean() > own[0].var() / 2 + tolerance
        return _STRENGTHS * (not is_cut) * np.exp(mismatch / -tolerance), gap

    change, total = np.zeros_like(own), np.ones_like(own)
    for first in range(0, len(others), source.threads):  # so that few frames are held at once
        for weight, gap in parallel_map(
            weighted_difference, others[first : first + source.threads], source.threads
        ):
            change += weight * gap
            total += weight
    return change / total


def _yuv(source: Source) -> Array:
    """The source's planes, without the doubles that `source.yuv` would keep for each frame."""
    planes = source.given.planes if source.given else np.moveaxis(source.rgb, 2, 0)
    a, b, c = (plane.astype(np.float32) for plane in planes)
    return np.array([p * a + q * b + r * c + offset for p, q, r, offset in source.to_yuv.tolist()])
