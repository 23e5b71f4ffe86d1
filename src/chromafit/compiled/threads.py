"""Threads for kernels. Work is cut so that the result is the same on any number of them."""

import os
from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor
from threading import Semaphore
from typing import TypeVar

from chromafit.errors import ChromafitError

Item = TypeVar("Item")
Result = TypeVar("Result")

_PIXELS_WORTH_A_THREAD = 200_000


def thread_count(asked: int | None, pixels: int) -> int:
    """`asked`; else OMP_NUM_THREADS, which Snakemake sets for each job; else all cores."""
    if asked is not None:
        if not isinstance(asked, int) or asked < 1:
            raise ChromafitError(f"threads must be a whole number from 1 up, not {asked}")
        return asked
    given = os.environ.get("OMP_NUM_THREADS", "")
    affinity = getattr(os, "sched_getaffinity", None)
    cores = len(affinity(0)) if affinity else os.cpu_count() or 1
    return max(1, min(int(given) if given.isdigit() else cores, pixels // _PIXELS_WORTH_A_THREAD))


def each(work: Callable[[Item], Result], items: Iterable[Item], threads: int) -> list[Result]:
    """`work` on every item. Items are started in order."""
    if threads == 1:
        return [work(item) for item in items]
    with ThreadPoolExecutor(threads) as pool:
        return list(pool.map(work, items))


def in_bands(work: Callable[[int, int], Result], size: int, threads: int) -> list[Result]:
    """`work(start, stop)` over independent bands that cover `range(size)`."""
    step = -(-size // threads)
    return each(lambda start: work(start, min(start + step, size)), range(0, size, step), threads)


def wavefront(
    work: Callable[[int, int, int, int], None], rows: int, columns: int, threads: int
) -> None:
    """Run a raster-order pass in which each cell reads its eight neighbours.

    `work(top, bottom, first, last)` must visit, in raster order, the cells of those rows with
    `first <= row + column < last`. Such a slanted tile waits only for the tiles to its left and
    above it, and every cell then sees what it would see in one serial pass.
    """
    if threads == 1:
        work(0, rows, 0, rows + columns)
        return
    tile_rows, tile_columns = 32, max(64, -(-columns // (2 * threads)))
    tops, firsts = range(0, rows, tile_rows), range(0, rows + columns, tile_columns)
    finished = [Semaphore(0) for _ in tops]

    def run_band(band: int) -> None:
        top, bottom = tops[band], min(tops[band] + tile_rows, rows)
        try:
            for first in firsts:
                if band:
                    finished[band - 1].acquire()
                if top < first + tile_columns and first < bottom + columns:
                    work(top, bottom, first, first + tile_columns)
                finished[band].release()
        finally:
            finished[band].release(len(firsts))  # a failure must not leave the next band waiting

    each(run_band, range(len(tops)), threads)
