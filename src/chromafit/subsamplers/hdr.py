"""Methods for PQ pictures: the standard's anchor, luma adjustment, and `itp`."""

import numpy as np

from chromafit.common.arrays import Array, quantise, sample_type
from chromafit.pixels.source import Source
from chromafit.solvers.blocks import plain_plane
from chromafit.solvers.hdr.itp import fit_chroma
from chromafit.solvers.hdr.luminance import adjusted_luma, model_of

# In eighths, by a sample's place in its pair of pixels. They start one pixel before the pair.
_TAPS = {0: (1, 6, 1, 0), 0.5: (0, 4, 4, 0), 1: (0, 1, 6, 1)}


def h_sup15(source: Source) -> Array:
    """U and V, rounded at 4:4:4, filtered with the edges repeated, and rounded once more."""
    planes = []
    for index, (row, column) in enumerate(source.siting, 1):
        plane = source.whole_blocks(plain_plane(source, index)).astype(np.uint16)
        down = _filtered(plane, 0, row) if source.format == "420" else 8 * plane
        planes.append((_filtered(down, 1, column) + 32) >> 6)  # 64 times 1023 fits 16 bits
    return np.clip(planes, *source.bounds[2:]).astype(sample_type(source.colour.peak))


def _filtered(plane: Array, axis: int, place: float) -> Array:
    padded = np.pad(plane, [(1, 1) if each == axis else (0, 0) for each in range(2)], "edge")
    lines, count = padded.swapaxes(0, axis), plane.shape[axis]
    total = sum(tap * lines[k : k + count : 2] for k, tap in enumerate(_TAPS[place]) if tap)
    return np.asarray(total).swapaxes(0, axis)


def luma_adjust(source: Source, *, closed: bool = False) -> tuple[Array, ...]:
    """Strom, Samuelsson and Dovstam's method (DCC 2016); with `closed`, Norkin's."""
    chroma = h_sup15(source)
    return adjusted_luma(source, chroma, model_of(source, nominal=True), closed=closed), *chroma


def luma_adjust_closed(source: Source) -> tuple[Array, ...]:
    return luma_adjust(source, closed=True)


def itp(source: Source) -> tuple[Array, ...]:
    model = model_of(source, nominal=False)
    chroma = quantise(fit_chroma(source, h_sup15(source), model), source.colour.peak)
    return adjusted_luma(source, chroma, model), *chroma
