"""Bicubic upsampling, plus the colour detail that luma predicts.

Each chroma plane is regressed on luma in a small window. The slope, times the luma detail that
subsampling would lose, is added with a strength that the frame carries as one byte.
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy.ndimage import correlate1d, gaussian_filter

from chromafit.common.arrays import Array, pad_to
from chromafit.common.errors import ChromafitError
from chromafit.compiled.threads import parallel_map
from chromafit.pixels.frame import Frame
from chromafit.pixels.layout import BLOCK_ROWS, Offset
from chromafit.pixels.source import Source
from chromafit.upsamplers.planes import upsampled, with_chroma

FULL_STRENGTH = 8
_DEFAULT_STRENGTH = 4  # for a frame that carries none
_SIGMA, _VARIANCE_FLOOR = 0.8, 20.0
_LOW_PASS = {0: [1, 2, 1, 0, 0], 0.5: [0, 2, 2, 0, 0], 1: [0, 1, 2, 1, 0]}  # by siting


@dataclass(frozen=True)
class Guidance:
    """2xHxW arrays. The upsampled chroma is `smooth + strength * slope * detail`."""

    smooth: Array
    slope: Array
    detail: Array

    def chroma(self, strength: int) -> Array:
        return self.smooth + strength / FULL_STRENGTH * self.slope * self.detail


def guided(frame: Frame, rgb_peak: int, threads: int) -> Array:
    u, v = guidance(frame, frame.planes, threads).chroma(strength_of(frame))
    return with_chroma(frame, u, v, rgb_peak)


def strength_of(frame: Frame) -> int:
    if len(frame.side_info) > 1 or frame.side_info > bytes([FULL_STRENGTH]):
        raise ChromafitError(f"the side information {frame.side_info.hex()} is no guide strength")
    return frame.side_info[0] if frame.side_info else _DEFAULT_STRENGTH


def with_best_strength(source: Source, frame: Frame) -> Frame:
    """The frame's samples as they are, with the strength that suits them."""
    parts = guidance(frame, frame.planes, source.threads)
    missing = source.chroma - parts.smooth
    return replace(frame, side_info=bytes([fitted_strength(missing, parts.slope * parts.detail)]))


def fitted_strength(missing: Array, offered: Array) -> int:
    ratio = np.vdot(missing, offered) / max(float(np.vdot(offered, offered)), 1e-9)
    return int(np.clip(round(ratio * FULL_STRENGTH), 0, FULL_STRENGTH))


def guidance(like: Frame, planes: tuple[Array, ...], threads: int = 1) -> Guidance:
    """The parts of the result for `planes`, which may be unrounded."""
    luma = planes[0].astype(np.float64)
    floor = _VARIANCE_FLOOR * 4 ** (like.colour.depth - 8)
    parts = np.empty((3, 2, *luma.shape))

    def fill(plane: int) -> None:
        chroma, offset = planes[plane + 1].astype(np.float64), like.siting[plane]
        coarse = _luma_at_samples(luma, offset, like.format, chroma.shape)
        mean = _window(coarse)
        covariance = _window(chroma * coarse) - _window(chroma) * mean
        slope = covariance / (_window(coarse * coarse) - mean * mean + floor)
        parts[0, plane] = upsampled(chroma, "bicubic", offset, like)
        parts[1, plane] = upsampled(slope, "bilinear", offset, like)
        parts[2, plane] = luma - upsampled(coarse, "bicubic", offset, like)

    parallel_map(fill, range(2), threads)
    return Guidance(*parts)


def _window(plane: Array) -> Array:
    return gaussian_filter(plane, _SIGMA, mode="nearest", radius=2)


def _luma_at_samples(luma: Array, offset: Offset, format: str, shape: tuple[int, ...]) -> Array:
    coarse = pad_to(luma, shape[0] * BLOCK_ROWS[format], shape[1] * 2)
    for axis in (1, 0) if format == "420" else (1,):
        taps = np.array(_LOW_PASS[offset[axis]]) / 4
        filtered = correlate1d(coarse, taps, axis, mode="nearest", origin=-1)
        coarse = filtered[:, ::2] if axis else filtered[::2]
    return coarse
