"""The rule `prepare`: an input as the RGB that methods see, and the samples to score against.

`source.ppm` holds the RGB of every frame. `samples.npy` holds, an array for each frame, a sensor's
samples or a YUV file's own planes. It is empty for RGB input.
"""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np

from chromafit.common.arrays import Array, frozen, rescaled, sample_type
from chromafit.common.errors import ChromafitError, error_context
from chromafit.experiment.stages.settings import Original, Settings
from chromafit.io.ppm import read_ppm, write_ppm
from chromafit.pixels.colour import Colour
from chromafit.pixels.yuv444 import Yuv444


class Prepared(NamedTuple):
    """One frame of an original."""

    rgb: Array
    samples: Array
    given: Yuv444 | None = None  # its own planes, if it came as YUV


def download(checksums: dict[str, str], urls: list[str], done: Path) -> None:
    """Bring a data set's missing images or clips, and list their checksums."""
    from chromafit.common.paths import DOWNLOADS
    from chromafit.datasets.download import download_dataset
    from chromafit.io.atomic import write_json

    download_dataset(DOWNLOADS / done.parent.name, checksums, urls)
    write_json(done, checksums)


def prepare(
    item: Settings, original: Settings, demosaicker: str, source: Path, samples: Path
) -> None:
    own = Original(**original)
    with error_context(own), source.open("wb") as pictures, samples.open("wb") as arrays:
        for frame in _captured(item, own, demosaicker):
            write_ppm(pictures, frame.rgb, own.peak)
            if frame.given:
                np.save(arrays, frame.given.planes)
                np.save(arrays, frame.given.depth)
            elif own.kind != "rgb":
                np.save(arrays, np.ascontiguousarray(frame.samples))


def export_image(
    item: Settings,
    original: Settings,
    demosaicker: str,
    peak: int,
    frame: int,
    source: Path,
    samples: Path,
    to: Path,
) -> None:
    """Write one frame as a PPM on 0..`peak`, with its samples beside it, for a user's rule."""
    own = Original(**original)
    if own.rate:
        prepared = next(read_prepared(own, source, samples, frame))
    else:  # from its file again, which may have more bits than the experiment
        own = replace(own, peak=peak, scored_peak=peak) if own.is_deep else own
        prepared = next(_captured(item, own, demosaicker))
    with to.open("wb") as file:
        write_ppm(file, rescaled(prepared.rgb, own.peak, peak), peak)
    np.save(to.with_suffix(".npy"), rescaled(prepared.samples, own.scored_peak, peak))


def _captured(item: Settings, original: Original, demosaicker: str) -> Iterator[Prepared]:
    """Read each frame; for Bayer and DTDI, mosaic and demosaic it."""
    from chromafit.api.plugins import find
    from chromafit.datasets.catalogue import DatasetItem, load_samples
    from chromafit.demosaickers import DEMOSAICKERS
    from chromafit.demosaickers.apply import demosaicked

    kind, entry, file = original.capture, find(DEMOSAICKERS, demosaicker), DatasetItem(**item)
    frames: Iterable[tuple[Array | Yuv444, int]]
    if original.rate:
        from chromafit.datasets.sequences import read_source_frames  # loads FFmpeg's libraries

        frames = read_source_frames(file, original.range or "limited")
    else:
        frames = [load_samples(file, original.scored_peak)]
    for pixels, peak in frames:
        if isinstance(pixels, Yuv444):
            rgb = _shown(pixels, original)
            if kind.name == "rgb":
                yield Prepared(rgb, rgb, pixels)
                continue
            pixels, peak = rgb, original.peak
        samples = kind.samples_of(rescaled(pixels, peak, original.peak))
        rgb = demosaicked(samples, kind, original.peak, entry)
        yield Prepared(rgb, samples if original.scored_peak == original.peak else pixels)


def _shown(given: Yuv444, original: Original) -> Array:
    colour = Colour(original.matrix, original.range, 8 if given.depth == 8 else 10)
    return frozen(given.rgb(colour, original.peak).astype(sample_type(original.peak)))


def read_prepared(
    original: Original, source: Path, samples: Path, start: int = 0
) -> Iterator[Prepared]:
    """The frames that `prepare` wrote, from the one numbered `start`."""
    with source.open("rb") as pictures, samples.open("rb") as arrays:
        for file, path in (pictures, source), (arrays, samples):
            file.seek(path.stat().st_size // original.frames * start)
        for _ in range(start, original.frames):
            if (rgb := read_ppm(pictures, original.peak)) is None:
                raise ChromafitError(f"{source} has fewer than {original.frames} frames")
            if original.kind != "rgb":
                yield Prepared(rgb, np.load(arrays))
            elif original.matrix:
                given = Yuv444(tuple(np.load(arrays)), original.range, int(np.load(arrays)))
                # A user's rule may have filtered the RGB, and the planes then no longer match it.
                is_untouched = np.array_equal(rgb, _shown(given, original))
                yield Prepared(rgb, rgb, given if is_untouched else None)
            else:
                yield Prepared(rgb, rgb)
