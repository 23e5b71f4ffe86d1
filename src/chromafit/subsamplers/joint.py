"""Methods that choose luma as well as chroma."""

from dataclasses import replace
from functools import partial
from operator import attrgetter
from typing import NamedTuple

import numpy as np

from chromafit.basics.arrays import Array, quantise
from chromafit.capture.source import Source
from chromafit.pixels.frame import Frame
from chromafit.pixels.layout import CENTRE
from chromafit.solvers.blocks import plain_luma
from chromafit.solvers.joint_descent import descend_jointly
from chromafit.solvers.least_squares import least_squares
from chromafit.solvers.luma import best_luma, rows_with, upsampled_rows
from chromafit.solvers.remainder import has_no_taps, nearest_linear, remainder, shown
from chromafit.subsamplers.classic import average
from chromafit.subsamplers.igd import igd

_PASSES = (0, 2, 6, 40)  # of the descent, by effort
_ROUNDS = (1, 3, 6, 12)  # for an upsampler without taps
_ERROR = attrgetter("error")


class _Fit(NamedTuple):
    luma: Array
    error: int
    chroma: Array


def igd_luma(source: Source) -> Frame:
    fit = _with_best_luma(source, _igd_chroma(source), "bilinear")
    return source.frame(fit.luma, *fit.chroma)


def joint(source: Source) -> Frame:
    if source.upsampler == "guided":
        from chromafit.subsamplers.guided_fit import fit_guided  # loads scipy

        return fit_guided(source, _fit_linear(source, "bicubic"))
    return _fit_called(source) if has_no_taps(source) else _fit_linear(source, source.upsampler)


def _fit_called(source: Source) -> Frame:
    """A round holds the upsampler's remainder. Only its real picture decides what is kept."""
    best = shown(source, averaged(source))
    linear = nearest_linear(source, best)
    for each in dict.fromkeys([linear, "bicubic"]):
        best = min(best, shown(source, _fit_linear(source, each)), key=_ERROR)
    for _ in range(_ROUNDS[source.effort]):
        start = best
        for proposals in (_with_new_chroma, _with_new_luma):
            frames = proposals(source, best.frame, linear, remainder(source, best, linear))
            best = min(best, *(shown(source, frame) for frame in frames), key=_ERROR)
        if best is start:
            break
    return best.frame


def _with_new_chroma(source: Source, frame: Frame, linear: str, held: Array) -> list[Frame]:
    """With its own luma, for an upsampler that follows luma; and with the luma that suits it."""
    ideal = least_squares(source, linear, held).clip(*source.bounds[2:])
    chroma = quantise(ideal, source.colour.peak)
    alone = source.frame(frame.y, *chroma)
    return [alone, *_with_new_luma(source, alone, linear, held)]


def _with_new_luma(source: Source, frame: Frame, linear: str, held: Array) -> list[Frame]:
    """The whole step and half of it, since new luma changes the remainder."""
    chroma = np.array(frame.planes[1:])
    luma = best_luma(source, chroma, linear, held)[0]
    half = replace(frame, y=quantise((frame.y + luma.astype(float)) / 2, source.colour.peak))
    if source.effort:
        rows = partial(rows_with, source, chroma, linear, held)
        descend_jointly(source, luma, chroma, linear, rows, 1)
    return [half, source.frame(luma, *chroma)]


def _fit_linear(source: Source, upsampler: str) -> Frame:
    ideal = least_squares(source, upsampler).clip(*source.bounds[2:])
    chroma = quantise(ideal, source.colour.peak)
    fit = _with_best_luma(source, chroma, upsampler)
    if source.effort:
        if upsampler == "bilinear" and source.siting == CENTRE.in_format(source.format):
            # Starting from the better of the two, joint can never end below igd.
            rival = _with_best_luma(source, _igd_chroma(source), upsampler)
            fit = min(fit, rival, key=_ERROR)
        luma, chroma = fit.luma.copy(), fit.chroma.copy()
        rows = partial(upsampled_rows, source, chroma, upsampler)
        descend_jointly(source, luma, chroma, upsampler, rows, _PASSES[source.effort])
        fit = min(_with_best_luma(source, chroma, upsampler), fit, key=_ERROR)
    return source.frame(fit.luma, *fit.chroma)


def averaged(source: Source) -> Frame:
    luma, chroma = plain_luma(source), quantise(average(source), source.colour.peak)
    return source.frame(luma.clip(*source.bounds[:2]), *chroma.clip(*source.bounds[2:]))


def _igd_chroma(source: Source) -> Array:
    return np.array(igd(source)[1:])


def _with_best_luma(source: Source, chroma: Array, upsampler: str) -> _Fit:
    return _Fit(*best_luma(source, chroma, upsampler), chroma)
