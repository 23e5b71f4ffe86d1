"""MCIM's upsampler (Wang et al., IEEE TCSVT 2016): in tiles of text, chroma is a line of luma.

Pixels are sorted by their tile's major colours. Those that fall in one class in both luma and
chroma take a line that is fitted to them, and the rest keep the plain interpolation.
"""

import numpy as np

from chromafit.common.arrays import Array, frozen, mirror_to_tiles
from chromafit.compiled.jit import helper, kernel
from chromafit.pixels.frame import Frame
from chromafit.upsamplers.planes import upsampled, with_chroma

_TILE = 16
_EDGE, _MOST_EDGES_OUTSIDE_TEXT = 32, 3
_PEAK_WIDTH = 2
_RIDGE = 1e-5


def mcim(frame: Frame, rgb_peak: int, threads: int, original: Array | None = None) -> Array:
    return _upsample(frame, "bilinear", rgb_peak, original)


def mcim_bicubic(frame: Frame, rgb_peak: int, threads: int, original: Array | None = None) -> Array:
    return _upsample(frame, "bicubic", rgb_peak, original)


def _upsample(frame: Frame, plain: str, rgb_peak: int, original: Array | None) -> Array:
    """The authors' code fits its lines to the `original` U and V, which no decoder has."""
    step = 1 << frame.colour.depth - 8  # the thresholds are for 8 bits
    luma, planes = frozen(mirror_to_tiles(frame.y / step, _TILE)), []
    for index, offset in enumerate(frame.siting):
        smooth = upsampled(frame.planes[index + 1], plain, offset, frame)
        out = mirror_to_tiles(smooth / step, _TILE)
        known = mirror_to_tiles((smooth if original is None else original[index]) / step, _TILE)
        _fit_text_tiles(out, luma, frozen(known))
        planes.append(out[: frame.height, : frame.width] * step)
    return with_chroma(frame, planes[0], planes[1], rgb_peak)


@helper
def _is_text(luma: Array, top: int, left: int) -> bool:
    edges = 0
    for y in range(top, top + _TILE):
        for x in range(left, left + _TILE):
            above, before = luma[abs(y - 1), x], luma[y, abs(x - 1)]
            edges += max(abs(luma[y, x] - above), abs(luma[y, x] - before)) > _EDGE
    return edges > _MOST_EDGES_OUTSIDE_TEXT


@helper
def _classify(classes: Array, tile: Array, counts: Array) -> None:
    """1 near the second or third peak of the histogram, else 2 near the next two, else 0."""
    counts[:] = 0
    for y in range(_TILE):
        for x in range(_TILE):
            counts[min(max(int(tile[y, x]), 0), 255)] += 1
            classes[y, x] = 0
    for rank in range(5):
        peak = counts.argmax()
        counts[max(peak - _PEAK_WIDTH, 0) : peak + _PEAK_WIDTH + 1] = 0
        for y in range(_TILE if rank else 0):  # the first peak is the background
            for x in range(_TILE):
                if classes[y, x] == 0 and abs(tile[y, x] - peak) <= _PEAK_WIDTH:
                    classes[y, x] = (rank + 1) // 2


@helper
def _fit_line(out: Array, luma: Array, chroma: Array, classes: Array, which: int) -> None:
    count = lumas = chromas = squares = products = 0.0
    for y in range(_TILE):
        for x in range(_TILE):
            if classes[0, y, x] == which and classes[1, y, x] == which:
                at, to = luma[y, x], chroma[y, x]
                count, lumas, chromas = count + 1, lumas + at, chromas + to
                squares, products = squares + at * at, products + at * to
    if count:
        slope = (count * products - lumas * chromas) / (count * (squares + _RIDGE) - lumas**2)
        for y in range(_TILE):
            for x in range(_TILE):
                if classes[0, y, x] == which and classes[1, y, x] == which:
                    out[y, x] = slope * luma[y, x] + (chromas - slope * lumas) / count


@kernel
def _fit_text_tiles(out: Array, luma: Array, chroma: Array) -> None:
    classes, counts = np.empty((2, _TILE, _TILE), np.int8), np.empty(256, np.int64)
    for top in range(0, luma.shape[0], _TILE):
        for left in range(0, luma.shape[1], _TILE):
            if _is_text(luma, top, left):
                lumas, chromas = luma[top:, left:], chroma[top:, left:]
                _classify(classes[0], lumas, counts)
                _classify(classes[1], chromas, counts)
                for which in range(1, 3):
                    _fit_line(out[top:, left:], lumas, chromas, classes, which)
