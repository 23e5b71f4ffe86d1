"""Magnified crops and error maps of a subject's worst region, for the report."""

import base64
from dataclasses import replace
from itertools import islice
from typing import Any

import numpy as np
from scipy.ndimage import uniform_filter

from chromafit.basics.arrays import Array, quantise, rescaled
from chromafit.experiment.jobs.frame_store import FrameStore
from chromafit.experiment.jobs.measure import shown_as
from chromafit.experiment.jobs.recipes import Batch
from chromafit.io.images import encode_image
from chromafit.metrics.psnr import psnr

_SIDE = 32


def worst_region(error: Array, side: int = _SIDE) -> tuple[slice, slice]:
    """The square with the most squared error in an HxW map."""
    energy = uniform_filter(error.astype(np.float64) ** 2, side, mode="constant")
    centre = np.unravel_index(np.argmax(energy), energy.shape)
    top, left = (
        max(0, min(int(c) - side // 2, n - side)) for c, n in zip(centre, error.shape, strict=True)
    )
    return slice(top, top + side), slice(left, left + side)


def crop_sheet(batch: Batch, frame: int = 0) -> dict[str, Any]:
    """Every point's picture, with no codec, where the first of them does worst."""
    store, kind = FrameStore(batch.subject), batch.subject.capture
    prepared = next(store.prepared_frames(frame))
    rgb, samples = (rescaled(each, batch.subject.peak, 255) for each in prepared[:2])
    tiles, region, scale = [], None, 1.0
    for point in batch.points:
        recipe = batch.frame(point)
        fitted = next(islice(store.clip(recipe).frames(), frame, None))
        fitted = replace(fitted, side_info=store.get(recipe).side_info[frame])
        deep = shown_as(point.own, fitted, store.source_of(prepared, recipe), batch.subject.peak)
        shown = rescaled(deep, batch.subject.peak, 255)
        sampled = kind.sample(shown)
        error = np.sqrt((np.atleast_3d(sampled - samples.astype(np.float32)) ** 2).mean(axis=2))
        if region is None:
            region = worst_region(error)
            scale = max(1.0, float(np.ceil(error[region].max())))
        tiles.append(
            {
                "method": recipe.variant,
                "crop": _data_url(shown[region]),
                "error": _data_url(quantise(error[region] * (255 / scale))),
                "cpsnr": psnr(samples[region], sampled[region]),
            }
        )
    assert region is not None
    return {
        "dataset": batch.subject.dataset,
        "image": batch.subject.image,
        "kind": kind.name,
        "frame": frame if batch.subject.motion else None,
        "top": region[0].start,
        "left": region[1].start,
        "scale": scale,
        "original": _data_url(rgb[region]),
        "tiles": tiles,
    }


def _data_url(pixels: Array) -> str:
    return "data:image/png;base64," + base64.b64encode(encode_image(pixels)).decode()
