"""What the benchmarks share: images, timing and rows."""

import statistics
import time
from collections.abc import Callable, Sequence
from typing import NamedTuple

from chromafit.arrays import Array
from chromafit.datasets.catalogue import list_pictures, load_pixels


class Row(NamedTuple):
    what: str
    ours: str
    peer: str
    ratio: str
    target: str
    met: bool


def load_datasets() -> dict[str, list[Array]]:
    """Kodak and IMAX from CHROMAFIT_DATA; without them, the demo's photographs."""
    listed = {name: list_pictures(name, {}) for name in ("kodak", "imax")}
    if any(picture.downloaded for pictures in listed.values() for picture in pictures):
        listed = {"photos": list_pictures("photos", {})}
    return {
        name: [load_pixels(picture) for picture in pictures] for name, pictures in listed.items()
    }


def race(*runners: Callable[[], object], rounds: int = 5) -> list[float]:
    """Each runner's median seconds, warm. They take turns, so that drift hits all alike."""
    times: list[list[float]] = [[] for _ in runners]
    for _ in range(rounds + 1):
        for runner, taken in zip(runners, times, strict=True):
            start = time.perf_counter()
            runner()
            taken.append(time.perf_counter() - start)
    return [statistics.median(taken[1:]) for taken in times]


def mean_milliseconds(
    images: Sequence[Array], *makers: Callable[[Array], Callable[[], object]], rounds: int = 3
) -> list[float]:
    """A maker prepares the call to time on one image."""
    times = [race(*(make(image) for make in makers), rounds=rounds) for image in images]
    return [1000 * statistics.mean(column) for column in zip(*times, strict=True)]
