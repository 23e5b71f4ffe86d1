"""`subsample - -` on 1080p pipes, beside its own kernel, FFmpeg and x264; and `encode`."""

import subprocess
import sys
import tempfile
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path

import numpy as np
import psutil

import chromafit
from benchmarks.measuring import (
    Row,
    memory_row,
    mirrored,
    once,
    peak_megabytes,
    race,
    shell,
    timed_row,
)
from chromafit.api.sequences import footage_of
from chromafit.common.arrays import Array
from chromafit.datasets.screen import draw_screen
from chromafit.io.reader import FrameReader, ReadOptions

_HEIGHT, _WIDTH, _FRAMES, _FEW_FRAMES = 1080, 1920, 300, 40
_SIZE = f"{_WIDTH}x{_HEIGHT}"
_RAW = f"-f rawvideo -pix_fmt rgb24 -s {_SIZE}"
_PEERS = (  # our method, the clip, the peer and its command
    ("a", "long.y4m", "cat alone", "cat"),
    ("a", "long.y4m", "FFmpeg", "ffmpeg -i - -pix_fmt yuv420p -f yuv4mpegpipe -"),
    ("a", "long.rgb", "FFmpeg", f"ffmpeg {_RAW} -i - -pix_fmt yuv420p -f yuv4mpegpipe -"),
    ("igd", "long.y4m", "x264 medium", "ffmpeg -i - -pix_fmt yuv420p -c:v libx264 -f h264 -"),
)


def write_pan(path: Path, image: Array, frames: int, moving_rows: int = _HEIGHT) -> None:
    wide = mirrored(image, _HEIGHT, _WIDTH + 3 * frames)
    frame = wide[:, :_WIDTH].copy()
    with path.open("wb") as file:
        for left in range(0, 3 * frames, 3):
            frame[-moving_rows:] = wide[-moving_rows:, left : left + _WIDTH]
            file.write(frame.data)


def _kernel_seconds(path: Path, method: str) -> float:
    """Two threads on each frame in turn, with reading left out."""
    size = _SIZE if path.suffix == ".rgb" else None
    footage = footage_of(FrameReader(path, ReadOptions(size, "rgb24", matrix="bt709")))
    fit = partial(chromafit.subsample, method=method, matrix="bt709", threads=2)
    times = [once(partial(fit, picture)) for picture in footage.pictures]
    return sum(times[1:]) * len(times) / (len(times) - 1)  # the first loads the code


def video(image: Array) -> Iterator[Row]:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)

        def piped(clip: str, command: str) -> Callable[[], None]:
            line = f"cat {clip} | {command} > /dev/null"
            return partial(shell, folder, line, OMP_NUM_THREADS="2")

        def ours(clip: str, method: str) -> Callable[[], None]:
            size = f"--size {_SIZE}" if clip.endswith(".rgb") else ""
            return piped(clip, f"chromafit subsample - - --matrix bt709 --method {method} {size}")

        for stem, frames in (("long", _FRAMES), ("short", _FEW_FRAMES)):
            write_pan(folder / f"{stem}.rgb", image, frames)
            shell(folder, f"ffmpeg {_RAW} -i {stem}.rgb -pix_fmt yuv444p {stem}.y4m")
        for method, stem in (("a", "long"), ("igd", "long"), ("perceptual", "short")):
            for clip in (f"{stem}.y4m", f"{stem}.rgb"):
                kernel, seconds = _kernel_seconds(folder / clip, method), once(ours(clip, method))
                count = _FRAMES if stem == "long" else _FEW_FRAMES
                yield timed_row(f"{method}, {count} frames, {clip[-3:]}", seconds, "kernel", kernel)
        for method, clip, peer, command in _PEERS:
            seconds, theirs = race(ours(clip, method), piped(clip, command), rounds=3)
            yield timed_row(f"{method}, {clip[-3:]}", seconds, peer, theirs)
        for clip, rows in (("tenth.rgb", _HEIGHT // 10), ("all.rgb", _HEIGHT)):
            write_pan(folder / clip, draw_screen("text"), _FEW_FRAMES, rows)
        tenth, whole = (once(ours(clip, "perceptual")) for clip in ("tenth.rgb", "all.rgb"))
        yield timed_row("perceptual, a screen of which a tenth changes", tenth, "all of it", whole)
    yield _memory(image)


def finished_files(image: Array, frames: int = 3 * _FRAMES) -> Iterator[Row]:
    """`encode` on 4:2:0 beside the plain FFmpeg command, and its memory on ten times the length."""
    with tempfile.TemporaryDirectory() as name:
        run = partial(shell, folder := Path(name))
        _make_pan(folder, image, "hd.mp4", f"{_WIDTH}:{_HEIGHT}", "yuv420p", frames)
        lines = "chromafit encode hd.mp4 out.mp4", "ffmpeg -y -i hd.mp4 -c:a copy out.mp4"
        ours, plain = race(*(partial(run, line) for line in lines), rounds=3)
        yield timed_row(f"encode, {frames} frames of 4:2:0", ours, "plain FFmpeg", plain)
        for layout, options in (("yuv420p", ""), ("yuv444p", "--method a")):
            yield _over_length(folder, image, layout, options, frames // 3)


def closed_loop(image: Array, frames: int = 150) -> Iterator[Row]:
    """`encode --effort 2` beside the default, and its memory on ten times the length."""
    with tempfile.TemporaryDirectory() as name:
        run = partial(shell, folder := Path(name))
        _make_pan(folder, image, "hd.mp4", "1280:720", "yuv444p", frames)
        lines = (f"chromafit encode hd.mp4 out.mp4 --effort {effort}" for effort in (2, 1))
        ours, usual = race(*(partial(run, line) for line in lines), rounds=2)
        yield timed_row(f"encode --effort 2, {frames} frames of 720p", ours, "effort 1", usual)
        yield _over_length(folder, image, "yuv444p", "--effort 2", frames)


def _make_pan(folder: Path, image: Array, clip: str, size: str, layout: str, frames: int) -> None:
    chromafit.write_image(folder / "wide.png", mirrored(image, _HEIGHT, 2 * _WIDTH))
    pan = f"loop=-1:1,crop={size}:'mod(2*n,{_WIDTH})':0,format={layout}"
    shell(
        folder,
        f'ffmpeg -y -i wide.png -f lavfi -i sine -vf "{pan}" -t {frames / 25} '
        f"-preset ultrafast -crf 18 {clip}",
    )


def _over_length(folder: Path, image: Array, layout: str, options: str, frames: int) -> Row:
    peaks = []
    for count in (frames, 10 * frames):
        _make_pan(folder, image, "small.mp4", "640:360", layout, count)
        peaks.append(peak_megabytes(folder, f"encode small.mp4 out.mp4 {options}"))
    what = f"encode {options}".strip() + f", memory over {10 * frames:,} frames of {layout}"
    return memory_row(what, peaks[1], f"{frames} frames", peaks[0])


def _memory(image: Array) -> Row:
    command = [sys.executable, "-m", "chromafit", "subsample", "-", "-", "--size", "640x360"]
    pipes = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
    megabytes = []
    with subprocess.Popen(command, stdin=subprocess.PIPE, **pipes) as run:  # type: ignore[call-overload]
        for number in range(1000):
            run.stdin.write(np.roll(mirrored(image, 360, 640), number, axis=1).tobytes())
            megabytes.append(psutil.Process(run.pid).memory_info().rss / 1e6)
    return memory_row(
        "igd, memory over 1,000 frames", max(megabytes), "100 frames", max(megabytes[:100])
    )
