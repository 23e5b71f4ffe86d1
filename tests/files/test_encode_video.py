"""`chromafit encode` on video, with the real FFmpeg on both sides."""

import os
import signal
import subprocess
import time
from fractions import Fraction

import numpy as np
import pytest
from support.programs import CHROMAFIT, cli, error_line, ffmpeg, notes, script, succeeds

from chromafit.codecs.ffmpeg import find_ffmpeg
from chromafit.encoding.probe import probe_video

PATTERN = "-f lavfi -i testsrc2=s=96x64:r=25:d=0.4"
SOUND = "-f lavfi -i sine=d=0.4"
HDR = {"range": "tv", "space": "bt2020nc", "primaries": "bt2020", "trc": "smpte2084"}


def facts(path):
    return probe_video(find_ffmpeg(), str(path))


def times(path):
    lines = ffmpeg(
        f"-copyts -i {path} -an -fps_mode passthrough -enc_time_base demux -f framecrc -"
    )
    rows = lines.decode().splitlines()
    unit = Fraction(next(row for row in rows if row.startswith("#tb")).split()[-1])
    return [float(int(row.split(",")[2]) * unit) for row in rows if row[0] != "#"]


def rgb(path):
    scale = "scale=flags=accurate_rnd+full_chroma_int"
    return np.frombuffer(ffmpeg(f"-i {path} -vf {scale} -f rawvideo -pix_fmt rgb24 -"), np.uint8)


@pytest.mark.parametrize(
    ("codec", "name", "siting"),
    [("x264", "out.mp4", "center"), ("x265", "out.mkv", "center"), ("svt-av1", "out.mp4", "left")],
)
def test_rgb_video_keeps_its_colours_sound_and_uneven_times(tmp_path, codec, name, siting):
    source, output = tmp_path / "in.mkv", tmp_path / name
    uneven = (
        "format=bgr0,settb=1/1000,setpts=N*N*7+N*20 -fps_mode passthrough -enc_time_base filter"
    )
    flat = "-f lavfi -i color=0xd02090:s=96x64:d=0.4,format=bgr0"
    ffmpeg(f"{flat} {SOUND} -vf {uneven} -c:v ffv1 -c:a flac {source}")
    succeeds("encode", source, output, "--codec", codec, "--quality", 90)
    assert times(output) == pytest.approx(times(source), abs=1e-4)
    assert np.abs(rgb(output)[:999].astype(int) - rgb(source)[:999]).max() <= 2
    assert (facts(output).tags["space"], facts(output).tags["siting"]) == ("bt709", siting)
    assert ffmpeg(f"-i {output} -f s16le -") == ffmpeg(f"-i {source} -f s16le -")


def test_hdr_tags_and_depth_reach_the_file(tmp_path):
    source, output = tmp_path / "in.mkv", tmp_path / "out.mp4"
    tags = "setparams=range=tv:colorspace=bt2020nc:color_primaries=bt2020:color_trc=smpte2084"
    ffmpeg(f"{PATTERN} {SOUND} -vf format=yuv444p10le,{tags} -c:v ffv1 -c:a pcm_s16le {source}")
    done = succeeds("encode", source, output, "--codec", "x265")
    assert facts(output).tags == HDR | {"siting": "topleft"}
    assert (facts(output).pixel_format, facts(output).sounds) == ("yuv420p10le", ["aac"])
    assert "converted to AAC" in notes(done)


def test_turned_full_range_420_video_comes_out_upright_with_its_own_samples(tmp_path):
    plain, source, output = (tmp_path / name for name in ("plain.mp4", "in.mp4", "out.mkv"))
    ffmpeg(f"{PATTERN} -vf scale=out_range=pc,setsar=4/3 -pix_fmt yuv420p -c:v libx264 {plain}")
    ffmpeg(f"-display_rotation 90 -i {plain} -c copy {source}")
    done = succeeds("encode", source, output, "--crf", 0)
    found = facts(output)
    assert (found.width, found.height, found.aspect, found.tags["range"]) == (64, 96, "3/4", "pc")
    assert ffmpeg(f"-i {output} -f rawvideo -") == ffmpeg(f"-i {source} -f rawvideo -")
    assert "4:2:0 already" in notes(done)


def test_an_odd_size_is_padded_with_a_notice(tmp_path):
    ffmpeg(f"-f lavfi -i testsrc=s=33x17:r=30000/1001:d=0.2 {tmp_path}/in.apng")
    done = succeeds("encode", "in.apng", "out.mp4", "--method", "a", cwd=tmp_path)
    assert "34x18" in notes(done)
    assert len(times(tmp_path / "out.mp4")) == len(times(tmp_path / "in.apng"))


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("in.mkv out.mp4 --preset sluggish", "FFmpeg failed writing out.mp4"),
        ("half.mkv out.mp4", "cut short"),
        ("sound.wav out.mp4", "holds no video"),
        ("text.mkv out.mp4", "cannot read it"),
    ],
)
def test_a_failure_gives_one_message_and_keeps_the_old_file(tmp_path, words, cause):
    ffmpeg(f"{PATTERN} -pix_fmt yuv444p -c:v ffv1 {tmp_path}/in.mkv")
    ffmpeg(f"{SOUND} {tmp_path}/sound.wav")
    whole = (tmp_path / "in.mkv").read_bytes()
    files = {"half.mkv": whole[: len(whole) // 2], "text.mkv": b"no video", "out.mp4": b"old"}
    for name, data in files.items():
        (tmp_path / name).write_bytes(data)
    assert cause in error_line(cli("encode", *words.split(), "--method", "a", cwd=tmp_path))
    assert (tmp_path / "out.mp4").read_bytes() == b"old"
    assert len(os.listdir(tmp_path)) == 5


@pytest.mark.parametrize("stop", [signal.SIGINT, signal.SIGTERM])
def test_an_interrupted_run_leaves_no_file(tmp_path, stop):
    ffmpeg(f"{PATTERN} -pix_fmt yuv444p -c:v ffv1 {tmp_path}/in.mkv")
    stalling = f'case "$*" in *libx264*) touch began; sleep 600;; esac; exec {find_ffmpeg()} "$@"'
    program = script(tmp_path / "bin/ffmpeg", f"#!/bin/sh\n{stalling}\n")
    run = subprocess.Popen(
        [*CHROMAFIT, "encode", "in.mkv", "out.mp4", "--method", "a"],
        cwd=tmp_path,
        env=os.environ | {"CHROMAFIT_FFMPEG": str(program)},
        stderr=subprocess.PIPE,
        text=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    )
    while not (tmp_path / "began").exists() and run.poll() is None:
        time.sleep(0.05)
    run.send_signal(stop)
    assert run.communicate()[1].endswith("chromafit: interrupted; no partial file is left\n")
    assert run.returncode == 130
    assert sorted(os.listdir(tmp_path)) == ["began", "bin", "in.mkv"]
