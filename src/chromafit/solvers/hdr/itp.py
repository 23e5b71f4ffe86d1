"""Chroma that minimises the ITP error, by Gauss-Newton steps with reweighted errors.

A step adjusts each pixel's luma, and linearises its error in I, T, P and luminance. Luma is
eliminated pixel by pixel, which leaves a weighted least-squares problem in the chroma samples.
"""

from typing import Any

import numpy as np

from chromafit.common.arrays import Array
from chromafit.compiled.jit import helper, kernel
from chromafit.compiled.rounding import rounded
from chromafit.pixels.hdr import HDR_PEAK, LMS_TO_ITP, LUMINANCE, RGB_TO_LMS
from chromafit.pixels.source import Source
from chromafit.solvers.hdr.luminance import (
    Colours,
    Model,
    bisected,
    in_upsampled_bands,
    offsets_of,
    pq_and_slope,
    true_colours,
)
from chromafit.solvers.hdr.weighted import weighted_least_squares

_STEPS = 3
_LUMINANCE_WEIGHT = 16.0  # of the squared error of 720 PQ(luminance), against ITP's
_SMALL_ERROR = 3.0  # in ITP; a larger one counts by its size, and not by its square
_TO_CONES = np.vstack([RGB_TO_LMS, LUMINANCE])  # and luminance, as a fourth

_Four = tuple[Any, Any, Any, Any]


def fit_chroma(source: Source, start: Array, model: Model) -> Array:
    """The unrounded U and V, from the planes `start`."""
    chroma, true = start.astype(np.float64), true_colours(source)
    terms = np.zeros((source.shape[0], 5, 2 * start.shape[2]), np.float32)
    for _ in range(_STEPS):
        in_upsampled_bands(
            source, chroma, lambda at, uv: _linearise(terms[at], true[at], uv, model)
        )
        chroma += weighted_least_squares(source, terms, chroma - start)
        np.clip(chroma, *source.bounds[2:], out=chroma)
    return chroma


@helper
def _row(matrix: Array, row: int, a: Any, b: Any, c: Any) -> Any:
    return matrix[row, 0] * a + matrix[row, 1] * b + matrix[row, 2] * c


@helper
def _coded_cones(segments: Array, light: Colours) -> tuple[_Four, _Four]:
    """L, M, S and luminance in PQ, and PQ's slope at each."""
    red, green, blue = light
    a = pq_and_slope(segments, _row(_TO_CONES, 0, red, green, blue))
    b = pq_and_slope(segments, _row(_TO_CONES, 1, red, green, blue))
    c = pq_and_slope(segments, _row(_TO_CONES, 2, red, green, blue))
    d = pq_and_slope(segments, _row(_TO_CONES, 3, red, green, blue))
    return (a[0], b[0], c[0], d[0]), (a[1], b[1], c[1], d[1])


@helper
def _as_itp(a: Any, b: Any, c: Any, luminance: Any) -> _Four:
    i = _row(LMS_TO_ITP, 0, a, b, c)
    t = _row(LMS_TO_ITP, 1, a, b, c)
    p = _row(LMS_TO_ITP, 2, a, b, c)
    return i, t, p, 720 * luminance


@helper
def _derivative(model: Model, plane: int, by_colour: Colours, by_cone: _Four) -> _Four:
    """The derivatives of I, T, P and luminance, by the code value of Y, U or V."""
    red, green = model.to_rgb[0][plane] * by_colour[0], model.to_rgb[1][plane] * by_colour[1]
    blue = model.to_rgb[2][plane] * by_colour[2]
    return _as_itp(
        by_cone[0] * _row(_TO_CONES, 0, red, green, blue),
        by_cone[1] * _row(_TO_CONES, 1, red, green, blue),
        by_cone[2] * _row(_TO_CONES, 2, red, green, blue),
        by_cone[3] * _row(_TO_CONES, 3, red, green, blue),
    )


@helper
def _dot(a: _Four, b: _Four, weight: float) -> Any:
    return weight * (a[0] * b[0] + a[1] * b[1] + a[2] * b[2]) + _LUMINANCE_WEIGHT * a[3] * b[3]


@kernel
def _linearise(terms: Array, true: Array, chroma: Array, model: Model) -> None:
    """Fill each pixel's terms, as `weighted_least_squares` takes them."""
    light = model.light
    for y in range(len(terms)):
        rgb, out = true[y], terms[y]
        for x in range(rgb.size // 3):
            own = rgb[3 * x], rgb[3 * x + 1], rgb[3 * x + 2]
            offsets = offsets_of(model.to_rgb, chroma[0, y, x], chroma[1, y, x])
            luma = bisected(own, offsets, model)
            grey = model.to_rgb[0][0] * luma
            r = np.uintp(rounded(offsets[0] + grey, HDR_PEAK))
            g = np.uintp(rounded(offsets[1] + grey, HDR_PEAK))
            b = np.uintp(rounded(offsets[2] + grey, HDR_PEAK))
            seen, by_cone = _coded_cones(model.segments, (light[r, 0], light[g, 0], light[b, 0]))
            wanted = light[own[0], 0], light[own[1], 0], light[own[2], 0]
            cones = _coded_cones(model.segments, wanted)[0]
            e = _as_itp(
                seen[0] - cones[0], seen[1] - cones[1], seen[2] - cones[2], seen[3] - cones[3]
            )
            weight = _SMALL_ERROR / np.sqrt(e[0] ** 2 + e[1] ** 2 + e[2] ** 2 + _SMALL_ERROR**2)
            by_colour = light[r, 1], light[g, 1], light[b, 1]
            by_y = _derivative(model, 0, by_colour, by_cone)
            by_u = _derivative(model, 1, by_colour, by_cone)
            by_v = _derivative(model, 2, by_colour, by_cone)
            # Luma follows the chroma, unless it is at the end of its range.
            per_y = (model.darkest < luma < model.brightest) / (_dot(by_y, by_y, weight) + 1e-9)
            yu, yv, ye = _dot(by_y, by_u, weight), _dot(by_y, by_v, weight), _dot(by_y, e, weight)
            out[0, x] = _dot(by_u, by_u, weight) - yu * yu * per_y
            out[1, x] = _dot(by_u, by_v, weight) - yu * yv * per_y
            out[2, x] = _dot(by_v, by_v, weight) - yv * yv * per_y
            out[3, x] = _dot(by_u, e, weight) - yu * ye * per_y
            out[4, x] = _dot(by_v, e, weight) - yv * ye * per_y
