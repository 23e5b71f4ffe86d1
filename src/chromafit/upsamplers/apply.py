"""Running an upsampler on a frame, and checking what it returns."""

from collections.abc import Sequence
from contextlib import nullcontext
from itertools import product
from pkgutil import resolve_name
from typing import Any

import numpy as np

from chromafit.common.arrays import Array, quantise
from chromafit.common.errors import ChromafitError, notify
from chromafit.pixels.frame import Frame
from chromafit.upsamplers import Upsampler


def apply_upsampler(
    entry: Upsampler, frame: Frame, rgb_peak: int, threads: int, original: Array | None = None
) -> Array:
    """HxWx3 RGB. Only an experiment has the `original` U and V to offer."""
    if entry.needs_original and original is None:
        raise ChromafitError(f"'{entry.name}' reads the original image, which no decoder has")
    if entry.mix:
        raise ChromafitError(f"'{entry.name}' can only be aimed at; upsample with a real decoder's")
    if entry.linear:
        from chromafit.upsamplers.linear import by_taps  # loads numba

        with entry.running("upsampler") if entry.is_built_in else nullcontext():
            return by_taps(frame, entry.name, rgb_peak, threads)
    with entry.running("upsampler"):
        if not entry.gives_planes:
            rgb: Array = entry.load()(frame, rgb_peak, threads, *[original] * entry.needs_original)
            return rgb
        chroma = given_planes(entry, frame)
    if chroma.max() <= 1 < max(frame.u.max(), frame.v.max()):
        notify(f"upsampler '{entry.name}' gave chroma on 0..1; it must be in code values")
    return rgb_of(frame, chroma, rgb_peak)


def rgb_of(frame: Frame, chroma: Sequence[Array] | Array, rgb_peak: int) -> Array:
    """From the frame's luma, and full-size U and V."""
    return quantise(frame.colour.to_rgb(np.dstack([frame.y, *chroma]), rgb_peak), rgb_peak)


def given_planes(entry: Upsampler, frame: Frame, threads: int = 1) -> Array:
    if entry.planes:
        own: Array = resolve_name(entry.planes)(frame, threads)
        return own
    # Other upsamplers are shown the same frame, so a user's function gets a copy.
    return _full_planes(entry.call(frame.with_planes(*map(np.copy, frame.planes))), frame)


def _full_planes(result: Any, frame: Frame) -> Array:
    """Planes of whole blocks are cropped to an odd size."""
    several = isinstance(result, tuple | list) or getattr(result, "ndim", 0) == 3
    if not several or len(result) != 2:
        raise ChromafitError(f"it must return the planes (u, v), not this {type(result).__name__}")
    height, width = frame.y.shape
    allowed = set(product((height, height + height % 2), (width, width + width % 2)))
    for name, plane in zip("UV", result, strict=True):
        if (shape := np.shape(plane)) not in allowed:
            raise ChromafitError(f"its {name} plane has shape {shape}, not {frame.y.shape}")
    chroma = np.array([np.asarray(plane)[:height, :width] for plane in result], np.float64)
    if not np.isfinite(chroma).all():
        raise ChromafitError("its planes hold NaN or infinity")
    return chroma
