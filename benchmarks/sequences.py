"""Experiments on sequences: memory against length, and what the workflow adds to the work."""

import json
import tempfile
from collections.abc import Iterator
from fractions import Fraction
from functools import partial
from pathlib import Path

import numpy as np

import chromafit
from benchmarks.measuring import Row, memory_row, mirrored, once, peak_megabytes, shell, timed_row
from chromafit.codecs.base import open_codec
from chromafit.codecs.clip import Clip, SequenceInfo
from chromafit.common.arrays import Array

_METHODS, _QPS, _FRAMES, _SIZE = ("a", "igd"), (22, 27, 32, 37), 33, (360, 640)
_RUN = "run clip --configfile config.json -c1 --sequences"


def _pan(image: Array, size: tuple[int, int], frames: int) -> Iterator[Array]:
    wide = mirrored(image, size[0], size[1] + 3 * frames)
    return (np.ascontiguousarray(wide[:, 3 * n :][:, : size[1]]) for n in range(frames))


def _write(folder: Path, image: Array, size: tuple[int, int], frames: int) -> Path:
    path = folder / str(frames) / f"pan_{size[1]}x{size[0]}_25.rgb"
    path.parent.mkdir()
    with path.open("wb") as file:
        file.writelines(frame.tobytes() for frame in _pan(image, size, frames))
    return path


def _plain_loop(path: Path) -> None:
    codec, images = open_codec("vvenc"), np.fromfile(path, np.uint8).reshape(-1, *_SIZE, 3)
    for method in _METHODS:
        frames = [chromafit.subsample(image, method, threads=1) for image in images]
        clip = Clip(frames[0], frames.__iter__, SequenceInfo(len(frames), Fraction(25)))
        for decoded in (
            frames,
            *(codec.decode(codec.encode(clip, q), clip) for q in _QPS),
        ):
            for image, frame in zip(images, decoded, strict=True):
                shown = chromafit.reconstruct(frame, threads=1)
                for metric in (chromafit.cpsnr, chromafit.ssim, chromafit.fsim):
                    metric(image, shown)


def _configure(folder: Path, **experiment: object) -> None:
    (folder / "config.json").write_text(json.dumps({"experiments": {"clip": experiment}}))


def sequences(image: Array) -> Iterator[Row]:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        _configure(folder, methods=_METHODS, qps=_QPS, metrics=["cpsnr", "ssim", "fsim"])
        _plain_loop(_write(folder, image, _SIZE, 1))  # compiles
        plain = once(partial(_plain_loop, _write(folder, image, _SIZE, _FRAMES)))
        # The loop draws nothing, so the run too ends with its measurements.
        ours = once(partial(shell, folder, f"chromafit {_RUN} {_FRAMES} --until collect"))
        yield timed_row(f"{_FRAMES} frames of 640x360, one core", ours, "a plain loop", plain)
    with tempfile.TemporaryDirectory() as name:
        folder, peaks = Path(name), []
        _configure(folder, methods="igd", codecs="x264", qps=32, metrics=["cpsnr", "psnr_yuv"])
        for frames in (30, 300):
            _write(folder, image, (1080, 1920), frames)
            peaks.append(peak_megabytes(folder, f"{_RUN} {frames}"))
        yield memory_row("300 frames of 1080p through x264", peaks[1], "30 frames", peaks[0])
