"""Samples for an encoder at a known QP, from a model of what transform coding keeps.

An encoder weighs an error in any plane alike, and drops the coefficients under about half its
quantiser step. In RGB, a smooth chroma error costs about four luma errors, and a fine one,
which the upsampler blurs, costs far less. So, among the coefficients near that threshold,
smooth chroma detail is raised until it is coded, and fine detail is lowered until it is not.
Luma then takes up what it can of the chroma error that is expected after coding.

Under inter coding, most of what a viewer sees is copied from a few key frames. Those are drawn
toward their neighbours, and luma is fitted to the chroma that their lower QP leaves.

The constants were chosen through VVenC: on the demo's photographs and the screen set, and for
sequences on sintel_alley, flower, pixel_city and generated clips.
"""

from collections.abc import Callable

import numpy as np
import scipy.fft
import scipy.ndimage

from chromafit.basics.arrays import Array
from chromafit.capture.source import Source
from chromafit.solvers.least_squares import least_squares
from chromafit.solvers.luma import upsampled_rows
from chromafit.solvers.remainder import has_no_taps, nearest_linear, shown
from chromafit.subsamplers.joint import averaged

_SHAPING_BLOCK, _MODEL_BLOCK = 16, 8
_SMOOTH_BOOST = 0.35  # at zero frequency; it falls through 0 at half of Nyquist
_DEAD_ZONE = 0.6  # in quantiser steps
_LUMA_SHARE = 1.1  # over 1, as the model underrates the chroma error
_CLIPPING_ROUNDS = 3
_KEY_PERIOD = 8  # frames, in random access and in low delay alike
_KEY_STEP = 2 ** (-3 / 6)  # of a key frame's quantiser, against the stated QP's
_DOUBTFUL_FLATNESS = 0.2, 0.3, 0.7, 0.8  # shares of a frame, with a ramp at each end


def rd(source: Source) -> tuple[Array, ...]:
    assert source.qp is not None
    step = 2 ** ((source.qp - 4) / 6 + source.colour.depth - 8)
    upsampler = "bicubic" if source.upsampler == "guided" else source.upsampler
    if has_no_taps(source):  # its remainder is left alone, as coding changes that
        upsampler = nearest_linear(source, shown(source, averaged(source)))
    pixels, shift = _Pixels(source, upsampler), None
    if others := _predicted_with(source):
        from chromafit.solvers.temporal import shared_change  # loads OpenCV

        shift = pixels.move(shared_change(source, others, step))
    ideal = least_squares(source, upsampler, None if shift is None else -shift)
    for _ in range(_CLIPPING_ROUNDS):
        hidden = pixels.clipped_chroma(ideal)
        ideal = least_squares(source, upsampler, -(hidden if shift is None else hidden + shift))
    frequency = np.hypot(*np.indices((_SHAPING_BLOCK,) * 2, np.float32)) / _SHAPING_BLOCK
    boost = _SMOOTH_BOOST * (1 - 2 * frequency)
    sent = _rescaled(ideal, step, _SHAPING_BLOCK, lambda power: 1 + boost * np.exp(-power))
    if source.structure in ("random-access", "low-delay"):
        step *= _KEY_STEP
    kept = _rescaled(ideal, step, _MODEL_BLOCK, lambda p: p * p / (p * p + _DEAD_ZONE**4))
    uncoded, coded = pixels.luma(pixels.colours(ideal)), pixels.luma(pixels.colours(kept))
    luma = uncoded + _LUMA_SHARE * (coded - uncoded)
    return _sparing_screens(luma, source) if source.structure else luma, *sent


def _predicted_with(source: Source) -> list[Source]:
    """A key frame's neighbours, each once. In low delay the future is not known."""
    if source.structure in ("", "all-intra") or source.number % _KEY_PERIOD:
        return []
    others = {other.number: other for other in source.neighbours}
    looks_ahead = source.structure == "random-access"
    return [
        other
        for number, other in others.items()
        if number < source.number or (looks_ahead and number > source.number)
    ]


def _sparing_screens(luma: Array, source: Source) -> Array:
    """An encoder turns its screen tools on by the flat and the repeated blocks of luma.

    Without them such a sequence can take twice the bits. So flat areas keep their own luma, and
    so does a whole frame that is flat enough to be a screen, but not enough to be sure of it.
    """
    own, is_flat = source.yuv[..., 0], _flat_areas(source)
    is_lit = source.rgb.any(axis=2)  # a film's black bars do not make it a screen
    freedom = np.interp((is_flat & is_lit).mean(), _DOUBTFUL_FLATNESS, (1, 0, 0, 1))
    return np.where(is_flat, own, own + freedom * (luma - own))


def _flat_areas(source: Source) -> Array:
    """The pixels that lie in a 3x3 square of one colour."""
    pixels, square = source.pixels, (3, 3, 1)
    is_even = scipy.ndimage.maximum_filter(pixels, square) == scipy.ndimage.minimum_filter(
        pixels, square
    )
    areas: Array = scipy.ndimage.maximum_filter(is_even.all(axis=2), 3)
    return areas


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

    def move(self, change: Array) -> Array:
        """Aim at a picture whose Y, U and V differ by `change`. Its chroma part is returned."""
        self.own_luma += change[0]
        self.target += np.tensordot(self.source.inverse[:, :3].astype(np.float32), change, 1)
        return change[1:]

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
