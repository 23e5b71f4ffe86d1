"""Encoding picture files: one, or many in parallel."""

import multiprocessing
import os
import signal
import sys
import warnings
from collections.abc import Iterator
from concurrent.futures import BrokenExecutor, Future, ProcessPoolExecutor, as_completed
from contextlib import contextmanager, suppress
from dataclasses import replace
from functools import partial
from multiprocessing.process import BaseProcess
from pathlib import Path
from threading import Thread

import numpy as np

from chromafit.common.errors import ChromafitError, Notice, error_context, notify
from chromafit.compiled.threads import thread_count
from chromafit.io.atomic import Placing, write_atomic
from chromafit.io.decoded import Decoded
from chromafit.io.decoding import decode_image, upright
from chromafit.io.levels import check_white_is_known, with_levels
from chromafit.pixels.layout import MAX_PIXELS
from chromafit.transcode.outcomes import Outcome, attempt
from chromafit.transcode.overwrite import OutputGuard
from chromafit.transcode.picture import PictureSettings, coded_picture, scorer_for
from chromafit.transcode.scoring import Encoded

_KILLED = "a worker was killed, most likely as memory ran out; --threads 1 takes less"


def _picture(source: Path, white_level: int | None) -> Decoded:
    check_white_is_known(image := decode_image(source), white_level, source)
    return upright(with_levels(image, None, white_level, source))


def coded_file(source: Path, settings: PictureSettings, white_level: int | None = None) -> Encoded:
    image = _picture(source, white_level)
    for remark in image.remarks:
        notify(remark)
    if image.pattern:
        notify("it is a Bayer mosaic, and is written as a grey picture")
    with error_context(source):
        return coded_picture(image, settings)


def _encode_file(
    settings: PictureSettings, white_level: int | None, source: Path, output: Path, placing: Placing
) -> Outcome:
    data, quality, score = coded_file(source, settings, white_level)
    write_atomic(output, data, placing)
    return Outcome(source.stat().st_size, len(data), (), "", source, output, quality, score)


def with_score(outcome: Outcome, format: str, white_level: int | None = None) -> Outcome:
    """Add the SSIMULACRA2 of an output that was written without one."""
    if outcome.score is not None:
        return outcome
    with warnings.catch_warnings(action="ignore", category=Notice):
        scorer = scorer_for(_picture(outcome.source, white_level), format)
    return outcome._replace(score=scorer(decode_image(outcome.output))) if scorer else outcome


@contextmanager
def encoding_all(
    guards: list[OutputGuard], settings: PictureSettings, white_level: int | None = None
) -> Iterator[Iterator[Outcome]]:
    """Encode in parallel, and yield the outcomes as they finish. On exit, running jobs finish."""
    cores = thread_count(settings.threads, MAX_PIXELS)
    workers = min(cores, len(guards))
    each = replace(settings, threads=cores // workers)
    with suppress(ChromafitError):  # compiles once, for all the workers
        tiny = Decoded(np.zeros((16, 16, 3), np.uint8), 255)
        coded_picture(tiny, replace(settings, target_score=None, threads=1))
    sys.stderr.flush()  # the workers are forked, so that they inherit the plug-ins
    pool = ProcessPoolExecutor(workers, multiprocessing.get_context("fork"), _start_worker)
    try:
        work = partial(_encode_file, each, white_level)
        jobs = {pool.submit(attempt, work, guard): guard for guard in guards}
        yield (_result(job, jobs[job].source, jobs[job].output) for job in as_completed(jobs))
    finally:
        pool.shutdown(cancel_futures=True)


def _result(job: Future[Outcome], source: Path, output: Path) -> Outcome:
    try:
        return job.result()
    except BrokenExecutor:
        return Outcome(error=f"{source}: {_KILLED}", source=source, output=output)


def _start_worker() -> None:
    """A worker ignores Ctrl-C, which its parent handles, and exits when the parent does."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    Thread(target=_end_with, args=[multiprocessing.parent_process()], daemon=True).start()


def _end_with(parent: BaseProcess) -> None:
    parent.join()
    os._exit(1)
