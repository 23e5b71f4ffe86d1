"""The whole samples that show a flat colour best, once the decoder has rounded its RGB.

Over a large area, an error of one code value has nowhere to hide.
"""

from itertools import product

import numpy as np

from chromafit.common.arrays import Array, quantise
from chromafit.pixels.source import Source
from chromafit.solvers.perceptual.model import exact_yuv, oklab

_SIDES = np.array(list(product((0, 1), repeat=3)))
_WHOLE = 0.02  # a value this near to a whole number is that number, so grey stays grey


def averaged(source: Source, colours: Array) -> Array:
    """The Y, U and V that averaging gives for each row of RGB."""
    forward = source.forward
    return quantise(colours @ forward[:, :3].T + forward[:, 3], source.colour.peak)


def best_samples(source: Source, colours: Array) -> Array:
    """Y, U and V for each row of RGB. No channel comes out further off than averaging's worst."""
    keys = colours.astype(np.int64) @ (1 << 20, 1 << 10, 1)
    _, first, places = np.unique(keys, return_index=True, return_inverse=True)
    rgb, to_yuv, peak = colours[first], exact_yuv(source), source.rgb_peak
    ideal = (rgb @ to_yuv[:, :3].T + to_yuv[:, 3])[:, None]
    candidates = np.where(_SIDES, np.ceil(ideal - _WHOLE), np.floor(ideal + _WHOLE))
    candidates = np.hstack([candidates, averaged(source, rgb)[:, None]])
    darkest, brightest, lowest, highest = source.bounds
    candidates = candidates.clip((darkest, lowest, lowest), (brightest, highest, highest))
    recon_peak = source.colour.peak
    recon = quantise(source.colour.to_rgb(candidates, recon_peak), recon_peak) / recon_peak
    errors = ((oklab(recon, source) - oklab(rgb[:, None] / peak, source)) ** 2).sum(axis=2)
    worst = np.abs(recon - rgb[:, None] / peak).max(axis=2)
    errors[worst > worst[:, -1:] + 1e-9] = np.inf  # Oklab alone would trade a tint for lightness
    errors += 1e-12 * ((candidates - ideal) ** 2).sum(axis=2)  # of equals, the nearest
    best: Array = candidates[np.arange(len(rgb)), errors.argmin(axis=1)][places]
    return best
