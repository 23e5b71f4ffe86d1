"""Threads for kernels. Work is cut so that the result is the same on any number of them."""

import os
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from functools import cache
from queue import Queue
from threading import Event, Thread
from typing import TypeVar

from chromafit.common.errors import ChromafitError

Item = TypeVar("Item")
Result = TypeVar("Result")

_PIXELS_WORTH_A_THREAD = 200_000
_MOST_THREADS = 256


def thread_count(asked: int | None, pixels: int) -> int:
    """The threads to use: `asked`, or OMP_NUM_THREADS (Snakemake sets it), or all cores."""
    if asked is not None:
        if not isinstance(asked, int) or asked < 1:
            raise ChromafitError(f"threads must be a whole number from 1 up, not {asked}")
        return asked
    given = os.environ.get("OMP_NUM_THREADS", "")
    affinity = getattr(os, "sched_getaffinity", None)
    cores = len(affinity(0)) if affinity else os.cpu_count() or 1
    return max(1, min(int(given) if given.isdigit() else cores, pixels // _PIXELS_WORTH_A_THREAD))


@cache
def _pool(process: int) -> ThreadPoolExecutor:
    """One lasting pool for each process, since threads do not survive a fork.

    It is kept because a new thread spends its first milliseconds on its parent's core.
    """
    return ThreadPoolExecutor(_MOST_THREADS)


def parallel_map(
    work: Callable[[Item], Result], items: Iterable[Item], threads: int
) -> list[Result]:
    """Map `work` over the items on that many threads. Items start in order, and results keep it."""
    if threads == 1:
        return [work(item) for item in items]
    waiting, results = deque(enumerate(items)), dict[int, Result]()

    def drain() -> None:
        while True:
            try:
                index, item = waiting.popleft()
            except IndexError:
                return
            results[index] = work(item)

    helpers = [_pool(os.getpid()).submit(drain) for _ in range(min(threads, len(waiting)) - 1)]
    try:
        drain()
    finally:
        waiting.clear()
        for helper in helpers:
            if not helper.cancel():
                helper.result()
    return [results[index] for index in sorted(results)]


def in_bands(work: Callable[[int, int], Result], size: int, threads: int) -> list[Result]:
    """Call `work(start, stop)` on independent bands that cover `range(size)`."""
    step = -(-size // (1 if threads == 1 else 4 * threads))  # several each, to even out the load
    return parallel_map(
        lambda start: work(start, min(start + step, size)), range(0, size, step), threads
    )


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
    tile_rows, tile_columns = 48, max(64, -(-columns // (2 * threads)))
    finished = {
        (band, step): Event()
        for band, top in enumerate(range(0, rows, tile_rows))
        for step in range(top // tile_columns, -(-(top + tile_rows + columns) // tile_columns))
    }

    def run_tile(tile: tuple[int, int]) -> None:
        band, step = tile
        # Where the tile above is empty, the one before it holds the last cells of that band.
        for earlier in ((band, step - 1), (band - 1, step), (band - 1, step - 1)):
            if earlier in finished:
                finished[earlier].wait()
        top, first = band * tile_rows, step * tile_columns
        try:
            work(top, min(top + tile_rows, rows), first, first + tile_columns)
        finally:
            finished[tile].set()  # a failure must not leave the others waiting

    # Diagonal by diagonal, what a tile waits for was started long before it.
    parallel_map(run_tile, sorted(finished, key=sum), threads)


def pipelined(
    work: Callable[[Item], Result], items: Iterable[Item], workers: int
) -> Iterator[Result]:
    """Map `work` over the items in order, working on the next while one is being used."""
    waiting, ended = Queue[Future[Result] | BaseException | None](workers), Event()
    pool = ThreadPoolExecutor(workers)

    def feed() -> None:
        try:
            for item in items:
                if ended.is_set():
                    return
                waiting.put(pool.submit(work, item))
            waiting.put(None)
        except BaseException as error:
            waiting.put(error)

    # A daemon, since it may be waiting on a pipe when the user of the results gives up.
    Thread(target=feed, daemon=True).start()
    try:
        while (next_one := waiting.get()) is not None:
            if isinstance(next_one, BaseException):
                raise next_one
            yield next_one.result()
    finally:
        ended.set()
        pool.shutdown(cancel_futures=True)
        while not waiting.empty():
            waiting.get()
