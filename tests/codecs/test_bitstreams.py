"""A bitstream holds its own units alone, and is what its encoder writes when it is run by hand."""

import io
import json
import os
import shlex
import struct
import subprocess

import imagecodecs
import numpy as np
import pyjpegli
import pytest
from PIL import Image
from support.programs import script
from support.streams import decode_still, encode_still

import chromafit
from chromafit.codecs import CODECS
from chromafit.codecs.base import open_codec
from chromafit.codecs.cache import CorruptEntryError, EncodeCache
from chromafit.codecs.clip import Clip
from chromafit.common.digests import digest_bytes
from chromafit.common.ffmpeg_path import find_ffmpeg


def nal_units(data, type_of):
    """The type of each unit. Text after the last would make it end in a line break."""
    before, *units = data.split(b"\0\0\1")
    assert before.strip(b"\0") == b""
    assert not any(unit.rstrip(b"\0").endswith(b"\n") or unit[0] & 0x80 for unit in units)
    return [type_of(unit) for unit in units]


def obus(data):
    types, stream = [], io.BytesIO(data)
    while header := stream.read(1):
        size = shift = 0
        while (byte := stream.read(1)[0]) & 0x80:
            size, shift = size | (byte & 0x7F) << shift, shift + 7
        size |= byte << shift
        assert len(stream.read(size)) == size
        types.append(header[0] >> 3)
    return types


def boxes(data):
    size, name = struct.unpack_from(">I4s", data)
    assert 8 <= size <= len(data)
    return [name, *(boxes(data[size:]) if data[size:] else ())]


def jpeg_ends(data):
    return [data[:2], data[data.index(b"\xff\xd9", data.rindex(b"\xff\xda")) :]]


def riff(data):
    assert struct.unpack_from("<I", data, 4)[0] == len(data) - 8
    return [data[:4], data[8:16]]


# How to list a stream's units, and those that it may hold.
UNITS = {
    "vvenc": (lambda data: nal_units(data, lambda unit: unit[1] >> 3), {7, 8, 9, 15, 16, 17, 20}),
    "vtm": (lambda data: nal_units(data, lambda unit: unit[1] >> 3), {7, 8, 15, 16, 17, 19}),
    "x265": (lambda data: nal_units(data, lambda unit: unit[0] >> 1), {20, 32, 33, 34}),
    "x264": (lambda data: nal_units(data, lambda unit: unit[0] & 31), {5, 7, 8}),
    "aom": (obus, {1, 2, 6}),
    **dict.fromkeys(
        ("jpeg", "jpeg-tuned", "mozjpeg", "jpegli"), (jpeg_ends, {b"\xff\xd8", b"\xff\xd9"})
    ),
    "webp": (riff, {b"RIFF", b"WEBPVP8 "}),
    "avif": (boxes, {b"ftyp", b"meta", b"mdat"}),
}
BY_HAND = {
    "vvenc": "libvvenc -preset faster -qp 30 -qpa 0 -g 1 -vvenc-params IntraQPOffset=0 -f vvc",
    "x265": "libx265 -tune psnr -x265-params qp=30:ipratio=1:keyint=1:info=0:pools=none:"
    "frame-threads=1 -f hevc",
    "x264": "libx264 -qp 30 -x264-params ipratio=1 -bsf:v filter_units=remove_types=6 -f h264",
    "aom": "libaom-av1 -usage allintra -cpu-used 6 -tune psnr -still-picture 1 -crf 30 -qmin 30 "
    "-qmax 30 -b:v 0 -f obu",
}
every_codec = pytest.mark.parametrize(
    "name", [name for name in CODECS.names() if name not in ("bypass", "command", "rule")]
)


def frame_for(name, photo):
    if name == "vtm" and not os.environ.get("CHROMAFIT_VTM"):
        pytest.skip("CHROMAFIT_VTM is not set")
    matrix, range = CODECS[name].colour or ("paper", "limited")
    frame = chromafit.subsample(photo[:64, :64], "a", matrix=matrix, range=range)
    if "420" in CODECS[name].formats:
        return frame
    return chromafit.Frame(frame.y, *full_chroma(frame), frame.colour, "444")


def full_chroma(frame):
    return [plane.repeat(2, 0).repeat(2, 1) for plane in (frame.u, frame.v)]


def by_hand(name, frame, folder):
    out, raw = folder / "out", folder / "in.yuv"
    raw.write_bytes(frame.tobytes())

    def run(program, line, *first):
        args = [program, *first, *line.split()]
        subprocess.run(args, cwd=folder, check=True, capture_output=True)

    if name in BY_HAND:
        if name == "vvenc":
            (np.fromfile(raw, np.uint8).astype("<u2") * 4).tofile(raw)
        given = f"-f rawvideo -s 64x64 -pix_fmt yuv420p{'10le' * (name == 'vvenc')} -i in.yuv"
        run(find_ffmpeg(), f"{given} -threads 1 -c:v {BY_HAND[name]} out")
    elif name == "vtm":
        vtm = open_codec("vtm")
        run(vtm.encoder, "-i in.yuv -b out -wdt 64 -hgt 64 -fr 1 -f 1 -q 30", "-c", vtm.config)
    elif name == "jpeg":
        planes = [Image.fromarray(plane) for plane in (frame.y, *full_chroma(frame))]
        Image.merge("YCbCr", planes).save(out, "JPEG", quality=30, optimize=True)
    elif name == "webp":
        run(find_ffmpeg(), "-f rawvideo -s 64x64 -i in.yuv -c:v libwebp -quality 30 -f webp out")
    return out.read_bytes()


@every_codec
def test_a_stream_holds_only_its_own_units(name, photo):
    units, allowed = UNITS[name]
    frame = frame_for(name, photo)
    found = units(encode_still(open_codec(name), frame, 30).data)
    assert 2 <= len(found) <= 8
    assert set(found) <= allowed


@pytest.mark.parametrize("name", [*BY_HAND, "vtm", "jpeg", "webp"])
def test_its_size_is_that_of_the_encoders_own_file(name, photo, tmp_path):
    frame = frame_for(name, photo)
    assert encode_still(open_codec(name), frame, 30).bits == 8 * len(by_hand(name, frame, tmp_path))


def test_so_is_that_of_the_encoders_which_take_only_rgb_by_hand(photo, tmp_path):
    """A grey picture has the same planes, whoever converts it."""
    import pyvips

    grey, middle = photo[:64, :64, 1].copy(), np.full((64, 64), 128, np.uint8)
    frame = chromafit.Frame(grey, middle, middle, chromafit.Colour("bt601", "full"), "444")
    rgb = np.dstack([grey] * 3)
    avif = imagecodecs.avif_encode(
        rgb, 30, speed=6, pixelformat="yuv444", numthreads=1, primaries=1, transfer=13, matrix=6
    )
    assert encode_still(open_codec("avif"), frame, 30).bits == 8 * len(avif)
    assert encode_still(open_codec("jpegli"), frame, 30).data == pyjpegli.encode(rgb, 64, 64, 30)
    tools = "optimize_coding interlace optimize_scans trellis_quant overshoot_deringing"
    settings = dict.fromkeys(tools.split(), True) | {"quant_table": 3, "subsample_mode": "on"}
    image = pyvips.Image.new_from_array(rgb, interpretation="srgb")
    image.jpegsave(str(tmp_path / "out.jpg"), Q=30, keep=0, **settings)
    assert (
        encode_still(open_codec("mozjpeg"), frame, 30).bits
        == 8 * (tmp_path / "out.jpg").stat().st_size
    )


def test_vvenc_meets_its_check_values(kodak):
    codec, frame = open_codec("vvenc"), chromafit.subsample(kodak[22], "a")
    assert [encode_still(codec, frame, qp).bits for qp in (51, 32)] == [6_392, 64_848]


@pytest.mark.parametrize("name", BY_HAND)
def test_what_a_program_prints_reaches_neither_stream_nor_picture(name, photo, tmp_path):
    text = f'#!/bin/sh\necho before\n{shlex.quote(find_ffmpeg())} "$@" && echo after\n'
    talkative = open_codec(name, ffmpeg=str(script(tmp_path / "ffmpeg", text)))
    plain, frame = open_codec(name), frame_for(name, photo)
    stream = encode_still(talkative, frame, 30)
    assert stream == encode_still(plain, frame, 30)
    assert (
        decode_still(talkative, stream, frame).tobytes()
        == decode_still(plain, stream, frame).tobytes()
    )


def test_an_old_entry_with_unknown_text_is_not_trusted(photo, tmp_path):
    cache = EncodeCache(tmp_path, open_codec("x265"), "digest")
    cache.write("key", stream := cache.encode(Clip.of(frame_for("x265", photo)), 30))

    def store_as_version_1(data):
        header = {"format": 1, "height": 64, "width": 64, "reconstruction": ""}
        body = json.dumps(header).encode() + b"\n" + data
        cache.path("key").write_bytes(body + digest_bytes(body).encode())

    store_as_version_1(stream.data)
    assert cache.read("key") == stream
    store_as_version_1(b"some other library says hello\n" + stream.data)
    with pytest.raises(CorruptEntryError, match="printed text"):
        cache.read("key")
