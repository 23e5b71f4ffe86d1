"""The `learned` upsampler's time and memory, beside `guided`'s."""

import tracemalloc
from collections.abc import Iterator
from functools import partial

import chromafit
from benchmarks.measuring import Row, memory_row, mirrored, race, timed_row
from chromafit.common.arrays import Array

_SIZES = {"1080p": (1080, 1920), "4K": (2160, 3840)}


def _megabytes(frame: chromafit.Frame, upsampler: str) -> float:
    """At the peak, and beyond the picture that it returns."""
    tracemalloc.start()
    picture = chromafit.reconstruct(frame, upsampler, threads=1)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return (peak - picture.nbytes) / 1e6


def learned(image: Array) -> Iterator[Row]:
    frames = {
        name: chromafit.subsample(mirrored(image, *size), "a") for name, size in _SIZES.items()
    }
    show = partial(chromafit.reconstruct, frames["1080p"], threads=1)
    ours, peer = (
        s / frames["1080p"].y.size * 1e6
        for s in race(*(partial(show, u) for u in ("learned", "guided")))
    )
    yield timed_row("learned, one thread", ours, "guided", peer, "s a megapixel")
    for name, frame in frames.items():
        yield memory_row(
            f"learned, {name}", _megabytes(frame, "learned"), "guided", _megabytes(frame, "guided")
        )
