"""Released calls on still pictures."""

import numpy as np

from chromafit.common.arrays import Array, quantise
from chromafit.datasets.catalogue import DatasetItem
from chromafit.datasets.probe import probe_inputs
from chromafit.pixels.source import Source
from chromafit.solvers.blocks import ringed_sums


def block_sums(
    source: Source, gains: Array, around: Array | None = None, stencil: Array | None = None
) -> Array:
    """A `stencil` (parity, output plane, input plane, 3, 3) over `around` is subtracted."""
    sums = ringed_sums(source, gains)[:, 1:-1, 1:-1]
    if around is not None and stencil is not None:
        ringed = np.pad(around, [(0, 0), (1, 1), (1, 1)], "edge")
        windows = np.lib.stride_tricks.sliding_window_view(ringed, (3, 3), axis=(1, 2))
        for parity, taps in enumerate(stencil):
            sums[:, parity::2] -= np.einsum("pokl,oijkl->pij", taps, windows[:, parity::2])
    return quantise(sums, source.colour.peak)


def pixels_of(item: DatasetItem) -> int:
    return probe_inputs([item], skip_bad=False, remember=False)[item].pixels
