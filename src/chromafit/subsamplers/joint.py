"""Methods that choose luma as well as chroma."""

from functools import partial
from operator import attrgetter
from typing import NamedTuple

import numpy as np

from chromafit.common.arrays import Array, quantise
from chromafit.pixels.frame import Frame
from chromafit.pixels.layout import CENTRE
from chromafit.pixels.source import Source
from chromafit.solvers.blocks import plain_luma
from chromafit.solvers.joint_descent import descend_jointly
from chromafit.solvers.least_squares import least_squares
from chromafit.solvers.linearise import (
    best_of_both,
    has_no_taps,
    nearest_linear,
    reconstruct,
    remainder,
)
from chromafit.solvers.luma import best_luma, rows_with, upsampled_rows
from chromafit.solvers.unrounded import luma_and_clipping
from chromafit.subsamplers.classic import average
from chromafit.subsamplers.igd import igd

_PASSES = (0, 2, 6, 40)  # of the descent, by effort
_ROUNDS = (1, 9, 18, 36)  # for an upsampler without taps
_WIDE, _NEAR = 4, 0.8  # samples, over which two of its pictures are compared
_ERROR_OF_CLIPPING = 1.5  # mean squared; with less, a start that knows of clipping gains nothing
_ERROR = attrgetter("error")


class _Fit(NamedTuple):
    luma: Array
    error: int
    chroma: Array


def igd_luma(source: Source) -> Frame:
    chroma = _igd_chroma(source)
    return source.frame(best_luma(source, chroma, "bilinear")[0], *chroma)


def joint(source: Source) -> Frame:
    if source.upsampler == "guided":
        from chromafit.subsamplers.guided_fit import fit_guided  # loads scipy

        return fit_guided(source, _fit_linear(source, "bicubic"))
    return _fit_called(source) if has_no_taps(source) else _fit_linear(source, source.upsampler)


def _fit_called(source: Source) -> Frame:
    """Fit an upsampler without taps, by rounds.

    Each round solves with the upsampler's non-linear remainder held fixed, and keeps the new
    samples only where the real reconstruction improves.
    """
    best = reconstruct(source, averaged(source))
    linear = nearest_linear(source, best)
    for each in dict.fromkeys([linear, "bicubic"]):
        best = best_of_both(source, best, reconstruct(source, _fit_linear(source, each)), _WIDE)
    for number in range(_ROUNDS[source.effort]):
        held, chroma = remainder(source, best, linear), np.array(best.frame.planes[1:])
        if not number:
            ideal = least_squares(source, linear, held).clip(*source.bounds[2:])
            chroma = quantise(ideal, source.colour.peak)
        luma = best_luma(source, chroma, linear, held)[0]
        if number:
            rows = partial(rows_with, source, chroma, linear, held)
            descend_jointly(source, luma, chroma, linear, rows, 1)
        start = best
        best = best_of_both(source, start, reconstruct(source, source.frame(luma, *chroma)), _NEAR)
        if number and best is start:
            break
    return best.frame


def _fit_linear(source: Source, upsampler: str) -> Frame:
    own = plain_luma(source)

    def with_best_luma(chroma: Array) -> _Fit:
        return _Fit(*best_luma(source, chroma, upsampler, own=own), chroma)

    def rounded(ideal: Array) -> _Fit:
        return with_best_luma(quantise(ideal.clip(*source.bounds[2:]), source.colour.peak))

    fit = rounded(ideal := least_squares(source, upsampler))
    if not source.effort:
        return source.frame(fit.luma, *fit.chroma)
    samples = own.size * source.kind.mask.sum() / 4
    if fit.error > _ERROR_OF_CLIPPING * samples * (source.rgb_peak / 255) ** 2:
        hidden = np.empty((2, *source.shape), np.float32)
        luma_and_clipping(source, ideal, upsampler, None, hidden)
        fit = min(fit, rounded(least_squares(source, upsampler, hidden)), key=_ERROR)
    if upsampler == "bilinear" and source.siting == CENTRE.in_format(source.format):
        # Starting from the better of the two, joint can never end below igd.
        fit = min(fit, with_best_luma(_igd_chroma(source)), key=_ERROR)
    luma, chroma = fit.luma.copy(), fit.chroma.copy()
    rows = partial(upsampled_rows, source, chroma, upsampler)
    descend_jointly(source, luma, chroma, upsampler, rows, _PASSES[source.effort])
    fit = min(with_best_luma(chroma), fit, key=_ERROR)
    return source.frame(fit.luma, *fit.chroma)


def averaged(source: Source) -> Frame:
    luma, chroma = plain_luma(source), quantise(average(source), source.colour.peak)
    return source.frame(luma.clip(*source.bounds[:2]), *chroma.clip(*source.bounds[2:]))


def _igd_chroma(source: Source) -> Array:
    return np.array(igd(source)[1:])
