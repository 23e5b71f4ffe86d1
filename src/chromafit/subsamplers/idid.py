"""IDID (Zhang et al., IEEE TIP 2011), as Chung et al. run it: the samples that NEDI likes best.

NEDI fills the block centres from their four diagonal samples, and then the remaining pixels
from their four side neighbours, with weights that it trains on the surroundings.
"""

from itertools import product

import numpy as np

from chromafit.common.arrays import Array, mirror_to_tiles, quantise
from chromafit.compiled.jit import helper, kernel
from chromafit.compiled.threads import parallel_map
from chromafit.pixels.source import Source

_FLAT_VARIANCE = 8.0
_SINGULAR = 1e-12  # a pivot under this share of its diagonal entry is rounding noise
_MARGIN = 10  # past the farthest training read
_TILE = 8  # samples a side

_DIAGONALS = np.array([(-1, -1), (-1, 1), (1, -1), (1, 1)])
_SIDES = np.array([(0, -1), (0, 1), (-1, 0), (1, 0)])
# Offsets, in the plane that is read, of: the four neighbours, the training points, and theirs.
_CENTRE_READS = (
    (_DIAGONALS + 1) // 2,
    np.array(list(product(range(-7, 9), repeat=2))),
    _DIAGONALS,
)
_SIDE_READS = (
    _SIDES,
    np.array([at for at in product(range(-7, 8), repeat=2) if sum(map(abs, at)) in (1, 3, 5, 7)]),
    2 * _SIDES,
)


def idid(source: Source) -> Array:
    peak = source.colour.peak
    planes = parallel_map(
        lambda full: _fit(quantise(full, peak), peak), source.chroma, source.threads
    )
    return quantise(np.array(planes), peak)


def _fit(plane: Array, peak: int) -> Array:
    full = mirror_to_tiles(plane, 2).astype(np.float64, order="C")
    limits = float(peak), _FLAT_VARIANCE * ((peak + 1) / 256) ** 2
    recon, weights = full.copy(), np.zeros((*full.shape, 4))

    def interpolate(known: Array, reads: tuple[Array, ...], phase: tuple[int, int]) -> None:
        padded = np.pad(known, _MARGIN, mode="reflect")
        flat_reads = tuple(offsets @ (padded.shape[1], 1) for offsets in reads)
        _interpolate(recon, weights, padded, flat_reads, phase, len(full) // len(known), limits)

    interpolate(full[::2, ::2], _CENTRE_READS, (1, 1))
    known = quantise(recon, peak).astype(np.float64)
    for phase in (0, 1), (1, 0):
        interpolate(known, _SIDE_READS, phase)
    known = np.pad(known, [(1, 3 + -size % (2 * _TILE)) for size in known.shape], mode="reflect")
    side = 2 * _TILE
    fitted = _solve_tiles(
        mirror_to_tiles(full, side), mirror_to_tiles(weights, side), known, full.shape
    )
    return _folded(_folded(fitted, len(full) // 2).T, full.shape[1] // 2).T


def _folded(samples: Array, count: int) -> Array:
    """The first `count` rows, with those of an overhanging tile stored at their mirror images.

    That costs IMAX 0.9 dB along two edges, and the paper's figure comes out only with it.
    """
    overhang = samples[count : 2 * count - 1]
    samples[count - 1 - len(overhang) : count - 1] = overhang[::-1]
    return samples[:count]


@helper
def _solve_in_place(matrix: Array, vector: Array, band: int, least_pivot: float) -> bool:
    """Gaussian elimination on the upper band of a symmetric matrix; False if it is singular."""
    size = vector.size
    for k in range(size):
        if matrix[k, k] <= least_pivot:
            return False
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
    return True


@helper
def _train(weights: Array, normal: Array, known: Array, at: int, points: Array, far: Array) -> bool:
    aa = bb = cc = dd = ab = ac = ad = bc = bd = cd = ta = tb = tc = td = 0.0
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
    return _solve_in_place(normal, weights, 3, _SINGULAR * aa)


@kernel
def _interpolate(
    out: Array,
    weights: Array,
    padded: Array,
    reads: tuple[Array, ...],
    phase: tuple[int, int],
    spacing: int,
    limits: tuple[float, float],
) -> None:
    """Fill the pixels of one phase. The entries of `padded` lie `spacing` pixels apart."""
    (near, points, far), (peak, flat_variance) = reads, limits
    stride, known = padded.shape[1], padded.reshape(-1)
    normal, trained = np.empty((4, 4)), np.empty(4)
    for y in range(phase[0], out.shape[0], 2):
        for x in range(phase[1], out.shape[1], 2):
            at = (y // spacing + _MARGIN) * stride + x // spacing + _MARGIN
            a, b = known[at + near[0]], known[at + near[1]]
            c, d = known[at + near[2]], known[at + near[3]]
            mean = (a + b + c + d) / 4
            spread = (a - mean) ** 2 + (b - mean) ** 2 + (c - mean) ** 2 + (d - mean) ** 2
            out[y, x] = mean
            for k in range(4):
                weights[y, x, k] = 0.25
            if spread / 3 >= flat_variance and _train(trained, normal, known, at, points, far):
                value = trained[0] * a + trained[1] * b + trained[2] * c + trained[3] * d
                if 0 <= value <= peak:
                    out[y, x] = value
                    for k in range(4):
                        weights[y, x, k] = trained[k]


@kernel
def _solve_tiles(full: Array, weights: Array, known: Array, size: tuple[int, ...]) -> Array:
    """Each tile's least-squares samples, with all else held at `known`, which has a ring."""
    height, width = full.shape
    fitted = np.empty((height // 2, width // 2))
    normal, vector = np.empty((_TILE**2, _TILE**2)), np.empty(_TILE**2)
    shares, places = np.empty(4), np.empty(4, np.uintp)
    for top in range(0, height, 2 * _TILE):
        for left in range(0, width, 2 * _TILE):
            normal[:] = 0
            for k in range(_TILE**2):
                normal[k, k], vector[k] = 1, 0  # a sample's own pixel, which has no error yet
            for y in range(2 * _TILE):
                for x in range(1 - y % 2, 2 * _TILE, 2 - y % 2):
                    around, count = _DIAGONALS if y % 2 and x % 2 else _SIDES, 0
                    error = full[top + y, left + x]
                    for k in range(4):
                        row, column = y + around[k, 0], x + around[k, 1]
                        weight, i, j = weights[top + y, left + x, k], top + row, left + column
                        if y % 2 and x % 2 and max(row, column) == 2 * _TILE:
                            # A centre mirrors the plane of samples, and not that of pixels.
                            i, j = i + 2 * (i >= size[0]), j + 2 * (j >= size[1])
                        error -= weight * known[i + 1, j + 1]
                        if row % 2 == 0 and column % 2 == 0 and max(row, column) < 2 * _TILE:
                            shares[count], places[count] = weight, row // 2 * _TILE + column // 2
                            count += 1
                    for a in range(count):
                        vector[places[a]] += shares[a] * error
                        for b in range(a + 1):
                            normal[places[b], places[a]] += shares[a] * shares[b]
            _solve_in_place(normal, vector, _TILE + 1, 0.0)
            for k in range(_TILE**2):
                i, j = top // 2 + k // _TILE, left // 2 + k % _TILE
                fitted[i, j] = full[2 * i, 2 * j] + vector[k]
    return fitted
