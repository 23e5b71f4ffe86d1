"""Whole commands: start-up, and `encode` beside cwebp."""

import re
import shlex
import shutil
import sys
import tempfile
from collections.abc import Iterator
from functools import partial
from pathlib import Path

import chromafit
from benchmarks.measuring import Row, once, race, shell, timed_row
from chromafit.common.arrays import Array


def commands(image: Array) -> Iterator[Row]:
    with tempfile.TemporaryDirectory() as name:
        run = partial(shell, Path(name))
        chromafit.write_image(Path(name, "in.png"), image)
        for arguments, library in (("--help", "typer"), ("subsample in.png out.yuv", "numba")):
            lines = f"chromafit {arguments}", f"{shlex.quote(sys.executable)} -c 'import {library}'"
            ours, peer = race(*(partial(run, line) for line in lines), rounds=3)
            yield timed_row(f"chromafit {arguments.split()[0]}", ours, f"import {library}", peer)
        for arguments in "subsample in.png out.yuv", "encode in.png out.webp":
            command = arguments.split()[0]
            cold = partial(run, f"chromafit {arguments}", CHROMAFIT_CACHE=f"{name}/{command}")
            yield timed_row(
                f"The first chromafit {command}, compiling", once(cold), "the second", once(cold)
            )
        run("chromafit compile", CHROMAFIT_CACHE=f"{name}/ahead")
        ready = partial(run, "chromafit encode in.png out.webp", CHROMAFIT_CACHE=f"{name}/ahead")
        yield timed_row("The first encode after compile", once(ready), "the second", once(ready))


def encodes(images: list[Array]) -> Iterator[Row]:
    """Warm, from a PNG file to the finished file, at each format's default quality."""
    if not shutil.which("cwebp"):
        yield Row("encode", "", "cwebp is not installed", "")
        return
    with tempfile.TemporaryDirectory() as name:
        paths = [Path(name, f"{number}.png") for number in range(len(images[::4]))]
        for path, image in zip(paths, images[::4], strict=True):
            chromafit.write_image(path, image)

        def ours(format: str, method: str = "perceptual") -> None:
            for path in paths:
                chromafit.encode(chromafit.read_image(path), format, method=method, threads=1)

        line = "for each in *.png; do cwebp -sharp_yuv $each -o out.webp; done"
        runners = {format: partial(ours, format) for format in ("jpeg", "webp", "avif")}
        runners["avif, method a"] = partial(ours, "avif", "a")
        peer, *times = race(partial(shell, Path(name), line), *runners.values(), rounds=2)
        for what, seconds in zip(runners, times, strict=True):
            yield timed_row(what, seconds / len(paths), "cwebp -sharp_yuv", peer / len(paths))
        yield timed_row("avif", times[-2] / len(paths), "one plain encode", times[-1] / len(paths))


def job_starts(image: Array) -> Iterator[Row]:
    """A sweep's `subsample` job on a small image, from start to exit, as Snakemake runs it."""
    python = shlex.quote(sys.executable)
    with tempfile.TemporaryDirectory() as name:
        run = partial(shell, Path(name))
        Path(name, "pictures").mkdir()
        chromafit.write_image(Path(name, "pictures/small.png"), image[:128, :128])
        config = "images=pictures 'experiments={demo: {methods: [a, igd]}}'"
        options = f"-s {shlex.quote(str(chromafit.SNAKEFILE))} -c1 -p --until subsample"
        run(f"{python} -m snakemake {options} --config {config} &> log")
        lines = re.findall(r"Shell command: (.*job.py subsample.*)", Path(name, "log").read_text())
        for method, library in ("a", "numpy"), ("igd", "numba"):
            (line,) = (each for each in lines if f"/rgb/{method}/" in each)
            ours, peer = race(partial(run, line), partial(run, f"{python} -c 'import {library}'"))
            yield timed_row(f"A subsample job for {method}", ours, f"import {library}", peer)
