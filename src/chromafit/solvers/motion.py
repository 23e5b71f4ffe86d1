"""Motion compensation: block matching from coarse to fine, and then Lucas-Kanade steps.

A block of 8x8 pixels is matched by the 16x16 around it, and those wider squares are blended.
"""

import numpy as np
from scipy.ndimage import median_filter

from chromafit.common.arrays import Array
from chromafit.compiled.jit import helper, kernel
from chromafit.compiled.simd_float import LANES, Floats, fabs, summed
from chromafit.compiled.vectors import load, store

_BLOCK = LANES // 2
_MARGIN = 6 * _BLOCK  # repeated edge pixels; no vector points further outside
_LOBES = 4
_COARSEST_SIDE, _COARSEST_REACH = 40, 3
_REFINEMENTS, _SMOOTHED = 2, 5
_BLEND = (np.sin(np.pi * (np.arange(LANES) + 0.5) / LANES) ** 2).astype(np.float32)
_PHASES = 64
_DISTANCES = np.arange(1 - _LOBES, _LOBES + 1) - np.arange(_PHASES)[:, None] / _PHASES
_LANCZOS = np.sinc(_DISTANCES) * np.sinc(_DISTANCES / _LOBES)
_TAPS = (_LANCZOS / _LANCZOS.sum(axis=1, keepdims=True)).astype(np.float32)


def compensated(other: Array, own: Array) -> Array:
    """The float32 planes `other`, moved so that the first matches the first of `own`."""
    if np.array_equal(own, other):
        return other
    here, there = _padded(own[0]), _padded(other)
    vectors, moved = _vectors(own[0], other[0]), np.zeros_like(there)
    _blend_moved(moved, here, there, vectors, np.empty((2 * LANES, LANES), np.float32))
    return moved[:, _MARGIN:-_MARGIN, _MARGIN:-_MARGIN]


def _padded(planes: Array) -> Array:
    return np.pad(planes, [(0, 0)] * (planes.ndim - 2) + [(_MARGIN, _MARGIN)] * 2, "edge")


def _vectors(own: Array, other: Array) -> Array:
    """Each block's motion in pixels, down and along. Squares reach half a block past edges."""
    rows, columns = (-(-side // _BLOCK) + 1 for side in own.shape)
    is_coarsest = min(own.shape) < 2 * _COARSEST_SIDE
    vectors = np.zeros((rows, columns, 2), np.int64)
    if not is_coarsest:
        coarser = 2 * _vectors(_halved(own), _halved(other))
        vectors[:] = (
            np.pad(coarser, [(0, 1), (0, 1), (0, 0)], "edge")
            .repeat(2, 0)
            .repeat(2, 1)[:rows, :columns]
        )
    _match(vectors, _padded(own), _padded(other), _COARSEST_REACH if is_coarsest else 1)
    # Left alone, each block would follow noise.
    return median_filter(vectors, (_SMOOTHED, _SMOOTHED, 1), mode="nearest")


def _halved(plane: Array) -> Array:
    rows = plane[:-1:2] + plane[1::2]
    return (rows[:, :-1:2] + rows[:, 1::2]) / 4


@helper
def _corner(block: int) -> int:
    return _MARGIN + (block - 1) * _BLOCK


@helper
def _mismatch(here: Array, there: Array, top: int, left: int, down: int, along: int) -> float:
    height, width = here.shape
    edge = 2 * _LOBES
    if not (
        edge <= top + down < height - LANES - edge and edge <= left + along < width - LANES - edge
    ):
        return np.inf
    own, other = top * width + left, (top + down) * width + left + along
    total = fabs(load(here, own) - load(there, other))
    for at in range(width, LANES * width, width):
        total = total + fabs(load(here, own + at) - load(there, other + at))
    return np.float64(summed(total))


@kernel
def _match(vectors: Array, here: Array, there: Array, radius: int) -> None:
    """Each block tries its neighbours' vectors and then its own surroundings, forward and back."""
    rows, columns = vectors.shape[:2]
    for turn in range(2 * rows * columns):
        block = min(turn, 2 * rows * columns - 1 - turn)
        i, j = block // columns, block % columns
        top, left, down, along = _corner(i), _corner(j), 0, 0
        best = _mismatch(here, there, top, left, 0, 0)
        for di, dj in ((0, 0), (-1, 0), (0, -1), (1, 0), (0, 1)):
            r, q = min(max(i + di, 0), rows - 1), min(max(j + dj, 0), columns - 1)
            y, x = vectors[r, q, 0], vectors[r, q, 1]
            if y != down or x != along:
                found = _mismatch(here, there, top, left, y, x)
                if found < best:
                    best, down, along = found, y, x
        middle = down, along
        for y in range(middle[0] - radius, middle[0] + radius + 1):
            for x in range(middle[1] - radius, middle[1] + radius + 1):
                found = _mismatch(here, there, top, left, y, x)
                if found < best:
                    best, down, along = found, y, x
        vectors[i, j, 0], vectors[i, j, 1] = down, along


@helper
def _interpolate(square: Array, planes: Array, start: int, down: float, along: float) -> None:
    """The first rows of `square` get the 16x16 pixels that lie that far from `start`."""
    y, row_phase = divmod(round(down * _PHASES), _PHASES)
    x, column_phase = divmod(round(along * _PHASES), _PHASES)
    width = planes.shape[2]
    start += (y + 1 - _LOBES) * width + x + 1 - _LOBES
    for row in range(LANES + 2 * _LOBES - 1):
        store(square, row * LANES, _filtered(planes, start + row * width, 1, column_phase))
    for row in range(LANES):
        store(square, row * LANES, _filtered(square, row * LANES, LANES, row_phase))


@helper
def _filtered(values: Array, start: int, step: int, phase: int) -> Floats:
    taps = _TAPS[phase]
    total = load(values, start) * taps[0]
    for k in range(1, 2 * _LOBES):
        total = total + load(values, start + k * step) * taps[k]
    return total


@helper
def _step(square: Array, here: Array, start: int) -> tuple[float, float]:
    """The move, down and along, that best explains how `square` differs from the own pixels."""
    width, blend = here.shape[1], load(_BLEND, 0)
    yy = xy = xx = by_y = by_x = blend * 0
    for row in range(LANES):
        at, weight = start + row * width, blend * _BLEND[row]
        gy = (load(here, at + width) - load(here, at - width)) * 0.5
        gx = (load(here, at + 1) - load(here, at - 1)) * 0.5
        gap = load(here, at) - load(square, row * LANES)
        wy, wx = weight * gy, weight * gx
        yy, xy, xx = yy + wy * gy, xy + wy * gx, xx + wx * gx
        by_y, by_x = by_y + wy * gap, by_x + wx * gap
    a, b, c = float(summed(yy)), float(summed(xy)), float(summed(xx))
    damping = 0.1 * (a + c) + 16
    a, c, p, q = a + damping, c + damping, summed(by_y), summed(by_x)
    return (c * p - b * q) / (a * c - b * b), (a * q - b * p) / (a * c - b * b)


@kernel
def _blend_moved(moved: Array, here: Array, there: Array, vectors: Array, square: Array) -> None:
    width = here.shape[1]
    for i in range(vectors.shape[0]):
        for j in range(vectors.shape[1]):
            start, down, along = _corner(i) * width + _corner(j), 0.0, 0.0
            matched = start + vectors[i, j, 0] * width + vectors[i, j, 1]
            for turn in range(-_REFINEMENTS, len(there)):
                plane = max(turn, 0) * here.size
                _interpolate(square, there, plane + matched, down, along)
                if turn < 0:
                    dy, dx = _step(square, here, start)
                    down, along = min(max(down + dy, -1.0), 1.0), min(max(along + dx, -1.0), 1.0)
                    continue
                for row in range(LANES):
                    at, weight = plane + start + row * width, load(_BLEND, 0) * _BLEND[row]
                    store(moved, at, load(moved, at) + weight * load(square, row * LANES))
