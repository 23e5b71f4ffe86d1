import io
import os
from fractions import Fraction

import numpy as np
import pytest
from support.images import noise
from support.programs import StandInVtm, script
from support.streams import decode_still, encode_still

import chromafit
from chromafit import ChromafitError, Notice
from chromafit.codecs.base import open_codec
from chromafit.codecs.cache import CorruptEntryError, EncodeCache
from chromafit.codecs.clip import Clip, SequenceInfo

real = pytest.mark.skipif(not os.environ.get("CHROMAFIT_VTM"), reason="CHROMAFIT_VTM is not set")


@pytest.fixture
def frame():
    return chromafit.subsample(noise(10, 18), "a")


@real
def test_the_real_vtm_meets_its_check_value(kodak):
    codec, frame, log = open_codec("vtm"), chromafit.subsample(kodak[22], "a"), io.StringIO()
    assert codec.probe().version == "8.0"
    stream = encode_still(codec, frame, 32, log)
    assert stream.bits == 70_008
    assert "Y 39.577" in log.getvalue()  # VTM's own figure, before rounding to 8 bits
    assert chromafit.cpsnr(frame.y, decode_still(codec, stream, frame).y) == pytest.approx(
        39.52, abs=0.01
    )


@real
@pytest.mark.parametrize("options", [{}, {"depth": 10}, {"format": "422"}])
def test_the_real_vtm_pads_and_crops(options):
    frame, codec = chromafit.subsample(noise(10, 18), "a", **options), open_codec("vtm")
    decoded = decode_still(codec, encode_still(codec, frame, 0), frame)
    assert abs(decoded.u.astype(int) - frame.u).max() <= 6


@real
def test_the_real_vtm_spends_more_on_chroma_when_told(photo):
    frame = chromafit.subsample(photo[:32, :32], "a")
    plain, offset = (
        encode_still(open_codec("vtm", chroma_qp_offset=n), frame, 27) for n in (0, -6)
    )
    assert offset.bits > plain.bits


@pytest.mark.parametrize("suffix", ["", "Static"])
@pytest.mark.parametrize("way", ["setting", "variable", "PATH"])
def test_vtm_is_found(tmp_path, monkeypatch, frame, suffix, way):
    vtm = StandInVtm(tmp_path, suffix=suffix)
    monkeypatch.setenv("CHROMAFIT_VTM", str(tmp_path) if way == "variable" else "")
    if way == "PATH":
        monkeypatch.setenv("PATH", str(vtm.bin), prepend=os.pathsep)
    codec = open_codec("vtm", **({"path": str(tmp_path)} if way == "setting" else {}))
    assert decode_still(codec, encode_still(codec, frame, 30), frame).tobytes() == frame.tobytes()


def test_another_version_gives_a_warning(tmp_path):
    StandInVtm(tmp_path, version="23.1")
    with pytest.warns(Notice, match="the paper used VTM 8.0"):
        assert open_codec("vtm", path=str(tmp_path)).probe().version == "23.1"


@pytest.mark.parametrize(
    ("fault", "cause"),
    [
        ("crash", "encoder crashed"),
        ("hang", "encoder hung"),
        ("silent", "has 0 of"),
        ("short", "has 5 of"),
        ("short decode", "decoder wrote 5 bytes"),
        ("drift", "differs from the encoder's reconstruction"),
    ],
)
def test_faults_are_named(tmp_path, frame, fault, cause):
    StandInVtm(tmp_path).fail(fault)
    codec = open_codec("vtm", path=str(tmp_path), timeout=0.3 if fault == "hang" else None)
    with pytest.raises(ChromafitError, match=cause):
        decode_still(codec, encode_still(codec, frame, 30), frame)


def test_the_cache_key_is_the_content(tmp_path, frame):
    vtm = StandInVtm(tmp_path)

    def key(frame=frame, qp=30, **settings):
        codec = open_codec("vtm", path=str(tmp_path), **settings)
        return EncodeCache(tmp_path, codec, codec.probe().digest).key(
            frame, Clip.of(frame).digest(), qp, None
        )

    assert key() == key(timeout=5) == key(frame.with_planes(*map(np.copy, frame.planes)))
    keys = [
        key(),
        key(qp=31),
        key(chroma_qp_offset=-2),
        key(frame.with_planes(frame.y, frame.v, frame.u)),
    ]
    for path in (vtm.bin / "EncoderAppStatic", tmp_path / "cfg/encoder_intra_vtm.cfg"):
        path.write_text(path.read_text() + "# edited\n")
        keys.append(key())
    assert len(set(keys)) == 6


def test_any_damage_to_an_entry_is_noticed(tmp_path, frame):
    StandInVtm(tmp_path)
    cache = EncodeCache(tmp_path, open_codec("vtm", path=str(tmp_path)), "digest")
    cache.write("key", stream := cache.encode(Clip.of(frame), 30))
    assert cache.read("key") == stream
    whole = cache.path("key").read_bytes()
    for damaged in (
        b"",
        whole[:-1],
        whole.replace(b"16", b"32", 1),
        whole[:200] + b"?" + whole[201:],
    ):
        cache.path("key").write_bytes(damaged)
        with pytest.raises(CorruptEntryError):
            cache.read("key")


def test_the_temporal_filter_is_turned_off_and_444_gets_its_file(tmp_path, frame):
    StandInVtm(tmp_path)
    codec, moving = open_codec("vtm", path=str(tmp_path)), SequenceInfo(2, Fraction(25))
    before = codec.encoder_arguments(frame, 30, moving)
    script(tmp_path / "cfg/encoder_randomaccess_vtm.cfg", "TemporalFilter  : 1  # on\n")
    script(tmp_path / "cfg/444/yuv444.cfg", "BDPCM: 1")
    assert codec.encoder_arguments(frame, 30, moving) == [*before, "--TemporalFilter=0"]
    full = chromafit.Frame(frame.y, frame.y, frame.y, format="444")
    assert codec.encoder_arguments(full, 30)[-1] == "--BDPCM=1"
