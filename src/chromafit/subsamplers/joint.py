"""Methods that choose luma as well as chroma."""

from functools import partial
from operator import attrgetter
from typing import NamedTuple

import numpy as np

from chromafit.basics.arrays import Array, quantise
from chromafit.capture.source import Source
from chromafit.pixels.frame import Frame
from chromafit.pixels.layout import CENTRE
from chromafit.solvers.joint_descent import descend_jointly
from chromafit.solvers.least_squares import least_squares
from chromafit.solvers.luma import best_luma, upsampled_rows
from chromafit.subsamplers.igd import igd

_PASSES = (0, 2, 6, 40)  # of the descent, by effort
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
    return _fit_linear(source, source.upsampler)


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


def _igd_chroma(source: Source) -> Array:
    return np.array(igd(source)[1:])


def _with_best_luma(source: Source, chroma: Array, upsampler: str) -> _Fit:
    return _Fit(*best_luma(source, chroma, upsampler), chroma)
