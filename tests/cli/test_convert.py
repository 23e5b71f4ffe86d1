import json
import os
import pty
import shutil
import subprocess

import numpy as np
import pytest
from support.images import ROOT, noise
from support.programs import CHROMAFIT, cli, error_line, succeeds

import chromafit
from chromafit.subsamplers import METHODS


@pytest.fixture
def folder(tmp_path, photo):
    chromafit.write_image(tmp_path / "in.png", photo[:31, :45])
    return tmp_path


@pytest.mark.parametrize(
    ("output", "there", "back"),
    [
        (
            "x.yuv",
            {"method": "l", "matrix": "bt709", "depth": 10},
            "--size 45x31 --method l --matrix bt709 --depth 10",
        ),
        (
            "x.yuv",
            {"method": "cd", "kind": "dtdi", "pattern": "RB"},
            "--size 45x31 --method cd --pattern RB",
        ),
        ("x.yuv", {"method": "a", "upsampler": "guided"}, "--size 45x31 --upsampler guided"),
        ("x.y4m", {"method": "joint", "siting": "left", "range": "full"}, "--method joint"),
        ("x.y4m", {"method": "rd", "qp": 30, "format": "422"}, ""),
    ],
)
@pytest.mark.usefixtures("real_interpreter")
def test_the_commands_agree_with_the_library(folder, photo, output, there, back):
    flags = [word for key, value in there.items() for word in (f"--{key}", value)]
    succeeds("subsample", "in.png", output, *flags, cwd=folder)
    succeeds("reconstruct", output, "out.png", *back.split(), cwd=folder)
    frame = chromafit.subsample(photo[:31, :45], **there)
    expected = chromafit.reconstruct(frame, there.get("upsampler", "bilinear"))
    assert np.array_equal(chromafit.read_image(folder / "out.png"), expected)


@pytest.mark.usefixtures("real_interpreter")
def test_compare(folder, photo):
    image = photo[:31, :45]
    chromafit.write_image(folder / "other.png", image // 8 * 8)
    scores = json.loads(succeeds("compare", "in.png", "other.png", "--json", cwd=folder).stdout)
    names = "cpsnr", "ssim", "fsim", "ssimulacra2", "ciede2000"
    assert scores == {name: getattr(chromafit, name)(image, image // 8 * 8) for name in names}


def test_compare_of_tiny_identical_images(tmp_path):
    chromafit.write_image(tmp_path / "x.png", noise(2, 2))
    done = succeeds("compare", "x.png", "x.png", "--json", cwd=tmp_path)
    assert json.loads(done.stdout) == {"cpsnr": "inf", "ciede2000": 0} | dict.fromkeys(
        ("ssim", "fsim", "ssimulacra2")
    )
    assert "SSIM needs at least" in done.stderr


@pytest.mark.usefixtures("real_interpreter")
def test_methods_lists_the_registries():
    listed = {line.split()[0] for line in succeeds("methods").stdout.decode().splitlines() if line}
    assert listed >= {*METHODS.names(), "guided", "vtm", "fsim"}


@pytest.mark.parametrize(
    ("command", "cause"),
    [
        ("subsample absent.png old.yuv", "absent.png: No such file"),
        ("subsample old.yuv x.yuv", "old.yuv: raw frames need their size"),
        ("subsample in.png old.yuv --method idg", "unknown method 'idg'"),
        ("subsample in.png absent/x.yuv", "cannot write absent/x.yuv"),
        ("subsample in.png x.png", "must end in .yuv or .y4m"),
        ("subsample - old.yuv", "standard input: the file is empty"),
        ("subsample in.png /dev/full --raw", "No space left"),
        ("reconstruct old.yuv x.png", "need their size"),
        ("reconstruct old.yuv x.png --size 4", "WIDTHxHEIGHT"),
        ("reconstruct old.yuv x.xyz --size 1x1", "cannot write '.xyz'"),
        ("run --images absent", "no such folder"),
        ("redraw absent.csv", "No such file"),
    ],
)
def test_a_failure_is_one_line_and_leaves_nothing(folder, command, cause):
    (folder / "old.yuv").write_bytes(b"old")
    assert cause in error_line(cli(*command.split(), cwd=folder))
    assert sorted(path.name for path in folder.iterdir()) == ["in.png", "old.yuv"]
    assert (folder / "old.yuv").read_bytes() == b"old"


def test_a_traceback_on_request(folder):
    assert "Traceback" in cli("--traceback", "compare", "in.png", "absent.png", cwd=folder).stderr


def test_frames_of_a_video_can_be_picked(tmp_path):
    frames = [chromafit.subsample(noise(4, 4, seed), "a") for seed in range(3)]
    chromafit.write_frames(tmp_path / "x.y4m", frames)
    assert (
        "only the first frame" in succeeds("reconstruct", "x.y4m", "first.png", cwd=tmp_path).stderr
    )
    succeeds("reconstruct", "x.y4m", "last.png", "--frame", 2, cwd=tmp_path)
    succeeds("reconstruct", "x.y4m", "f%02d.png", cwd=tmp_path)
    for name, frame in {"first": frames[0], "f01": frames[1], "last": frames[2]}.items():
        assert np.array_equal(
            chromafit.read_image(tmp_path / f"{name}.png"), chromafit.reconstruct(frame)
        )


def test_a_pipe_gives_each_frame_before_it_reads_far_ahead():
    pictures = [noise(256, 256, seed) for seed in range(3)]
    command = [*CHROMAFIT, "subsample", "-", "-", "--size", "256x256", "--method", "a", "--raw"]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as process:
        for picture in pictures:
            process.stdin.write(picture.tobytes())
            process.stdin.flush()
            expected = chromafit.subsample(picture, "a").tobytes()
            assert process.stdout.read(len(expected)) == expected
    assert process.returncode == 0


def test_a_terminal_gets_a_progress_bar(tmp_path):
    (tmp_path / "x.rgb").write_bytes(noise(12, 4).tobytes())
    reader, terminal = pty.openpty()
    command = [*CHROMAFIT, "subsample", "x.rgb", "x.y4m", "--size", "4x4"]
    subprocess.run(command, cwd=tmp_path, stderr=terminal, check=True)
    assert b"3/3" in os.read(reader, 65536)


def test_a_method_that_only_experiments_load_names_the_option(tmp_path):
    (tmp_path / "methods").mkdir()
    shutil.copy(ROOT / "examples/median.py", tmp_path / "methods")
    line = error_line(cli("subsample", "in.png", "out.yuv", "--method", "median", cwd=tmp_path))
    assert line.endswith("give --plugin methods/median.py.")
