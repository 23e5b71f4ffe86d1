"""Sequences through every codec: the slices that really come out, and every frame back."""

import io
import re
from fractions import Fraction
from shlex import quote

import numpy as np
import pytest
from support.images import panning
from support.programs import script
from support.streams import clip_of, headers, real_vtm

import chromafit
from chromafit import ChromafitError
from chromafit.codecs import STRUCTURES
from chromafit.codecs.base import open_codec
from chromafit.codecs.clip import Clip, SequenceInfo


def mean_cpsnr(codec, stream, clip, images):
    pairs = zip(images, codec.decode(stream, clip), strict=True)
    return np.mean([chromafit.cpsnr(image, chromafit.reconstruct(frame)) for image, frame in pairs])


def slice_qps(name, structure, frames):
    """In coding order."""
    codec, qps, start = open_codec(name, structure=structure), [], 26
    for element, value in headers(codec, codec.encode(clip_of(panning(frames, 32, 32)), 32)):
        if element.endswith("init_qp_minus26"):
            start = 26 + value
        elif element in ("sh_qp_delta", "ph_qp_delta", "slice_qp_delta"):
            qps.append(start + value)
    return qps


GROUP = [33, 35, 38, 40, 41, 41, 40, 41, 41, 38, 40, 41, 41, 40, 41, 41]


@pytest.mark.parametrize(
    ("name", "structure", "qps"),
    [
        *((name, "all-intra", [32] * 3) for name in ("vvenc", "x264", "x265")),
        ("vvenc", "random-access", [29, *GROUP, 29, *GROUP[1:]]),
        ("vvenc", "low-delay", [31, 40, 39, 40, 39, 40, 39, 40, 33, 40]),
        ("x264", "random-access", [29, 32, 33, *[34] * 6]),
        ("x265", "random-access", [29, 32, 33, *[34] * 6]),
        ("x264", "low-delay", [31, *[32] * 39]),
        ("x265", "low-delay", [31, *[32] * 39]),
    ],
)
def test_the_slices_have_their_qps(name, structure, qps):
    assert slice_qps(name, structure, len(qps)) == qps


@pytest.mark.parametrize("name", ["x264", "x265"])
def test_random_access_has_an_intra_frame_every_32(name):
    assert slice_qps(name, "random-access", 66).count(29) == 3


@pytest.mark.parametrize(
    ("structure", "key_frames", "is_reordered"),
    [("all-intra", 34, False), ("random-access", 2, True), ("low-delay", 1, False)],
)
def test_libaom_has_the_nearest_structures(structure, key_frames, is_reordered):
    codec = open_codec("aom", structure=structure, preset=8)
    found = headers(codec, codec.encode(clip_of(panning(34, 32, 32)), 32))
    assert found.count(("frame_type", 0)) == key_frames
    assert (("show_frame", 0) in found) == is_reordered
    steps = {value for name, value in found if name == "base_q_idx"}
    assert (steps == {128}) == (structure == "all-intra")


@pytest.mark.parametrize(
    ("structure", "options", "frames"),
    [
        *(("all-intra", "", frames) for frames in (1, 2, 7, 8, 9, 10, 17)),
        *(("low-delay", "", frames) for frames in (14, 15)),
        *(("random-access", "-vvenc-params MCTF=1:BIM=1", frames) for frames in (31, 32)),
    ],
)
def test_vvenc_codes_the_lengths_that_frames_in_parallel_lose(structure, options, frames):
    codec = open_codec("vvenc", structure=structure, options=options)
    images = panning(frames, 18, 22)
    clip = clip_of(images)
    assert mean_cpsnr(codec, codec.encode(clip, 12), clip, images) > 30


@pytest.mark.parametrize("name", ["vvenc", "x264", "x265", "aom"])
@pytest.mark.parametrize("structure", STRUCTURES[1:])
def test_ten_bit_frames_come_back_in_their_order(name, structure):
    codec = open_codec(name, structure=structure)
    clip = clip_of(panning(5, 21, 35), "30000/1001", depth=10)
    for decoded, frame in zip(
        codec.decode(codec.encode(clip, 1), clip), clip.frames(), strict=True
    ):
        assert chromafit.cpsnr(decoded.y, frame.y, data_range=1023) > 45


@pytest.mark.parametrize("name", ["x264", "x265", "aom", pytest.param("vtm", marks=real_vtm)])
def test_full_chroma_is_coded_as_it_is(name):
    planes = [np.moveaxis(image, 2, 0).copy() for image in panning(2, 16, 16)]
    frames = [chromafit.Frame(*each, format="444") for each in planes]
    codec, clip = (
        open_codec(name),
        Clip(frames[0], lambda: iter(frames), SequenceInfo(2, Fraction(25))),
    )
    for decoded, frame in zip(codec.decode(codec.encode(clip, 1), clip), frames, strict=True):
        assert chromafit.cpsnr(decoded.v, frame.v) > 42
    with pytest.raises(ChromafitError, match="vvenc cannot code the format 444"):
        open_codec("vvenc").encode(clip, 30)


def test_a_command_is_told_the_frames_and_the_rate(tmp_path):
    record = quote(str(tmp_path / "told"))
    encoder = script(tmp_path / "encoder", f'#!/bin/sh\ncp "$1" "$2"; echo $3 $4 > {record}')
    line = f"{quote(str(encoder))} {{input}} {{bitstream}} {{frames}} {{rate}}"
    codec = open_codec("command", encode=line, decode="cp {bitstream} {output}")
    clip = clip_of(panning(3, 10, 18), "30000/1001")
    decoded = codec.decode(codec.encode(clip, 1), clip)
    assert [each.tobytes() for each in decoded] == [each.tobytes() for each in clip.frames()]
    assert (tmp_path / "told").read_text() == "3 29.97003\n"


def test_a_dropped_frame_is_an_error():
    codec, clip = open_codec("x264", options="-frames:v 2"), clip_of(panning(3, 16, 16))
    with pytest.raises(ChromafitError, match="the decoder wrote 2 frames, not the 3"):
        next(codec.decode(codec.encode(clip, 30), clip))


def bamboo(data, rows, columns):
    files = sorted((data / "clips-animation/sintel_bamboo").iterdir())
    return [chromafit.read_image(file)[:rows, :columns].copy() for file in files]


def test_vvenc_meets_its_check_value(data):
    codec, clip = open_codec("vvenc"), clip_of(images := bamboo(data, 432, None), 24)
    stream = codec.encode(clip, 32)
    assert stream.bits == 339_472  # and 496 of access unit delimiters, in what FFmpeg writes
    assert mean_cpsnr(codec, stream, clip, images) == pytest.approx(31.561, abs=0.0005)


@real_vtm
@pytest.mark.parametrize(
    ("structure", "bits", "cpsnr", "qps"),
    [
        ("random-access", 16_800, 34.404, {29, 35, 38, 40, 41}),
        ("low-delay", 16_648, 33.279, {31, 33, 39, 40}),
    ],
)
def test_the_real_vtm_meets_its_check_values(data, structure, bits, cpsnr, qps):
    codec, log = open_codec("vtm", structure=structure), io.StringIO()
    clip = clip_of(images := bamboo(data, 128, 192), 24)
    stream = codec.encode(clip, 32, log)
    assert stream.bits == bits
    assert mean_cpsnr(codec, stream, clip, images) == pytest.approx(cpsnr, abs=0.0005)
    assert set(map(int, re.findall(r"-SLICE, QP (\d+)", log.getvalue()))) == qps


@real_vtm
def test_the_real_vtm_codes_every_frame_all_intra():
    codec, log = open_codec("vtm", structure="all-intra"), io.StringIO()
    codec.encode(clip_of(panning(9, 16, 16)), 32, log)
    assert re.findall(r"(\w)-SLICE, QP (\d+)", log.getvalue()) == [("I", "32")] * 9
