"""Linearising an upsampler that has no taps: the nearest linear one, plus a remainder."""

from dataclasses import replace
from operator import attrgetter
from typing import NamedTuple

import numpy as np

from chromafit.common.arrays import Array
from chromafit.pixels.frame import Frame
from chromafit.pixels.source import Source
from chromafit.solvers.luma import upsampled_rows
from chromafit.upsamplers import UPSAMPLERS
from chromafit.upsamplers.apply import apply_upsampler, given_planes, rgb_of
from chromafit.upsamplers.reconstruction import full_planes

_LINEAR = "bicubic", "bilinear", "copy"


class Reconstruction(NamedTuple):
    frame: Frame
    chroma: Array  # 2xHxW
    errors: Array  # squared, in the sampled colours, of each chroma sample's block

    @property
    def error(self) -> int:
        return int(self.errors.sum())


def has_no_taps(source: Source) -> bool:
    return not UPSAMPLERS[source.upsampler].can_be_aimed_at


def reconstruct(source: Source, frame: Frame) -> Reconstruction:
    """Reconstruct the frame with the real upsampler, at the source's QP, and measure its error."""
    entry, peak = UPSAMPLERS[source.upsampler], source.rgb_peak
    with_qp = replace(frame, qp=source.qp)
    if entry.gives_planes or entry.planes:
        with entry.running("upsampler"):
            planes = given_planes(entry, with_qp, source.threads)
        rgb, chroma = rgb_of(frame, planes, peak), np.array(planes[1:])
    else:
        rgb = apply_upsampler(entry, with_qp, peak, source.threads)
        chroma = np.moveaxis(full_planes(entry, with_qp, rgb, peak), 2, 0)[1:]
    off = np.atleast_3d(
        source.kind.sample(rgb).astype(np.int32) - source.kind.sample(source.target)
    )
    errors: Array = np.einsum("yxc,yxc->yx", off, off)
    for axis, side in enumerate((source.block_rows, 2)):
        errors = np.add.reduceat(errors, np.arange(0, errors.shape[axis], side), axis)
    return Reconstruction(frame, chroma, errors)


def best_of_both(
    source: Source, old: Reconstruction, new: Reconstruction, radius: float
) -> Reconstruction:
    """The best of `old`, `new`, and a mix that takes `new` wherever it is locally better."""
    from scipy.ndimage import gaussian_filter

    is_better = gaussian_filter((new.errors - old.errors).astype(np.float32), radius) < 0
    by_pixel = is_better.repeat(source.block_rows, 0).repeat(2, 1)[
        : source.shape[0], : source.shape[1]
    ]
    planes = map(np.where, (by_pixel, is_better, is_better), new.frame.planes, old.frame.planes)
    return min(
        old, new, reconstruct(source, old.frame.with_planes(*planes)), key=attrgetter("error")
    )


def remainder(source: Source, seen: Reconstruction, linear: str) -> Array:
    (height, width), samples = source.shape, np.array(seen.frame.planes[1:])
    return seen.chroma - upsampled_rows(source, samples, linear, 0, height)[..., :width]


def nearest_linear(source: Source, seen: Reconstruction) -> str:
    return min(_LINEAR, key=lambda linear: np.square(remainder(source, seen, linear)).sum())
