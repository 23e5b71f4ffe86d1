"""A prepared sequence: its frames decoded, halved and demosaicked once, as arrays in one file."""

from collections.abc import Iterator
from contextlib import suppress
from itertools import islice
from pathlib import Path
from typing import NamedTuple

import numpy as np

from chromafit.common.arrays import Array, frozen, sample_type
from chromafit.common.digests import digest_file
from chromafit.common.errors import ChromafitError, notify
from chromafit.common.locks import file_lock
from chromafit.experiment.jobs.freshness import Freshness
from chromafit.experiment.jobs.prepared import as_captured
from chromafit.experiment.jobs.recipes import Original
from chromafit.io.atomic import atomic_writer, read_json, write_json
from chromafit.pixels.colour import Colour
from chromafit.pixels.yuv444 import Yuv444


class Prepared(NamedTuple):
    rgb: Array  # that methods see
    samples: Array  # to compare with
    given: Yuv444 | None = None  # the frame itself, if it came as YUV


def stored_arrays(original: Original) -> Iterator[list[Array]]:
    """For each frame: its RGB; that and a mosaic's samples; or its own planes."""
    from chromafit.datasets.sequences import read_source_frames  # loads FFmpeg's libraries

    for pixels, peak in read_source_frames(original.dataset_item, original.range or "limited"):
        if isinstance(pixels, Yuv444):
            if original.kind == "rgb":
                yield [*pixels.planes, np.array(pixels.depth)]
                continue
            pixels, peak = _shown(pixels, original), original.peak
        rgb, samples = as_captured(pixels, peak, original)
        yield [rgb] if samples is rgb else [rgb, samples]


def _shown(given: Yuv444, original: Original) -> Array:
    colour = Colour(original.matrix, original.range, 8 if given.depth == 8 else 10)
    return frozen(given.rgb(colour, original.peak).astype(sample_type(original.peak)))


def as_prepared(arrays: list[Array], original: Original) -> Prepared:
    if len(arrays) < 4:
        return Prepared(arrays[0], arrays[-1])
    given = Yuv444((arrays[0], arrays[1], arrays[2]), original.range, int(arrays[3]))
    return Prepared(rgb := _shown(given, original), rgb, given)


def cached_sequence(original: Original, fresh: Freshness, keeps: bool = True) -> str | None:
    """The hash of its file, which is made if it is missing or corrupt; None if it may not be."""
    path = Path(original.prepared)
    if digest := _sound_digest(original, fresh):
        return digest
    if not keeps:
        return None
    with file_lock(path.with_suffix(".lock")):  # a rule's jobs all ask for it at once
        if digest := _sound_digest(original, fresh):
            return digest
        with atomic_writer(path) as file:
            for array in (array for arrays in stored_arrays(original) for array in arrays):
                np.save(file, np.ascontiguousarray(array) if array.ndim else array)
        write_json(path.with_suffix(".json"), digest := digest_file(path))
    return digest


def _sound_digest(original: Original, fresh: Freshness) -> str | None:
    path = Path(original.prepared)
    with suppress(FileNotFoundError, ChromafitError):
        if fresh.accepts("prepare", path):
            if read_json(path.with_suffix(".json")) == (digest := digest_file(path)):
                return digest
            notify(f"{original}: {path} is corrupt, and will be made again")
    return None


def read_arrays(original: Original, start: int = 0) -> Iterator[list[Array]]:
    """What `cached_sequence` has written, from that frame on."""
    count = 2 if original.kind != "rgb" else 4 if original.matrix else 1
    with open(original.prepared, "rb") as file:
        file.seek(Path(original.prepared).stat().st_size // original.frames * start)
        for _ in islice(range(original.frames), start, None):
            yield [np.load(file) for _ in range(count)]
