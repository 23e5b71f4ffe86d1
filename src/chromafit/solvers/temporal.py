"""What a frame should give up so that it predicts its neighbours in time.

Noise and flicker in a frame that others refer to are paid for once and spoil every prediction
from it. So each pixel moves toward the same point of the scene in the frames around it, as far as
they differ by less than the quantiser would keep.
"""

from collections.abc import Iterable

import cv2
import numpy as np

from chromafit.basics.arrays import Array
from chromafit.capture.source import Source

_STRENGTHS = np.array([0.5, 1.0, 1.0], np.float32)  # of a neighbour that matches, in Y, U and V
_TOLERANCE = 0.7  # in quantiser steps
_PATCH = 7, 7
_SMALLEST_SIDE = 64  # that the flow's pyramid takes in any shape


def shared_change(source: Source, others: Iterable[Source], step: float) -> Array:
    """To be added to Y, U and V, as 3xHxW. In a still scene it is zero."""
    cv2.setNumThreads(source.threads)
    own = _yuv(source)
    change: Array = np.zeros_like(own)
    total = np.ones_like(own)
    for other in others:
        gap = _moved_onto(own, _yuv(other), source.colour.depth) - own
        weight = _STRENGTHS * np.exp(cv2.blur(gap * gap, _PATCH) / -((_TOLERANCE * step) ** 2))
        change += weight * gap
        total += weight
    change /= total
    return np.moveaxis(change, 2, 0)


def _yuv(source: Source) -> Array:
    """Not `source.yuv`, which each frame of the window would keep in doubles."""
    pixels = source.given.interleaved() if source.given else source.rgb
    yuv: Array = cv2.transform(pixels.astype(np.float32), source.to_yuv.astype(np.float32))
    return yuv


def _moved_onto(own: Array, other: Array, depth: int) -> Array:
    """By Kroeger et al.'s dense inverse search, on luma."""
    if np.array_equal(own, other):
        return other
    height, width = own.shape[:2]
    margins = [(0, max(_SMALLEST_SIDE - side, 0)) for side in (height, width)]
    greys = (cv2.convertScaleAbs(each[..., 0], alpha=2.0 ** (8 - depth)) for each in (own, other))
    here, there = (np.pad(grey, margins, mode="edge") for grey in greys)
    search = cv2.DISOpticalFlow.create(cv2.DISOPTICAL_FLOW_PRESET_MEDIUM)
    flow = search.calc(here, there, np.empty(0, np.float32))[:height, :width]
    rows, columns = np.indices((height, width), np.float32)
    places = columns + flow[..., 0], rows + flow[..., 1]
    moved: Array = cv2.remap(other, *places, cv2.INTER_LANCZOS4, borderMode=cv2.BORDER_REPLICATE)
    return moved
