"""Commands that do little but read, beside the last release; and memory against length."""

import shlex
import sys
import tempfile
from collections.abc import Iterator
from functools import partial
from pathlib import Path

import chromafit
from benchmarks.measuring import (
    RELEASE,
    Row,
    memory_row,
    peak_megabytes,
    race,
    released_source,
    shell,
    timed_row,
)
from benchmarks.video import write_pan
from chromafit.common.arrays import Array

_FRAMES = 100
_AVERAGE = "- --method a --matrix bt709 > /dev/null"
_READ_ALL = "import chromafit, glob; list(map(chromafit.read_image, glob.glob('*.png')))"
_LINES = {
    "subsample, 4:4:4 y4m": f"chromafit subsample long.y4m {_AVERAGE}",
    "subsample, raw RGB": f"chromafit subsample long.rgb {_AVERAGE} --size 1920x1080",
    "reconstruct, y4m": "chromafit reconstruct ours.y4m - > /dev/null",
    "read_image, PNG files": f"{shlex.quote(sys.executable)} -c {shlex.quote(_READ_ALL)}",
}


def reading(images: list[Array]) -> Iterator[Row]:
    with tempfile.TemporaryDirectory() as name, released_source() as path:
        run = partial(shell, folder := Path(name))
        for number, image in enumerate(images):
            chromafit.write_image(folder / f"{number}.png", image)
        write_pan(folder / "long.rgb", images[0], _FRAMES)
        run("ffmpeg -f rawvideo -pix_fmt rgb24 -s 1920x1080 -i long.rgb -pix_fmt yuv444p long.y4m")
        run("chromafit subsample long.y4m ours.y4m --method a --matrix bt709")
        for what, line in _LINES.items():
            ours, theirs = race(partial(run, line), partial(run, line, PYTHONPATH=path), rounds=3)
            yield timed_row(what, ours, RELEASE, theirs)
        peaks = []
        for frames in (_FRAMES, 10 * _FRAMES):
            source = f"-f lavfi -i testsrc2=640x360 -frames {frames} -pix_fmt yuv444p"
            run(f"ffmpeg -y {source} -preset ultrafast clip.mkv")
            peaks.append(peak_megabytes(folder, "subsample clip.mkv out.y4m --method a"))
        yield memory_row(f"subsample, {10 * _FRAMES} frames of MKV", peaks[1], "a tenth", peaks[0])
