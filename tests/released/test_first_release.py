"""What commit aa70624 wrote, and the calls that its manual showed.

Everything in aa70624/ was made by that commit, from two pieces of the generated screen set.
"""

import runpy
import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from support.programs import skip_unless_coded_by_this_ffmpeg, succeeds

import chromafit
from chromafit.report.redraw import redraw_all

RELEASED = Path(__file__).with_name("aa70624")


@pytest.fixture
def folder(tmp_path):
    return shutil.copytree(RELEASED, tmp_path / "study")


@pytest.mark.parametrize(
    ("name", "options"),
    [("guided.y4m", {}), ("guided.yuv", {"size": "24x16", "matrix": "bt709", "siting": "left"})],
)
def test_frames_open_with_their_side_information(name, options):
    frames = list(chromafit.read_frames(RELEASED / name, **options))
    assert [frame.side_info for frame in frames] == [b"\6", b"\3"]
    for number, frame in enumerate(frames):
        expected = chromafit.read_image(RELEASED / f"guided{number}.png")
        assert np.array_equal(chromafit.reconstruct(frame, "guided"), expected)


def test_its_measurements_and_manifest_give_its_tables(tmp_path):
    redraw_all(RELEASED / "results/study", tmp_path)
    then, now = (
        pd.read_csv(f / "tables/overview.csv") for f in (RELEASED / "results/study", tmp_path)
    )
    then = then.filter(regex="(?<!_low)(?<!_high)$")  # its intervals were the bootstrap's
    pd.testing.assert_frame_equal(now[then.columns], then)


def test_its_config_runs_on_its_cached_encodes(folder):
    succeeds("run", "study", "--until", "collect", cwd=folder)
    assert not (folder / "vtm/bin/encodes").exists()
    then, now = (pd.read_csv(f / "results/study/measurements.csv") for f in (RELEASED, folder))
    pd.testing.assert_frame_equal(now[then.columns], then)


def test_its_vvenc_encodes_lose_the_warning(folder):
    skip_unless_coded_by_this_ffmpeg(RELEASED / "results/embedded")
    cached = set(folder.glob("work/cache/encodes/*/*"))
    options = "--configfile", "config/embedded.yaml", "--until", "collect"
    succeeds("run", "embedded", *options, cwd=folder)
    assert set(folder.glob("work/cache/encodes/*/*")) == cached
    then, now = (pd.read_csv(f / "results/embedded/measurements.csv") for f in (RELEASED, folder))
    pd.testing.assert_frame_equal(now[then.columns], then.assign(bits=then.bits - 8 * 104))


def test_its_example_methods_run(folder):
    (folder / "examples").rename(folder / "methods")
    settings = "experiments={images: {methods: [a, median, lanczos], codecs: bypass}}"
    succeeds("run", "--images", "pictures", "--config", settings, "--until", "collect", cwd=folder)
    scores = pd.read_csv(folder / "results/images/measurements.csv").groupby("method").cpsnr.mean()
    assert (scores - scores["a"]).abs().drop("a").between(0.001, 3).all()


def test_its_documented_calls(tmp_path, photo, restore_registries):
    frame = chromafit.subsample(photo, method="joint", upsampler="bicubic", matrix="bt709")
    rgb = chromafit.reconstruct(frame, upsampler="bicubic")
    assert chromafit.cpsnr(photo, rgb) > 35
    assert min(chromafit.ssim(photo, rgb), chromafit.fsim(photo, rgb)) > 0.98
    chromafit.write_frames(tmp_path / "one.y4m", frame)
    (again,) = chromafit.read_frames(tmp_path / "one.y4m")
    assert (again.tobytes(), again.colour) == (frame.tobytes(), chromafit.Colour("bt709"))
    assert chromafit.reconstruct(frame, rgb_depth=16).dtype == np.uint16
    assert chromafit.bd_rate([10, 20], [30, 33], [9, 18], [30, 33]) == pytest.approx(-10)
    runpy.run_path(str(RELEASED / "examples/median.py"))
    assert chromafit.subsample(photo, "median").u.shape == (48, 64)
