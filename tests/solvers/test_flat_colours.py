from itertools import product

import numpy as np
import pytest
from support.images import Kind, noise
from support.plain import q

from chromafit import Colour
from chromafit.api.subsampling import source_of
from chromafit.solvers.perceptual.flat import best_samples
from chromafit.solvers.perceptual.model import CONES_TO_LAB, cones_of, exact_yuv, light_of
from chromafit.subsamplers import METHODS


def oklab(rgb, source):
    return np.cbrt(light_of(rgb, source) @ cones_of(source).T) @ CONES_TO_LAB.T


@pytest.mark.parametrize(
    ("colour", "transfer"), [(Colour(), "srgb"), (Colour("bt2020", depth=10), "pq")]
)
def test_no_nearby_samples_show_a_flat_colour_better(colour, transfer):
    image = noise(1, 200).repeat(2, axis=1)
    source = source_of(image, METHODS["perceptual"], Kind(), colour=colour, transfer=transfer)
    rgb, peak, exact = source.rgb[0], source.colour.peak, exact_yuv(source)

    def errors(yuv):
        recon = q(source.colour.to_rgb(yuv, peak), peak) / peak
        miss = oklab(recon, source) - oklab(rgb / source.rgb_peak, source)
        return np.square(miss).sum(axis=1), np.abs(recon - rgb / source.rgb_peak).max(axis=1)

    chosen, worst = errors(best_samples(source, rgb))
    averaged, allowed = errors(q(source.yuv[0], peak))
    assert (worst <= allowed + 1e-6).all()
    assert chosen.mean() < 0.9 * averaged.mean()
    ideal = rgb @ exact[:, :3].T + exact[:, 3]
    for sides in product((False, True), repeat=3):
        other, its_worst = errors(np.where(sides, np.ceil(ideal - 0.02), np.floor(ideal + 0.02)))
        assert (chosen <= other + 1e-9)[its_worst < allowed - 1e-6].all()
