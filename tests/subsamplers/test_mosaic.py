from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from support.images import noise, pictures
from support.programs import succeeds

import chromafit
from chromafit.pixels.kinds import PATTERNS, Kind

DIRECT = "mosaic-grey", "mosaic-planes"


@given(
    pictures(14),
    st.sampled_from(DIRECT),
    st.sampled_from(PATTERNS["bayer"]),
    st.sampled_from([8, 10]),
)
def test_with_no_codec_they_are_lossless(image, method, pattern, depth):
    frame = chromafit.subsample(image, method, "bayer", pattern=pattern, depth=depth)
    assert np.array_equal(chromafit.reconstruct(frame), Kind("bayer", pattern).sample(image))


def test_the_steepest_mosaics_do_not_overflow():
    mosaic = (noise(200, 200)[..., 0] > 127) * np.uint8(255)
    mosaic[:100] = mosaic[:25].repeat(4, axis=0)[:, :67].repeat(3, axis=1)[:, :200]
    assert np.array_equal(
        chromafit.reconstruct(chromafit.subsample(mosaic, DIRECT[1], "bayer")), mosaic
    )


def test_the_planes_need_fewer_bits_than_the_mosaic_as_it_is(photo):
    def curve(method):
        frame = chromafit.subsample(photo, method, "bayer")
        coded = [chromafit.round_trip(frame, qp=qp) for qp in (12, 22, 32)]
        shown = (chromafit.reconstruct(each.decoded) for each in coded)
        truth = Kind("bayer").sample(photo)
        return [each.bits for each in coded], [chromafit.cpsnr(truth, each) for each in shown]

    assert chromafit.bd_rate(*curve(DIRECT[0]), *curve(DIRECT[1])) < -20


@pytest.mark.parametrize("name", ["x.y4m", "x.yuv"])
def test_the_commands_give_the_mosaic_back(tmp_path, name):
    chromafit.write_image(tmp_path / "in.png", mosaic := noise(10, 12)[..., 0].copy())
    succeeds("subsample", "in.png", name, "--method", "mosaic-planes", cwd=tmp_path)
    told = ["--size", "12x10", "--method", "mosaic-planes"] * name.endswith("yuv")
    succeeds("reconstruct", name, "out.png", "--rgb-depth", "8", *told, cwd=tmp_path)
    assert np.array_equal(chromafit.read_image(tmp_path / "out.png"), mosaic)


def test_an_inverse_is_checked(photo, restore_registries):
    with pytest.raises(chromafit.ChromafitError, match='needs kinds="bayer"'):
        chromafit.subsampler("bad", kinds="rgb", inverse=print)(print)
    chromafit.subsampler("bad", inverse=lambda frame, pattern: photo)(
        lambda s: s.chroma[:, ::2, ::2]
    )
    with pytest.raises(chromafit.ChromafitError, match=r"inverse of method 'bad'.*HxW mosaic"):
        chromafit.reconstruct(chromafit.subsample(photo, "bad", "bayer"))
    with pytest.raises(chromafit.ChromafitError, match="legal range would damage"):
        chromafit.subsample(photo, "mosaic-grey", "bayer", legal=True)


def test_long_side_information_comes_back_from_a_file(tmp_path, photo):
    frame = replace(chromafit.subsample(photo, "a"), side_info=bytes(range(250)) * 20)
    chromafit.write_frames(tmp_path / "x.y4m", frame)
    assert next(chromafit.read_frames(tmp_path / "x.y4m")).side_info == frame.side_info


def test_the_planes_keep_ten_bits_of_a_deep_mosaic_by_default(tmp_path):
    """Rounding to 10 bits, and then the planes' own rounding, allow 63.9 dB; 8 bits, 57.9."""
    mosaic = np.random.default_rng(0).integers(16384, 49152, (64, 64), np.uint16)
    chromafit.write_image(tmp_path / "m.png", mosaic)
    succeeds("subsample", "m.png", "m.y4m", "--method", "mosaic-planes", cwd=tmp_path)
    (frame,) = chromafit.read_frames(tmp_path / "m.y4m")
    assert np.array_equal(frame.y, chromafit.subsample(mosaic, "mosaic-planes", "bayer").y)
    error = chromafit.reconstruct(frame, rgb_depth=16) / 65535 - mosaic / 65535
    assert -10 * np.log10(np.mean(error**2)) == pytest.approx(63.9, abs=0.3)
