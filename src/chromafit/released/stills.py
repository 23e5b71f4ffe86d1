"""Released calls on still pictures."""

import numpy as np

from chromafit.basics.arrays import Array, quantise
from chromafit.capture.source import Source
from chromafit.datasets.catalogue import Picture
from chromafit.datasets.survey import survey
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


def pixels_of(picture: Picture) -> int:
    return survey([picture], skip_bad=False, remember=False)[picture].pixels
