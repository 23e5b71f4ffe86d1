"""A prepared sequence: its frames decoded, halved and demosaicked once, as arrays in one file."""

from collections.abc import Iterator
from contextlib import suppress
from itertools import islice
from pathlib import Path
from typing import NamedTuple

import numpy as np

from chromafit.basics.arrays import Array, frozen, sample_type
from chromafit.basics.digests import digest_file
from chromafit.basics.errors import ChromafitError, notify
from chromafit.basics.locks import file_lock
from chromafit.capture.full_yuv import FullYuv
from chromafit.experiment.jobs.freshness import Freshness
from chromafit.experiment.jobs.prepared import as_captured
from chromafit.experiment.jobs.recipes import Subject
from chromafit.io.atomic import atomic_writer, read_json, write_json
from chromafit.pixels.colour import Colour


class Prepared(NamedTuple):
    rgb: Array  # that methods see
    samples: Array  # to compare with
    given: FullYuv | None = None  # the frame itself, if it came as YUV


def stored_arrays(subject: Subject) -> Iterator[list[Array]]:
    """For each frame: its RGB; that and a mosaic's samples; or its own planes."""
    from chromafit.datasets.sequences import shots_of  # loads FFmpeg's libraries

    for pixels, peak in shots_of(subject.source, subject.range or "limited"):
        if isinstance(pixels, FullYuv):
            if subject.kind == "rgb":
                yield [*pixels.planes, np.array(pixels.depth)]
                continue
            pixels, peak = _shown(pixels, subject), subject.peak
        rgb, samples = as_captured(pixels, peak, subject)
        yield [rgb] if samples is rgb else [rgb, samples]


def _shown(given: FullYuv, subject: Subject) -> Array:
    colour = Colour(subject.matrix, subject.range, 8 if given.depth == 8 else 10)
    return frozen(given.rgb(colour, subject.peak).astype(sample_type(subject.peak)))


def as_prepared(arrays: list[Array], subject: Subject) -> Prepared:
    if len(arrays) < 4:
        return Prepared(arrays[0], arrays[-1])
    given = FullYuv((arrays[0], arrays[1], arrays[2]), subject.range, int(arrays[3]))
    return Prepared(rgb := _shown(given, subject), rgb, given)


def cached_sequence(subject: Subject, fresh: Freshness, keeps: bool = True) -> str | None:
    """The hash of its file, which is made if it is missing or corrupt; None if it may not be."""
    path = Path(subject.prepared)
    if digest := _sound_digest(subject, fresh):
        return digest
    if not keeps:
        return None
    with file_lock(path.with_suffix(".lock")):  # a rule's jobs all ask for it at once
        if digest := _sound_digest(subject, fresh):
            return digest
        with atomic_writer(path) as file:
            for array in (array for arrays in stored_arrays(subject) for array in arrays):
                np.save(file, np.ascontiguousarray(array) if array.ndim else array)
        write_json(path.with_suffix(".json"), digest := digest_file(path))
    return digest


def _sound_digest(subject: Subject, fresh: Freshness) -> str | None:
    path = Path(subject.prepared)
    with suppress(FileNotFoundError, ChromafitError):
        if fresh.accepts("prepare", path):
            if read_json(path.with_suffix(".json")) == (digest := digest_file(path)):
                return digest
            notify(f"{subject}: {path} is corrupt, and will be made again")
    return None


def read_arrays(subject: Subject, start: int = 0) -> Iterator[list[Array]]:
    """What `cached_sequence` has written, from that frame on."""
    count = 2 if subject.kind != "rgb" else 4 if subject.matrix else 1
    with open(subject.prepared, "rb") as file:
        file.seek(Path(subject.prepared).stat().st_size // subject.frames * start)
        for _ in islice(range(subject.frames), start, None):
            yield [np.load(file) for _ in range(count)]
