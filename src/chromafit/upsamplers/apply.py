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
    if entry.is_rule:
        raise ChromafitError(f"'{entry.name}' is a rule, and runs only in experiments")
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
        planes = given_planes(entry, frame)
    if max(planes[1].max(), planes[2].max()) <= 1 < max(frame.u.max(), frame.v.max()):
        notify(f"upsampler '{entry.name}' gave chroma on 0..1; it must be in code values")
    return rgb_of(frame, planes, rgb_peak)


def rgb_of(frame: Frame, planes: Sequence[Array], rgb_peak: int) -> Array:
    """HxWx3 RGB from full-size Y, U and V, which are in the frame's code values."""
    return quantise(frame.colour.to_rgb(np.dstack(planes), rgb_peak), rgb_peak)


def given_planes(entry: Upsampler, frame: Frame, threads: int = 1) -> list[Array]:
    """Full-size, unrounded Y, U and V. Luma is the frame's, unless the upsampler gives its own."""
    if entry.planes:
        return [frame.y, *resolve_name(entry.planes)(frame, threads)]
    # Other upsamplers are shown the same frame, so a user's function gets a copy.
    planes = _full_planes(entry.call(frame.with_planes(*map(np.copy, frame.planes))), frame)
    return [frame.y, *planes][-3:]


def _full_planes(result: Any, frame: Frame) -> Array:
    """Check the two or three planes of a user's upsampler, and crop whole blocks to an odd size."""
    several = isinstance(result, tuple | list) or getattr(result, "ndim", 0) == 3
    if not several or len(result) not in (2, 3):
        raise ChromafitError(
            f"it must return the planes (u, v) or (y, u, v), not this {type(result).__name__}"
        )
    height, width = frame.y.shape
    allowed = set(product((height, height + height % 2), (width, width + width % 2)))
    for name, plane in zip("YUV"[-len(result) :], result, strict=True):
        if (shape := np.shape(plane)) not in allowed:
            raise ChromafitError(f"its {name} plane has shape {shape}, not {frame.y.shape}")
    planes = np.array([np.asarray(plane)[:height, :width] for plane in result], np.float64)
    if not np.isfinite(planes).all():
        raise ChromafitError("its planes hold NaN or infinity")
    return planes
