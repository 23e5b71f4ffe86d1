"""Bjøntegaard deltas between two rate-distortion curves, with PCHIP interpolation."""

import warnings
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from chromafit.arrays import Array
from chromafit.errors import ChromafitError


class CurveError(ChromafitError):
    """Two curves cannot be compared. The message is short enough for a table."""


class _Curve(NamedTuple):
    bits: Array
    quality: Array


def bd_rate(
    anchor_bits: ArrayLike, anchor_quality: ArrayLike, bits: ArrayLike, quality: ArrayLike
) -> float:
    """The mean change in bits at equal quality, in percent. Below zero is a saving."""
    anchor, test = _curve(anchor_bits, anchor_quality), _curve(bits, quality)
    _require_overlap(anchor.quality, test.quality, "quality")
    return _delta("bd_rate", anchor, test)


def bd_psnr(
    anchor_bits: ArrayLike, anchor_quality: ArrayLike, bits: ArrayLike, quality: ArrayLike
) -> float:
    """The mean change in quality at equal bits, in dB. Above zero is a gain."""
    anchor, test = _curve(anchor_bits, anchor_quality), _curve(bits, quality)
    _require_overlap(anchor.bits, test.bits, "rate")
    return _delta("bd_psnr", anchor, test)


def _curve(bits: ArrayLike, quality: ArrayLike) -> _Curve:
    rates, values = np.asarray(bits, np.float64), np.asarray(quality, np.float64)
    if rates.ndim != 1 or rates.shape != values.shape or rates.size < 2:
        raise CurveError("a curve needs two points or more, each with bits and a quality")
    if not (np.isfinite(values).all() and np.isfinite(rates).all() and (rates > 0).all()):
        raise CurveError("a curve has a point that is infinite, missing or without bits")
    order = np.argsort(rates)
    if (np.diff(rates[order]) <= 0).any() or (np.diff(values[order]) <= 0).any():
        raise CurveError("a curve doubles back")
    return _Curve(rates[order], values[order])


def _require_overlap(anchor: Array, test: Array, axis: str) -> None:
    if max(anchor[0], test[0]) >= min(anchor[-1], test[-1]):
        raise CurveError(f"the curves do not overlap in {axis}")


def _delta(name: str, anchor: _Curve, test: _Curve) -> float:
    import bjontegaard  # loads matplotlib

    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        delta = getattr(bjontegaard, name)(
            *anchor, *test, method="pchip", require_matching_points=False, min_overlap=0
        )
    return float(delta)
