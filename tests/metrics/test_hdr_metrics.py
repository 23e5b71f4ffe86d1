"""PQ and the HDR metrics, against colour-science and the standards' check values."""

import colour
import numpy as np
import pytest
from skimage.color import deltaE_ciede2000, rgb2lab
from support.images import noise

import chromafit
from chromafit.metrics import METRICS
from chromafit.pixels.hdr import BT2020, between_primaries, light_to_pq, pq_to_light

SPACE = colour.RGB_COLOURSPACES["ITU-R BT.2020"]


def test_check_values():
    coded = light_to_pq(np.array([0.1, 100, 203, 1000]))
    assert coded == pytest.approx([0.06233687, 0.50807842, 0.58068888, 0.7518271], abs=1e-8)
    assert pq_to_light(coded) == pytest.approx([0.1, 100, 203, 1000])
    a, b = (light_to_pq(np.array([[light]], float)) for light in ((100, 20, 5), (95, 22, 5)))
    assert chromafit.delta_e_itp(a, b, data_range=1) == pytest.approx(11.614681, abs=1e-6)
    assert chromafit.Colour("bt2020", depth=10).to_yuv(a, 1).round().tolist() == [[[406, 444, 584]]]


def test_the_metrics_agree_with_colour_science():
    a = noise(30, 31) / 300
    b = (a + np.random.default_rng(1).normal(0, 0.01, a.shape)).clip(0, 1)
    light = [colour.models.eotf_ST2084(each) for each in (a, b)]
    luminance = [
        colour.models.eotf_inverse_ST2084(each @ [0.2627, 0.678, 0.0593]) for each in light
    ]
    lab = [
        colour.XYZ_to_Lab(colour.RGB_to_XYZ(each / 100, SPACE), SPACE.whitepoint) for each in light
    ]
    expected = {
        "psnr_pq_y": -10 * np.log10(np.mean(np.subtract(*luminance) ** 2)),
        "delta_e_itp": colour.delta_E(*map(colour.RGB_to_ICtCp, light), "ITP").mean(),
        "de100": 10 * np.log10(1e4 / colour.delta_E(*lab, "CIE 2000").mean()),
        "psnr_l100": 10 * np.log10(1e4 / np.abs(np.subtract(*lab))[..., 0].mean()),
    }
    ours = {name: getattr(chromafit, name)(a, b, data_range=1) for name in expected}
    assert ours == pytest.approx(expected, abs=1e-4)


def test_other_primaries_are_adapted_by_bradford():
    aces = colour.RGB_COLOURSPACES["ACES2065-1"]
    ours = between_primaries([*aces.primaries.ravel(), *aces.whitepoint], BT2020)
    assert ours == pytest.approx(colour.matrix_RGB_to_RGB(aces, SPACE, "Bradford"), abs=1e-6)


def test_ciede2000_agrees_with_scikit_image_at_any_hue():
    colours = noise(200, 1).astype(int)
    for a, step in zip(colours, noise(200, 1, 1).astype(int) - 128, strict=True):
        for b in (a + step // 30).clip(0, 255), (a + step).clip(0, 255), a[:, [0, 0, 0]]:
            pair = a[None].astype(np.uint8), b[None].astype(np.uint8)
            theirs = deltaE_ciede2000(*map(rgb2lab, pair)).item()
            assert chromafit.ciede2000(*pair) == pytest.approx(theirs, abs=3e-4)


def test_weighted_psnr_follows_the_inputs_luma():
    luma = np.array([[100, 0, 900, 0]] * 2) / 4  # 10-bit values, on the scale of 8 bits
    sent = [luma, np.zeros((1, 2)), np.zeros((1, 2))]
    decoded = [luma, np.array([[1, 2]]) / 4, sent[2]]
    expected = 10 * np.log10(1020**2 / np.mean([0.5 * 1, 4 * 4]))
    assert METRICS["coded_wpsnr_u"].scorer(sent)(decoded) == pytest.approx(expected)
