"""What each encoder was really told, read back from its own bitstream."""

import numpy as np
import pytest
from support.images import panning
from support.streams import clip_of, encode_still, headers, real_vtm

from chromafit import Frame
from chromafit.codecs import STRUCTURES
from chromafit.codecs.base import open_codec
from chromafit.codecs.clip import Clip

FIRST_QP = {"all-intra": 32, "random-access": 29, "low-delay": 31}
every_structure = pytest.mark.parametrize("structure", STRUCTURES)
every_depth = pytest.mark.parametrize("depth", [8, 10])


def coded(name, images, depth=8, siting="centre", qp=32, **settings):
    codec = open_codec(name, **settings)
    return headers(codec, codec.encode(clip_of(images, depth=depth, siting=siting), qp))


def first(found, *names):
    return next((value for name, value in found if name in names), 0)


@every_depth
@every_structure
@pytest.mark.parametrize("name", ["vvenc", "x264", "x265"])
def test_the_qp_and_the_chroma_offset_are_those_asked_for(name, structure, depth):
    found = coded(name, panning(2, 32, 32), depth, structure=structure, chroma_qp_offset=-4)
    start = 26 + first(found, "pic_init_qp_minus26", "init_qp_minus26", "pps_init_qp_minus26")
    delta = first(found, "sh_qp_delta", "ph_qp_delta", "slice_qp_delta")
    assert start + delta == FIRST_QP[structure]
    offset = first(found, "pps_cb_qp_offset", "chroma_qp_index_offset")
    assert offset == (-6 if name == "x264" else -4)  # its psy-rd adds the rest: see the manual


@every_depth
@every_structure
@pytest.mark.parametrize(("siting", "flag"), [("centre", 0), ("left", 0), ("top-left", 1)])
def test_vvenc_is_told_the_siting(siting, flag, structure, depth):
    found = coded("vvenc", panning(2, 16, 16), depth, siting, structure=structure)
    assert ("sps_chroma_vertical_collocated_flag", flag) in found


@real_vtm
def test_the_real_vtm_is_told_the_siting():
    codec, frame = open_codec("vtm"), clip_of(panning(1, 32, 32), siting="top-left").first
    told = open_codec("vtm", options="--VerCollocatedChroma=1")
    centred = Frame(*frame.planes)
    assert (
        encode_still(codec, frame, 32)
        == encode_still(told, centred, 32)
        != encode_still(codec, centred, 32)
    )


@real_vtm
@pytest.mark.parametrize("options", ["-c class.cfg", "-c ~/class.cfg"])
def test_the_real_vtm_takes_paths_from_the_project(options, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("HOME", str(tmp_path))
    (tmp_path / "class.cfg").write_text("IBC : 1\n")
    frame = clip_of(panning(1, 16, 16)).first
    ours, direct = (open_codec("vtm", options=args) for args in (options, "--IBC=1"))
    assert encode_still(ours, frame, 32) == encode_still(direct, frame, 32)


@every_depth
@pytest.mark.parametrize("structure", STRUCTURES[1:])
def test_libaoms_qps_do_not_follow_the_content(structure, depth):
    noise = np.random.default_rng(0).integers(0, 256, (18, 32, 32, 3), np.uint8)
    still, noisy = (
        [n for name, n in coded("aom", images, depth, structure=structure) if name == "base_q_idx"]
        for images in ([panning(1, 32, 32)[0]] * 18, list(noise))
    )
    assert still == noisy
    assert (still[0], max(still)) == (112, 128)  # QP 28 and QP 32


@every_structure
def test_a_vvenc_sequence_has_no_access_unit_delimiters(structure):
    clip = clip_of(panning(5, 16, 16))
    ours, without = (
        open_codec("vvenc", structure=structure, options=args)
        for args in ("", "-vvenc-params AccessUnitDelimiter=0")
    )
    assert ours.encode(clip, 32) == without.encode(clip, 32)
    assert ("nal_unit_type", 20) not in headers(ours, ours.encode(clip, 32))
    assert ("nal_unit_type", 20) in headers(ours, ours.encode(Clip.of(clip.first), 32))
