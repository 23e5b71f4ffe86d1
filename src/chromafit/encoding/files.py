"""Encoding files: one image, a folder of them in parallel, or a folder of videos in turn."""

import multiprocessing
import os
import signal
import sys
import warnings
from collections import Counter
from collections.abc import Callable, Iterator
from concurrent.futures import ProcessPoolExecutor, as_completed
from contextlib import contextmanager, suppress
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import NamedTuple

import numpy as np

from chromafit.compiled.threads import thread_count
from chromafit.encoding.pictures import PictureSettings, encode_picture
from chromafit.encoding.video_codecs import CONTAINERS
from chromafit.errors import ChromafitError, Notice, blamed_on, describe, notify
from chromafit.io.atomic import protect, refuse_if_input, write_atomic
from chromafit.io.decoding import decode_image
from chromafit.io.deep_images import Decoded
from chromafit.io.folders import sort_out
from chromafit.io.images import with_white_level
from chromafit.io.video_folders import sort_out_videos
from chromafit.layout import MAX_PIXELS


class Outcome(NamedTuple):
    bytes_in: int = 0
    bytes_out: int = 0
    notices: tuple[str, ...] = ()
    error: str = ""


def encode_file(
    source: Path, output: Path, settings: PictureSettings, white_level: int | None = None
) -> Outcome:
    refuse_if_input(output)
    image = with_white_level(decode_image(source), white_level, source)
    for remark in image.remarks:
        notify(remark)
    if image.pattern:
        notify("it is a Bayer mosaic, and is written as a grey picture")
    with blamed_on(source):
        data = encode_picture(image, settings)
    write_atomic(output, data)
    return Outcome(source.stat().st_size, len(data))


def folder_outputs(folder: Path, output: Path, suffix: str) -> dict[Path, Path]:
    """Each image or video and its output. Those that differ only in suffix keep theirs too."""
    if output.exists() and not output.is_dir():
        raise ChromafitError(f"{output} is a file; a folder's output is a folder")
    what, sort = ("video", sort_out_videos) if suffix in CONTAINERS else ("image", sort_out)
    sources, others = sort(_files_under(folder, output))
    if others:
        notify(f"passed over, as no {what}s: {others}")
    if not sources:
        raise ChromafitError(f"{folder} holds no {what}s")
    for source in sources:
        protect(source)
    places = {source: output / source.relative_to(folder) for source in sources}
    # Some file systems ignore letter case.
    uses = Counter(str(place.with_suffix(suffix)).casefold() for place in places.values())
    outputs, taken = {}, {name for name, count in uses.items() if count == 1}
    for source, place in places.items():
        chosen = plain = place.with_suffix(suffix)
        if uses[str(plain).casefold()] > 1 and plain not in places:
            chosen = place.with_name(place.name + suffix)
            while str(chosen).casefold() in taken:
                chosen = chosen.with_name(f"{chosen.stem}_{suffix}")
            taken.add(str(chosen).casefold())
            notify(f"{source} is written as {chosen.name}, since another {what} shares its name")
        outputs[source] = chosen
    return outputs


def _files_under(folder: Path, output: Path) -> Iterator[Path]:
    def refuse(error: OSError) -> None:
        raise error

    for place, folders, files in os.walk(folder, onerror=refuse):
        inner = (Path(place, name) for name in sorted(folders) if not name.startswith("."))
        folders[:] = [path.name for path in inner if path.resolve() != output.resolve()]
        for link in (Path(place, name) for name in folders if Path(place, name).is_symlink()):
            notify(f"{link} is a link to a folder, and was not followed")
        yield from (Path(place, name) for name in sorted(files))


@contextmanager
def encoding_all(
    outputs: dict[Path, Path], settings: PictureSettings, white_level: int | None = None
) -> Iterator[Iterator[Outcome]]:
    """The outcomes, as they come. Leaving early waits for the files that are being written."""
    cores = thread_count(settings.threads, MAX_PIXELS)
    workers = min(cores, len(outputs))
    each = replace(settings, threads=cores // workers)
    with suppress(ChromafitError):  # compiles once, for all the workers
        tiny = Decoded(np.zeros((16, 16, 3), np.uint8), 255)
        encode_picture(tiny, replace(settings, target_score=None, threads=1))
    # Forked workers inherit the plug-ins, and the list of inputs that must not be overwritten.
    sys.stderr.flush()
    pool = ProcessPoolExecutor(workers, multiprocessing.get_context("fork"), _ignore_interrupts)
    try:
        work = partial(encode_file, settings=each, white_level=white_level)
        jobs = [pool.submit(attempt, work, *pair) for pair in outputs.items()]
        yield (job.result() for job in as_completed(jobs))
    finally:
        pool.shutdown(cancel_futures=True)


def _ignore_interrupts() -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)


def attempt(work: Callable[[Path, Path], object], source: Path, output: Path) -> Outcome:
    """One file of a folder. Its notices or its error are kept, under its name."""

    def named(text: object) -> str:
        return f"{source}: {str(text).removeprefix(f'{source}: ')}"

    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", Notice)
        try:
            work(source, output)
            sizes = source.stat().st_size, output.stat().st_size
        except Exception as error:
            return Outcome(error=named(describe(error)))
    return Outcome(*sizes, notices=tuple(named(each.message) for each in caught))
