"""Threads, large frames and memory. Each method is its own peer."""

import multiprocessing
import re
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path

import chromafit
from benchmarks.measuring import Row, mirrored, once, race, timed_row
from chromafit.common.arrays import Array, frozen


def _memory(field: str) -> int:
    return 1024 * int(re.findall(rf"{field}:\s*(\d+)", Path("/proc/self/status").read_text())[0])


def _peak_bytes_a_pixel(image: Array, method: str) -> float:
    """In a fresh process, with the input counted and the interpreter not."""
    chromafit.subsample(image, method, threads=1)
    large = mirrored(image, 5120, 7812)
    Path("/proc/self/clear_refs").write_text("5")  # resets the peak
    before = _memory("VmRSS") - large.nbytes
    chromafit.subsample(large, method, threads=1)
    return (_memory("VmHWM") - before) / (large.size / 3)


def at_1080p(image: Array) -> Iterator[Row]:
    subsample = partial(chromafit.subsample, frozen(mirrored(image, 1080, 1920)), qp=32)
    for method in "igd", "perceptual", "joint", "rd":
        runs = ("sharp-yuv", 1), (method, 1), (method, 2)
        peer, one, two = race(*(partial(subsample, name, threads=n) for name, n in runs))
        yield timed_row(f"{method}, one thread", one, "libsharpyuv", peer)
        yield timed_row(f"{method}, two threads", two, "one thread", one)


def scaling(image: Array) -> Iterator[Row]:
    for method, rounds in (("igd", 9), ("joint", 1), ("perceptual", 1)):
        (one,) = race(
            partial(chromafit.subsample, mirrored(image, 2160, 3840), method, threads=1),
            rounds=rounds,
        )
        large = mirrored(image, 5120, 7812)
        seconds = once(partial(chromafit.subsample, large, method, threads=1))
        each = 3e9 * seconds / large.size, 1e9 * one / (2160 * 3840)
        yield timed_row(f"{method}, 40 megapixels", each[0], "4K", each[1], "ns a pixel")
        with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as fresh:
            peak = fresh.submit(_peak_bytes_a_pixel, image, method).result()
        ours, ratio = f"{peak:.1f} bytes a pixel", f"{peak / 3:.1f} times as much"
        yield Row(f"{method}, peak memory", ours, "the input, 3 bytes", ratio)
