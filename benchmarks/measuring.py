"""What the benchmarks share: images, timing and rows."""

import os
import shlex
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import NamedTuple

import numpy as np
import psutil

from chromafit.common.arrays import Array
from chromafit.common.ffmpeg_path import find_ffmpeg
from chromafit.datasets.catalogue import list_images, load_pixels
from chromafit.io.atomic import write_atomic

RELEASE = "d734514"


class Row(NamedTuple):
    what: str
    ours: str
    peer: str
    ratio: str


def timed_row(what: str, ours: float, peer_name: str, peer: float, unit: str = "s") -> Row:
    ratio = (
        f"{ours / peer:.2f} times as long" if ours > peer else f"{peer / ours:.2f} times as fast"
    )
    return Row(what, f"{_rounded(ours)} {unit}", f"{peer_name} {_rounded(peer)} {unit}", ratio)


def memory_row(what: str, ours: float, peer_name: str, peer: float) -> Row:
    return Row(
        what, f"{ours:.0f} MB", f"{peer_name} {peer:.0f} MB", f"{ours / peer:.2f} times as much"
    )


def peak_megabytes(folder: Path, arguments: str) -> float:
    """Of a chromafit command and all that it starts, together."""
    command, peak = [sys.executable, "-m", "chromafit", *arguments.split()], 0
    with (
        tempfile.TemporaryFile("w+") as log,
        psutil.Popen(command, cwd=folder, stdout=log, stderr=log) as run,
    ):
        while run.poll() is None:
            with suppress(psutil.NoSuchProcess):
                family = run, *run.children(recursive=True)
                peak = max(peak, sum(each.memory_info().rss for each in family))
            time.sleep(0.02)
        if run.returncode:
            log.seek(0)
            raise RuntimeError(log.read())
    return peak / 1e6


def _rounded(value: float) -> str:
    return f"{value:.3g}" if value < 100 else f"{value:.0f}"


def mirrored(image: Array, height: int, width: int) -> Array:
    growth = [(0, max(height - len(image), 0)), (0, max(width - image.shape[1], 0)), (0, 0)]
    return np.pad(image, growth, "symmetric")[:height, :width]


def once(runner: Callable[[], object]) -> float:
    start = time.perf_counter()
    runner()
    return time.perf_counter() - start


def shell(folder: Path, line: str, **variables: str) -> None:
    """`chromafit` and `ffmpeg` in it are the ones that this Python uses."""
    ours, theirs = shlex.quote(sys.executable), shlex.quote(find_ffmpeg())
    names = f'chromafit() {{ {ours} -m chromafit "$@"; }}; ffmpeg() {{ {theirs} -v error "$@"; }}'
    command, environment = ["bash", "-o", "pipefail", "-c", f"{names}; {line}"], dict(os.environ)
    subprocess.run(
        command, cwd=folder, env=environment | variables, check=True, capture_output=True
    )


@contextmanager
def released_source() -> Iterator[str]:
    """A PYTHONPATH under which `chromafit` is the last release."""
    with tempfile.TemporaryDirectory() as name:
        shell(Path(__file__).parents[1], f"git archive {RELEASE} | tar -x -C {name}")
        yield f"{name}/src"


def load_datasets() -> dict[str, list[Array]]:
    """Kodak and IMAX from CHROMAFIT_DATA; without them, the demo's photographs."""
    listed = {name: list_images(name, {}) for name in ("kodak", "imax")}
    if any(picture.downloaded for pictures in listed.values() for picture in pictures):
        listed = {"photos": list_images("photos", {})}
    return {
        name: [load_pixels(picture) for picture in pictures] for name, pictures in listed.items()
    }


def race(*runners: Callable[[], object], rounds: int = 5) -> list[float]:
    """Each runner's median seconds, warm. They take turns, so that drift hits all alike."""
    times: list[list[float]] = [[] for _ in runners]
    for _ in range(rounds + 1):
        for runner, taken in zip(runners, times, strict=True):
            taken.append(once(runner))
    return [statistics.median(taken[1:]) for taken in times]


def mean_milliseconds(
    images: Sequence[Array], *makers: Callable[[Array], Callable[[], object]], rounds: int = 3
) -> list[float]:
    """A maker prepares the call to time on one image."""
    times = [race(*(make(image) for make in makers), rounds=rounds) for image in images]
    return [1000 * statistics.mean(column) for column in zip(*times, strict=True)]


def write_files(folder: Path, files: Mapping[str, bytes | str]) -> None:
    for name, data in files.items():
        write_atomic(folder / name, data)
