"""Running an upsampler on a frame, and checking what it returns."""

from collections.abc import Sequence
from contextlib import nullcontext
from pkgutil import resolve_name

import numpy as np

from chromafit.common.arrays import (
    Array,
    check_scale,
    checked,
    named_planes,
    quantise,
    with_padding,
)
from chromafit.common.errors import ChromafitError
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
            more = [original] if entry.needs_original else []
            return entry.load()(frame, rgb_peak, threads, *more)
        return rgb_of(frame, given_planes(entry, frame), rgb_peak)


def rgb_of(frame: Frame, planes: Sequence[Array], rgb_peak: int) -> Array:
    """HxWx3 RGB from full-size Y, U and V, which are in the frame's code values."""
    return quantise(frame.colour.to_rgb(np.dstack(planes), rgb_peak), rgb_peak)


def given_planes(entry: Upsampler, frame: Frame, threads: int = 1) -> list[Array]:
    """Full-size, unrounded Y, U and V. Luma is the frame's, unless the upsampler gives its own."""
    if entry.planes:
        return [frame.y, *resolve_name(entry.planes)(frame, threads)]
    # Other upsamplers are shown the same frame, so a user's function gets a copy.
    result = entry.call(frame.with_planes(*map(np.copy, frame.planes)))
    planes = [
        checked(np.asarray(plane), f"its {name} plane", with_padding(frame.y.shape))
        for name, plane in named_planes(result).items()
    ]
    check_scale(planes[-1], frame.v, frame.colour.peak)
    return [frame.y, *(p[: frame.height, : frame.width].astype(float) for p in planes)][-3:]
