import math

import numpy as np
import pytest
from PIL import Image, ImageFilter
from support.images import flat, noise, photo_path

import chromafit
from chromafit.metrics import METRICS
from chromafit.metrics.bd import CurveError

BITS, QUALITY = np.array([100.0, 200, 400, 800]), np.array([30.0, 33, 36, 39])


@pytest.mark.parametrize("image", [noise(16, 20), flat(77, 16, 20), flat(0, 11, 11)[..., 0]])
def test_identical_images(image):
    assert chromafit.cpsnr(image, image) == math.inf
    assert chromafit.ssim(image, image) == chromafit.fsim(image, image) == 1


def test_flat_images_that_differ():
    a, b = flat(0, 16, 16), flat(255, 16, 16)
    assert chromafit.cpsnr(a, b) == 0
    assert chromafit.ssim(a, b) == pytest.approx(6.5025 / (255**2 + 6.5025))
    assert 0 < chromafit.fsim(a, b) < 1


@pytest.mark.parametrize("metric", [chromafit.ssim, chromafit.fsim])
def test_too_small_gives_a_reason(metric):
    with pytest.raises(chromafit.ChromafitError, match=r"needs at least .* not 5x3"):
        metric(noise(3, 5), noise(3, 5))


@pytest.mark.parametrize("metric", [chromafit.cpsnr, chromafit.ssim, chromafit.fsim])
def test_shapes_and_ranges_are_not_guessed(metric):
    a, b = noise(16, 16), noise(16, 16, 1)
    assert metric(a / 255, b / 255, data_range=1) == pytest.approx(metric(a, b))
    with pytest.raises(chromafit.ChromafitError, match="data_range"):
        metric(a / 255, b / 255)
    with pytest.raises(chromafit.ChromafitError, match="differ in shape"):
        metric(a, b[1:])


def test_bd_figures_of_a_shifted_curve():
    assert chromafit.bd_rate(BITS, QUALITY, 0.9 * BITS[::-1], QUALITY[::-1]) == pytest.approx(-10)
    assert chromafit.bd_psnr(BITS, QUALITY, BITS, QUALITY + 0.5) == pytest.approx(0.5)


@pytest.mark.parametrize(
    ("bits", "quality", "reason"),
    [
        (BITS, [30, 34, 33, 39], "doubles back"),
        (BITS, QUALITY + 20, "do not overlap"),
        (BITS, [30, 33, 36, math.inf], "infinite"),
        ([100], [30], "two points"),
    ],
)
def test_bad_curves_give_a_reason(bits, quality, reason):
    with pytest.raises(CurveError, match=reason):
        chromafit.bd_rate(BITS, QUALITY, bits, quality)


@pytest.mark.parametrize("name", ["bd_rate", "bd_psnr"])
def test_bd_figures_are_those_of_the_bjontegaard_package(name):
    import bjontegaard

    random = np.random.default_rng(0)
    for points in (3, 4, 4, 7, 14):
        curves = [start + random.uniform(1, 3, points).cumsum() for start in (1, 30) * 2]
        theirs = getattr(bjontegaard, name)(*curves, method="pchip", min_overlap=0)
        assert getattr(chromafit, name)(*curves) == pytest.approx(theirs, abs=1e-9)


def test_values_far_beyond_the_data_range_are_refused():
    image = noise(16, 16).astype(float)
    with pytest.raises(chromafit.ChromafitError, match="but data_range is 1"):
        chromafit.cpsnr(image, image + 1, data_range=1)


def test_only_vmaf_gains_from_sharpening(photo):
    sharp = np.asarray(Image.fromarray(photo).filter(ImageFilter.UnsharpMask(1, 60, 0)))
    true, shown = map(chromafit.Colour().to_yuv, (photo, sharp))
    plain, neg = (METRICS[name].scorer(true) for name in ("vmaf", "vmaf_neg"))
    assert plain(shown) > plain(true) > neg(shown) + 5


def test_ms_ssim_and_psnr_hvs_m_agree_with_their_peers():
    """pytorch-msssim 1.0.0; psnr_hvsm 0.3.0 on green alone, and with the colours pooled."""
    image = chromafit.read_image(photo_path("astronaut"))[:256, 100:420]
    others = image // 24 * 24, np.roll(image, 1, 1)
    peers = (0.955818, 22.235916, 22.418648), (0.967241, 21.279986, 20.880975)
    for other, expected in zip(others, peers, strict=True):
        green = chromafit.psnr_hvs_m(image[..., 1], other[..., 1])
        found = chromafit.ms_ssim(image, other), green, chromafit.psnr_hvs_m(image, other)
        assert found == pytest.approx(expected, abs=5e-6)
    odd = image[:161, :163]
    assert (chromafit.ms_ssim(odd, odd), chromafit.psnr_hvs_m(odd, odd)) == (
        pytest.approx(1),
        np.inf,
    )
    with pytest.raises(chromafit.ChromafitError, match="MS-SSIM needs at least 161x161"):
        chromafit.ms_ssim(image[:160], image[:160])


def test_a_metric_that_falls_with_the_rate_is_named():
    with pytest.raises(chromafit.ChromafitError, match="higher must be better"):
        chromafit.bd_rate([1, 2, 4], [3, 2, 1], [1, 2, 4], [2.9, 1.9, 0.9])
