"""Threads, large frames and memory. Each method is its own peer."""

import multiprocessing
import re
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path

import numpy as np

import chromafit
from benchmarks.measuring import Row, race
from chromafit.arrays import Array


def _mirrored(image: Array, height: int, width: int) -> Array:
    return np.pad(
        image, [(0, height - len(image)), (0, width - image.shape[1]), (0, 0)], "symmetric"
    )


def _memory(field: str) -> int:
    return 1024 * int(re.findall(rf"{field}:\s*(\d+)", Path("/proc/self/status").read_text())[0])


def _peak_bytes_a_pixel(image: Array, method: str) -> float:
    """In a fresh process, with the input counted and the interpreter not."""
    chromafit.subsample(image, method, threads=1)
    large = _mirrored(image, 5120, 7812)
    Path("/proc/self/clear_refs").write_text("5")  # resets the peak
    before = _memory("VmRSS") - large.nbytes
    chromafit.subsample(large, method, threads=1)
    return (_memory("VmHWM") - before) / (large.size / 3)


def scaling(image: Array) -> Iterator[Row]:
    for method, bytes_allowed, rounds in (("igd", 16, 21), ("joint", 40, 3)):
        run = partial(chromafit.subsample, _mirrored(image, 2160, 3840), method)
        one, two = race(partial(run, threads=1), partial(run, threads=2), rounds=rounds)
        same = run(threads=1).tobytes() == run(threads=2).tobytes()
        what = f"{method}, 4K, two threads ({'same' if same else 'DIFFERENT'} output)"
        ratio, met = f"{one / two:.2f} times as fast", same and one >= 1.7 * two
        yield Row(
            what,
            f"{1000 * two:.0f} ms",
            f"one thread {1000 * one:.0f} ms",
            ratio,
            "1.7 or more",
            met,
        )

        frames = _mirrored(image, 5120, 7812), _mirrored(image, 1536, 2604)
        times = race(
            *(partial(chromafit.subsample, f, method, threads=1) for f in frames), rounds=1
        )
        large, small = (
            3e9 * seconds / frame.size for seconds, frame in zip(times, frames, strict=True)
        )
        ratio, peer = f"{large / small:.2f} times as long", f"4 megapixels {small:.0f} ns"
        yield Row(
            f"{method}, 40 megapixels",
            f"{large:.0f} ns a pixel",
            peer,
            ratio,
            "1.3 or less",
            large <= 1.3 * small,
        )

        with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as fresh:
            peak = fresh.submit(_peak_bytes_a_pixel, image, method).result()
        ratio, target = f"{peak / 3:.1f} times as much", f"under {bytes_allowed} bytes"
        yield Row(
            f"{method}, peak memory",
            f"{peak:.1f} bytes a pixel",
            "the input, 3 bytes",
            ratio,
            target,
            peak < bytes_allowed,
        )
