"""Bicubic upsampling that drops the taps outside the plane, and scales the rest to sum to 1."""

import numpy as np

from chromafit.common.arrays import Array, frozen
from chromafit.pixels.frame import Frame
from chromafit.pixels.layout import BLOCK_ROWS, Offset
from chromafit.upsamplers.linear import upsample_rows
from chromafit.upsamplers.planes import with_chroma
from chromafit.upsamplers.taps import plane_taps


def bicubic_inside(frame: Frame, rgb_peak: int, threads: int) -> Array:
    u, v = (
        _ringed_with_zeros(plane, offset, frame)
        / _ringed_with_zeros(np.ones_like(plane), offset, frame)
        for plane, offset in zip((frame.u, frame.v), frame.siting, strict=True)
    )
    return with_chroma(frame, u, v, rgb_peak)


def _ringed_with_zeros(plane: Array, offset: Offset, like: Frame) -> Array:
    """Upsampled. The edge that is repeated is then the ring."""
    ringed = frozen(np.pad(plane, 1))
    full = np.empty((like.height, 2 * ringed.shape[1]))
    upsample_rows(full, ringed, plane_taps("bicubic", offset, like.format), BLOCK_ROWS[like.format])
    return full[:, 2 : like.width + 2]
