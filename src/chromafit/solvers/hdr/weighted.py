"""Least squares for the chroma samples where each pixel has its own 2x2 weights."""

import numpy as np

from chromafit.common.arrays import Array
from chromafit.compiled.jit import helper, kernel
from chromafit.pixels.source import Source
from chromafit.upsamplers import MAX_RADIUS
from chromafit.upsamplers.linear import upsample_row
from chromafit.upsamplers.taps import SPAN, plane_taps

_ITERATIONS = 4
# Both are per squared 10-bit step of a sample: of the change, and of the distance from the start.
_DAMPING, _STIFFNESS = 0.05, 0.01
_Taps = tuple[Array, Array]


def weighted_least_squares(source: Source, terms: Array, moved: Array) -> Array:
    """The change of U and V that minimises the sum over pixels of d' H d + 2 g' d.

    d is a pixel's upsampled change. `terms` is Hx5xW: H's entries UU, UV and VV, and then g.
    `moved` is how far the samples are from their start. The solver is conjugate gradients.
    """
    taps = plane_taps(source.upsampler, source.siting.u, source.format)
    scale = 4 ** (10 - source.colour.depth)
    _spread(sums := np.zeros((5, *moved.shape[1:])), terms, taps)
    ridge, residual = scale * (_DAMPING + _STIFFNESS), -sums[3:] - scale * _STIFFNESS * moved
    # The preconditioner is the inverse of each sample's own weights. Taps below 0 can spoil those.
    uu, vv = np.abs(sums[0]) + ridge, np.abs(sums[2]) + ridge
    uv = sums[1].clip(-(bound := 0.98 * np.sqrt(uu * vv)), bound)
    inverse = np.array([[vv, -uv], [-uv, uu]]) / (uu * vv - uv * uv)
    change, direction, before = np.zeros_like(moved), np.zeros_like(moved), np.inf
    for _ in range(_ITERATIONS):
        scaled = np.einsum("abyx,byx->ayx", inverse, residual)
        if (size := np.einsum("ayx,ayx", residual, scaled)) < 1e-12:
            break
        direction, before = scaled + size / before * direction, size
        _add_normal(product := ridge * direction, direction, terms, taps)
        length = size / np.einsum("ayx,ayx", direction, product)
        change += length * direction
        residual -= length * product
    return change


@helper
def _spread_row(plane: Array, row: Array, work: Array, taps: _Taps, y: int) -> None:
    """Add a row of pixels to the samples, by their taps: the transpose of `upsample_row`."""
    (down, along), (rows, columns), blend, half = taps, plane.shape, work[0], work[1]
    blend[:] = 0
    for side in range(2):
        for j in range(columns):
            half[j] = row[2 * j + side]
        for k in range(SPAN):
            weight = along[side, k]
            if weight != 0:
                shifted = blend[k:]
                for j in range(columns):
                    shifted[j] += weight * half[j]
    inside = blend[MAX_RADIUS:]
    for k in range(MAX_RADIUS):  # the edge samples stand for those beyond them
        inside[0] += blend[k]
        inside[columns - 1] += inside[columns + k]
    block, phase = divmod(y, len(down))
    for k in range(SPAN):
        weight = down[phase, k]
        if weight != 0:
            out = plane[min(max(block + k - MAX_RADIUS, 0), rows - 1)]
            for j in range(columns):
                out[j] += weight * inside[j]


@kernel
def _spread(sums: Array, terms: Array, taps: _Taps) -> None:
    work = np.empty((2, sums.shape[2] + 2 * MAX_RADIUS))
    for y in range(len(terms)):
        for term in range(len(sums)):
            _spread_row(sums[term], terms[y, term], work, taps, y)


@kernel
def _add_normal(out: Array, samples: Array, terms: Array, taps: _Taps) -> None:
    """Add the normal matrix times `samples`: they are upsampled, weighted, and spread back."""
    work, rows = np.empty((2, out.shape[2] + 2 * MAX_RADIUS)), np.empty((2, terms.shape[2]))
    us, vs = rows[0], rows[1]
    for y in range(len(terms)):
        for plane in range(2):
            upsample_row(rows[plane], work[0], samples[plane], taps, y)
        uu, uv, vv = terms[y, 0], terms[y, 1], terms[y, 2]
        for x in range(us.size):
            us[x], vs[x] = uu[x] * us[x] + uv[x] * vs[x], uv[x] * us[x] + vv[x] * vs[x]
        for plane in range(2):
            _spread_row(out[plane], rows[plane], work, taps, y)
