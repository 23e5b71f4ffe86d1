"""Halving a frame's size, so that each of its pixels has a colour of its own."""

import numpy as np

from chromafit.common.arrays import Array, block_means, quantise
from chromafit.pixels.layout import Siting

_LOBES = 3


def halved(planes: list[Array], format: str, siting: Siting, peak: int) -> list[Array]:
    """Subsampled chroma stays as it is, and luma is shrunk onto its positions."""
    if format == "444":
        return [quantise(block_means(plane), peak) for plane in planes]
    row, column = siting.u if format == "420" else (0.5, siting.u[1])
    luma = _shrunk(_shrunk(planes[0], row).T, column).T
    chroma = planes[1:] if format == "420" else [_shrunk(plane, row) for plane in planes[1:]]
    return [np.ascontiguousarray(quantise(plane, peak)) for plane in (luma, *chroma)]


def _shrunk(plane: Array, offset: float) -> Array:
    """The plane at half its height, by a Lanczos filter. A row lies at `offset` in its pair."""
    steps = np.arange(-2 * _LOBES, 2 * _LOBES + 1)
    distance = (steps - offset) / 2
    taps = np.sinc(distance) * np.sinc(distance / _LOBES) * (abs(distance) < _LOBES)
    padded = np.pad(plane.astype(np.float32), [(2 * _LOBES, 2 * _LOBES), (0, 0)], "edge")
    shrunk = np.zeros((-(-len(plane) // 2), plane.shape[1]))
    for top, weight in enumerate(taps / taps.sum()):
        shrunk += weight * padded[top : top + len(plane) : 2]
    return shrunk
