"""The methods for PQ at 1080p, beside libsharpyuv on the same picture at 8 bits."""

from collections.abc import Iterator
from functools import partial

import numpy as np

import chromafit
from benchmarks.measuring import Row, mirrored, race, timed_row
from chromafit.common.arrays import Array, frozen
from chromafit.datasets.catalogue import list_images, load_samples

_METHODS = "h-sup15", "luma-adjust-closed", "luma-adjust", "itp"


def _seconds(image: Array) -> list[float]:
    deep = frozen(mirrored(image, 1080, 1920))
    peer = partial(chromafit.subsample, (deep >> 8).astype(np.uint8), "sharp-yuv", threads=1)
    ours = partial(chromafit.subsample, deep, matrix="bt2020", depth=10, transfer="pq", threads=1)
    return race(peer, *(partial(ours, method) for method in _METHODS), rounds=2)


def hdr() -> Iterator[Row]:
    pictures = list_images("hdr", {})
    if any(picture.downloaded for picture in pictures):
        yield Row("HDR", "", "CHROMAFIT_DATA has no hdr/", "")
        return
    peer, *times = np.mean([_seconds(load_samples(each, 65535)[0]) for each in pictures], axis=0)
    for method, ours in zip(_METHODS, times, strict=True):
        yield timed_row(method, ours, "libsharpyuv", peer)
