"""Our methods and our JPEG beside their peers by butteraugli, which nothing was chosen by."""

import re
import shutil
import subprocess
import tempfile
from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

import chromafit
from chromafit.codecs.base import open_codec
from chromafit.codecs.jpeg import Jpeg
from chromafit.codecs.picture_codec import Metadata, PictureCodec
from chromafit.common.arrays import Array, quantise
from chromafit.datasets.catalogue import list_images, load_pixels
from chromafit.report.typesetting import Table

_QUALITIES, _PEERS, _SETS = (65, 80, 90, 96), ("mozjpeg", "jpegli"), ("imax", "gb82", "gb82-sc")


def butteraugli(reference: Array, image: Array) -> float:
    """The 3-norm, from libjxl's program. Lower is better."""
    with tempfile.TemporaryDirectory() as folder:
        paths = Path(folder, "a.ppm"), Path(folder, "b.ppm")
        for path, pixels in zip(paths, (reference, image), strict=True):
            chromafit.write_image(path, pixels)
        said = subprocess.run(["butteraugli_main", *paths], capture_output=True, check=True).stdout
    return float(re.findall(rb"3-norm: (\S+)", said)[0])


def by_peer(name: str, image: Array, quality: int) -> bytes:
    """At 10 bits, the planes give the peer its RGB back exactly."""
    codec, colour = open_codec(name), chromafit.Colour("bt601", "full", 10)
    assert isinstance(codec, PictureCodec)
    y, u, v = np.moveaxis(quantise(colour.to_yuv(image), colour.peak), 2, 0).copy()
    return codec.write(chromafit.Frame(y, u, v, colour, "444"), quality, Metadata())


def savings(image: Array, score: Callable[[Array, Array], float]) -> list[float]:
    """Our BD-rate against each peer, by a score that is higher for the better."""

    def curve(encode: Callable[[int], bytes]) -> tuple[list[int], list[float]]:
        files = list(map(encode, _QUALITIES))
        return list(map(len, files)), [score(image, Jpeg().read_rgb(file)) for file in files]

    def against(peer: str) -> float:
        try:
            return chromafit.bd_rate(*curve(partial(by_peer, peer, image)), *ours)
        except chromafit.ChromafitError:
            return np.nan

    ours = curve(partial(chromafit.encode, image, "jpeg"))
    return list(map(against, _PEERS))


def jpeg_peers() -> Table:
    if not shutil.which("butteraugli_main"):
        raise SystemExit("butteraugli_main is missing; Debian has it in libjxl-devtools")
    rows = []
    for name in _SETS:
        images = map(load_pixels, list_images(name, {}))
        rates = np.array([savings(image, lambda a, b: -butteraugli(a, b)) for image in images])
        means = dict(zip(_PEERS, (f"{each:+.1f}" for each in np.nanmean(rates, 0)), strict=True))
        rows.append({"Data set": name, **means, "Left out": str(np.isnan(rates).sum())})
    return Table("BD-rate (%) of our JPEG by butteraugli", pd.DataFrame(rows), name="jpeg_peers")


def with_no_codec() -> Table:
    """`perceptual` beside Sharp YUV, both for a bilinear decoder."""

    def distance(image: Array, method: str) -> float:
        frame = chromafit.subsample(image, method, upsampler="bilinear")
        return butteraugli(image, chromafit.reconstruct(frame))

    rows = []
    for name in _SETS:
        images, row = list(map(load_pixels, list_images(name, {}))), {"Data set": name}
        for method in ("perceptual", "sharp-yuv"):
            row[method] = f"{np.mean([distance(image, method) for image in images]):.2f}"
        rows.append(row)
    return Table("Mean butteraugli with no codec", pd.DataFrame(rows), name="butteraugli")
