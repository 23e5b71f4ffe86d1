"""Separable filters between a tile's blocks and its pixels.

`taps` is indexed by axis, phase and tap.
"""

import numpy as np

from chromafit.common.arrays import Array
from chromafit.compiled.jit import helper, lean_kernel
from chromafit.compiled.simd_float import LANES
from chromafit.compiled.vectors import load, store
from chromafit.solvers.perceptual.buffers import PIXELS, PLANE, SAMPLES, Places, Tile, start
from chromafit.upsamplers import MAX_RADIUS
from chromafit.upsamplers.taps import SPAN

_SCRATCH = start("scratch")


@lean_kernel
def _filter(
    work: Array, to: int, source: int, taps: Array, step: int, kept: int, tile: Tile
) -> None:
    """Add the filtered source to `kept` times what is at `to`. A pass takes two taps, or four."""
    first, last = 0, SPAN - 1
    while taps[first] == 0:
        first += 1
    while taps[last] == 0:
        last -= 1
    while first <= last:
        at, count = source + (first - MAX_RADIUS) * step, 4 if last - first >= 3 else 2
        a, b = taps[first], taps[first + 1] if first < last else np.float32(0)
        if count == 2:
            for i in range(0, tile.length, LANES):
                total = load(work, at + i) * a + load(work, to + i) * kept
                store(work, to + i, total + load(work, at + step + i) * b)
        else:
            c, d = taps[first + 2], taps[first + 3]
            for i in range(0, tile.length, LANES):
                total = load(work, at + i) * a + load(work, to + i) * kept
                total = total + load(work, at + step + i) * b + load(work, at + 2 * step + i) * c
                store(work, to + i, total + load(work, at + 3 * step + i) * d)
        first, kept = first + count, 1


@lean_kernel
def to_pixels(work: Array, places: Places, taps: Array, rows: int, kept: int, tile: Tile) -> None:
    """Upsample quantities that have `rows` planes each."""
    for part in range(places[2]):
        to, source = places[0] + part * PIXELS, places[1] + part * SAMPLES
        for column in range(2):
            for row in range(2):
                if row < rows:
                    _filter(work, _SCRATCH, source + row * PLANE, taps[1, column], 1, 0, tile)
                plane = to + (2 * row + column) * PLANE
                _filter(work, plane, _SCRATCH, taps[0, row], tile.stride, kept, tile)


@lean_kernel
def to_blocks(work: Array, places: Places, taps: Array, rows: int, kept: int, tile: Tile) -> None:
    """The transpose of `to_pixels`: each sample collects from the pixels that it reaches."""
    for part in range(places[2]):
        to, source = places[0] + part * SAMPLES, places[1] + part * PIXELS
        for column in range(2):
            for row in range(2):
                plane = source + (2 * row + column) * PLANE
                _filter(work, _SCRATCH, plane, taps[0, row], -tile.stride, row * (2 - rows), tile)
                if row or rows == 2:
                    out = to + row * (rows - 1) * PLANE
                    _filter(work, out, _SCRATCH, taps[1, column], -1, kept | column, tile)


@helper
def _join(work: Array, outside: int, inside: int, fold: bool) -> None:
    out, within = np.uintp(outside), np.uintp(inside)
    if fold:
        work[within] += work[out]
    work[out] = 0 if fold else work[within]


@lean_kernel
def follow_edges(work: Array, at: int, parts: int, fold: bool, tile: Tile) -> None:
    """A decoder repeats the edge samples: copy them out, or `fold` what is outside onto them."""
    stride = tile.stride
    for index in range(parts * tile.sample_rows):
        plane = at + index * (3 - tile.sample_rows) * PLANE
        for i in range(tile.rows):
            row = plane + i * stride
            for n in range(tile.left + stride - tile.right):
                j = n if n < tile.left else n - tile.left + tile.right
                edge = tile.left if n < tile.left else tile.right - 1
                _join(work, row + j, row + edge, fold)
        for i in range(tile.rows * (2 - tile.sample_rows)):
            edge = tile.top if i < tile.top else tile.bottom - 1 if i >= tile.bottom else i
            for j in range(stride * (edge != i)):
                _join(work, plane + i * stride + j, plane + edge * stride + j, fold)
