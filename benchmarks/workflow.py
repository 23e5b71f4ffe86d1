"""What a job for each file costs: against a release that had few jobs, and against a plain loop."""

import os
import tempfile
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path

import chromafit
from benchmarks.measuring import RELEASE, Row, released_source, shell, timed_row
from chromafit.common.arrays import Array

_METHODS, _QPS = ("a", "l", "r", "direct", "mpeg-b", "idid", "igd"), (*range(0, 49, 4), 51)
_IMAGES = 2
_SIX = "'experiments={tables: {images: [kodim06, kodim12, kodim18, kodim24, 6, 12]}}'"


def _cpu_seconds(runner: Callable[[], object]) -> float:
    start = sum(os.times()[:4])
    runner()
    return sum(os.times()[:4]) - start


def _run(words: str, **variables: str) -> float:
    """The CPU seconds of a run in an empty folder. Two jobs at once would slow each other."""
    with tempfile.TemporaryDirectory() as name:
        return _cpu_seconds(partial(shell, Path(name), f"chromafit run -c1 {words}", **variables))


def _plain_loop(images: list[Array], qps: tuple[int, ...]) -> None:
    for image in images:
        for frame in (chromafit.subsample(image, method, threads=1) for method in _METHODS):
            for qp in qps:
                shown = chromafit.reconstruct(chromafit.round_trip(frame, qp=qp).decoded, threads=1)
                for metric in (chromafit.cpsnr, chromafit.ssim, chromafit.fsim):
                    metric(image, shown)


def workflow(images: list[Array]) -> Iterator[Row]:
    with released_source() as path:
        release = partial(_run, PYTHONPATH=path)
        for run in (_run, release):  # compiles
            run("tables --config 'experiments={tables: {images: kodim23}}'")
            run("demo --config 'experiments={demo: {images: chelsea, qps: 32}}'")
        for what, words in (
            ("The demo", "demo"),
            (
                "tables, for six images",
                f"tables --config {_SIX}",
            ),
            ("Planning paper", "paper -n"),
        ):
            yield timed_row(what, _run(words), RELEASE, release(words))
    with tempfile.TemporaryDirectory() as name:
        for number, image in enumerate(images[:_IMAGES]):
            chromafit.write_image(Path(name, f"{number}.png"), image)
        _plain_loop(images[:1], _QPS[-1:])
        plain = _cpu_seconds(partial(_plain_loop, images[:_IMAGES], _QPS))
        entry = f"methods: {list(_METHODS)}, qps: {list(_QPS)}, codecs: vvenc, upsamplers: bilinear"
        ours = _run(
            f'part --images {name} --until collect --config "experiments={{part: {{{entry}}}}}"'
        )
        yield timed_row(
            f"The paper's RGB curves, for {_IMAGES} images", ours, "a plain loop", plain
        )
