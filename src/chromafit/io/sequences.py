"""A sequence's frames, in any of its forms: a folder of numbered images, or what `movies` reads."""

import os
import re
from collections.abc import Iterator
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from itertools import islice, pairwise
from pathlib import Path
from typing import NamedTuple

import numpy as np

from chromafit.common.arrays import Array, rescaled
from chromafit.common.errors import ChromafitError, notify
from chromafit.io import y4m
from chromafit.io.atomic import note_reading
from chromafit.io.decoded import Decoded
from chromafit.io.downscale import block_means, halved
from chromafit.io.dumps import is_dump, read_dump
from chromafit.io.folders import find_images
from chromafit.io.formats import Y4M, identify
from chromafit.io.images import load_image, with_levels
from chromafit.io.movies import Movie, probe_movie, read_movie
from chromafit.io.raw import parse_rate
from chromafit.io.raw_names import parse_raw_name
from chromafit.pixels.layout import LEFT, Siting
from chromafit.pixels.yuv444 import Yuv444

USUAL_RATE = 25
_LAST_NUMBER = re.compile(r"(.*?)([0-9]+)([^0-9]*)")


@dataclass(frozen=True)
class ReadOptions:
    """The part of a sequence that is wanted, and what its file may not say."""

    start: int = 0
    frames: int | None = None
    rate: str | None = None
    halve: bool = False
    size: str | None = None  # of raw planes, like the next
    pixel_format: str | None = None


class SourceFrame(NamedTuple):
    """A frame with chroma at every pixel."""

    pixels: Array | Yuv444  # HxWx3 RGB, or HxW for grey or a mosaic
    peak: int


def numbered_images(folder: Path) -> list[Path]:
    """In their order, where 10 follows 9. None, if no image in it has a number."""
    images = find_images(sorted(folder.iterdir()), with_dumps=True)[0]
    parts = {path: found for path in images if (found := _LAST_NUMBER.fullmatch(path.stem))}
    if len(series := {found.group(1, 3) for found in parts.values()}) > 1:
        names = " and ".join(f"'{before}N{after}'" for before, after in sorted(series)[:2])
        raise ChromafitError(f"{folder}: its images are of more than one series: {names}")
    if parts and (others := [path.name for path in images if path not in parts]):
        notify(f"passed over in {folder}, for want of a number: {', '.join(others)}")
    ordered = sorted((int(found[2]), path) for path, found in parts.items())
    for (number, path), (later, following) in pairwise(ordered):
        if later != number + 1:
            fault = "a number is repeated" if later == number else "there is a gap"
            raise ChromafitError(f"{folder}: {fault} between {path.name} and {following.name}")
    return [path for _, path in ordered]


class Sequence:
    """What is known of a sequence before it is read. `ffmpeg` is the program's path."""

    def __init__(
        self,
        path: str | Path,
        ffmpeg: str,
        read_options: ReadOptions,
        white_level: int | None = None,
        black_level: int | None = None,
    ) -> None:
        self.path, self.read_options, self._levels = (
            Path(path),
            read_options,
            (black_level, white_level),
        )
        self.movie: Movie | None = None
        self.matrix = self.range = ""  # where a YUV file states them
        self.siting: Siting = LEFT  # as in MPEG's formats, unless it is stated
        self.states_siting = False
        if self.path.is_dir():
            if not (images := numbered_images(self.path)):
                raise ChromafitError(f"{path}: it holds no numbered images")
            self._images, own_rate = images, Fraction(USUAL_RATE)
        elif is_dump(path, read_options.pixel_format):
            note_reading(path)
            own_rate = parse_rate(parse_raw_name(path).rate or str(USUAL_RATE))
        else:
            os.stat(path)
            note_reading(path)
            fields = {
                "size": read_options.size,
                "pixel_format": read_options.pixel_format,
                "rate": read_options.rate,
            }
            self.movie = movie = probe_movie(path, ffmpeg, **fields, tolerant=False)
            self._read_colours(movie)
            own_rate = movie.rate
        self.rate = parse_rate(read_options.rate) if read_options.rate else own_rate

    def _read_colours(self, movie: Movie) -> None:
        if movie.format not in ("420", "422", "444"):
            raise ChromafitError(f"{self.path}: its chroma format, {movie.format}, is not read")
        if movie.is_interlaced:
            notify(f"{self.path}: it is interlaced, and is taken as whole frames")
        if self.is_yuv and movie.tags["space"] and not movie.matrix:
            raise ChromafitError(f"{self.path}: its matrix, {movie.tags['space']}, is not read")
        self.matrix, self.range = movie.matrix or "", movie.range * bool(movie.tags["range"])
        self.siting, self.states_siting = movie.siting or self.siting, bool(movie.siting)
        if identify(self.path) == Y4M:
            with self.path.open("rb") as stream:
                header = y4m.read_header(stream, str(self.path))
            if header.is_ours:  # it can state more than FFmpeg has names for
                self.matrix, self.siting = header.colour.matrix, header.siting
                self.states_siting = True

    @property
    def is_yuv(self) -> bool:
        return bool(self.movie and not self.movie.is_rgb)

    @property
    def format(self) -> str:
        return self.movie.format if self.movie else "444"

    @cached_property
    def mosaic(self) -> Decoded | None:
        """Its first frame, if that has one plane and so may be a mosaic."""
        first = None if self.movie else next((image for image, _ in self._decoded()), None)
        return first if first and first.pixels.ndim == 2 else None

    def source_frames(self, range: str = "limited") -> Iterator[SourceFrame]:
        """The frames as 4:4:4 or RGB. `range` is assumed for YUV that states none."""
        if self.format != "444" and not self.read_options.halve:
            raise ChromafitError(
                f"{self.path}: it is {':'.join(self.format)}, so there is nothing left to "
                "subsample. `halve: true` (--halve) makes a 4:4:4 sequence of half its size."
            )
        if self.read_options.halve and self.mosaic and self.mosaic.pattern:
            raise ChromafitError(f"{self.path}: it is a mosaic, and halving would mix its colours")
        for planes, peak in self.stored():
            if not self.is_yuv:
                yield SourceFrame(
                    block_means(planes[0], peak) if self.read_options.halve else planes[0], peak
                )
                continue
            y, u, v = (
                halved(planes, self.format, self.siting, peak)
                if self.read_options.halve
                else planes
            )
            yield SourceFrame(Yuv444((y, u, v), self.range or range, peak.bit_length()), peak)

    def stored(self) -> Iterator[tuple[list[Array], int]]:
        """The chosen frames, each with its peak: Y, U and V as stored, or one RGB array."""
        start, wanted, count = self.read_options.start, self.read_options.frames, 0
        for frame in self._from_movie(self.movie) if self.movie else self._from_images():
            count += 1
            yield frame
        if count < (wanted or 1):
            after = f" from frame {start} on" * bool(start)
            asked = f", and {wanted} were asked for" * bool(wanted)
            raise ChromafitError(f"{self.path}: it has {count} frames{after}{asked}")

    @property
    def _end(self) -> int | None:
        return self.read_options.frames and self.read_options.start + self.read_options.frames

    def _from_movie(self, movie: Movie) -> Iterator[tuple[list[Array], int]]:
        with read_movie(movie) as frames:
            for planes in islice(frames, self.read_options.start, self._end):
                yield [np.dstack(planes)] if movie.is_rgb else planes, (1 << movie.depth) - 1

    def _decoded(self) -> Iterator[tuple[Decoded, str]]:
        """The chosen images, each with its name."""
        (black, white), read_options = self._levels, self.read_options
        if self.path.is_dir():
            for path in self._images[read_options.start : self._end]:
                yield load_image(path, white, black_level=black), path.name
            return
        dump = enumerate(read_dump(self.path, read_options.size, read_options.pixel_format))
        for number, image in islice(dump, read_options.start, self._end):
            yield with_levels(image, black, white, self.path), f"frame {number}"

    def _from_images(self) -> Iterator[tuple[list[Array], int]]:
        first = None
        for image, name in self._decoded():
            height, width = image.pixels.shape[:2]
            this = f"{width}x{height} at {image.peak.bit_length()} bits"
            this += f", {image.pattern}" * bool(image.pattern)
            if this != (first := first or (name, this, image.peak))[1]:
                raise ChromafitError(
                    f"{self.path}: its frames differ in size or depth, or in pattern: "
                    f"{first[0]} is {first[1]}, and {name} is {this}"
                )
            # A camera's black, and so its peak, may drift from frame to frame.
            yield [rescaled(image.pixels, image.peak, first[2])], first[2]


def usual_matrix(height: int, width: int) -> str:
    """For YUV that states none, as players guess it."""
    return "bt709" if min(height, width) > 576 else "paper"
