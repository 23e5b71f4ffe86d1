import numpy as np
import pytest
from support.images import noise
from support.programs import script
from support.streams import decode_still, encode_still

import chromafit
from chromafit import ChromafitError
from chromafit.codecs.base import Bitstream, open_codec

every_codec = pytest.mark.parametrize("name", ["vvenc", "x265", "aom"])


def worst_error(codec, frame, qp=0):
    decoded = decode_still(codec, encode_still(codec, frame, qp), frame)
    pairs = zip(decoded.planes, frame.planes, strict=True)
    return max(np.abs(a.astype(int) - b).max() for a, b in pairs)


def curve(image, method, **settings):
    codec, points = open_codec("vvenc", **settings), []
    for qp in (22, 27, 32, 37):
        frame = chromafit.subsample(image, method, qp=qp)
        stream = encode_still(codec, frame, qp)
        points.append(
            (
                stream.bits,
                chromafit.cpsnr(image, chromafit.reconstruct(decode_still(codec, stream, frame))),
            )
        )
    return np.array(points).T


@every_codec
@pytest.mark.parametrize("shape", [(30, 64), (10, 18), (3, 5), (16, 16), (256, 256)])
def test_any_size_of_noise_codes_at_qp_0(name, shape):
    assert worst_error(open_codec(name), chromafit.subsample(noise(*shape), "direct")) <= 2


@every_codec
def test_ten_bits_and_422(name):
    options = {"depth": 10, "format": "420" if name == "vvenc" else "422"}
    assert worst_error(open_codec(name), chromafit.subsample(noise(18, 18), "a", **options)) <= 6


@every_codec
def test_a_higher_qp_costs_fewer_bits(name, photo):
    codec, frame = open_codec(name), chromafit.subsample(photo, "a")
    assert encode_still(codec, frame, 20).bits > 2 * encode_still(codec, frame, 45).bits
    assert codec.probe().version[0].isdigit()


def test_rd_and_chroma_offsets_save_bits(photo):
    image = np.vstack([photo, photo[::-1]])
    anchor = curve(image, "a")
    curves = curve(image, "igd"), curve(image, "rd"), curve(image, "rd", chroma_qp_offset=-4)
    igd, rd, offset = (chromafit.bd_rate(*anchor, *each) for each in curves)
    assert offset < rd < igd < 0


def test_limits_are_named():
    frame = chromafit.subsample(noise(8, 8), "a", format="422")
    with pytest.raises(ChromafitError, match="x265's range, 0 to 51"):
        encode_still(open_codec("x265"), frame, 52)
    with pytest.raises(ChromafitError, match="vvenc cannot code the format 422"):
        encode_still(open_codec("vvenc"), frame, 30)
    with pytest.raises(ChromafitError, match="unknown aom setting 'chroma_qp_offset'"):
        open_codec("aom", chroma_qp_offset=-2)


def test_a_missing_encoder_says_what_to_do(tmp_path):
    raw_names = script(tmp_path / "ffmpeg", "#!/bin/sh\necho libx264\n")
    for program in (raw_names, tmp_path / "absent"):
        with pytest.raises(ChromafitError, match=r"encoder is missing.*CHROMAFIT_FFMPEG"):
            open_codec("vvenc", ffmpeg=str(program)).probe()


def test_half_a_bitstream_does_not_decode(photo):
    codec, frame = open_codec("vvenc"), chromafit.subsample(photo, "a")
    data = encode_still(codec, frame, 20).data
    with pytest.raises(ChromafitError, match="decoder"):
        decode_still(codec, Bitstream(data[: len(data) // 2], 96, 128), frame)


@pytest.mark.parametrize("format", ["420", "422"])
@pytest.mark.parametrize("shape", [(95, 128), (96, 127), (95, 127)])
def test_ffmpegs_conversions_keep_chroma_in_place_at_odd_sizes(photo, shape, format):
    odd = photo[: shape[0], : shape[1]]
    even = np.pad(odd, [(0, shape[0] % 2), (0, shape[1] % 2), (0, 0)], "edge")
    ours, whole = (chromafit.subsample(each, "ffmpeg", format=format) for each in (odd, even))
    assert ours.tobytes() == whole.resized(*shape).tobytes()
    shown = chromafit.reconstruct(whole, "ffmpeg")[: shape[0], : shape[1]]
    assert (chromafit.reconstruct(ours, "ffmpeg") == shown).all()
