"""Sequences in every form, their halving, and `compare` on them."""

import json
import math
import subprocess

import numpy as np
import pytest
from PIL import Image
from support.images import panning
from support.programs import cli, error_line, ffmpeg, notes, succeeds

import chromafit
from chromafit import ChromafitError
from chromafit.common.ffmpeg_path import find_ffmpeg
from chromafit.datasets.catalogue import BUILT_IN_CLIPS
from chromafit.datasets.probe import probe_input
from chromafit.datasets.sequences import list_sequences, read_source_frames
from chromafit.io.downscale import halved
from chromafit.io.reader import FrameReader, ReadOptions
from chromafit.pixels.layout import CENTRE, LEFT, TOP_LEFT

FRAMES = panning(4, 40, 48)


@pytest.fixture(autouse=True)
def here(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def write(words, frames=FRAMES):
    ffmpeg(f"-f rawvideo -pix_fmt rgb24 -s 48x40 -r 50 -i - {words}", np.array(frames).tobytes())


def as_images(folder, numbers=range(8, 12), frames=FRAMES):
    folder.mkdir(parents=True)
    for number, frame in zip(numbers, frames, strict=False):
        chromafit.write_image(folder / f"take2_{number}.png", frame)


def source_frames(path, **read_options):
    return list(FrameReader(path, ReadOptions(**read_options)).full_colour())


@pytest.mark.parametrize("name", ["frames", "a.apng", "a.webp", "a.mkv", "a_48x40_50.rgb", "a.bin"])
def test_every_form_gives_the_same_frames(tmp_path, name):
    first, *rest = map(Image.fromarray, FRAMES)
    if name == "frames":
        as_images(tmp_path / name)
    elif name in ("a.apng", "a.webp"):
        first.save(
            name, save_all=True, append_images=rest, duration=[20, 900, 20, 40], lossless=True
        )
    else:
        write(f"{'-c:v ffv1' if name == 'a.mkv' else '-f rawvideo'} {name}")
    told = {"size": "48x40", "pixel_format": "rgb24"} if name == "a.bin" else {}
    assert np.array_equal([frame.pixels for frame in source_frames(name, **told)], FRAMES)
    assert np.array_equal(
        [s.pixels for s in source_frames(name, start=1, frames=2, **told)], FRAMES[1:3]
    )


@pytest.mark.parametrize("name", ["a.y4m", "a_48x40_50_10bit_444.yuv"])
def test_yuv_keeps_its_own_samples(name):
    write(f"-pix_fmt yuv444p10le -strict -1 {name}")
    planes = np.frombuffer(
        ffmpeg(
            "-f rawvideo -pix_fmt rgb24 -s 48x40 -i - -pix_fmt yuv444p10le -f rawvideo -",
            np.array(FRAMES).tobytes(),
        ),
        "<u2",
    )
    assert np.array_equal(np.ravel([frame.pixels.planes for frame in source_frames(name)]), planes)
    assert FrameReader(name).stated.rate == 50


@pytest.mark.parametrize("siting", [CENTRE, LEFT, TOP_LEFT])
def test_halving_puts_luma_where_chroma_lies(siting):
    rows, columns = np.indices((40, 48))
    chroma = np.arange(480, dtype=np.uint16).reshape(20, 24)
    y, u, _ = halved([8 * rows + 12 * columns, chroma, chroma], "420", siting, 1023)
    true = 8 * (rows + siting.u[0]) + 12 * (columns + siting.u[1])
    assert np.array_equal(y[3:-3, 3:-3], true[::2, ::2][3:-3, 3:-3])
    assert np.array_equal(u, chroma)


def test_full_colour_is_halved_by_its_blocks_means(tmp_path):
    as_images(tmp_path / "frames")
    means = FRAMES[0].reshape(20, 2, 24, 2, 3).mean(axis=(1, 3))
    assert np.array_equal(source_frames("frames", halve=True)[0].pixels, np.floor(means + 0.5))


def test_all_bad_input_is_listed_with_its_cause(tmp_path):
    as_images(tmp_path / "in/gap", [1, 2, 4])
    as_images(tmp_path / "in/short", frames=FRAMES[:2])
    as_images(tmp_path / "in/sizes", frames=[*FRAMES[:2], FRAMES[2][:30]])
    as_images(tmp_path / "in/good")
    write("-pix_fmt yuv420p in/subsampled.y4m")
    write("-pix_fmt yuv444p in/cut.y4m")
    (cut := tmp_path / "in/cut.y4m").write_bytes(cut.read_bytes()[: 5 * 48 * 40 * 3 // 2])
    line = error_line(cli("run", "--sequences", "in", "--frames", 3, cwd=tmp_path))
    for cause in (
        "5 of 6 sequences cannot be read",
        "gap between take2_2.png and take2_4.png",
        "short: it has 2 frames, and 3 were asked for",
        "take2_8.png is 48x40 at 8 bits, and take2_10.png is 48x30",
        "it is 4:2:0, so it is subsampled already",
        "cut.y4m: frame 3 is truncated",
    ):
        assert cause in line
    assert not (tmp_path / "work/stages").exists()


def test_a_setting_can_be_for_one_sequence(tmp_path):
    as_images(tmp_path / "in/One")
    write("-pix_fmt yuv420p in/two.y4m")
    settings = {"sequences": "in", "frames": 3, "rate": 29.97}
    settings["per_sequence"] = {"one": {"start": 2, "frames": 2}, "two": {"halve": True, "rate": 5}}
    pictures = list_sequences("mine", {"datasets": {"mine": settings}})
    info = map(probe_input, pictures)
    assert [(f.frames, f.rate, f.pixels) for f in info] == [(2, "30000/1001", 1920), (3, "5", 480)]
    settings["per_sequence"] = {"tow": {}}
    with pytest.raises(ChromafitError, match="Did you mean 'two'"):
        list_sequences("mine", {"datasets": {"mine": settings}})


@pytest.mark.parametrize("dataset", BUILT_IN_CLIPS)
@pytest.mark.slow
def test_the_built_in_clips_are_as_their_facts_say(dataset, data):
    pictures = list_sequences(dataset, {"data": str(data)})
    for picture, info in zip(pictures, map(probe_input, pictures), strict=True):
        shapes = [frame.pixels.shape[:2] for frame in read_source_frames(picture)]
        assert (len(shapes), math.prod(shapes[0])) == (info.frames, info.pixels)
    assert not any(picture.downloaded for picture in pictures)


def scores(*arguments):
    return json.loads(succeeds("compare", *arguments, "--json").stdout)


def test_compare_scores_the_mean_of_the_frames(tmp_path):
    as_images(tmp_path / "frames")
    frames = [chromafit.subsample(frame, "l") for frame in FRAMES]
    chromafit.write_frames("coded.y4m", frames)
    found = scores("frames", "coded.y4m", "--upsampler", "copy", "--metrics", "cpsnr,psnr_u")
    shown = [chromafit.reconstruct(frame, "copy") for frame in frames]
    true = chromafit.Colour().to_yuv(np.array(FRAMES))[..., 1]
    errors = (true - np.array([frame.u for frame in frames]).repeat(2, 1).repeat(2, 2)) ** 2
    assert found == {
        "cpsnr": pytest.approx(np.mean(list(map(chromafit.cpsnr, FRAMES, shown)))),
        "psnr_u": pytest.approx(np.mean(10 * np.log10(255**2 / errors.mean(axis=(1, 2))))),
    }
    chromafit.write_frames("short.y4m", frames[:3])
    assert "short.y4m has 3 frames" in error_line(cli("compare", "frames", "short.y4m"))


@pytest.mark.parametrize(("layout", "peak"), [("yuv444p", 255), ("yuv444p10le", 1020)])
def test_compare_agrees_with_ffmpegs_own_filters(tmp_path, layout, peak):
    write(f"-pix_fmt {layout} -strict -1 true.y4m")
    ffmpeg("-i true.y4m -vf gblur=1 -strict -1 shown.y4m")
    graph = "[0][1]libvmaf=log_fmt=json:log_path=log.json:feature=name=psnr"
    words = f"-v error -i shown.y4m -i true.y4m -lavfi {graph} -f null -".split()
    subprocess.run([find_ffmpeg(), *words], check=True)
    theirs = {
        k: v["mean"]
        for k, v in json.loads((tmp_path / "log.json").read_text())["pooled_metrics"].items()
    }
    y, u, v = (
        theirs[f"psnr_{name}"] + 20 * math.log10(peak / (peak | 3)) for name in ("y", "cb", "cr")
    )
    expected = {"psnr_y": y, "psnr_u": u, "psnr_v": v, "psnr_yuv": (6 * y + u + v) / 8}
    expected["vmaf"] = theirs["vmaf"]
    assert scores("true.y4m", "shown.y4m", "--metrics", ",".join(expected)) == pytest.approx(
        expected, abs=1e-4
    )


def test_a_lossless_frame_counts_as_one_sample_off(tmp_path):
    as_images(tmp_path / "true")
    as_images(tmp_path / "shown", frames=[FRAMES[0] ^ 1, *FRAMES[1:]])
    done = succeeds("compare", "true", "shown", "--json", "--metrics", "cpsnr")
    nearly = 10 * math.log10(255**2 * FRAMES[0].size)
    assert json.loads(done.stdout)["cpsnr"] == pytest.approx(
        (20 * math.log10(255) + 3 * nearly) / 4
    )
    assert "3 lossless frames" in notes(done)
    assert scores("true", "true", "--metrics", "cpsnr,psnr_yuv") == {
        "cpsnr": "inf",
        "psnr_yuv": "inf",
    }
