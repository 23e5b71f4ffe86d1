"""A prepared image: the RGB that subsamplers see, and beside it the samples to compare with."""

import io
from pathlib import Path

import numpy as np

from chromafit.arrays import Array
from chromafit.capture.kinds import Kind
from chromafit.datasets.catalogue import Picture, load_pixels
from chromafit.io.atomic import write_atomic


def prepare(picture: Picture, kind: Kind, path: Path) -> None:
    rgb = samples = kind.samples_of(load_pixels(picture))
    if kind.name != "rgb":
        from chromafit.capture.demosaic import demosaic  # loads numba

        rgb = demosaic(samples, kind)
    buffer = io.BytesIO()
    np.save(buffer, samples)
    write_atomic(path.with_suffix(".npy"), buffer.getvalue())
    write_atomic(path, f"P6\n{rgb.shape[1]} {rgb.shape[0]}\n255\n".encode() + rgb.tobytes())


def load_prepared(path: str) -> tuple[Array, Array]:
    """The RGB image and the samples."""
    samples = np.load(Path(path).with_suffix(".npy"))
    pixels = Path(path).read_bytes().split(b"\n", 3)[3]
    return np.frombuffer(pixels, np.uint8).reshape(*samples.shape[:2], 3), samples
