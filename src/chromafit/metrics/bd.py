"""Bjøntegaard deltas between two rate-distortion curves, with PCHIP interpolation."""

from functools import cached_property
from typing import Any, NamedTuple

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


class RdCurve:
    """A rate-distortion curve. It is checked and interpolated once, when it is first compared."""

    def __init__(self, bits: ArrayLike, quality: ArrayLike) -> None:
        self._bits, self._quality = np.asarray(bits, np.float64), np.asarray(quality, np.float64)

    @cached_property
    def rate_by_quality(self) -> Any:
        """The PCHIP interpolant of log10(bits)."""
        from scipy.interpolate import PchipInterpolator

        return PchipInterpolator(*self._points[::-1])

    @cached_property
    def quality_by_rate(self) -> Any:
        from scipy.interpolate import PchipInterpolator

        return PchipInterpolator(*self._points)

    @cached_property
    def _points(self) -> tuple[Array, Array]:
        rates, values = self._bits, self._quality
        if rates.ndim != 1 or rates.shape != values.shape or rates.size < 2:
            raise CurveError("a curve needs two points or more, each with bits and a quality")
        if not (np.isfinite(values).all() and np.isfinite(rates).all() and (rates > 0).all()):
            raise CurveError("a curve has a point that is infinite, missing or without bits")
        order = np.argsort(rates)
        if (np.diff(values[order]) < 0).all():
            raise CurveError("its quality falls as the rate rises, and higher must be better")
        if (np.diff(rates[order]) <= 0).any() or (np.diff(values[order]) <= 0).any():
            raise CurveError("a curve doubles back")
        return np.log10(rates[order]), values[order]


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
    curves = RdCurve(anchor_bits, anchor_quality), RdCurve(bits, quality)
    return _flagged(compare_curves("bd_rate", *curves))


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
    curves = RdCurve(anchor_bits, anchor_quality), RdCurve(bits, quality)
    return _flagged(compare_curves("bd_psnr", *curves))


def compare_curves(name: str, anchor: RdCurve, test: RdCurve) -> Delta:
    """`bd_rate` or `bd_psnr`: the mean distance of the two curves, where they overlap."""
    is_rate = name == "bd_rate"
    first, second = (c.rate_by_quality if is_rate else c.quality_by_rate for c in (anchor, test))
    low, high = max(first.x[0], second.x[0]), min(first.x[-1], second.x[-1])
    if high <= low:
        raise CurveError(f"the curves do not overlap in {'quality' if is_rate else 'rate'}")
    distance = float((second.integrate(low, high) - first.integrate(low, high)) / (high - low))
    overlap = (high - low) / min(first.x[-1] - first.x[0], second.x[-1] - second.x[0])
    return Delta((10**distance - 1) * 100 if is_rate else distance, float(overlap))


def _flagged(delta: Delta) -> float:
    if delta.is_thin:
        notify(f"the curves overlap in only {delta.overlap:.0%} of their span: trust it little")
    return delta.value
