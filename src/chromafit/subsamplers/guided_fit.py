"""Fitting samples, and the guide's strength, to the guided upsampler."""

from dataclasses import replace
from functools import partial

import numpy as np

from chromafit.common.arrays import Array, quantise
from chromafit.metrics.psnr import squared_error
from chromafit.pixels.frame import Frame
from chromafit.pixels.source import Source
from chromafit.solvers.joint_descent import descend_jointly
from chromafit.solvers.least_squares import least_squares
from chromafit.solvers.luma import rows_with, upsampled_rows
from chromafit.subsamplers.classic import average
from chromafit.upsamplers.guided import (
    FULL_STRENGTH,
    fitted_strength,
    guidance,
    guided,
)

_ROUNDS = 4
_DAMPING = 0.5  # keeps the luma step finite where all of a pixel's colours are clipped


def fit_guided(source: Source, bicubic_fit: Frame) -> Frame:
    """The best of several fits. At strength 0 the upsampler is bicubic, so that fit competes."""
    start = (source.yuv[..., 0], *average(source).astype(np.float64))
    parts = guidance(bicubic_fit, start, source.threads)
    # Only what the samples themselves cannot supply is left for the guide.
    missing = _beyond_samples(source, source.chroma)
    likely = fitted_strength(missing, _beyond_samples(source, parts.slope * parts.detail))
    # Screen content asks for full strength, which overshoots where thin lines cross.
    strengths = {likely, FULL_STRENGTH // 2} if likely == FULL_STRENGTH else {likely}
    candidates = [replace(bicubic_fit, side_info=bytes([0]))]
    for strength in sorted(strengths - {0}):
        frame = _fit_unrounded(source, replace(bicubic_fit, side_info=bytes([strength])), start)
        candidates.append(frame)
        for _ in range(min(source.effort + 1, 4) if source.effort else 0):
            candidates.append(_descended(source, candidates[-1]))
    return min(candidates, key=lambda frame: _error(source, frame))


def _samples_for(source: Source, chroma: Array) -> Array:
    return least_squares(source, "bicubic", source.chroma - chroma).astype(np.float64)


def _beyond_samples(source: Source, chroma: Array) -> Array:
    height, width = source.shape
    reached = upsampled_rows(source, _samples_for(source, chroma), "bicubic", 0, height)
    return chroma - reached[..., :width]


def _fit_unrounded(source: Source, like: Frame, start: tuple[Array, ...]) -> Frame:
    """Alternate a Gauss-Newton step in luma with a least-squares step in chroma."""
    strength, peak, inverse = like.side_info[0], source.colour.peak, source.inverse
    luma, chroma = start[0], np.array(start[1:])
    target, sampled = np.moveaxis(source.target, 2, 0), source.kind.planar_mask(*source.shape)
    for _ in range(_ROUNDS):
        parts = guidance(like, (luma, *chroma), source.threads)
        rgb = np.tensordot(inverse[:, :3], [luma, *parts.chroma(strength)], 1)
        rgb += inverse[:, 3, None, None]
        # A luma change also moves the pixel's chroma, along the slope.
        direction = np.tensordot(inverse[:, 1:3] * strength / FULL_STRENGTH, parts.slope, 1)
        direction += inverse[0, 0]
        error = (target - rgb.clip(0, source.rgb_peak)) * sampled
        stiffness = (direction**2 * (error != 0)).sum(axis=0) + _DAMPING * inverse[0, 0] ** 2
        step = (luma + (error * direction).sum(axis=0) / stiffness).clip(*source.bounds[:2]) - luma
        luma = luma + step
        error = (target - (rgb + step * direction).clip(0, source.rgb_peak)) * sampled
        wanted = parts.smooth + np.tensordot(source.forward[1:, :3], error, 1)
        chroma = _samples_for(source, wanted).clip(*source.bounds[2:])
    return like.with_planes(quantise(luma, peak), *quantise(chroma, peak))


def _descended(source: Source, frame: Frame) -> Frame:
    """One pass of the integer descent, with the guide's term held as it is."""
    parts = guidance(frame, frame.planes, source.threads)
    held = parts.chroma(frame.side_info[0]) - parts.smooth
    luma, chroma = frame.y.copy(), np.array([frame.u, frame.v])
    rows = partial(rows_with, source, chroma, "bicubic", held)
    descend_jointly(source, luma, chroma, "bicubic", rows, 1)
    return frame.with_planes(luma, *chroma)


def _error(source: Source, frame: Frame) -> float:
    recon = guided(frame, source.rgb_peak, source.threads)
    return squared_error(source.kind.sample(recon), source.kind.sample(source.target))
