"""The whole samples that show a flat colour best, once the decoder has rounded its RGB.

Over a large area, an error of one code value has nowhere to hide.
"""

from typing import NamedTuple

import numpy as np

from chromafit.common.arrays import HALF, Array
from chromafit.compiled.jit import helper, lean_kernel
from chromafit.pixels.source import Source
from chromafit.solvers.perceptual.model import CONES_TO_LAB, cones_of, exact_yuv, light_of

_Three = tuple[float, float, float]

_WHOLE = 0.02  # a value this near to a whole number is that number, so grey stays grey
_AVERAGED = 8  # the number of averaging's own candidate, after the corners of the cube


class Conversions(NamedTuple):
    exact: Array
    forward: Array
    inverse: Array
    to_cones: Array
    source_light: Array  # by code value
    recon_light: Array
    bounds: Array

    def best_samples(self, colours: Array) -> Array:
        samples = np.empty(colours.shape)
        _choose(np.ascontiguousarray(colours, float), samples, *self)
        return samples


def conversions_of(source: Source) -> Conversions:
    peak = source.colour.peak
    # The source's levels are in single precision, as a tile holds them.
    given = np.arange(source.rgb_peak + 1, dtype=np.float32) / source.rgb_peak
    maps = exact_yuv(source), source.forward, source.colour.inverse(peak), cones_of(source)
    lights = light_of(given, source), light_of(np.arange(peak + 1) / peak, source)
    return Conversions(*(np.array(each, float) for each in (*maps, *lights, source.bounds)))


def best_samples(source: Source, colours: Array) -> Array:
    """Y, U and V for each row of RGB. No channel comes out further off than averaging's worst."""
    return conversions_of(source).best_samples(colours)


@helper
def _mapped(matrix: Array, row: int, x: _Three) -> float:
    return float(matrix[row, 0] * x[0] + matrix[row, 1] * x[1] + matrix[row, 2] * x[2])


@helper
def _rounded(value: float, peak: int) -> float:
    return float(np.floor(min(max(value + HALF, 0), peak)))


@helper
def _affine(matrix: Array, x: _Three) -> _Three:
    first, second = _mapped(matrix, 0, x) + matrix[0, 3], _mapped(matrix, 1, x) + matrix[1, 3]
    return first, second, _mapped(matrix, 2, x) + matrix[2, 3]


@helper
def _cone_roots(rgb: _Three, light: Array, to_cones: Array) -> _Three:
    x = light[int(rgb[0])], light[int(rgb[1])], light[int(rgb[2])]
    long, medium = np.cbrt(_mapped(to_cones, 0, x)), np.cbrt(_mapped(to_cones, 1, x))
    return long, medium, np.cbrt(_mapped(to_cones, 2, x))


@helper
def _candidate(number: int, part: int, ideal: _Three, averaged: _Three, bounds: Array) -> float:
    if number == _AVERAGED:
        value = np.floor(averaged[part] + HALF)
    elif number >> (2 - part) & 1:
        value = np.ceil(ideal[part] - _WHOLE)
    else:
        value = np.floor(ideal[part] + _WHOLE)
    return float(min(max(value, bounds[2 * (part > 0)]), bounds[2 * (part > 0) + 1]))


@lean_kernel
def _choose(
    colours: Array,
    samples: Array,
    exact: Array,
    forward: Array,
    inverse: Array,
    to_cones: Array,
    source_light: Array,
    recon_light: Array,
    bounds: Array,
) -> None:
    source_peak, peak = len(source_light) - 1, len(recon_light) - 1
    previous, best = (-1.0, -1.0, -1.0), (0.0, 0.0, 0.0)
    for i in range(len(colours)):
        rgb = colours[i, 0], colours[i, 1], colours[i, 2]
        if rgb != previous:
            ideal, averaged = _affine(exact, rgb), _affine(forward, rgb)
            wanted, least, allowed = _cone_roots(rgb, source_light, to_cones), np.inf, np.inf
            for number in range(_AVERAGED, -1, -1):
                yuv = (
                    _candidate(number, 0, ideal, averaged, bounds),
                    _candidate(number, 1, ideal, averaged, bounds),
                    _candidate(number, 2, ideal, averaged, bounds),
                )
                red, green, blue = _affine(inverse, yuv)
                recon = _rounded(red, peak), _rounded(green, peak), _rounded(blue, peak)
                worst = error = 0.0
                for part in range(3):
                    given = np.float32(rgb[part] / source_peak)
                    worst = max(worst, float(abs(recon[part] / peak - given)))
                if number == _AVERAGED:
                    allowed = worst + 1e-9  # Oklab alone would trade a tint for lightness
                if worst > allowed:
                    continue
                roots = _cone_roots(recon, recon_light, to_cones)
                miss = roots[0] - wanted[0], roots[1] - wanted[1], roots[2] - wanted[2]
                for part in range(3):
                    nearness = 1e-12 * (yuv[part] - ideal[part]) ** 2  # of equals, the nearest
                    error += _mapped(CONES_TO_LAB, part, miss) ** 2 + nearness
                if error <= least:
                    least, best = error, yuv
        samples[i, 0], samples[i, 1], samples[i, 2] = best
        previous = rgb
