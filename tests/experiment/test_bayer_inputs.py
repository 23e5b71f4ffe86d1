"""Demosaickers, methods with an inverse, and raw files, in experiments."""

import numpy as np
import pandas as pd
import pytest
import tifffile
from support.files import cfa_tags, mipi, write_dng
from support.images import noise
from support.programs import script, succeeds
from support.study import Study

import chromafit
from chromafit.demosaickers.ri import demosaic
from chromafit.pixels.kinds import Kind

PARTS = """
import chromafit, numpy as np
@chromafit.demosaicker("flat")
def flat(mosaic, pattern, level=10):
    return np.full((*mosaic.shape, 3), level)
def unpack(frame, pattern, shift):
    return frame.y[:, ::2].astype(int) + frame.side_info[0] + shift + LIFT
LIFT = 0
@chromafit.subsampler("wide", kinds="bayer", inverse=unpack)
def wide(source, shift=0):
    y = source.kind.sample(source.target).repeat(2, 1)
    u = np.full((len(y) // 2, y.shape[1] // 2), 128, np.uint8)
    return chromafit.Frame(y, u, u, side_info=bytes(3000))
"""
RULE = """
rule copied:
    input: PREPARED_IMAGE
    output: method_output("copied", kinds="bayer")
    shell: "chromafit subsample {input} {output} --method a"
"""


def psnr(truth, shown, peak):
    return -10 * np.log10(np.square((shown.astype(float) - truth) / peak).mean())


def linear(photo, pattern, peak):
    return np.rint(Kind("bayer", pattern).sample(photo) * (peak / 255)).astype(np.uint16)


def by_hand(mosaic, pattern, peak):
    """Averaging at 10 bits, scored on the file's own samples."""
    frame = chromafit.subsample(mosaic, "a", "bayer", pattern=pattern, depth=10, data_range=peak)
    shown = np.rint(chromafit.reconstruct(frame, rgb_depth=16) * (peak / 65535))
    return pytest.approx(psnr(mosaic, Kind("bayer", pattern).sample(shown), peak), abs=0.002)


def test_demosaickers_and_inverses_stand_side_by_side(tmp_path):
    study = Study(tmp_path, images=["one"])
    script(tmp_path / "methods/parts.py", PARTS)
    script(tmp_path / "methods/copied.smk", RULE)
    study.config["variants"] = {
        "bright": {"demosaicker": "flat", "parameters": {"level": 200}},
        "a-bright": {"method": "a", "demosaicker": "bright"},
        "copied": {"demosaicker": "bright"},
        "shifted": {"method": "wide", "parameters": {"shift": 1}},
    }
    methods = ["a", "igd-menon", "a-bright", "copied", "wide", "shifted", "mosaic-planes"]
    study.experiment |= {"kinds": "bayer", "methods": methods, "codecs": ["bypass", "vtm"]}
    study.experiment |= {"metrics": ["cpsnr", "developed_psnr"]}
    study.run(draw=True)
    rows = study.table()
    plain, kind, image = rows[rows.qp.isna()].set_index("method"), Kind("bayer"), noise(18, 22)
    assert plain.demosaicker.tolist() == ["ri", "menon", "bright", "bright", *["(none)"] * 3]
    truth, frame = (
        kind.sample(image),
        chromafit.subsample(image, "igd", "bayer", demosaicker="menon"),
    )
    shown = kind.sample(chromafit.reconstruct(frame))
    assert plain.cpsnr["igd-menon"] == pytest.approx(psnr(truth, shown, 255))
    seen = psnr(demosaic(truth, kind), demosaic(shown, kind), 255)
    assert plain.developed_psnr["igd-menon"] == pytest.approx(seen)
    grey = pytest.approx(psnr(truth, np.array(200), 255))
    assert plain.cpsnr[["a-bright", "copied"]].tolist() == [grey, grey]
    assert plain.cpsnr["wide"] == plain.cpsnr["mosaic-planes"] == np.inf > plain.cpsnr["shifted"]
    assert (set(rows.width), plain.colour["mosaic-planes"]) == ({22}, "bt601 full 10 420")
    summary = (tmp_path / "results/study/tables/summary.md").read_text()
    assert "demosaicked by menon for igd-menon, bright for a-bright" in summary

    stream = "results/study/files/mine/one.png/bayer/wide/vtm/qp30/stream.bin"
    study.snakemake("-c1", stream)
    bits = rows.bits[(rows.method == "wide") & (rows.qp == 30)].item()
    assert bits == 8 * ((tmp_path / stream).stat().st_size + 3000)

    study.vtm.take_encodes()
    script(tmp_path / "methods/parts.py", PARTS.replace("LIFT = 0", "LIFT = 1"))
    study.run()
    again = study.table().query("qp != qp").set_index("method").cpsnr
    assert (again["wide"], study.vtm.take_encodes()) == (plain.cpsnr["shifted"], [])


def test_each_raw_file_runs_as_its_own_mosaic(tmp_path, photo):
    pytest.importorskip("rawpy")
    study, folder = Study(tmp_path, images=["plain"]), tmp_path / "pictures"
    write_dng(folder / "a.dng", linear(photo, "RGGB", 15000) + 500, 500, 15500)
    write_dng(folder / "b.dng", linear(photo, "BGGR", 3900) + 100, 100, 4000, "BGGR")
    (folder / "c_128x96_bayer_gbrg12p.raw").write_bytes(mipi(linear(photo, "GBRG", 3839) + 256, 12))
    study.experiment |= {"methods": ["a", "perceptual"], "codecs": "bypass", "depth": 10}
    study.run("--black-level", "256", draw=True)
    rows = study.table()
    assert rows[rows.kind == "rgb"].image.tolist() == ["plain.png"] * 2
    raw = rows[rows.kind == "bayer"]
    levels = {"RGGB": 15000, "BGGR": 3900, "GBRG": 3839}
    assert raw.pattern.tolist() == list(levels)
    assert raw.cpsnr.tolist() == [by_hand(linear(photo, p, n), p, n) for p, n in levels.items()]
    assert (raw.developed_psnr < raw.cpsnr).all()  # the curve stretches the shadows
    study.snakemake("-c1", "results/study/files/mine/b.dng/bayer/a/bypass/input.yuv")
    refused = study.snakemake("-c1", "results/study/files/mine/b.dng/rgb/reference.png", fails=True)
    assert "its only kind is bayer" in refused.stderr


def test_each_raw_sequence_has_its_own_pattern(tmp_path, photo):
    study = Study(tmp_path, images=[])
    study.config["datasets"]["mine"] = {"sequences": "footage", "rate": 30, "white_level": 4095}
    (folder := tmp_path / "footage/tiffs").mkdir(parents=True)
    for number in (1, 2):
        mosaic, tags = linear(photo, "RGGB", 4095), cfa_tags("RGGB")
        tifffile.imwrite(folder / f"{number}.tif", mosaic, photometric="CFA", extratags=tags)
    dump = mipi(linear(photo, "BGGR", 4095), 12) * 2
    (tmp_path / "footage/cam_128x96_bayer_bggr12p.raw").write_bytes(dump)
    study.experiment |= {"kinds": "bayer", "codecs": "bypass", "depth": 10}
    study.run(draw=True)
    rows, patterns = study.table(), ["BGGR", "RGGB"]
    assert (rows.pattern.tolist(), rows.frames.tolist()) == (patterns, [2, 2])
    assert rows.cpsnr.tolist() == [by_hand(linear(photo, p, 4095), p, 4095) for p in patterns]
    tifffile.imwrite(folder / "3.tif", mosaic, photometric="CFA", extratags=cfa_tags("GRBG"))
    assert "3.tif is 128x96 at 12 bits, GRBG" in study.attempt().stderr


def test_each_band_has_its_own_bd_rate(tmp_path):
    """The rival takes half the bits at the anchor's best quality, and double at its worst."""
    rows = [
        {"method": method, "demosaicker": name, "qp": qp, "bits": bits, "cpsnr": 60 - qp - behind}
        for qp in range(0, 45, 4)
        for method, name, behind in [("a", "ri", 0), ("direct", "(none)", 8)]
        for bits in [2 ** (20 - (qp + behind) / 4 + bool(behind) * (qp + behind - 24) / 12)]
    ]
    shared = {
        "dataset": "set",
        "image": "x",
        "kind": "bayer",
        "upsampler": "bilinear",
        "codec": "c",
    }
    pd.DataFrame(rows).assign(**shared).to_csv(tmp_path / "measurements.csv", index=False)
    bands = [list(range(24, 37)), list(range(12, 25))]
    (tmp_path / "manifest.json").write_text(f'{{"experiment": {{"bd_bands": {bands}}}}}')
    succeeds("redraw", ".", "--format", "png", cwd=tmp_path)
    table = pd.read_csv(tmp_path / "tables/bd_rate.csv").query("method == 'direct'")
    assert table.band.tolist() == ["24 to 36", "12 to 24"]
    assert table.bd_rate.tolist() == pytest.approx([100 * (2**0.5 - 1), 100 * (2**-0.5 - 1)])
    assert "BD-rate c, QP 12 to 24 vs a (%)" in (tmp_path / "tables/summary.md").read_text()
