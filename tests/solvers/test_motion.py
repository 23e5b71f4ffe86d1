"""The parts of `rd` that stand in for a library: motion compensation, and block transforms."""

import numpy as np
import pytest
import scipy.fft
import scipy.ndimage
from support.images import photo_path

import chromafit
from chromafit.solvers.coefficients import rescaled_coefficients
from chromafit.solvers.motion import compensated


@pytest.mark.parametrize("shift", [(0.5, -0.25), (-3.3, 7.6), (11, -13)])
def test_a_moved_picture_is_moved_back(shift):
    whole = np.moveaxis(chromafit.read_image(photo_path("astronaut")), 2, 0).astype("f4")
    whole = scipy.ndimage.gaussian_filter(whole, (0, 1, 1))  # else the shift itself would blur it
    own, other = (
        each[:, 250:451, 100:363].copy()
        for each in (whole, scipy.ndimage.shift(whole, (0, *shift)))
    )
    inner = np.s_[:, 24:-24, 24:-24]
    assert (
        np.abs(compensated(other, own) - own)[inner].mean() < 0.4 < np.abs(other - own).mean() / 2
    )


@pytest.mark.parametrize("shape", [(1, 1), (3, 200), (90, 5)])
def test_any_size_of_noise_stays_in_range(shape):
    own, other = np.random.default_rng(0).uniform(100, 150, (2, 3, *shape)).astype("f4")
    moved = compensated(other, own)
    assert (moved.shape, np.abs(moved - 125).max() < 50) == (own.shape, True)


@pytest.mark.parametrize(("side", "boost", "dead_zone"), [(16, 0.3, 0), (8, 0, 0.6)])
def test_coefficients_are_scaled_as_scipys_transform_would(side, boost, dead_zone):
    plane = np.random.default_rng(0).normal(128, 8, (37, 45))
    expected = np.zeros_like(plane)
    for grid in range(4):
        top, left = grid * side // 4, 3 * grid % 4 * side // 4
        padded = np.pad(plane, [(top, -(37 + top) % side), (left, -(45 + left) % side)], "edge")
        blocks = padded.reshape(-1, side, padded.shape[1] // side, side)
        coefficients = scipy.fft.dctn(blocks, axes=(1, 3), norm="ortho")
        power = (coefficients / 10) ** 2 + 1e-12
        gains = (1 + boost * np.exp(-power)) * power**2 / (power**2 + dead_zone**4)
        gains[:, 0, :, 0] = 1
        scaled = scipy.fft.idctn(coefficients * gains, axes=(1, 3), norm="ortho")
        expected += scaled.reshape(padded.shape)[top:, left:][:37, :45] / 4
    found = rescaled_coefficients(plane[None], 10, np.full((side, side), boost), dead_zone, 1)
    np.testing.assert_allclose(found[0], expected, atol=0.03)
