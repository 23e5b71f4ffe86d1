"""Full-size chroma planes, for the upsamplers that are more than a table of taps."""

import numpy as np

from chromafit.common.arrays import Array, frozen, sample_type
from chromafit.pixels.frame import Frame
from chromafit.pixels.layout import Offset
from chromafit.pixels.packing import packed_rgb
from chromafit.upsamplers.linear import upsample_rows
from chromafit.upsamplers.taps import plane_taps


def upsampled(plane: Array, upsampler: str, offset: Offset, like: Frame) -> Array:
    """Unrounded, at the size of the frame `like`."""
    full = np.empty((like.height, 2 * plane.shape[1]))
    upsample_rows(full, frozen(plane), plane_taps(upsampler, offset, like.format), 0)
    return full[:, : like.width]


def with_chroma(frame: Frame, u: Array, v: Array, rgb_peak: int) -> Array:
    """HxWx3 RGB from the frame's luma and these full-size planes."""
    inverse = frame.colour.inverse(rgb_peak)
    return packed_rgb((frame.y, u, v), inverse, rgb_peak, sample_type(rgb_peak))
