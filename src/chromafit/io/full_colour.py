"""Full-colour input for the subsampler: images, a 4:4:4 y4m stream, or raw frames."""

import os
import re
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import partial
from itertools import chain, count, takewhile
from pathlib import Path
from typing import BinaryIO

import numpy as np

from chromafit.common.arrays import Array, quantise, rescaled
from chromafit.common.errors import ChromafitError, error_context, notify
from chromafit.io import raw, raw_names, y4m
from chromafit.io.atomic import protect
from chromafit.io.decoded import Decoded
from chromafit.io.formats import IMAGE_SUFFIXES, identify
from chromafit.io.images import at_peak, flattened, load_image, with_levels
from chromafit.io.pixel_formats import PixelFormat, parse_pixel_format
from chromafit.io.streams import PIPE, display_name, open_input
from chromafit.io.yuv_files import colour_assumptions, is_y4m
from chromafit.pixels.colour import Colour
from chromafit.pixels.layout import CENTRE
from chromafit.pixels.yuv444 import Yuv444, levels

_FIRST_NUMBERS = range(5)  # where FFmpeg looks for the start of a sequence


@dataclass(frozen=True)
class Footage:
    pictures: Iterator[Array | Yuv444]
    colour: Colour  # for the output: what was asked for, else what the input has
    data_range: int = 255
    timing: tuple[str, ...] = y4m.DEFAULT_TIMING
    count: int | None = None  # unknown for a pipe
    pattern: str = ""  # if the input says that it is a Bayer mosaic


@dataclass(frozen=True)
class _Asked:
    matrix: str | None
    range: str | None
    depth: int | None
    white_level: int | None
    black_level: int | None = None

    def colour(self, own: Colour) -> Colour:
        depth = own.depth if self.depth is None else self.depth
        return Colour(self.matrix or own.matrix, self.range or own.range, depth)


@contextmanager
def open_footage(
    path: str,
    size: str | None,
    matrix: str | None,
    range: str | None,
    depth: int | None,
    *,
    pixel_format: str | None = None,
    white_level: int | None = None,
    black_level: int | None = None,
) -> Iterator[Footage]:
    asked, name = _Asked(matrix, range, depth, white_level, black_level), display_name(path)
    if path != PIPE and not os.path.exists(path) and numbered(path, 0) != path:
        yield _images(_sequence(path), asked)
        return
    length = os.path.getsize(path) if os.path.isfile(path) else 0
    with open_input(path, buffered=False) as stream:
        if is_y4m(path, size):
            header = y4m.read_header(stream, name)
            _check_full_colour(header, name)
            planes = (planes for planes, _ in y4m.read_planes(stream, header, name))
            yield _yuv(planes, header, asked, name, length // header.frame_length)
        elif _is_raw(path, size, pixel_format):
            yield _raw(stream, path, length, size, pixel_format, asked)
        else:
            yield _images([path], asked)


def with_rate(timing: tuple[str, ...], rate: str | None) -> tuple[str, ...]:
    if rate is None:
        return timing
    exact = raw.parse_rate(rate)
    return (f"F{exact.numerator}:{exact.denominator}", *timing[1:])


def numbered(pattern: str, number: int) -> str:
    """A name such as f%04d.png, filled in. Any other comes back as it is."""
    return re.sub(r"%0?\d?d(?=[^/]*$)", lambda found: found[0] % number, pattern, count=1)


def _sequence(pattern: str) -> list[str]:
    first = next((n for n in _FIRST_NUMBERS if os.path.exists(numbered(pattern, n))), None)
    if first is None:
        raise ChromafitError(f"{pattern}: no file has a number from 0 to {_FIRST_NUMBERS[-1]}")
    paths = list(takewhile(os.path.exists, (numbered(pattern, n) for n in count(first))))
    gap = first + len(paths)
    if any(os.path.exists(numbered(pattern, gap + later)) for later in range(1, 100)):
        notify(f"{numbered(pattern, gap)} is missing, so the frames after it were not read")
    for path in paths:
        protect(path)
    return paths


def _is_raw(path: str, size: str | None, pixel_format: str | None) -> bool:
    """Raw bytes can begin like a header by chance, so the user's word counts for more."""
    suffix, found = Path(path).suffix.lower(), path != PIPE and identify(path)
    if size is None:
        return not found and bool(pixel_format or suffix in raw.SUFFIXES)
    return suffix in raw.SUFFIXES or not (found or suffix in IMAGE_SUFFIXES)


def _images(paths: list[str], asked: _Asked) -> Footage:
    read = partial(load_image, white_level=asked.white_level, black_level=asked.black_level)
    return _rgb(((read(path), path) for path in paths), asked, len(paths))


def _rgb(images: Iterator[tuple[Decoded, str]], asked: _Asked, frames: int) -> Footage:
    first, colour = next(images), asked.colour(Colour())
    peak = colour.peak if first[0].peak > 255 else 255

    def pictures() -> Iterator[Array]:
        for image, name in chain([first], images):
            if image.pixels.shape[:2] != first[0].pixels.shape[:2]:
                raise ChromafitError(f"{name}: its size is not that of the first frame")
            if image.pattern != first[0].pattern:
                raise ChromafitError(f"{name}: its Bayer pattern is not that of the first frame")
            yield rescaled(*at_peak(image, colour.peak, name), peak)

    return Footage(pictures(), colour, peak, count=frames or None, pattern=first[0].pattern)


def _raw(
    stream: BinaryIO, path: str, length: int, size: str | None, layout: str | None, asked: _Asked
) -> Footage:
    name = display_name(path)
    if (size := (named := raw_names.parse_raw_name(path).overruled(name, size=size)).size) is None:
        raise ChromafitError(f"{name}: raw frames need their size (--size WxH)")
    width, height = raw.parse_size(size)
    format = parse_pixel_format(layout) if layout else _unstated_layout(path)
    each = format.length(height, width)
    if length % each:
        raise ChromafitError(
            f"{name}: it has {length} bytes, which is no multiple of the {each} of a "
            f"{width}x{height} {format.name} frame (--pixel-format names another layout)"
        )
    if format.is_yuv and not (layout or named.depth):
        raw_names.check_file_depth(path, None, "le")
    if not layout:
        notify(f"{name}: assumed {size} {format.name} frames (--pixel-format){named.colours()}")

    def unpacked() -> Iterator[Array]:
        for data in raw.read_chunks(stream, each, name):
            with error_context(name):
                pixels = format.unpack(data, height, width)
            yield pixels

    timing, full = with_rate(y4m.DEFAULT_TIMING, named.rate), format.name.startswith("yuvj")
    if format.is_yuv:
        range = "full" if full else named.range
        asked = replace(asked, matrix=named.overruled(name, matrix=asked.matrix).matrix)
        colour = Colour(range=range or "limited", depth=8 if format.depth == 8 else 10)
        header = y4m.Header(
            width, height, "444", colour, CENTRE, timing, bool(range), deeper=format.depth
        )
        order = [0, 2, 1] if named.has_v_first else slice(None)
        planes = (list(np.moveaxis(pixels, 2, 0)[order]) for pixels in unpacked())
        return _yuv(planes, header, asked, name, length // each)

    def images() -> Iterator[tuple[Decoded, str]]:
        peak = (1 << format.depth) - 1
        for pixels in unpacked():
            image = Decoded(flattened(pixels, peak, name), peak, pattern=format.pattern)
            yield with_levels(image, asked.black_level, asked.white_level, name), name

    return replace(_rgb(images(), asked, length // each), timing=timing)


def _unstated_layout(path: str) -> PixelFormat:
    if (layout := raw.layout_by_name(path)).startswith(("yuv420", "yuv422")):
        raise ChromafitError(
            f"{path}: raw YUV must be 4:4:4, and say so in its name or with --pixel-format yuv444p"
        )
    return parse_pixel_format(layout)


def _check_full_colour(header: y4m.Header, name: str) -> None:
    if header.format in ("420", "422"):
        deep = f"{header.depth}le -strict -1" * (header.depth > 8)
        raise ChromafitError(
            f"{name}: its chroma is subsampled already ({header.format}); "
            f"give 4:4:4, as FFmpeg's `-pix_fmt yuv444p{deep}` does"
        )
    if header.is_interlaced:
        notify(f"{name}: it is interlaced, and 4:2:0 mixes the two fields' chroma; 4:2:2 does not")


def _yuv(
    frames: Iterator[list[Array]], header: y4m.Header, asked: _Asked, name: str, total: int
) -> Footage:
    colour = asked.colour(header.colour)
    range = header.colour.range if header.states_range else colour.range
    if assumed := colour_assumptions(header, asked.matrix, asked.range):
        notify(f"{name}: assumed {', '.join(assumed)}")
    if header.depth > colour.depth:
        notify(f"{name}: {header.depth}-bit samples were scaled to {colour.depth} bits")
    pictures = (_opaque(planes, range, header.depth, name) for planes in frames)
    return Footage(pictures, colour, timing=header.timing, count=total or None)


def _opaque(planes: list[Array], range: str, depth: int, name: str) -> Yuv444:
    """From one grey plane, three planes, or three with alpha."""
    (black, span), peak = levels(range, depth), (1 << depth) - 1
    if len(planes) == 1:
        planes = [planes[0], *[np.full_like(planes[0], black[1])] * 2]
    if len(planes) == 4 and (planes[3] < peak).any():
        notify(f"{name}: transparent pixels were laid over white")
        cover, white = planes[3] / peak, (black[0] + span[0], black[1], black[2])
        planes = [quantise(planes[k] * cover + white[k] * (1 - cover), peak) for k in (0, 1, 2)]
    return Yuv444((planes[0], planes[1], planes[2]), range, depth)
