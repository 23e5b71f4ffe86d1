"""Every stage of a point is a file that can be asked for, and it is what the table measured."""

import os
import shutil
import subprocess
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from support.images import ROOT, noise
from support.programs import error_line, ffmpeg
from support.streams import encode_still
from support.study import Study

import chromafit
from chromafit.codecs.base import open_codec
from chromafit.pixels.kinds import Kind

KEYS = ["dataset", "image", "kind", "method", "upsampler", "codec", "qp"]
EVERYTHING = ["reference", "input", "stream", "decoded", "picture"]
ONE = "results/study/files/mine/one.png/rgb"


@pytest.fixture
def study(tmp_path):
    return Study(tmp_path)


def pictures(path):
    files = sorted(path.glob("*.png")) if path.is_dir() else [path]
    return [chromafit.read_image(file, keep_depth=True) for file in files]


def kept_rows(study):
    files = pd.read_csv(study.measurements.with_name("files.csv"))
    assert list(files.columns) == KEYS + EVERYTHING + [f"{e}_file_sha256" for e in EVERYTHING]
    assert len(files.merge(study.table())) == len(files)
    rows = study.table().merge(files, on=KEYS, validate="one_to_one")
    assert len(rows) == len(files) == len(study.table())
    return rows.itertuples()


def assert_files_give_the_row(study, row):
    kind = Kind(row.kind)
    pairs = zip(
        *(pictures(study.folder / each) for each in (row.reference, row.picture)), strict=True
    )
    scores = [chromafit.cpsnr(kind.samples_of(true), kind.sample(shown)) for true, shown in pairs]
    assert np.mean(scores) == pytest.approx(row.cpsnr, abs=1e-6)
    planes = 3 if row.colour.endswith("444") else 1.5
    assert (study.folder / row.input).stat().st_size == row.frames * row.width * row.height * planes
    if row.codec != "bypass":
        side_bits = 8 * row.frames * (row.upsampler == "guided")
        assert 8 * (study.folder / row.stream).stat().st_size + side_bits == row.bits
        assert (study.folder / row.decoded).stat().st_size == (
            study.folder / row.input
        ).stat().st_size


def test_one_file_is_one_points_work_and_the_sweep_shares_it(study):
    study.experiment["methods"] = ["a", "igd"]
    study.snakemake("-c1", f"{ONE}/igd/vtm/qp30/stream.bin")
    assert (study.vtm.take_encodes(), len(study.frames())) == ([30], 1)
    assert not study.measurements.exists()
    study.run()
    assert len(study.vtm.take_encodes()) == 7
    names = "input.yuv", "input.y4m", "decoded.yuv", "decoded.y4m", "bicubic.png", "stream.bin"
    wanted = [f"{ONE}/a/vtm/qp40/{name}" for name in names]
    study.snakemake(*wanted, f"{ONE}/reference.png", f"{ONE}/a/bypass/input.yuv", "--forceall")
    assert study.vtm.take_encodes() == []
    image, folder = noise(18, 22), study.folder / ONE
    frame = chromafit.subsample(image, "a")
    assert np.array_equal(*pictures(folder / "reference.png"), image)
    for name in ("vtm/qp40/input.yuv", "vtm/qp40/decoded.yuv", "bypass/input.yuv"):
        assert (folder / "a" / name).read_bytes() == frame.tobytes()  # the stand-in is lossless
    (decoded,) = chromafit.read_frames(folder / "a/vtm/qp40/decoded.y4m")
    shown = chromafit.reconstruct(decoded, "bicubic")
    assert np.array_equal(*pictures(folder / "a/vtm/qp40/bicubic.png"), shown)
    assert "Nothing to be done" in study.snakemake(*wanted).stderr
    assert "study: 0 of 8 encodes" in study.run().stderr


def test_a_file_follows_its_image_whatever_the_dates(study):
    study.snakemake(file := f"{ONE}/a/bypass/input.yuv")
    for seed in (5, 0):
        study.add_image("one", seed)
        os.utime(study.folder / "pictures/one.png", (1, 1))
        study.snakemake(file)
        expected = chromafit.subsample(noise(18, 22, seed), "a")
        assert (study.folder / file).read_bytes() == expected.tobytes()


def test_keep_writes_every_kind_codec_and_method(tmp_path, photo):
    study = Study(tmp_path, images=[])
    chromafit.write_image(tmp_path / "pictures/{a} <b> 5%.png", photo[:24, :30])
    (tmp_path / "methods").mkdir()
    shutil.copy(ROOT / "examples/lanczos.smk", tmp_path / "methods")
    rgb = ["a-rounded", "lanczos", "joint-guided", "perceptual-loop", "full-chroma"]
    study.experiment |= {"methods": {"rgb": rgb, "bayer": "igd", "dtdi": "cd"}, "qps": 30}
    study.experiment["codecs"] = {
        "bypass": {"without": "full-chroma"},
        "x264": None,
        "webp": {"methods": rgb[3]},
    }
    study.experiment["keep"] = EVERYTHING
    study.snakemake("results/study/files.csv")
    study.run()
    for row in kept_rows(study):
        assert_files_give_the_row(study, row)
        if row.codec == "x264":
            planes = ffmpeg("-f h264 -i - -f rawvideo -", (tmp_path / row.stream).read_bytes())
            assert planes == (tmp_path / row.decoded).read_bytes()
        if row.method == "perceptual-loop" and row.codec == "x264":
            (frame,) = chromafit.read_frames(tmp_path / row.input, (30, 24), depth=8)
            assert (
                encode_still(open_codec("x264"), frame, 30).data
                == (tmp_path / row.stream).read_bytes()
            )
    path = "results/study/files/mine/%7Ba%7D %3Cb%3E 5%25.png/rgb/a-rounded(at=0.45)/x264/qp30"
    kept = (tmp_path / path / "stream.bin").read_bytes()
    shutil.rmtree(tmp_path / path)
    study.snakemake(f"{path}/stream.bin")
    assert (tmp_path / path / "stream.bin").read_bytes() == kept
    study.snakemake("study")
    assert (tmp_path / path / "input.yuv").exists()


def test_a_sequence_has_folders_of_pictures(study):
    study.add_sequence("pan")
    study.experiment |= {"methods": "joint-guided", "codecs": ["bypass", "x264"], "qps": 30}
    study.experiment["keep"] = EVERYTHING
    assert "Warning" not in study.snakemake("study").stderr
    for row in kept_rows(study):
        assert_files_give_the_row(study, row)
    assert "Nothing to be done" in study.snakemake("study").stderr
    folder = Path("results/study/files/mine/pan/rgb/joint-guided/x264/qp31")
    study.snakemake(folder / "guided", folder / "decoded.y4m", folder.parents[2] / "reference")
    frames = chromafit.read_frames(study.folder / folder / "decoded.y4m")
    shown = [chromafit.reconstruct(frame, "guided") for frame in frames]
    assert np.array_equal(pictures(study.folder / folder / "guided"), shown)
    (mine := study.folder / folder / "guided/notes.txt").write_text("mine")
    study.snakemake("-f", folder / "guided")
    assert mine.exists()


def test_a_deep_image_gets_sixteen_bit_pictures(tmp_path):
    study = Study(tmp_path, images=[])
    image = noise(18, 22).astype(np.uint16) * 4
    chromafit.write_image(tmp_path / "pictures/one.png", image)
    study.config["datasets"]["mine"]["white_level"] = 1023
    study.experiment |= {"depth": 10, "codecs": "bypass", "keep": ["reference", "picture"]}
    study.snakemake("results/study/files.csv", study.measurements.relative_to(tmp_path))
    true, shown = (
        pictures(tmp_path / ONE / f"{n}.png")[0] for n in ("reference", "a/bypass/bilinear")
    )
    assert np.array_equal(np.rint(true / 65535 * 1023), image)
    assert chromafit.cpsnr(true, shown, data_range=65535) == pytest.approx(
        study.table().cpsnr[0], abs=1e-3
    )


@pytest.mark.parametrize(
    ("path", "cause"),
    [
        ("mine/one.png/rgb/idg/vtm/qp30/stream.bin", "unknown rgb method 'idg'"),
        ("mine/on.png/rgb/a/vtm/qp30/stream.bin", "Did you mean 'one.png'"),
        ("mine/one.png/rgb/a/vtm/qp64/stream.bin", "QP 64 is outside"),
        ("mine/one.png/rgb/a/x264/qp30/stream.bin", "unknown codec of study"),
        ("mine/one.png/rgb/a/bypass/bilnear.png", "Did you mean 'bilinear'"),
    ],
)
def test_a_wrong_path_is_refused_with_its_cause(study, path, cause):
    assert cause in error_line(study.snakemake(f"results/study/files/{path}", fails=True))


def test_only_what_is_coded_needs_the_codec(study):
    shutil.rmtree(study.vtm.folder)
    study.snakemake(f"{ONE}/a/vtm/qp30/input.yuv")
    stream = f"{ONE}/a/vtm/qp30/stream.bin"
    study.snakemake("-n", stream)
    assert "VTM is missing" in error_line(study.snakemake(stream, fails=True))


@pytest.mark.skipif(not os.environ.get("CHROMAFIT_VTM"), reason="CHROMAFIT_VTM names no VTM")
def test_vtms_own_decoder_reads_the_stream(tmp_path, photo):
    study = Study(tmp_path, images=[])
    chromafit.write_image(tmp_path / "pictures/one.png", photo[:32, :32])
    del study.config["codecs"]
    study.snakemake(*(f"{ONE}/a/vtm/qp30/{name}" for name in ("stream.bin", "decoded.yuv")))
    folder, decoder = tmp_path / ONE / "a/vtm/qp30", open_codec("vtm").decoder
    subprocess.run(
        [decoder, "-b", "stream.bin", "-o", "own.yuv", "-d", "8"], cwd=folder, check=True
    )
    assert (folder / "own.yuv").read_bytes() == (folder / "decoded.yuv").read_bytes()
