"""A frame through a codec, and parts that take parameters."""

import numpy as np
import pytest
from support.programs import cli, error_line, script, succeeds

import chromafit
from chromafit import ChromafitError


@pytest.mark.parametrize("codec", ["vvenc", "x264", "aom", "jpeg"])
def test_a_decoded_frame_is_the_same_kind_of_frame_and_knows_its_qp(photo, codec):
    frame = chromafit.subsample(photo[:35, :51], "direct", matrix="bt601", range="full")
    coded = chromafit.round_trip(frame, codec, qp=30)
    assert (frame.qp, coded.decoded.qp, coded.bits) == (None, 30, 8 * len(coded.stream))
    assert (coded.decoded.colour, coded.decoded.siting) == (frame.colour, frame.siting)
    assert 25 < chromafit.cpsnr(frame.y, coded.decoded.y) < 60


def test_a_codec_takes_its_settings_and_refuses_others(photo):
    frame = chromafit.subsample(photo[:32, :32], "a")
    plain, finer = (chromafit.round_trip(frame, qp=30, chroma_qp_offset=n) for n in (0, -9))
    assert plain.bits < finer.bits
    with pytest.raises(ChromafitError, match="unknown vvenc setting 'speed'"):
        chromafit.round_trip(frame, qp=30, speed=1)
    with pytest.raises(ChromafitError, match="outside vvenc's range"):
        chromafit.round_trip(frame, qp=99)


def test_a_kernel_takes_parameters(photo, restore_registries):
    chromafit.upsampler("tent", radius=2)(lambda distance, width=1.0: max(width - distance, 0))
    frame = chromafit.subsample(photo, "a")
    narrow, wide = (chromafit.reconstruct(frame, "tent", parameters={"width": w}) for w in (1, 2))
    assert np.array_equal(narrow, chromafit.reconstruct(frame))
    assert chromafit.cpsnr(photo, wide) < chromafit.cpsnr(photo, narrow)
    with pytest.raises(ChromafitError, match="upsampler 'bicubic' has no parameters"):
        chromafit.reconstruct(frame, "bicubic", parameters={"width": 1})


PARTS = """
import chromafit, numpy as np
@chromafit.upsampler("level")
def level(frame, base):
    return np.full((2, *frame.y.shape), base + frame.qp)
@chromafit.metric("scaled")
def scaled(reference, image, by=1):
    return by * np.abs(reference - image).max()
"""


def test_the_commands_pass_parameters_and_the_qp_on(tmp_path):
    script(tmp_path / "parts.py", PARTS)
    chromafit.write_image(tmp_path / "grey.png", grey := np.full((8, 8, 3), 100, np.uint8))
    chromafit.write_image(tmp_path / "light.png", grey + 2)
    chromafit.write_frames(tmp_path / "a.y4m", chromafit.subsample(grey, "a"))
    words = "reconstruct a.y4m a.png --plugin parts.py --upsampler level --qp 28"
    assert "needs a value for its parameter base" in error_line(cli(*words.split(), cwd=tmp_path))
    succeeds(*words.split(), "--parameter", "base=100", cwd=tmp_path)
    assert np.array_equal(chromafit.read_image(tmp_path / "a.png"), grey)
    words = "compare grey.png light.png --plugin parts.py --metrics scaled --parameter"
    assert b"6.0000" in succeeds(*words.split(), "by=3", cwd=tmp_path).stdout
    assert "has the parameter bx" in error_line(cli(*words.split(), "bx=3", cwd=tmp_path))
