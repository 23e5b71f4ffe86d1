"""Running a demosaicker on a sensor's samples, and checking what it returns."""

import numpy as np

from chromafit.common.arrays import Array, check_scale, checked, quantise
from chromafit.common.errors import ChromafitError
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
        check_scale(checked(rgb, "its result", [(*samples.shape, 3)]), samples, peak)
        return quantise(rgb, peak)


def check_demosaicker(entry: Demosaicker, kind: str) -> None:
    if kind != "bayer" and entry.name != DEFAULT_DEMOSAICKER:
        raise ChromafitError(f"the demosaicker '{entry.name}' is for the kind bayer, not {kind}")
