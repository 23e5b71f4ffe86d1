"""Every command reads a file in the same way."""

import json
from pathlib import Path

import numpy as np
import pytest
import tifffile
from support.files import png
from support.images import Kind, flat, noise
from support.programs import cli, error_line, ffmpeg, notes, succeeds
from support.study import Study

import chromafit


@pytest.fixture(autouse=True)
def here(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def compared(*words):
    return json.loads(succeeds("compare", *words, "--json", "--metrics", "cpsnr").stdout)["cpsnr"]


def reconstructed(*words):
    succeeds("reconstruct", words[0], "out.png", *words[1:])
    return chromafit.read_image("out.png")


def test_hd_is_read_by_its_record_and_refused_without(photo):
    chromafit.write_image("hd.png", image := np.tile(photo, (7, 5, 1)))
    succeeds("subsample", "hd.png", name := "hd_640x672.yuv")
    true = chromafit.cpsnr(image, chromafit.reconstruct(chromafit.subsample(image)))
    assert compared("hd.png", name) == chromafit.cpsnr(image, reconstructed(name)) == true

    Path(name).write_bytes(Path(name).read_bytes()[:-1] + b"?")  # as by another program
    for command in ("compare", "hd.png", name), ("reconstruct", name, "out.png"):
        line = error_line(cli(*command))
        assert "--matrix bt709 --siting left for usual HD video, or --matrix paper --siting" in line
    told = compared("hd.png", name, "--matrix", "paper", "--siting", "centre")
    assert told == pytest.approx(true, abs=0.05)
    succeeds("compare", name, name, "--metrics", "psnr_y")  # which depends on neither


def test_a_small_bare_file_has_the_same_defaults_everywhere(photo):
    chromafit.write_image("in.png", photo)
    Path(name := "x_128x96.yuv").write_bytes((frame := chromafit.subsample(photo)).tobytes())
    assert np.array_equal(reconstructed(name), shown := chromafit.reconstruct(frame))
    assert compared("in.png", name) == chromafit.cpsnr(photo, shown)


@pytest.mark.parametrize("name", ["x.y4m", "x.yuv"])
@pytest.mark.parametrize("aim", ["bicubic", "guided"])
def test_the_upsampler_is_the_one_that_was_aimed_at(photo, name, aim):
    chromafit.write_image("in.png", photo)
    chromafit.write_frames(name, frame := chromafit.subsample(photo, "joint", upsampler=aim))
    shown = chromafit.reconstruct(frame, aim)
    assert np.array_equal([reconstructed(name), chromafit.reconstruct(frame)], [shown] * 2)
    assert compared("in.png", name) == chromafit.cpsnr(photo, shown)
    assert compared("in.png", name, "--upsampler", "bilinear") < chromafit.cpsnr(photo, shown)


def test_subsample_and_reconstruct_take_any_container(photo):
    raw = "-f rawvideo -pix_fmt rgb24 -s 128x96 -r 50 -i -"
    ffmpeg(f"{raw} -c:v ffv1 in.mkv", photo.tobytes() * 2)
    succeeds("subsample", "in.mkv", "x.y4m", "--method", "l", "--matrix", "bt709")
    frame = chromafit.subsample(photo, "l", matrix="bt709")
    assert Path("x.y4m").read_bytes().count(frame.tobytes()) == 2
    assert b" F50:1 " in Path("x.y4m").read_bytes()[:50]
    ffmpeg("-i x.y4m -vf setparams=colorspace=bt709 -c:v libx264 -qp 0 out.mp4")
    assert np.array_equal(reconstructed("out.mp4", "--frame", "1"), chromafit.reconstruct(frame))


def test_numbered_images_start_at_their_lowest_number():
    for number in 100, 101, 102:
        chromafit.write_image(f"f{number:04}.png", flat(50 * (number - 99)))
    succeeds("subsample", "f%04d.png", "x.y4m", "--method", "a")
    assert [frame.y.max() for frame in chromafit.read_frames("x.y4m")] == [59, 102, 145]
    assert compared("f%04d.png", "x.y4m") == "inf"
    chromafit.write_image("f0104.png", flat(0))
    assert "gap between f0102.png and f0104.png" in error_line(
        cli("subsample", "f%04d.png", "y.y4m")
    )


def test_ten_bit_rgb_is_the_librarys(photo):
    chromafit.write_frames("x.y4m", frame := chromafit.subsample(photo, "a", depth=10))
    written = succeeds("reconstruct", "x.y4m", "-", "--rgb-depth", "10").stdout
    assert written == chromafit.reconstruct(frame, rgb_depth=10).tobytes()


PQ = "Parrot_16x16_50_10bit_444_pq_bt2020.yuv"
SEER = """import chromafit
@chromafit.subsampler("seer")
def seer(source):
    assert source.transfer == "pq"
    return source.chroma[:, ::2, ::2]
"""


def test_pq_travels_with_the_frame(tmp_path):
    (noise(16, 16).astype("<u2") + 384).tofile(PQ)
    Path("seer.py").write_text(SEER)
    done = succeeds("subsample", PQ, "x.y4m", "--method", "seer", "--plugin", "seer.py")
    assert "color_trc=smpte2084" in notes(done)
    assert next(chromafit.read_frames("x.y4m")).transfer == "pq"
    assert "ciede2000" not in json.loads(succeeds("compare", PQ, "x.y4m", "--json").stdout)
    assert "made for sRGB" in error_line(cli("compare", PQ, "x.y4m", "--metrics", "ciede2000"))
    Path("x.png").write_bytes(png(1, 16, 2, b"\x80\0" * 3, cICP=bytes([9, 16, 0, 1])))
    assert "made for sRGB" in error_line(cli("compare", "x.png", "x.png", "--metrics", "ciede2000"))

    study = Study(tmp_path, images=[])
    study.config |= {"datasets": {"mine": {"sequences": PQ}}, "plugins": "seer.py"}
    study.experiment |= {"methods": "seer", "codecs": "bypass", "depth": 10}
    study.run()
    study.experiment["metrics"] = "ciede2000"
    assert "made for sRGB, and the frames are PQ" in error_line(study.attempt())


@pytest.mark.slow
def test_an_experiment_asks_for_what_a_file_leaves_open(tmp_path, photo):
    study, mosaic = Study(tmp_path, images=[]), Kind("bayer", "RGGB").sample(photo)
    tifffile.imwrite("pictures/x.tif", mosaic.astype(np.uint16) * 16, photometric="CFA")
    study.experiment |= {"codecs": "bypass", "depth": 10}
    assert "top bits are unused" in error_line(study.attempt())
    study.config["datasets"]["mine"]["white_level"] = 4080
    assert "states no pattern" in error_line(study.attempt())
    study.experiment["patterns"] = {"bayer": "RGGB"}
    study.run()
    frame = chromafit.subsample(mosaic, "a", "bayer", pattern="RGGB")
    true = chromafit.cpsnr(mosaic, Kind("bayer", "RGGB").sample(chromafit.reconstruct(frame)))
    assert study.table()[["pattern", "cpsnr"]].values.tolist() == [
        ["RGGB", pytest.approx(true, abs=0.5)]
    ]

    Path("hd_600x600_444.yuv").write_bytes(bytes(3 * 600 * 600))
    study.config["datasets"]["mine"] = {"sequences": "hd_600x600_444.yuv"}
    assert "{study: {matrix: bt709}}" in error_line(study.attempt("-n"))
