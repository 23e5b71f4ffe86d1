"""Swept codecs, variants with their own matrix, JVET's figures, and a study's record."""

import json
import subprocess

import numpy as np
import pandas as pd
import pytest
from support.programs import error_line, script
from support.study import Study

import chromafit
from chromafit.common.digests import digest_file

MINE = "import chromafit\nchromafit.subsampler('mine')(lambda s: s.chroma[:, ::2, ::2])"


def test_a_whole_fair_study(tmp_path, photo):
    study, folder = Study(tmp_path, images=[]), tmp_path / "results/study"
    chromafit.write_image(tmp_path / "pictures/one.png", photo)
    code = script(tmp_path / "methods/mine.py", MINE)
    study.config["codecs"] = {"tuned": {"type": "vvenc", "chroma_qp_offset": [0, -6]}}
    study.config["variants"] = {"a-ycgco": {"method": "a", "matrix": "ycgco"}}
    study.experiment |= {"methods": ["a", "a-ycgco", "mine"], "codecs": "tuned", "timing": True}
    study.experiment |= {"split_bits": True, "tables": ["pairs", "jvet"], "bd_metrics": "cpsnr"}
    git = "git init -q && git add methods && git -c user.name=x -c user.email=x commit -qm x"
    subprocess.run(git, shell=True, cwd=tmp_path, check=True)
    study.run(draw=True)

    rows = study.table().set_index(["method", "codec", "qp"])
    for method, matrix in ("a", "paper"), ("a-ycgco", "ycgco"):
        row = rows.loc[method, "tuned(chroma_qp_offset=-6)", 30]
        frame = chromafit.subsample(photo, "a", matrix=matrix)
        grey = frame.with_planes(frame.y, *[np.full_like(frame.u, 128)] * 2)
        coded, flat = (chromafit.round_trip(f, qp=30, chroma_qp_offset=-6) for f in (frame, grey))
        assert (row.bits, row.luma_bits, row.chroma_qp_offset) == (coded.bits, flat.bits, -6)
        shown = chromafit.reconstruct(coded.decoded)
        assert row.cpsnr == pytest.approx(chromafit.cpsnr(photo, shown), abs=1e-5)
        assert row.coded_psnr_u == pytest.approx(
            chromafit.cpsnr(frame.u, coded.decoded.u), abs=1e-5
        )
        assert row.decode_seconds > 0
    # Planes are scored in the experiment's matrix, so that methods can be compared by them.
    planes = (chromafit.Colour().to_yuv(each)[..., 1] for each in (photo, shown))
    assert row.psnr_u == pytest.approx(chromafit.cpsnr(*planes, data_range=255), abs=1e-5)

    assert pd.read_csv(folder / "tables/tuned.csv").chroma_qp_offset[0] == -6
    assert len(pd.read_csv(folder / "tables/pairs.csv")) == 2 * 3
    split = pd.read_csv(folder / "tables/split_bits.csv")
    assert sorted(split.luma_bits + split.chroma_bits) == sorted(rows.bits)
    assert "on the upsampled planes" in (folder / "tables/jvet.tex").read_text()
    assert "on the coded planes" in (folder / "tables/jvet_coded.tex").read_text()
    assert pd.read_csv(folder / "tables/jvet.csv").decoding_time.notna().all()
    names = "tuned_rgb_mine_tuned", "sweep_rgb_mine_tuned_chroma_qp_offset", "crops"
    assert all((folder / f"figures/{name}.pdf").is_file() for name in names)

    manifest = json.loads((folder / "manifest.json").read_text())
    head = subprocess.check_output(["git", "rev-parse", "HEAD"], cwd=tmp_path, text=True)
    assert manifest["git"] == {"commit": head.strip(), "has_changes": False}
    assert manifest["code_sha256"] == {"methods/mine.py": digest_file(code)}


def test_full_chroma_is_measured_once(tmp_path):
    study = Study(tmp_path, images=["one"])
    study.experiment |= {"methods": ["a", "full-chroma"], "upsamplers": ["bilinear", "bicubic"]}
    study.run()
    assert study.table().groupby("method").size().to_dict() == {"a": 4, "full-chroma": 2}


@pytest.mark.parametrize(
    ("entry", "cause"),
    [
        ({"tables": "tuned"}, "needs a codec whose `chroma_qp_offset` is a list"),
        ({"methods": "ffmpeg", "matrix": "ycgco"}, "cannot take ycgco"),
        ({"methods": "a-ycgco", "codecs": "jpeg"}, "jpeg has a matrix of its own"),
    ],
)
def test_what_cannot_be_is_refused(tmp_path, entry, cause):
    (study := Study(tmp_path)).experiment.update(entry)
    assert cause in error_line(study.attempt("-n"))
