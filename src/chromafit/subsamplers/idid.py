"""IDID (Zhang et al., IEEE TIP 2011): the samples that NEDI interpolates best.

NEDI fills the block centres from their four diagonal samples, and then the remaining pixels
from their four side neighbours, with weights that it trains on the surroundings.
"""

import numpy as np

from chromafit.arrays import Array, quantise
from chromafit.compiled.jit import helper, kernel
from chromafit.compiled.threads import each
from chromafit.source import Source

_ROUNDS, _SETTLED = 2, 0.5
_FLAT_VARIANCE, _RIDGE = 8.0, 0.01
_MARGIN = 10  # even, and past the farthest training read
_TILE = 8  # samples a side
_BAND = 2 * _TILE + 1  # how far apart two samples under one pixel can lie in a tile's raster

_DIAGONALS = np.array([(-1, -1), (-1, 1), (1, -1), (1, 1)])
_SIDES = np.array([(0, -1), (0, 1), (-1, 0), (1, 0)])
_DIAGONAL_TRAINING = np.array([(a, b) for a in range(-5, 8, 2) for b in range(-5, 8, 2)])
_SIDE_TRAINING = np.array(
    [(a, b) for a in range(-5, 6) for b in range(-5, 6) if abs(a) + abs(b) in (1, 3, 5)]
)


def idid(source: Source) -> Array:
    scale = 1 << (source.colour.depth - 8)  # the thresholds are for 8 bits
    yuv = source.whole_blocks(source.yuv)
    planes = each(lambda plane: _fit(yuv[..., plane] / scale), (1, 2), source.threads)
    return quantise(np.array(planes) * scale, source.colour.peak)


def _fit(full: Array) -> Array:
    samples = full[::2, ::2].copy()
    for _ in range(_ROUNDS):
        interpolated, weights = np.zeros(full.shape), np.empty((*full.shape, 4))
        interpolated[::2, ::2] = samples
        for neighbours, training, phases in (
            (_DIAGONALS, _DIAGONAL_TRAINING, [(1, 1)]),
            (_SIDES, _SIDE_TRAINING, [(0, 1), (1, 0)]),
        ):
            known = np.pad(interpolated, _MARGIN, mode="reflect")
            for row, column in phases:
                _interpolate(interpolated, weights, known, neighbours, training, row, column)
        change = _solve_tiles(full - interpolated, weights)
        samples += change
        if np.mean(change**2) < _SETTLED:
            break
    return samples


@helper
def _solve_in_place(matrix: Array, vector: Array, band: int) -> None:
    """Gaussian elimination on the upper band of a positive definite matrix."""
    size = vector.size
    for k in range(size):
        end = min(k + band + 1, size)
        for i in range(k + 1, end):
            if matrix[k, i] != 0:
                factor = matrix[k, i] / matrix[k, k]
                vector[i] -= factor * vector[k]
                for j in range(np.uintp(i), np.uintp(end)):
                    matrix[np.uintp(i), j] -= factor * matrix[np.uintp(k), j]
    for k in range(size - 1, -1, -1):
        total = vector[k]
        for j in range(np.uintp(k + 1), np.uintp(min(k + band + 1, size))):
            total -= matrix[np.uintp(k), j] * vector[j]
        vector[k] = total / matrix[k, k]


@helper
def _train(weights: Array, normal: Array, known: Array, at: int, far: Array, points: Array) -> None:
    aa = bb = cc = dd = _RIDGE
    ab = ac = ad = bc = bd = cd = 0.0
    ta = tb = tc = td = _RIDGE / 4
    for k in range(points.size):
        q = at + points[k]
        a, b = known[np.uintp(q + far[0])], known[np.uintp(q + far[1])]
        c, d = known[np.uintp(q + far[2])], known[np.uintp(q + far[3])]
        t = known[np.uintp(q)]
        aa, ab, ac, ad, ta = aa + a * a, ab + a * b, ac + a * c, ad + a * d, ta + t * a
        bb, bc, bd, tb = bb + b * b, bc + b * c, bd + b * d, tb + t * b
        cc, cd, tc = cc + c * c, cd + c * d, tc + t * c
        dd, td = dd + d * d, td + t * d
    normal[0, 0], normal[0, 1], normal[0, 2], normal[0, 3] = aa, ab, ac, ad
    normal[1, 1], normal[1, 2], normal[1, 3] = bb, bc, bd
    normal[2, 2], normal[2, 3], normal[3, 3] = cc, cd, dd
    weights[0], weights[1], weights[2], weights[3] = ta, tb, tc, td
    _solve_in_place(normal, weights, 3)


@kernel
def _interpolate(
    out: Array,
    weights: Array,
    padded: Array,
    neighbours: Array,
    training: Array,
    first_row: int,
    first_column: int,
) -> None:
    stride, known = padded.shape[1], padded.reshape(-1)
    near = neighbours[:, 0] * stride + neighbours[:, 1]
    far, points = 2 * near, training[:, 0] * stride + training[:, 1]
    normal, trained = np.empty((4, 4)), np.empty(4)
    for y in range(first_row, out.shape[0], 2):
        for x in range(first_column, out.shape[1], 2):
            at = (y + _MARGIN) * stride + x + _MARGIN
            a, b = known[at + near[0]], known[at + near[1]]
            c, d = known[at + near[2]], known[at + near[3]]
            mean = (a + b + c + d) / 4
            spread = (a - mean) ** 2 + (b - mean) ** 2 + (c - mean) ** 2 + (d - mean) ** 2
            out[y, x] = mean
            for k in range(4):
                weights[y, x, k] = 0.25
            if spread / 3 >= _FLAT_VARIANCE:
                _train(trained, normal, known, at, far, points)
                value = trained[0] * a + trained[1] * b + trained[2] * c + trained[3] * d
                if 0 <= value <= 255:
                    out[y, x] = value
                    for k in range(4):
                        weights[y, x, k] = trained[k]


@helper
def _mirror(index: int, size: int) -> int:
    return min(abs(index), 2 * size - 2 - index)


@helper
def _pixel_shares(shares: Array, weights: Array, y: int, x: int) -> None:
    """Pixel (y, x) as a sum of the 3x3 samples around its block: one row of NEDI's matrix."""
    height, width, _ = weights.shape
    top, left = y // 2 - 1, x // 2 - 1
    for k in range(9):
        shares[k] = 0
    on_a_side = (y + x) % 2 == 1
    for side in range(4 if on_a_side else 1):
        row, column, share = y, x, 1.0
        if on_a_side:
            row, column = _mirror(y + _SIDES[side, 0], height), _mirror(x + _SIDES[side, 1], width)
            share = weights[y, x, side]
        if row % 2 == 0:
            shares[np.uintp(3 * (row // 2 - top) + column // 2 - left)] += share
            continue
        for k in range(4):
            i = _mirror(row + _DIAGONALS[k, 0], height) // 2
            j = _mirror(column + _DIAGONALS[k, 1], width) // 2
            shares[np.uintp(3 * (i - top) + j - left)] += share * weights[row, column, k]


@kernel
def _solve_tiles(errors: Array, weights: Array) -> Array:
    """The least-squares change of each tile's samples, with all other samples held."""
    height, width = errors.shape
    change = np.empty((height // 2, width // 2))
    normal, vector = np.empty((_TILE**2, _TILE**2)), np.empty(_TILE**2)
    shares, used, places = np.empty(9), np.empty(9), np.empty(9, np.uintp)
    for top in range(0, height // 2, _TILE):
        for left in range(0, width // 2, _TILE):
            rows, columns = min(_TILE, height // 2 - top), min(_TILE, width // 2 - left)
            normal[:] = 0
            vector[:] = 0
            for y in range(2 * top, 2 * (top + rows)):
                for x in range(2 * left, 2 * (left + columns)):
                    _pixel_shares(shares, weights, y, x)
                    count = 0
                    for k in range(9):
                        i, j = y // 2 - 1 + k // 3 - top, x // 2 - 1 + k % 3 - left
                        if shares[k] != 0 and 0 <= i < rows and 0 <= j < columns:
                            used[count], places[count] = shares[k], i * columns + j
                            count += 1
                    for a in range(count):
                        vector[places[a]] += used[a] * errors[y, x]
                        for b in range(a + 1):
                            normal[places[b], places[a]] += used[a] * used[b]
            _solve_in_place(normal, vector[: rows * columns], _BAND)
            for k in range(rows * columns):
                change[top + k // columns, left + k % columns] = vector[k]
    return change
