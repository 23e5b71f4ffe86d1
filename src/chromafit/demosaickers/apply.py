"""Running a demosaicker on a sensor's samples, and checking what it returns."""

from typing import Any

import numpy as np

from chromafit.common.arrays import Array, quantise
from chromafit.common.errors import ChromafitError, notify
from chromafit.common.registry import call_with
from chromafit.demosaickers import DEFAULT_DEMOSAICKER, DEMOSAICKERS, Demosaicker
from chromafit.pixels.kinds import Kind


def demosaicked(samples: Array, kind: Kind, peak: int, entry: Demosaicker | None = None) -> Array:
    """HxWx3 RGB on 0..`peak`, by the default demosaicker unless one is given."""
    entry = entry or DEMOSAICKERS[DEFAULT_DEMOSAICKER]
    check_demosaicker(entry, kind.name)
    if kind.name == "rgb":
        return samples
    if entry.origin == DEMOSAICKERS[DEFAULT_DEMOSAICKER].origin:
        from chromafit.demosaickers.ri import demosaic  # loads numba

        return demosaic(samples, kind, peak)
    with entry.running("demosaicker"):
        inputs, values = (samples.astype(np.float64), kind.pattern), dict(entry.values)
        rgb = call_with(entry.load(), inputs, {"peak": peak}, **entry.arguments(values))
        return as_samples(rgb, (*samples.shape, 3), peak, f"demosaicker '{entry.name}'")


def check_demosaicker(entry: Demosaicker, kind: str) -> None:
    if kind != "bayer" and entry.name != DEFAULT_DEMOSAICKER:
        raise ChromafitError(f"the demosaicker '{entry.name}' is for the kind bayer, not {kind}")


def as_samples(result: Any, shape: tuple[int, ...], peak: int, maker: str) -> Array:
    """Check the array that a user's function returned, then round and clip it."""
    if not isinstance(result, np.ndarray) or result.dtype.kind not in "uif":
        found = result.dtype if isinstance(result, np.ndarray) else type(result).__name__
        raise ChromafitError(f"it must return an integer or float array, not {found}")
    if result.shape != shape:
        raise ChromafitError(f"its result has shape {result.shape}, not {shape}")
    if not np.isfinite(result).all():
        raise ChromafitError("its result holds NaN or infinity")
    if result.dtype.kind == "f" and 0 < result.max() < 1.5 and (result != result.round()).any():
        notify(f"{maker} seems to give values on 0..1; they must be on 0..{peak}")
    return quantise(result, peak)
