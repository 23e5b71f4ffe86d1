"""Bjøntegaard deltas between two rate-distortion curves, with PCHIP interpolation."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from chromafit.common.arrays import Array
from chromafit.common.errors import ChromafitError, notify

_THIN = 0.5  # of the shorter curve's span


class CurveError(ChromafitError):
    """Two curves cannot be compared. The message is short enough for a table."""


class Delta(NamedTuple):
    value: float
    overlap: float  # as a share of the shorter curve

    @property
    def is_thin(self) -> bool:
        return self.overlap < _THIN


class _Curve(NamedTuple):
    bits: Array
    quality: Array


def bd_rate(
    anchor_bits: ArrayLike, anchor_quality: ArrayLike, bits: ArrayLike, quality: ArrayLike
) -> float:
    """The Bjøntegaard delta rate: the mean change in bits at equal quality.

    The curves are interpolated by PCHIP. It is an error if one doubles back or they do not overlap,
    and a thin overlap gives a notice.

    Args:
        anchor_bits: The anchor's rates: two or more, above 0, in any order.
        anchor_quality: Its quality at each rate. Higher must be better.
        bits: The tested curve's rates, in the same unit.
        quality: Its quality at each rate.

    Returns:
        The change in percent. Below zero is a saving.

    Example:
        >>> round(chromafit.bd_rate([100, 200], [30, 33], [90, 180], [30, 33]), 1)
        -10.0
    """
    return _flagged(compare_curves("bd_rate", anchor_bits, anchor_quality, bits, quality))


def bd_psnr(
    anchor_bits: ArrayLike, anchor_quality: ArrayLike, bits: ArrayLike, quality: ArrayLike
) -> float:
    """The Bjøntegaard delta PSNR: the mean change in quality at equal bits.

    The curves are interpolated by PCHIP. It is an error if one doubles back or they do not overlap,
    and a thin overlap gives a notice.

    Args:
        anchor_bits: The anchor's rates: two or more, above 0, in any order.
        anchor_quality: Its quality at each rate. Higher must be better.
        bits: The tested curve's rates, in the same unit.
        quality: Its quality at each rate.

    Returns:
        The change in the quality's unit, such as dB. Above zero is a gain.

    Example:
        >>> round(chromafit.bd_psnr([100, 200], [30, 33], [100, 200], [31, 34]), 1)
        1.0
    """
    return _flagged(compare_curves("bd_psnr", anchor_bits, anchor_quality, bits, quality))


def compare_curves(name: str, *curves: ArrayLike) -> Delta:
    """`bd_rate` or `bd_psnr`, from the anchor's bits and quality and then the other's."""
    anchor, test = _curve(*curves[:2]), _curve(*curves[2:])
    if name == "bd_rate":
        overlap = _overlap(anchor.quality, test.quality, "quality")
    else:
        overlap = _overlap(np.log(anchor.bits), np.log(test.bits), "rate")
    return Delta(_delta(name, anchor, test), overlap)


def _flagged(delta: Delta) -> float:
    if delta.is_thin:
        notify(f"the curves overlap in only {delta.overlap:.0%} of their span: trust it little")
    return delta.value


def _curve(bits: ArrayLike, quality: ArrayLike) -> _Curve:
    rates, values = np.asarray(bits, np.float64), np.asarray(quality, np.float64)
    if rates.ndim != 1 or rates.shape != values.shape or rates.size < 2:
        raise CurveError("a curve needs two points or more, each with bits and a quality")
    if not (np.isfinite(values).all() and np.isfinite(rates).all() and (rates > 0).all()):
        raise CurveError("a curve has a point that is infinite, missing or without bits")
    order = np.argsort(rates)
    if (np.diff(values[order]) < 0).all():
        raise CurveError("its quality falls as the rate rises, and higher must be better")
    if (np.diff(rates[order]) <= 0).any() or (np.diff(values[order]) <= 0).any():
        raise CurveError("a curve doubles back")
    return _Curve(rates[order], values[order])


def _overlap(anchor: Array, test: Array, axis: str) -> float:
    shared = min(anchor[-1], test[-1]) - max(anchor[0], test[0])
    if shared <= 0:
        raise CurveError(f"the curves do not overlap in {axis}")
    return float(shared / min(np.ptp(anchor), np.ptp(test)))


def _delta(name: str, anchor: _Curve, test: _Curve) -> float:
    """The mean distance of the two curves over their overlap, with the bits as logarithms."""
    from scipy.interpolate import PchipInterpolator

    axes = [(curve.quality, np.log10(curve.bits)) for curve in (anchor, test)]
    axes = axes if name == "bd_rate" else [pair[::-1] for pair in axes]
    low, high = max(x[0] for x, _ in axes), min(x[-1] for x, _ in axes)
    areas = [PchipInterpolator(x, y).integrate(low, high) for x, y in axes]
    distance = float((areas[1] - areas[0]) / (high - low))
    return (10**distance - 1) * 100 if name == "bd_rate" else distance
