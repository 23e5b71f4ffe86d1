"""Samples for an encoder at a known QP, from a model of what transform coding keeps.

An encoder weighs an error in any plane alike, and drops the coefficients under about half its
quantiser step. In RGB, a smooth chroma error costs about four luma errors, and a fine one,
which the upsampler blurs, costs far less. So, among the coefficients near that threshold,
smooth chroma detail is raised until it is coded, and fine detail is lowered until it is not.
Luma then takes up what it can of the chroma error that is expected after coding.

The constants were chosen on the demo's photographs and the screen set, through VVenC.
"""

from collections.abc import Callable

import numpy as np
import scipy.fft

from chromafit.basics.arrays import Array
from chromafit.capture.source import Source
from chromafit.solvers.least_squares import least_squares
from chromafit.solvers.luma import upsampled_rows

_SHAPING_BLOCK, _MODEL_BLOCK = 16, 8
_SMOOTH_BOOST = 0.35  # at zero frequency; it falls through 0 at half of Nyquist
_DEAD_ZONE = 0.6  # in quantiser steps
_LUMA_SHARE = 1.1  # over 1, as the model underrates the chroma error
_CLIPPING_ROUNDS = 3


def rd(source: Source) -> tuple[Array, ...]:
    assert source.qp is not None
    step = 2 ** ((source.qp - 4) / 6 + source.colour.depth - 8)
    upsampler = "bicubic" if source.upsampler == "guided" else source.upsampler
    pixels = _Pixels(source, upsampler)
    ideal = least_squares(source, upsampler)
    for _ in range(_CLIPPING_ROUNDS):
        ideal = least_squares(source, upsampler, -pixels.clipped_chroma(ideal))
    frequency = np.hypot(*np.indices((_SHAPING_BLOCK,) * 2, np.float32)) / _SHAPING_BLOCK
    boost = _SMOOTH_BOOST * (1 - 2 * frequency)
    sent = _rescaled(ideal, step, _SHAPING_BLOCK, lambda power: 1 + boost * np.exp(-power))
    kept = _rescaled(ideal, step, _MODEL_BLOCK, lambda p: p * p / (p * p + _DEAD_ZONE**4))
    uncoded, coded = pixels.luma(pixels.colours(ideal)), pixels.luma(pixels.colours(kept))
    return uncoded + _LUMA_SHARE * (coded - uncoded), *sent


class _Pixels:
    """The unrounded error of each pixel, in 3xHxW arrays."""

    def __init__(self, source: Source, upsampler: str) -> None:
        self.source, self.upsampler = source, upsampler
        self.gain = np.float32(source.inverse[0, 0])
        self.own_luma = source.yuv[..., 0].astype(np.float32)
        self.target = np.moveaxis(source.target, 2, 0).astype(np.float32, order="C")
        self.rgb = np.ascontiguousarray(np.moveaxis(source.rgb, 2, 0))
        sampled = source.kind.planar_mask(*source.shape).astype(np.float32)
        self.shares = sampled / sampled.sum(axis=0) / self.gain
        self.beyond: Array | int = 0  # how far a YUV source's own colours lie outside RGB
        if source.given:
            own = np.moveaxis(source.colour.to_rgb(source.yuv, source.rgb_peak), 2, 0)
            self.beyond = (own - own.clip(0, source.rgb_peak)).astype(np.float32)

    def colours(self, chroma: Array) -> Array:
        """The reconstruction at luma 0."""
        (height, width), inverse = self.source.shape, self.source.inverse
        full = upsampled_rows(self.source, chroma, self.upsampler, 0, height)[..., :width]
        colours: Array = np.tensordot(inverse[:, 1:3], full, 1) + inverse[:, 3, None, None]
        return colours.astype(np.float32)

    def luma(self, colours: Array) -> Array:
        """Two steps toward the best luma. Clipping forgives a colour that overshoots."""
        luma = self.own_luma
        for _ in range(2):
            shown = (colours + self.gain * luma).clip(0, self.source.rgb_peak)
            luma = luma + ((self.target - shown) * self.shares).sum(axis=0)
        return luma

    def clipped_chroma(self, chroma: Array) -> Array:
        """The part of each pixel's chroma error that clipping hides."""
        colours = self.colours(chroma)
        colours += self.gain * self.luma(colours)
        peak = self.source.rgb_peak
        hidden = (colours - colours.clip(0, peak) - self.beyond) * (
            colours.clip(0, peak) == self.rgb
        )
        return np.tensordot(self.source.forward[1:, :3].astype(np.float32), hidden, 1)


def _rescaled(planes: Array, step: float, size: int, gain: Callable[[Array], Array]) -> Array:
    """Scale each block-DCT coefficient by `gain` of its square in steps, but keep the means.

    The encoder's partition is unknown, so four shifted grids are averaged.
    """
    _, height, width = planes.shape
    total = np.zeros_like(planes)
    for k in range(4):
        top, left = k * size // 4, 3 * k % 4 * size // 4
        margins = (0, 0), (top, -(height + top) % size), (left, -(width + left) % size)
        padded = np.pad(planes, margins, mode="edge")
        blocks = padded.reshape(-1, size, padded.shape[2] // size, size).swapaxes(1, 2)
        coefficients = scipy.fft.dctn(blocks, axes=(2, 3), norm="ortho")
        gains = gain((coefficients / step) ** 2)
        gains[..., 0, 0] = 1
        blocks = scipy.fft.idctn(coefficients * gains, axes=(2, 3), norm="ortho")
        total += blocks.swapaxes(1, 2).reshape(padded.shape)[:, top:, left:][:, :height, :width]
    return total / 4
