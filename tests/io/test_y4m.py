"""Our files, as programs that we did not write read them."""

import runpy
import subprocess

import numpy as np
import pytest
from support.images import ROOT
from support.programs import cli, error_line, ffmpeg, succeeds

import chromafit
from chromafit.common.ffmpeg_path import find_ffmpeg
from chromafit.pixels.frame import split_planes

SCALER = "scale=flags=bilinear+full_chroma_int+accurate_rnd"


@pytest.mark.parametrize(
    ("options", "pixel_format"),
    [
        ({}, "yuv420p"),
        ({"siting": "left", "range": "full"}, "yuv420p"),
        ({"siting": "top-left"}, "yuv420p"),
        ({"depth": 10}, "yuv420p10le"),
        ({"format": "422", "siting": "left"}, "yuv422p"),
    ],
)
def test_ffmpeg_reads_y4m_as_we_meant_it(tmp_path, photo, options, pixel_format):
    frame = chromafit.subsample(photo, "joint", matrix="bt601", **options)
    chromafit.write_frames(
        tmp_path / "x.y4m", [frame, frame], timing=("F30000:1001", "Ip", "A128:117")
    )
    data = (tmp_path / "x.y4m").read_bytes()
    assert ffmpeg("-i - -f rawvideo -", data) == frame.tobytes() * 2
    # FFmpeg reads the siting, but its scaler must still be told.
    location = {"left": "left", "top-left": "topleft"}.get(options.get("siting"), "center")
    if pixel_format == "yuv420p":
        command = [find_ffmpeg(), "-v", "verbose", "-i", tmp_path / "x.y4m"]
        described = subprocess.run(command, capture_output=True, text=True).stderr
        levels = "pc" if "range" in options else "tv"
        assert f"yuv420p({levels}, progressive, {location})" in described
    rgb = ffmpeg(
        f"-i - -frames:v 1 -vf {SCALER}:in_chroma_loc={location} -pix_fmt rgb24 -f rawvideo -", data
    )
    shown = np.frombuffer(rgb, np.uint8).reshape(photo.shape)
    assert chromafit.cpsnr(shown, chromafit.reconstruct(frame)) > 50


@pytest.mark.parametrize(("pixel_format", "depth"), [("yuv444p", 8), ("yuv444p10le", 10)])
def test_a_444_pipe_keeps_luma_rate_and_depth(tmp_path, photo, pixel_format, depth):
    raw = "-f rawvideo -pix_fmt rgb24 -s 128x96 -r 30000/1001 -i -"
    full = ffmpeg(
        f"{raw} -pix_fmt {pixel_format} -strict -1 -f yuv4mpegpipe -",
        (photo // 2 + 60).tobytes() * 3,
    )
    piped = succeeds("subsample", "-", "-", "--method", "a", data=full).stdout
    assert b"F30000:1001" in piped.partition(b"\n")[0]
    (tmp_path / "x.y4m").write_bytes(piped)
    frames = list(chromafit.read_frames(tmp_path / "x.y4m"))
    y, u, _ = split_planes(ffmpeg("-i - -frames:v 1 -f rawvideo -", full), 96, 128, "444", depth)
    assert (len(frames), frames[0].colour.depth) == (3, depth)
    assert np.array_equal(frames[0].y, y)
    assert np.abs(frames[0].u - u.reshape(48, 2, 64, 2).mean(axis=(1, 3))).max() < 1
    assert "subsampled already" in error_line(cli("subsample", "-", "-", data=piped))
    assert "truncated" in error_line(cli("subsample", "-", tmp_path / "cut.y4m", data=full[:-1]))
    assert not (tmp_path / "cut.y4m").exists()


def test_joint_gains_in_jpeg_at_equal_size(photo):
    curve = runpy.run_path(str(ROOT / "examples/jpeg.py"))["jpeg_curve"]
    assert chromafit.bd_psnr(*curve(photo, "a"), *curve(photo, "joint")) > 0.05


def test_a_frame_cannot_have_a_transfer_that_its_file_would_not_open_with():
    grey = np.full((2, 2), 128, np.uint8)
    assert chromafit.Frame(grey, grey[:1, :1], grey[:1, :1], transfer="PQ").transfer == "pq"
    with pytest.raises(chromafit.ChromafitError, match="unknown transfer function 'hdr'"):
        chromafit.Frame(grey, grey[:1, :1], grey[:1, :1], transfer="hdr")
