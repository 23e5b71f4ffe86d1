"""What the workflow adds to the work itself, on a folder of small images."""

import json
import tempfile
from collections.abc import Iterator
from functools import partial
from pathlib import Path

import numpy as np

import chromafit
from benchmarks.measuring import Row, once, shell, timed_row
from chromafit.common.arrays import Array

_METHODS, _QPS, _IMAGES = ("a", "igd", "joint"), (22, 27, 32, 37), 48


def _fill(folder: Path, images: list[Array], count: int) -> None:
    folder.mkdir()
    for number in range(count):
        shifted = np.roll(images[number % len(images)][128:256], number, axis=1)
        chromafit.write_image(folder / f"{number}.png", shifted[:, :128])


def _plain_loop(folder: Path) -> None:
    for image in map(chromafit.read_image, folder.iterdir()):
        for frame in (chromafit.subsample(image, method, threads=1) for method in _METHODS):
            for decoded in (frame, *(chromafit.round_trip(frame, qp=qp).decoded for qp in _QPS)):
                shown = chromafit.reconstruct(decoded, threads=1)
                for metric in (chromafit.cpsnr, chromafit.ssim, chromafit.fsim):
                    metric(image, shown)


def _run(folder: Path, words: str) -> float:
    experiment = {"methods": _METHODS, "qps": _QPS}
    (folder / "config.json").write_text(json.dumps({"experiments": {"small": experiment}}))
    line = f"chromafit run small --configfile config.json -c1 --images {words}"
    return once(partial(shell, folder, line))


def folders(images: list[Array]) -> Iterator[Row]:
    with tempfile.TemporaryDirectory() as name:
        for count in (1, _IMAGES):
            _fill(Path(name, str(count)), images, count)
        _plain_loop(Path(name, "1"))  # compiles
        ours = _run(Path(name), str(_IMAGES))
        plain = once(partial(_plain_loop, Path(name, str(_IMAGES))))
        yield timed_row(f"{_IMAGES} images of 128x128, one core", ours, "a plain loop", plain)


def planning(images: list[Array]) -> Iterator[Row]:
    with tempfile.TemporaryDirectory() as name:
        for count in (200, 2000):
            _fill(Path(name, str(count)), images, count)
        few, many = (_run(Path(name), f"{count} -n") for count in (200, 2000))
        yield timed_row("Planning 2,000 images", many, "200 images", few)
