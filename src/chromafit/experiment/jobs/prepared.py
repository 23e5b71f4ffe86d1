"""A prepared image: the RGB that subsamplers see, and the samples to compare with."""

import io
import zipfile
from pathlib import Path

import numpy as np

from chromafit.basics.arrays import Array, rescaled
from chromafit.basics.errors import notify
from chromafit.capture.apply import demosaicked
from chromafit.capture.kinds import Kind
from chromafit.datasets.catalogue import Picture, load_samples
from chromafit.experiment.jobs.freshness import ANY_AGE, Freshness
from chromafit.experiment.jobs.recipes import Subject
from chromafit.io.atomic import write_atomic
from chromafit.io.images import encode_image


def captured(picture: Picture, kind: Kind, deep_peak: int) -> tuple[Array, Array, int]:
    """The RGB image, the samples, and their peak."""
    pixels, peak = load_samples(picture, deep_peak)
    return *sensed(pixels, kind, peak), peak


def sensed(pixels: Array, kind: Kind, peak: int) -> tuple[Array, Array]:
    samples = kind.samples_of(pixels)
    return demosaicked(samples, kind, peak), samples


def as_captured(pixels: Array, peak: int, subject: Subject) -> tuple[Array, Array]:
    """The RGB at the depth that is coded, and the samples at the depth that is scored."""
    rgb, samples = sensed(rescaled(pixels, peak, subject.peak), subject.capture, subject.peak)
    return rgb, pixels if subject.sensor_peak else samples


def cached(subject: Subject, fresh: Freshness = ANY_AGE, keeps: bool = True) -> tuple[Array, Array]:
    """The RGB image and the samples, which are made again if they are missing or corrupt."""
    path = Path(subject.prepared)
    if fresh.accepts("prepare", path):
        try:
            with np.load(path) as stored:
                rgb = stored["rgb"]
                return rgb, stored.get("samples", rgb)
        except (zipfile.BadZipFile, ValueError, EOFError, KeyError):
            notify(f"{subject}: {path} is corrupt, and will be made again")
    rgb, samples = as_captured(*load_samples(subject.source, subject.scored_peak), subject)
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
