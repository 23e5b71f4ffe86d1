"""What every method must do, and what the new ones add."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from support.images import KINDS, Kind, colour_options, flat, noise, pictures, quality

import chromafit
from chromafit.datasets.screen import SCREENS, draw_screen
from chromafit.demosaickers.ri import demosaic
from chromafit.subsamplers import METHODS

BUILT_IN = [method for method in METHODS if not (method.inverse or method.is_hdr)]
every_method = pytest.mark.parametrize("method", BUILT_IN, ids=lambda method: method.name)


def run(image, method, **options):
    return chromafit.subsample(image, method.name, method.kinds[0], qp=22, **options)


@pytest.mark.parametrize(
    ("rgb", "options", "yuv"),
    [
        ((0, 255, 0), {"matrix": "bt601"}, (145, 54, 34)),
        ((255, 0, 0), {}, (82, 90, 240)),
        ((255, 0, 0), {"matrix": "bt601"}, (81, 90, 240)),
        ((255, 0, 0), {"matrix": "bt709"}, (63, 102, 240)),
        ((255, 0, 0), {"matrix": "bt2020"}, (74, 97, 240)),
        ((255, 0, 0), {"matrix": "bt601", "range": "full"}, (76, 85, 255)),
        ((255, 0, 0), {"matrix": "bt709", "depth": 10}, (250, 409, 960)),
        ((255, 255, 255), {"matrix": "bt709", "range": "full", "depth": 10}, (1023, 512, 512)),
    ],
)
def test_flat_colours(rgb, options, yuv):
    frame = chromafit.subsample(flat(rgb), "a", **options)
    assert [np.unique(plane).tolist() for plane in frame.planes] == [[value] for value in yuv]
    assert np.abs(chromafit.reconstruct(frame) - np.array(rgb)).max() <= 1


@every_method
@pytest.mark.parametrize("shape", [(1, 1), (2, 2), (1, 7), (7, 1), (3, 5)])
def test_any_size(method, shape):
    frame = run(flat((90, 90, 90), *shape), method)
    assert frame.u.shape == ((shape[0] + 1) // 2, (shape[1] + 1) // 2)
    shown = Kind(method.kinds[0]).sample(chromafit.reconstruct(frame))
    assert shown.shape[:2] == shape
    assert np.abs(shown.astype(int) - 90).max() <= 1


def test_an_odd_edge_keeps_its_colour():
    image = flat((128, 128, 128), 3, 5)
    image[-1], image[:, -1] = (255, 0, 0), (255, 0, 0)
    frame = chromafit.subsample(image, "a")
    assert len(frame.tobytes()) == 27
    assert chromafit.reconstruct(frame)[-1, -1].tolist() == pytest.approx([255, 0, 0], abs=50)
    assert frame.v[-1].tolist() == [240] * 3


@every_method
def test_a_chroma_ramp_comes_back_with_no_offset(method):
    ramp = np.arange(40) * 4
    image = np.broadcast_to(np.dstack([40 + ramp, 0 * ramp + 120, 200 - ramp]), (24, 40, 3))
    image = image.astype(np.uint8)
    shown = chromafit.reconstruct(run(image, method), "copy" if method.name == "di" else "bilinear")
    sampled = np.moveaxis(Kind(method.kinds[0]).planar_mask(24, 40), 0, 2)
    errors = np.where(sampled, shown - image.astype(float), np.nan)[8:-8, 12:-12]
    # Half a pixel of wrong siting would shift blue by over 2; rounding stays under 1.
    assert np.abs(np.nanmean(errors, axis=(0, 1))).max() < 1


@every_method
def test_every_matrix_range_depth_and_format(method, photo):
    kind = Kind(method.kinds[0])
    usual = quality(photo, method.name, kind, qp=22)
    for matrix, range, depth in (
        ("bt709", "full", 8),
        ("bt2020", "limited", 10),
        ("bt601", "full", 10),
    ):
        for format in method.formats:
            options = {"matrix": matrix, "range": range, "depth": depth, "format": format}
            assert quality(photo, method.name, kind, qp=22, **options) > usual - 2


@given(pictures(12), st.sampled_from(KINDS), colour_options)
def test_joint_is_never_below_igd(image, kind, options):
    scores = [quality(image, method, kind, **options) for method in ("igd", "igd-luma", "joint")]
    assert scores == sorted(scores)


@pytest.mark.parametrize("upsampler", ["copy", "bilinear", "bicubic"])
@pytest.mark.parametrize("siting", ["centre", "left", "top-left"])
def test_joint_fits_the_decoder_it_aims_at(photo, upsampler, siting):
    other = "bicubic" if upsampler == "copy" else "copy"
    aimed, astray = (
        chromafit.subsample(photo, "joint", upsampler=u, siting=siting) for u in (upsampler, other)
    )
    scores = [chromafit.cpsnr(photo, chromafit.reconstruct(f, upsampler)) for f in (aimed, astray)]
    assert scores[0] > max(scores[1], quality(photo, "a", upsampler=upsampler)) + 0.5


def test_effort_pays(photo):
    scores = [quality(photo, "joint", effort=effort) for effort in range(4)]
    assert scores == sorted(scores)
    assert scores[1] > scores[0] + 0.2


@pytest.mark.parametrize("name", SCREENS)
def test_guided_gains_on_screen_content(name):
    image = draw_screen(name)[:128, :192]
    assert (
        quality(image, "joint", upsampler="guided")
        > quality(image, "joint", upsampler="bicubic") + 1
    )


@given(pictures(12), st.sampled_from(KINDS), colour_options, st.sampled_from(["centre", "left"]))
def test_guided_is_never_below_bicubic(image, kind, options, siting):
    scores = [
        quality(image, "joint", kind, u, siting=siting, **options) for u in ("guided", "bicubic")
    ]
    assert scores[0] >= scores[1]


def test_the_guide_strength_is_side_information():
    image = draw_screen("text")[:64, :64]
    frame = chromafit.subsample(image, "a", upsampler="guided")
    assert len(frame.side_info) == 1
    off = chromafit.reconstruct(replace(frame, side_info=b"\0"), "guided")
    assert np.array_equal(off, chromafit.reconstruct(frame, "bicubic"))
    assert (
        chromafit.cpsnr(image, chromafit.reconstruct(frame, "guided"))
        > chromafit.cpsnr(image, off) + 3
    )
    with pytest.raises(chromafit.ChromafitError, match="no guide strength"):
        chromafit.reconstruct(replace(frame, side_info=b"\xff"), "guided")


def test_demosaicking_a_small_case():
    y, x = np.indices((12, 12))
    rgb = demosaic(((7 * y * y + 13 * x + 5 * x * y) % 256).astype(np.uint8), Kind("bayer"))
    assert rgb.sum(axis=(0, 1)).tolist() == [18043, 17521, 18027]
    assert rgb[[0, 5, 11], [1, 6, 11]].tolist() == [[16, 11, 14], [91, 137, 147], [136, 59, 159]]


@pytest.mark.parametrize(("pattern", "colour"), [("RGGB", (255, 0, 0)), ("bggr", (0, 0, 255))])
def test_a_pattern_names_the_top_left_block(pattern, colour):
    mosaic = np.zeros((40, 40), np.uint8)
    mosaic[::2, ::2] = 255
    shown = chromafit.reconstruct(chromafit.subsample(mosaic, "a", "bayer", pattern=pattern))
    assert shown[20, 20].tolist() == pytest.approx(colour, abs=1)


@pytest.mark.parametrize("kind", KINDS[1:], ids=str)
def test_a_mosaic_and_its_image_give_the_same_frame(photo, kind):
    frames = (
        chromafit.subsample(i, "igd", kind.name, pattern=kind.pattern)
        for i in (photo, kind.sample(photo))
    )
    assert len({frame.tobytes() for frame in frames}) == 1


def test_chen_takes_u_from_blue_and_v_from_red(photo):
    kind = Kind("bayer", "GRBG")
    frame, yuv = (
        chromafit.subsample(photo, "chen", "bayer"),
        chromafit.Colour().to_yuv(demosaic(kind.sample(photo), kind)),
    )
    assert frame.siting == ((1, 0), (0, 1))
    assert np.abs(frame.u - yuv[1::2, ::2, 1]).max() <= 0.5 + 1e-9
    assert np.abs(frame.v - yuv[::2, 1::2, 2]).max() <= 0.5 + 1e-9


def test_grey_is_neutral():
    frame = chromafit.subsample(noise(6, 6)[..., 0], "a")
    assert {*frame.u.flat, *frame.v.flat} == {128}


def test_floats_need_their_range(photo):
    expected = chromafit.subsample(photo).tobytes()
    assert chromafit.subsample(photo / 255, data_range=1.0).tobytes() == expected
    assert chromafit.subsample(photo.astype(int), data_range=255).tobytes() == expected
    for image, options in (
        (photo / 255, {}),
        (photo * 1.0, {"data_range": 1}),
        (photo * np.nan, {"data_range": 1}),
    ):
        with pytest.raises(chromafit.ChromafitError, match="data_range"):
            chromafit.subsample(image, **options)


def test_ten_bits_keep_a_deep_ramp():
    ramp = np.arange(0, 65536, 64, dtype=np.uint16)[None]
    frame = chromafit.subsample(ramp, "a", depth=10, range="full", data_range=65535)
    assert len(np.unique(frame.y)) > 1000
    assert (
        np.abs(chromafit.reconstruct(frame, rgb_depth=16) - ramp[..., None].astype(int)).max() < 64
    )


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"method": "idg"}, "Did you mean 'igd'"),
        ({"method": "gd"}, "takes bayer images"),
        ({"method": "idid", "format": "422"}, "format 420"),
        ({"method": "rd"}, "needs the encoder's QP"),
        ({"method": "rd", "qp": 64}, "0 to 63"),
        ({"method": "a", "siting": "left"}, "siting of its own"),
        ({"kind": "bayer", "pattern": "RGBG"}, "unknown bayer pattern"),
        ({"pattern": "RGGB"}, "needs the kind"),
        ({"depth": 12}, "8, 10"),
        ({"effort": 9}, "0 to 3"),
        ({"threads": 0}, "threads"),
        ({"upsampler": "spline"}, "unknown upsampler"),
    ],
)
def test_bad_options_name_their_cause(options, message):
    with pytest.raises(chromafit.ChromafitError, match=message):
        chromafit.subsample(noise(4, 4), **options)


@pytest.mark.parametrize("shape", [(4,), (0, 4, 3), (4, 4, 4), (2, 4, 4, 3)])
def test_bad_shapes_are_named(shape):
    with pytest.raises(chromafit.ChromafitError, match="must be"):
        chromafit.subsample(np.zeros(shape, np.uint8))
