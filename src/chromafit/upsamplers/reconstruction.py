"""Reconstructing any frame, 4:4:4 included: its RGB, and its full-size Y, U and V."""

import numpy as np

from chromafit.common.arrays import Array
from chromafit.pixels.frame import Frame
from chromafit.upsamplers import Upsampler
from chromafit.upsamplers.apply import apply_upsampler, given_planes, rgb_of


def reconstructed_rgb(
    entry: Upsampler, frame: Frame, rgb_peak: int, threads: int, original: Array | None = None
) -> Array:
    if frame.format == "444":
        return rgb_of(frame, frame.planes, rgb_peak)
    return apply_upsampler(entry, frame, rgb_peak, threads, original)


def full_planes(entry: Upsampler | None, frame: Frame, rgb: Array, rgb_peak: int) -> Array:
    """HxWx3, unrounded. Where a decoder gives only its `rgb`, the chroma is taken from that."""
    luma, chroma = frame.y, list[Array]()
    if frame.format == "444":
        chroma = [frame.u, frame.v]
    elif entry and entry.linear:
        from chromafit.upsamplers.planes import upsampled  # loads numba

        placed = zip((frame.u, frame.v), frame.siting, strict=True)
        chroma = [upsampled(plane, entry.name, offset, frame) for plane, offset in placed]
    elif entry and (entry.gives_planes or entry.planes):
        with entry.running("upsampler"):
            luma, *chroma = given_planes(entry, frame)
    else:
        chroma = list(np.moveaxis(frame.colour.to_yuv(rgb, rgb_peak), 2, 0)[1:])
    # Plane by plane in memory, as the metrics take them.
    return np.moveaxis(np.array([luma, *chroma], np.float64), 0, 2)
