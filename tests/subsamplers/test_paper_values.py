"""The paper's figures, and those of an independent implementation, on the 42 images."""

from functools import partial
from unittest.mock import patch

import numpy as np
import pytest
from support.images import (
    PAPERS_DTDI,
    Kind,
    paper_mean,
    quality,
    round_trip,
    scored_cpsnr,
    subsample_papers_dtdi,
)

import chromafit
from chromafit.demosaickers import ri
from chromafit.upsamplers import UPSAMPLERS
from chromafit.upsamplers.apply import apply_upsampler

PRINTED = {  # bilinear, bicubic
    "a": (41.8772, 43.1160),
    "l": (42.6655, 43.2487),
    "r": (41.8246, 42.6493),
    "direct": (43.0554, 42.9399),
    "mpeg-b": (42.6817, 42.9230),
}
REFERENCE = [
    ("rgb", "a", "bicubic", 43.1316),
    ("rgb", "l", "bicubic", 43.2377),
    ("rgb", "r", "bicubic", 42.6506),
    ("rgb", "direct", "bicubic", 42.9508),
    ("rgb", "mpeg-b", "bicubic", 42.9332),
    ("rgb", "igd-literal", "bilinear", 43.59),
    ("rgb", "mcim", "bilinear", 43.6926),
    ("rgb", "mcim", "mcim", 42.8916),
    ("rgb", "mcim", "mcim-bicubic", 43.2715),
    ("bayer", "a", "bilinear", 42.0728),
    ("bayer", "di", "copy", 45.4835),
    ("dtdi", "a", "bilinear", 42.5689),
    ("dtdi", "cd", "bilinear", 44.4473),
    ("dtdi", "igd", "bilinear", 45.8042),
]

pytestmark = pytest.mark.xdist_group("paper_values")


@pytest.fixture(scope="module", autouse=True)
def demosaic_each_image_once():
    made, demosaic = {}, ri.demosaic

    def once(samples, kind, peak=255):
        if (key := (samples.tobytes(), kind, peak)) not in made:
            made[key] = demosaic(samples, kind, peak)
        return made[key].copy()

    with patch.object(ri, "demosaic", once):
        yield


@pytest.fixture
def mean_quality(kodak, imax):
    return lambda method, **options: paper_mean(
        partial(quality, method=method, **options), kodak, imax
    )


@pytest.mark.parametrize("method", PRINTED)
def test_classic_methods_meet_the_printed_figures(method, mean_quality):
    assert mean_quality(method) == pytest.approx(PRINTED[method][0], abs=0.005)
    assert mean_quality(method, upsampler="bicubic") == pytest.approx(PRINTED[method][1], abs=0.02)


def test_igd_meets_the_printed_figures(kodak, imax):
    def scores(image):
        pair = round_trip(image, "igd")
        return chromafit.cpsnr(*pair), chromafit.ssim(*pair), chromafit.fsim(*pair)

    cpsnr, ssim, fsim = paper_mean(scores, kodak, imax)
    assert cpsnr == pytest.approx(43.8573, abs=0.003)
    assert ssim == pytest.approx(0.9854, abs=5e-5)
    assert fsim == pytest.approx(0.999857, abs=1e-6)


@pytest.mark.parametrize(("kind", "method", "upsampler", "expected"), REFERENCE)
def test_reference_cpsnr(kind, method, upsampler, expected, mean_quality):
    measured = mean_quality(method, kind=Kind(kind), upsampler=upsampler)
    assert measured == pytest.approx(expected, abs=0.005)


def test_the_literal_algorithm_on_bayer(mean_quality):
    assert mean_quality("igd-literal", kind=Kind("bayer")) == pytest.approx(46.93, abs=0.01)


@pytest.mark.parametrize(
    ("pattern", "kodim23", "imax1"),
    [("RGGB", 45.5536, 33.2078), ("BGGR", 43.8798, 33.1367), ("GBRG", 43.9301, 33.2083)],
)
def test_other_bayer_patterns(pattern, kodim23, imax1, kodak, imax):
    measured = [quality(image, "a", Kind("bayer", pattern)) for image in (kodak[22], imax[0])]
    assert measured == pytest.approx([kodim23, imax1], abs=0.002)


@pytest.mark.parametrize(("name", "expected"), [("bayer", 37.5276), ("dtdi", 43.3321)])
def test_demosaicking_quality(name, expected, kodak, imax):
    kind, inside = Kind(name), np.s_[10:-10, 10:-10]

    def score(image):
        return chromafit.cpsnr(image[inside], ri.demosaic(kind.sample(image), kind)[inside])

    assert paper_mean(score, kodak, imax) == pytest.approx(expected, abs=0.002)


@pytest.mark.parametrize(("method", "printed"), [("igd", 48.4807), ("gd", 47.1694)])
def test_the_bayer_descents_meet_the_printed_figures(method, printed, mean_quality):
    assert mean_quality(method, kind=Kind("bayer")) == pytest.approx(printed, abs=0.003)


def test_idid_meets_the_printed_figure(kodak, imax, mean_quality):
    assert mean_quality("idid") == pytest.approx(42.9531, abs=0.03)
    measured = [quality(image, "idid") for image in (kodak[22], imax[0])]
    assert measured == pytest.approx([45.6829, 31.3632], abs=0.002)


@pytest.mark.parametrize(("name", "expected"), [("mcim", 43.1042), ("mcim-bicubic", 43.4505)])
def test_mcim_as_its_authors_score_it(name, expected, kodak, imax):
    def score(image):
        frame, original = chromafit.subsample(image, "mcim"), chromafit.Source(image, image).chroma
        shown = apply_upsampler(UPSAMPLERS[f"{name}-original"], frame, 255, 1, original)
        return chromafit.cpsnr(image, shown)

    assert paper_mean(score, kodak, imax) == pytest.approx(expected, abs=0.005)


@pytest.mark.parametrize(("name", "expected"), [("a", 43.6844), ("cd", 45.2202), ("igd", 46.4553)])
def test_the_likely_reading_of_dtdi(name, expected, kodak, imax):
    def score(image):
        shown = chromafit.reconstruct(subsample_papers_dtdi(image, name))
        return scored_cpsnr(image, shown, PAPERS_DTDI)

    assert paper_mean(score, kodak, imax) == pytest.approx(expected, abs=0.003)


def test_metric_check_values(kodak, imax):
    for image, ssim, fsim in (
        (kodak[22], 0.875276, 0.974669),
        (kodak[22][..., 1], 0.877923, 0.946435),
        (kodak[22][:301, :203], 0.875704, 0.928544),
        (imax[0], 0.941816, 0.995347),
    ):
        coarse = image // 16 * 16 + 8
        assert chromafit.ssim(image, coarse) == pytest.approx(ssim, abs=1e-6)
        assert chromafit.fsim(image, coarse) == pytest.approx(fsim, abs=1e-6)


def test_joint_beats_the_paper_on_every_image(kodak, imax, mean_quality):
    def scores(image):
        joint = quality(image, "joint")
        assert joint >= quality(image, "igd-luma") >= quality(image, "igd")
        return joint

    assert paper_mean(scores, kodak, imax) >= 45.0
    assert mean_quality("joint", effort=0) >= 44.5


def test_sharp_yuv_scores_what_libwebp_does(mean_quality):
    assert mean_quality("sharp-yuv") == pytest.approx(42.97, abs=0.02)
