"""The one reader of frames: images, numbered images, y4m, raw planes, and what FFmpeg reads.

reader = FrameReader("clip.mkv")
reader.stated.width, reader.stated.matrix
for frame in reader.frames(): ...  # YUV as it is; or `full_colour()`, to subsample
"""

import os
import shutil
import tempfile
import weakref
from collections.abc import Iterator
from contextlib import ExitStack
from dataclasses import dataclass, replace
from functools import partial
from itertools import chain, islice
from pathlib import Path
from typing import BinaryIO, NamedTuple

import numpy as np

from chromafit.common.arrays import Array, block_means, quantise, rescaled
from chromafit.common.errors import ChromafitError, notify
from chromafit.io import y4m
from chromafit.io.decoded import UNSTATED_PATTERN, Decoded
from chromafit.io.downscale import halved
from chromafit.io.folders import is_numbered, moves, numbered_images
from chromafit.io.formats import IMAGE_SUFFIXES, Y4M, identify
from chromafit.io.levels import check_white_is_known, with_levels
from chromafit.io.raw import RawFile, RawOptions, parse_size
from chromafit.io.raw_names import SUFFIXES
from chromafit.io.side_files import read_side_info
from chromafit.io.stated import PICTURES, Stated, timing_at
from chromafit.io.streams import PIPE, display_name, open_input
from chromafit.io.transparency import opaque_planes
from chromafit.pixels.colour import Colour
from chromafit.pixels.frame import Frame
from chromafit.pixels.kinds import Kind
from chromafit.pixels.layout import CENTRE, LEFT, Siting, parse_siting
from chromafit.pixels.transfer import parse_transfer
from chromafit.pixels.yuv444 import Yuv444


@dataclass(frozen=True)
class ReadOptions(RawOptions):
    """Which frames are wanted, and what the user says of them. That overrules the file."""

    start: int = 0
    frames: int | None = None
    rate: str | None = None
    halve: bool = False
    matrix: str | None = None
    range: str | None = None
    siting: str | Siting | None = None
    transfer: str | None = None
    black_level: int | None = None
    white_level: int | None = None
    nits: float | None = None


class Stored(NamedTuple):
    """One frame as its file has it: Y, U and V, or one array of RGB, grey or a mosaic."""

    planes: list[Array]
    peak: int
    side_info: bytes = b""


class SourceFrame(NamedTuple):
    """A frame with chroma at every pixel."""

    pixels: Array | Yuv444  # HxWx3 RGB, or HxW for grey or a mosaic
    peak: int


class FrameReader:
    """An open file, folder or pipe. Its frames can be read once, and one at a time.

    Attributes:
        stated: What it and the options say of its frames.
        count: How many frames it has, where that is known ahead.
        first_image: The first frame, before any levels are applied, if it is not YUV.
        is_sequence: False for a single image file.
        is_raw: It has no header.
        as_srgb: Set it to have images converted from their own colour space.
    """

    def __init__(self, path: str | Path, options: ReadOptions | None = None) -> None:
        self.path, self.name, self.options = path, display_name(path), options or ReadOptions()
        self.count: int | None = None
        self.first_image: Decoded | None = None
        self.is_sequence, self.is_raw, self.as_srgb, self._held = True, False, False, ExitStack()
        self._images: Iterator[tuple[Decoded, str]] = iter(())
        self._planes: Iterator[tuple[list[Array], bytes]] = iter(())
        weakref.finalize(self, self._held.close)
        self.stated = self._open()
        self.overrule(self.options)
        if self.stated.timing[1] in ("It", "Ib", "Im"):
            notify(f"{self.name}: it is interlaced, and 4:2:0 mixes the two fields' chroma")

    def overrule(self, options: ReadOptions) -> None:
        """Take the options' colour and rate, where they give one."""
        own, asked = self.stated, Colour(options.matrix or "paper", options.range or "limited")
        self.stated = replace(
            own,
            matrix=asked.matrix if options.matrix else own.matrix,
            range=asked.range if options.range else own.range,
            siting=parse_siting(options.siting) if options.siting else own.siting,
            transfer=parse_transfer(options.transfer) if options.transfer else own.transfer,
            timing=timing_at(options.rate, own.timing),
        )

    def kind(self, name: str | None, pattern: str | None) -> Kind:
        """The kind that is asked for; by default, Bayer if the file says that it is a mosaic."""
        own = self.first_image.pattern if self.first_image else ""
        name = name or ("bayer" if own else "rgb")
        if name.lower() == "bayer" and own == UNSTATED_PATTERN and not pattern:
            raise ChromafitError(
                f"{self.name}: it is a mosaic that states no pattern: give --pattern"
            )
        return Kind(name, pattern or (own if name.lower() == "bayer" else ""))

    def _open(self) -> Stated:
        """A file is known by its content. Raw bytes have none to go by, so they go by the name."""
        path, options, suffix = self.path, self.options, Path(self.path).suffix.lower()
        if os.path.isdir(path) or (is_numbered(path) and not os.path.exists(path)):
            return self._open_images(numbered_images(path))
        stream = self._held.enter_context(open_input(path, buffered=False))
        found, is_told = identify(path), bool(options.size or options.pixel_format)
        if found == Y4M or (suffix == ".y4m" and not (found or is_told)):
            return self._open_y4m(stream, stream.readline(y4m.LONGEST_LINE))
        if suffix in SUFFIXES or (is_told and not found and suffix not in IMAGE_SUFFIXES):
            return self._open_raw(stream)
        if path == PIPE or not os.path.isfile(path):
            return self._open_pipe(stream)
        if moves(Path(path)):
            return self._open_movie()
        self.is_sequence = False
        return self._open_images([Path(path)])

    def _open_pipe(self, stream: BinaryIO) -> Stated:
        line = stream.readline(y4m.LONGEST_LINE)
        if self.path == PIPE or line.startswith(y4m.MAGIC):
            return self._open_y4m(stream, line)
        file = self._held.enter_context(tempfile.NamedTemporaryFile(buffering=0))  # noqa: SIM115
        file.write(line)
        shutil.copyfileobj(stream, file)
        self.is_sequence = False
        return self._open_images([Path(file.name)])

    def _open_y4m(self, stream: BinaryIO, line: bytes) -> Stated:
        (own, layout), options = y4m.parse_header(line, self.name), self.options
        for what, asked, stated in (
            ("size", options.size and parse_size(options.size), (own.width, own.height)),
            ("depth", options.depth, own.depth),
            ("format", options.format, own.format),
        ):
            if asked and asked != stated:
                raise ChromafitError(
                    f"{self.name}: its header has the {what} {stated}, not {asked}"
                )
        if os.path.isfile(self.path):
            self.count = os.path.getsize(self.path) // layout.length(own.height, own.width)
        self._planes = y4m.read_planes(stream, own, layout, self.name)
        return own

    def _open_raw(self, stream: BinaryIO) -> Stated:
        raw, self.is_raw = RawFile(self.path, self.options), True
        if not (layout := raw.layout):
            return replace(self._open_movie(raw), siting=raw.stated.siting, range=raw.stated.range)
        self.count, frames, peak = raw.count, raw.read_planes(stream, layout), 2**layout.depth - 1
        if layout.is_yuv:
            self._planes = ((planes, b"") for planes in frames)
        else:
            images = (Decoded(pixels, peak, pattern=layout.pattern) for (pixels,) in frames)
            self._keep_images(
                (image, self.name) for image in islice(images, self.options.start, None)
            )
        return raw.stated

    def _open_movie(self, raw: RawFile | None = None) -> Stated:
        from chromafit.io.movies import probe_movie, read_movie  # loads FFmpeg's libraries

        movie = probe_movie(self.path, raw)
        stated, frames = movie.stated, self._held.enter_context(read_movie(movie))
        if stated.is_yuv:
            self._planes = ((planes, b"") for planes in frames)
        else:
            chosen = islice(frames, self.options.start, None)
            image = partial(Decoded, peak=2**movie.depth - 1, profile=movie.profile)
            self._keep_images((image(np.dstack(planes)), self.name) for planes in chosen)
        return stated

    def _open_images(self, paths: list[Path]) -> Stated:
        from chromafit.io.decoding import decode_image  # loads Pillow

        self.count = len(paths)
        chosen = paths[self.options.start :]
        first = self._keep_images((decode_image(p, self.options.nits), str(p)) for p in chosen)
        height, width = first.pixels.shape[:2]
        stated = Stated(width, height, PICTURES, first.peak.bit_length(), transfer=first.transfer)
        return replace(stated, primaries="other" if first.has_other_primaries else "")

    def _keep_images(self, images: Iterator[tuple[Decoded, str]]) -> Decoded:
        if not (first := next(images, None)):
            raise self._too_short(0)
        self.first_image, self._images = first[0], chain([first], images)
        return first[0]

    def _too_short(self, count: int) -> ChromafitError:
        start, wanted = self.options.start, self.options.frames
        after = f" from frame {start} on" if start else ""
        asked = f", and {wanted} were asked for" if wanted else ""
        return ChromafitError(f"{self.name}: it has {count} frames{after}{asked}")

    def stored(self) -> Iterator[Stored]:
        """The chosen frames, with transparency laid over white and any levels applied."""
        count, frames = 0, self._stored_yuv() if self.stated.is_yuv else self._stored_pictures()
        with self._held:
            for frame in islice(frames, self.options.frames):
                count += 1
                yield frame
        if count < (self.options.frames or 1):
            raise self._too_short(count)

    def _stored_yuv(self) -> Iterator[Stored]:
        own, sides = self.stated, read_side_info(self.path)
        for number, (planes, side_info) in islice(
            enumerate(self._planes), self.options.start, None
        ):
            planes = opaque_planes(planes, own.range or "limited", own.depth, self.name)
            yield Stored(planes, 2**own.depth - 1, sides[number] if sides[number:] else side_info)

    def _stored_pictures(self) -> Iterator[Stored]:
        from chromafit.io.images import as_shown  # loads Pillow

        first, levels = None, (self.options.black_level, self.options.white_level)
        for image, name in self._images:
            image = as_shown(with_levels(image, *levels, name), name, as_srgb=self.as_srgb)
            height, width = image.pixels.shape[:2]
            this = f"{width}x{height} at {image.peak.bit_length()} bits"
            this += f", {image.pattern}" if image.pattern else ""
            if this != (first := first or (Path(name).name, this, image.peak))[1]:
                raise ChromafitError(
                    f"{self.name}: its frames differ in size or depth, or in pattern: "
                    f"{first[0]} is {first[1]}, and {Path(name).name} is {this}"
                )
            # A camera's black, and so its peak, may drift from frame to frame.
            yield Stored([rescaled(image.pixels, image.peak, first[2])], first[2])

    def frames(self, colour: Colour | None = None) -> Iterator[Frame]:
        """YUV frames in their own colour, at 8 or 10 bits; or at the depth of that `colour`."""
        own = self.stated
        if not colour:
            colour = Colour(
                own.matrix or "paper", own.range or "limited", 8 if own.depth == 8 else 10
            )
        if own.depth > colour.depth:
            notify(f"{self.name}: {own.depth}-bit samples were scaled to {colour.depth} bits")
        for (y, u, v), _, side_info in self.stored():
            if own.depth != colour.depth:
                weights = Yuv444((y, u, v), colour.range, own.depth).recoding(colour)
                y, u, v = (
                    quantise(plane * weights[at, at] + weights[at, 3], colour.peak)
                    for at, plane in enumerate((y, u, v))
                )
            described = own.format, own.siting or CENTRE, side_info, own.aim
            yield Frame(y, u, v, colour, *described, transfer=own.transfer or "srgb")

    def full_colour(self, range: str = "limited") -> Iterator[SourceFrame]:
        """The frames as 4:4:4 or RGB. `range` is that of YUV which states none."""
        own, halves = self.stated, self.options.halve
        if own.is_subsampled and not halves:
            deep = f"{own.depth}le -strict -1" if own.depth > 8 else ""
            raise ChromafitError(
                f"{self.name}: it is {':'.join(own.format)}, so it is subsampled already. Give "
                f"4:4:4, as FFmpeg's `-pix_fmt yuv444p{deep}` does; in an experiment, "
                "`halve: true` (--halve) makes that of half the size."
            )
        check_white_is_known(self.first_image, self.options.white_level, self.name)
        if halves and self.first_image and self.first_image.pattern:
            raise ChromafitError(f"{self.name}: it is a mosaic, and halving would mix its colours")
        return (self._at_every_pixel(each, own.range or range) for each in self.stored())

    def _at_every_pixel(self, frame: Stored, range: str) -> SourceFrame:
        own, (planes, peak, _) = self.stated, frame
        if not own.is_yuv:
            pixels = quantise(block_means(planes[0]), peak) if self.options.halve else planes[0]
            return SourceFrame(pixels, peak)
        if self.options.halve:  # test sequences are sited left, and seldom say so
            planes = halved(planes, own.format, own.siting or LEFT, peak)
        return SourceFrame(Yuv444((planes[0], planes[1], planes[2]), range, own.depth), peak)
