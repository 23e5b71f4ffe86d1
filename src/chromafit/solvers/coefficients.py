"""Scaling the block-DCT coefficients of a plane by their size, as a model of transform coding."""

from functools import cache

import numpy as np

from chromafit.common.arrays import Array, dct_matrix, frozen
from chromafit.compiled.jit import helper, kernel
from chromafit.compiled.simd_float import LANES, Floats
from chromafit.compiled.threads import parallel_map
from chromafit.compiled.vectors import load, maximum, store

_GRIDS = 4
_SQUARE = LANES * LANES


def rescaled_coefficients(
    planes: Array, step: float, boost: Array, dead_zone: float, threads: int
) -> Array:
    """Blocks are as large as `boost`, 8x8 or 16x16, and keep their means.

    A coefficient of s steps is scaled by 1 + boost exp(-s^2), and by s^4 / (s^4 + dead_zone^4).
    The encoder's partition is unknown, so four shifted grids are averaged.
    """
    side, (_, height, width) = len(boost), planes.shape
    has_detail = np.ones((side, side))
    has_detail[0, 0] = 0
    tables = (np.tile(table * has_detail, (LANES // side,) * 2) for table in (boost, dead_zone**4))
    rules = frozen(np.array([*tables, *_transforms(side)], np.float32))
    scaled = np.empty(planes.shape, np.float32)

    def rescale(at: int) -> None:
        padded = np.pad(planes[at].astype(np.float32, copy=False), (LANES, 2 * LANES), "edge")
        _rescale(total := np.zeros_like(padded), padded, rules, side, 1 / step)
        np.divide(total[LANES : LANES + height, LANES : LANES + width], _GRIDS, out=scaled[at])

    parallel_map(rescale, range(len(planes)), threads)
    return scaled


@cache
def _transforms(side: int) -> tuple[Array, Array]:
    """The orthonormal DCT of each block in a square of 16x16, and its inverse."""
    forward = np.kron(np.eye(LANES // side), dct_matrix(side))
    return forward, forward.T


@helper
def _multiply(out: Array, left: Array, right: Array) -> None:
    """Matrices of 16x16. Four rows at a time hide the wait for each sum."""
    for i in range(0, LANES, 4):
        a = b = c = d = load(right, 0) * 0
        for k in range(LANES):
            row = load(right, k * LANES)
            a, b = a + row * left[i, k], b + row * left[i + 1, k]
            c, d = c + row * left[i + 2, k], d + row * left[i + 3, k]
        store(out, i * LANES, a)
        store(out, (i + 1) * LANES, b)
        store(out, (i + 2) * LANES, c)
        store(out, (i + 3) * LANES, d)


@helper
def _decay(power: Floats) -> Floats:
    """exp(-power), to within 0.005."""
    value = maximum(1 - power * (1 / 64), 0.75)  # lower still, it would leave the normal floats
    for _ in range(6):
        value = value * value
    return value


@kernel
def _rescale(total: Array, padded: Array, rules: Array, side: int, per_step: float) -> None:
    height, width = padded.shape
    boost, dead_zone, forward, back = rules[0], rules[1], rules[2], rules[3]
    square, half = np.empty((LANES, LANES), np.float32), np.empty((LANES, LANES), np.float32)
    for grid in range(_GRIDS):
        for top in range(LANES - grid * side // 4, height - 2 * LANES, LANES):
            for left in range(LANES - 3 * grid % 4 * side // 4, width - 2 * LANES, LANES):
                for row in range(LANES):
                    store(square, row * LANES, load(padded, (top + row) * width + left))
                _multiply(half, forward, square)
                _multiply(square, half, back)
                for at in range(0, _SQUARE, LANES):
                    power = load(square, at) * per_step
                    power = power * power
                    fourth = power * power + 1e-20
                    gain = (
                        (1 + load(boost, at) * _decay(power))
                        * fourth
                        / (fourth + load(dead_zone, at))
                    )
                    store(square, at, load(square, at) * gain)
                _multiply(half, back, square)
                _multiply(square, half, forward)
                for row in range(LANES):
                    at = (top + row) * width + left
                    store(total, at, load(total, at) + load(square, row * LANES))
