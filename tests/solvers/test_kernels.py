"""The compiled kernels against their plain versions."""

from functools import partial

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from skimage.metrics import structural_similarity
from support import plain
from support.images import KINDS, Kind, colour_options, noise, pictures

import chromafit
from chromafit.common.arrays import frozen, quantise
from chromafit.demosaickers.guided_filter import guided_filter
from chromafit.demosaickers.ri import demosaic
from chromafit.metrics.phase_congruency import phase_congruency
from chromafit.pixels.layout import parse_siting
from chromafit.solvers.joint_descent import descend_jointly
from chromafit.solvers.least_squares import least_squares
from chromafit.solvers.luma import upsampled_rows
from chromafit.solvers.quadratic import block_model
from chromafit.subsamplers.plain_average import unrounded_average

kinds = st.sampled_from(KINDS)
upsamplers = st.sampled_from(["copy", "bilinear", "bicubic", "lanczos"])
sitings = st.sampled_from(["centre", "left", "top-left"])
formats = st.sampled_from(["420", "422"])


def both(image, method, kind, options):
    frame = chromafit.subsample(image, method, kind.name, pattern=kind.pattern, **options)
    blocks = plain.Blocks(demosaic(kind.sample(image), kind), kind, frame.colour, frame.format)
    luma = plain.q(blocks.yuv[: frame.height, : frame.width, 0], frame.colour.peak)
    assert np.array_equal(frame.y, luma)
    return np.dstack([frame.u, frame.v]), blocks


@given(pictures(), kinds, colour_options)
def test_average(image, kind, options):
    chroma, blocks = both(image, "a", kind, options)
    assert np.array_equal(chroma, blocks.average())


@given(pictures(), colour_options)
def test_the_workflows_numpy_average_is_the_kernels(image, options):
    frame = chromafit.subsample(image, "a", **options)
    source = chromafit.Source(image, image, colour=frame.colour, format=frame.format)
    planes = (quantise(plane, frame.colour.peak) for plane in unrounded_average(source))
    assert all(map(np.array_equal, planes, frame.planes))


@given(pictures(), colour_options)
def test_the_other_classic_methods(image, options):
    taps = np.array([2, 0, -4, -3, 5, 19, 26, 19, 5, -3, -4, 0, 2]) / 64
    for method in ("l", "r", "direct", "mpeg-b"):
        chroma, blocks = both(image, method, Kind(), options)
        for i, j in blocks.places:
            rows = blocks.yuv[blocks.tall * i : blocks.tall * (i + 1), :, 1:]
            reach = np.clip(np.arange(2 * j - 6, 2 * j + 7), 0, rows.shape[1] - 1)
            expected = {
                "l": rows[:, 2 * j].mean(axis=0),
                "r": rows[:, 2 * j + 1].mean(axis=0),
                "direct": rows[0, 2 * j],
                "mpeg-b": taps @ rows[0, reach],
            }[method]
            assert np.array_equal(chroma[i, j], plain.q(expected, blocks.colour.peak))


@given(pictures(7), kinds, colour_options)
def test_igd(image, kind, options):
    chroma, blocks = both(image, "igd", kind, options)
    assert np.array_equal(chroma, blocks.igd())


@given(pictures(6), kinds, colour_options)
def test_igd_literal(image, kind, options):
    chroma, blocks = both(image, "igd-literal", kind, options)
    assert np.array_equal(chroma, blocks.igd_literal())


@given(pictures(6), st.sampled_from([kind for kind in KINDS if kind.name == "bayer"]))
def test_di_and_gd(image, kind):
    chroma, blocks = both(image, "di", kind, {})
    assert np.array_equal(chroma, plain.q(blocks.copying_fits()))
    assert np.array_equal(both(image, "gd", kind, {})[0], blocks.igd(closed_form=False))


@pytest.mark.parametrize(
    ("kind", "value"), [("rgb", 86.2040), ("bayer", 6.6216), ("dtdi", 26.4863)]
)
def test_hessian_determinants(kind, value):
    hessian = block_model(Kind(kind), chromafit.Colour()).hessian[0]
    assert np.linalg.det(hessian) == pytest.approx(value, abs=5e-5)


@pytest.mark.parametrize("kind", KINDS, ids=str)
@given(st.integers(0, 999), st.floats(0, 2 * np.pi), st.floats(0.01, 50))
@settings(max_examples=15)
def test_the_closed_form_is_the_minimum(kind, seed, angle, distance):
    blocks = plain.Blocks(noise(6, 6, seed), kind, chromafit.Colour(), "420")
    model, around = block_model(kind, blocks.colour), blocks.average()
    best = np.einsum("ayxc,yxc->a", model.gains[1], blocks.yuv[2:4, 2:4, 1:])
    best -= np.einsum("acij,ijc->a", model.stencil[1], around)
    other = best + distance * np.array([np.cos(angle), np.sin(angle)])
    assert blocks.quadratic(around, 1, 1, best) < blocks.quadratic(around, 1, 1, other)


@given(pictures(12), st.sampled_from(["a", "l", "r", "direct"]), upsamplers, colour_options)
def test_reconstruct(image, method, upsampler, options):
    frame = chromafit.subsample(image, method, **options)
    assert np.array_equal(
        chromafit.reconstruct(frame, upsampler), plain.reconstruct(frame, upsampler)
    )


@given(pictures(12), upsamplers, sitings, formats)
def test_least_squares(image, upsampler, siting, format):
    sited = parse_siting(siting).in_format(format)
    source = chromafit.Source(frozen(image), frozen(image), format=format, siting=sited)
    down, along = map(np.linalg.pinv, plain.matrices(upsampler, source.shape, sited.u, format))
    expected = [down @ source.yuv[..., plane] @ along.T for plane in (1, 2)]
    np.testing.assert_allclose(least_squares(source, upsampler), expected, atol=0.01)


@given(pictures(), kinds, upsamplers, sitings, colour_options, st.integers(0, 1))
def test_no_luma_beats_the_chosen_one(image, kind, upsampler, siting, options, effort):
    options = options | {"pattern": kind.pattern, "siting": siting, "effort": effort}
    frame = chromafit.subsample(image, "joint", kind.name, upsampler=upsampler, **options)
    errors = partial(plain.pixel_errors, frame, upsampler, image, kind)
    every_luma = np.arange(frame.colour.peak + 1)[:, None, None]
    assert np.array_equal(errors(frame.y), errors(every_luma).min(axis=0))


@given(pictures(6), kinds, st.sampled_from(["copy", "bilinear", "bicubic"]), sitings, formats)
@settings(max_examples=20)
def test_joint_descent(image, kind, upsampler, siting, format):
    sited = parse_siting(siting).in_format(format)
    source = chromafit.Source(frozen(image), frozen(image), kind=kind, format=format, siting=sited)
    start = chromafit.subsample(image, "a", format=format)
    luma, chroma = start.y.copy(), np.array([start.u, start.v])
    rows = partial(upsampled_rows, source, chroma, upsampler)
    descend_jointly(source, luma, chroma, upsampler, rows, 1)
    expected = source.frame(*start.planes)
    plain.joint_pass(expected, upsampler, image, kind)
    assert source.frame(luma, *chroma).tobytes() == expected.tobytes()


@given(st.integers(1, 8), st.integers(1, 8), st.sampled_from([0, 5]), kinds)
def test_guided_filter(half_height, half_width, rows, kind):
    planes = np.moveaxis(noise(2 * half_height, 2 * half_width), 2, 0).astype(float, order="C")
    arguments = planes[0], planes[1], kind.mask[..., 0].copy(), rows
    np.testing.assert_allclose(
        guided_filter(*arguments), plain.guided_filter(*arguments), atol=1e-7
    )


@given(st.integers(11, 30), st.integers(11, 220), st.integers(1, 200))
def test_ssim(height, width, step):
    image = noise(height, width)
    other = image // step * step
    settings = {"gaussian_weights": True, "sigma": 1.5, "use_sample_covariance": False}
    _, whole = structural_similarity(image, other, channel_axis=2, full=True, **settings)
    assert chromafit.ssim(image, other) == pytest.approx(whole.mean(), abs=1e-9)


@given(st.integers(8, 40), st.integers(8, 40))
def test_phase_congruency(photo, height, width):
    luma = photo[:height, :width, 1].astype(float)
    np.testing.assert_allclose(phase_congruency(luma), plain.phase_congruency(luma), atol=1e-4)


@pytest.mark.parametrize("format", ["420", "422"])
@pytest.mark.parametrize("method", ["a", "igd", "joint", "rd"])
def test_threads_change_nothing(photo, method, format):
    image = np.tile(photo, (3, 4, 1))[:-1, :-3]
    frames = [
        chromafit.subsample(image, method, format=format, qp=30, threads=n) for n in (1, 2, 5)
    ]
    assert len({frame.tobytes() for frame in frames}) == 1
    assert len({chromafit.reconstruct(frames[0], threads=n).tobytes() for n in (1, 3)}) == 1
