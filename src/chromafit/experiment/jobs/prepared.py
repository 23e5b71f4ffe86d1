"""A prepared image: the RGB that subsamplers see, and the samples to compare with."""

import io
import zipfile
from pathlib import Path

import numpy as np

from chromafit.common.arrays import Array, rescaled
from chromafit.common.errors import notify
from chromafit.datasets.catalogue import DatasetItem, load_samples
from chromafit.demosaickers.apply import demosaicked
from chromafit.experiment.jobs.freshness import ANY_AGE, Freshness
from chromafit.experiment.jobs.recipes import Original
from chromafit.io.atomic import write_atomic
from chromafit.io.images import encode_image
from chromafit.pixels.kinds import Kind


def captured(item: DatasetItem, kind: Kind, deep_peak: int) -> tuple[Array, Array, int]:
    """The RGB image, the samples, and their peak."""
    pixels, peak = load_samples(item, deep_peak)
    return *sensed(pixels, kind, peak), peak


def sensed(pixels: Array, kind: Kind, peak: int) -> tuple[Array, Array]:
    samples = kind.samples_of(pixels)
    return demosaicked(samples, kind, peak), samples


def as_captured(pixels: Array, peak: int, original: Original) -> tuple[Array, Array]:
    """The RGB at the depth that is coded, and the samples at the depth that is scored."""
    rgb, samples = sensed(rescaled(pixels, peak, original.peak), original.capture, original.peak)
    return rgb, pixels if original.sensor_peak else samples


def cached(
    original: Original, fresh: Freshness = ANY_AGE, keeps: bool = True
) -> tuple[Array, Array]:
    """The RGB image and the samples, which are made again if they are missing or corrupt."""
    path = Path(original.prepared)
    if fresh.accepts("prepare", path):
        try:
            with np.load(path) as stored:
                rgb = stored["rgb"]
                return rgb, stored.get("samples", rgb)
        except (zipfile.BadZipFile, ValueError, EOFError, KeyError):
            notify(f"{original}: {path} is corrupt, and will be made again")
    rgb, samples = as_captured(*load_samples(original.dataset_item, original.scored_peak), original)
    if not keeps:
        return rgb, samples
    buffer = io.BytesIO()
    np.savez(buffer, rgb=rgb, **({} if samples is rgb else {"samples": samples}))  # type: ignore[arg-type]
    write_atomic(path, buffer.getvalue())
    return rgb, samples


def export(rgb: Array, samples: Array, own_peak: int, path: Path, peak: int) -> None:
    buffer = io.BytesIO()
    np.save(buffer, rescaled(samples, own_peak, peak))
    write_atomic(path.with_suffix(".npy"), buffer.getvalue())
    write_atomic(path, encode_image(rescaled(rgb, own_peak, peak), ".ppm"))
