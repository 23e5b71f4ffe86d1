"""Experiments with `transfer: pq`."""

import json

import numpy as np
import OpenEXR
import pytest
from support.programs import cli, error_line
from support.study import Study

import chromafit
from chromafit.codecs.base import open_codec
from chromafit.io.reader import FrameReader
from chromafit.pixels.hdr import BT2020, light_to_pq


def write_exr(path, light, **header):
    OpenEXR.File(header, {"RGB": light.astype(np.float32)}).write(str(path))


@pytest.fixture
def study(tmp_path, photo):
    study = Study(tmp_path, images=[])
    write_exr(tmp_path / "pictures/one.exr", (photo / 100) ** 3, chromaticities=BT2020)
    study.config["datasets"]["mine"]["nits"] = 100
    study.experiment = {"datasets": "mine", "transfer": "pq", "qps": [20, 30]}
    study.experiment["methods"] = ["a", "h-sup15", "itp"]
    study.config["experiments"]["study"] = study.experiment
    return study


def test_linear_light_is_measured_as_pq(study, photo):
    study.experiment["tables"] = "jvet"
    study.run(draw=True)
    rows, folder = study.table().set_index(["method", "codec"]), study.measurements.parent
    image = np.rint(65535 * light_to_pq(100 * (photo / 100) ** 3)).astype(np.uint16)
    frame = chromafit.subsample(image, "itp", matrix="bt2020", depth=10, transfer="pq")
    coded, row = chromafit.round_trip(frame, qp=20), rows.loc["itp", "vvenc"].iloc[0]
    shown = chromafit.reconstruct(coded.decoded, rgb_depth=16)
    assert row.bits == pytest.approx(coded.bits, rel=0.02)
    for name in ("psnr_pq_y", "delta_e_itp", "de100", "psnr_l100"):
        score = getattr(chromafit, name)(image, shown, data_range=65535)
        assert row[name] == pytest.approx(score, rel=0.01)
    assert (row.colour, row.upsampler) == ("bt2020 limited 10 420 pq", "bicubic")
    assert row.coded_wpsnr_y != row.coded_psnr_y
    manifest = json.loads((folder / "manifest.json").read_text())
    assert manifest["experiment"]["transfer"] == "pq"
    assert (
        "Hdr=pq_2020:LumaLevelToDeltaQPMode=0" in manifest["codecs"]["vvenc"]["encoder_arguments"]
    )
    assert "against H.Sup15 with bicubic" in (folder / "tables/summary.md").read_text()
    assert "tone-mapped" in (folder / "report.html").read_text()
    references = study.folder.glob("work/stages/study/mine/*/rgb/reference.png")
    assert [FrameReader(path).stated.transfer for path in references] == ["pq"]
    curves = [rows.loc[method, "vvenc"] for method in ("h-sup15", "itp")]
    expected = chromafit.bd_rate(
        *(x for c in curves for x in (c.bits, -20 * np.log10(c.delta_e_itp)))
    )
    assert f"{expected:+.2f}" in (folder / "tables/bd_rate_delta_e_itp.md").read_text()


def test_a_sequence_says_pq_by_its_name(study, photo):
    (folder := study.folder / "footage").mkdir()
    deep = np.moveaxis(photo[:32, :32], 2, 0).astype("<u2") * 2 + 256
    (folder / "clip_32x32_50_10bit_444_pq_bt2020.yuv").write_bytes(deep.tobytes() * 2)
    study.config["datasets"]["mine"] = {"sequences": "footage"}
    study.experiment |= {"methods": ["h-sup15", "luma-adjust"], "codecs": "bypass"}
    study.run()
    anchor, adjusted = study.table().psnr_pq_y
    assert adjusted > anchor + 3
    assert all(b"XTRC=pq" in path.read_bytes()[:120] for path in study.frames())


def test_what_is_not_plainly_pq_is_refused(study, photo):
    def refusal():
        return error_line(study.attempt("-n"))

    pictures = study.folder / "pictures"
    chromafit.write_image(pictures / "two.png", photo * np.uint16(200))
    assert "neither its tags nor its name say PQ" in refusal()
    (pictures / "two.png").rename(pictures / "two_pq.png")
    study.run("-n")
    write_exr(pictures / "bad.exr", np.array([[[np.nan, np.inf, -np.inf]]]))
    assert "1 NaN and 2 infinite values" in refusal()
    (pictures / "bad.exr").write_bytes((pictures / "one.exr").read_bytes()[:5000])
    assert "bad.exr" in refusal()
    (pictures / "bad.exr").unlink()
    study.experiment["transfer"] = "hlg"
    assert "HLG is not supported" in refusal()
    del study.experiment["transfer"]
    assert "needs `transfer: pq`" in refusal()
    del study.config["datasets"]["mine"]["nits"]
    assert "give `nits`" in refusal()
    assert "--nits" in error_line(cli("subsample", pictures / "one.exr", pictures / "out.y4m"))


def test_vtm_gets_its_own_settings_for_pq(study, photo):
    codec = open_codec("vtm", path=str(study.vtm.folder), chroma_qp_offset=-2)
    frame = chromafit.subsample(photo, "a", transfer="pq")
    with pytest.raises(chromafit.ChromafitError, match=r"classH1\.cfg"):
        codec.encoder_arguments(frame, 30)
    (study.vtm.folder / "cfg/per-class").mkdir()
    (study.vtm.folder / "cfg/per-class/classH1.cfg").write_text("CbQpOffset : 0\nTable : 1 2 # x")
    arguments = codec.encoder_arguments(frame, 30)
    assert (arguments[-1], "--CbQpOffset=0" in arguments) == ("--Table=1 2", False)
