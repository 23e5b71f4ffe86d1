"""An upsampler that can only be called, taken as the nearest linear one plus a remainder."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from chromafit.basics.arrays import Array, quantise
from chromafit.capture.source import Source
from chromafit.metrics.psnr import squared_error
from chromafit.pixels.frame import Frame
from chromafit.solvers.luma import upsampled_rows
from chromafit.upsamplers import UPSAMPLERS
from chromafit.upsamplers.apply import apply_upsampler, given_planes
from chromafit.upsamplers.showing import full_planes

_LINEAR = "bicubic", "bilinear", "copy"


class Shown(NamedTuple):
    frame: Frame
    chroma: Array  # 2xHxW
    error: float  # in the sampled colours


def has_no_taps(source: Source) -> bool:
    return not UPSAMPLERS[source.upsampler].can_be_aimed_at


def shown(source: Source, frame: Frame) -> Shown:
    """By one call of the real upsampler, which is told the QP if we are."""
    entry, peak = UPSAMPLERS[source.upsampler], source.rgb_peak
    told = replace(frame, qp=source.qp)
    if entry.gives_planes:
        with entry.running("upsampler"):
            chroma = given_planes(entry, told)
        rgb = quantise(frame.colour.to_rgb(np.dstack([frame.y, *chroma]), peak), peak)
    else:
        rgb = apply_upsampler(entry, told, peak, source.threads)
        chroma = np.moveaxis(full_planes(entry, told, rgb, peak), 2, 0)[1:]
    return Shown(frame, chroma, squared_error(*map(source.kind.sample, (rgb, source.target))))


def remainder(source: Source, seen: Shown, linear: str) -> Array:
    (height, width), samples = source.shape, np.array(seen.frame.planes[1:])
    beyond: Array = seen.chroma - upsampled_rows(source, samples, linear, 0, height)[..., :width]
    return beyond


def nearest_linear(source: Source, seen: Shown) -> str:
    return min(_LINEAR, key=lambda linear: np.square(remainder(source, seen, linear)).sum())
