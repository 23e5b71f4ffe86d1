"""Full-colour input for the subsampler: an image, a 4:4:4 y4m stream, or raw RGB frames."""

import os
import re
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from chromafit.arrays import Array, quantise
from chromafit.colour import Colour
from chromafit.errors import ChromafitError, notify
from chromafit.io import raw, y4m
from chromafit.io.images import IMAGE_SUFFIXES, read_image
from chromafit.io.streams import display_name, open_input
from chromafit.io.video import is_y4m

_DEEP_PEAK = 1023


@dataclass(frozen=True)
class Footage:
    pictures: Iterator[Array]
    colour: Colour  # for the output: what was asked for, else what the input has
    data_range: int = 255
    timing: tuple[str, ...] = y4m.DEFAULT_TIMING
    count: int | None = None  # unknown for a pipe


@contextmanager
def open_footage(
    path: str, size: str | None, matrix: str | None, range: str | None, depth: int | None
) -> Iterator[Footage]:
    name = display_name(path)
    colour = Colour(matrix or "paper", range or "limited", 8 if depth is None else depth)
    length = os.path.getsize(path) if os.path.isfile(path) else 0
    with open_input(path) as stream:
        if is_y4m(path, size):
            header = y4m.read_header(stream, name)
            _check_full_colour(header, name)
            given = header.colour
            own_range = given.range if header.states_range else colour.range
            source = Colour(matrix or given.matrix, own_range, given.depth)
            yield Footage(
                (_to_rgb(planes, source) for planes, _ in y4m.read_planes(stream, header, name)),
                Colour(source.matrix, range or source.range, depth or source.depth),
                _DEEP_PEAK,
                header.timing,
                length // header.frame_length or None,
            )
        elif size is not None and Path(path).suffix.lower() not in IMAGE_SUFFIXES:
            if Path(path).suffix.lower() == ".yuv":
                raise ChromafitError(f"{name}: raw input must be RGB; give 4:4:4 YUV as y4m")
            width, height = raw.parse_size(size)
            if length % (3 * width * height):
                raise ChromafitError(
                    f"{name}: it has {length} bytes, which is no multiple of the "
                    f"{3 * width * height} of a {width}x{height} rgb24 frame"
                )
            chunks = raw.read_chunks(stream, 3 * width * height, name)
            pictures = (np.frombuffer(data, np.uint8).reshape(height, width, 3) for data in chunks)
            yield Footage(pictures, colour, count=length // (3 * width * height) or None)
        elif Path(path).suffix.lower() in (".rgb", ".raw"):
            raise ChromafitError(f"{name}: raw RGB needs its size (--size WxH)")
        else:
            image = read_image(path, keep_depth=colour.depth > 8)
            if image.dtype != np.uint8:
                notify(f"{name}: its deep samples were scaled to {colour.depth} bits")
            yield Footage(iter([image]), colour, int(np.iinfo(image.dtype).max), count=1)


def with_rate(timing: tuple[str, ...], rate: str | None) -> tuple[str, ...]:
    if rate is None:
        return timing
    found = re.fullmatch(r"([1-9][0-9]{0,8})(?:[:/]([1-9][0-9]{0,8}))?", rate)
    if not found:
        raise ChromafitError(f"a frame rate is written 25 or 30000/1001, not '{rate}'")
    return (f"F{found[1]}:{found[2] or 1}", *timing[1:])


def _check_full_colour(header: y4m.Header, name: str) -> None:
    if header.format != "444":
        raise ChromafitError(
            f"{name}: its chroma is subsampled already ({header.format}); "
            "give 4:4:4, as FFmpeg's `-pix_fmt yuv444p` does"
        )
    if header.timing[1] in ("It", "Ib", "Im"):
        notify(f"{name}: it is interlaced, and 4:2:0 mixes the two fields' chroma; 4:2:2 does not")


def _to_rgb(planes: list[Array], colour: Colour) -> Array:
    """10-bit RGB by the exact inverse of the forward matrix, so that in-gamut samples survive."""
    forward = colour.forward(_DEEP_PEAK)
    undo = np.linalg.inv(forward[:, :3]).T
    rgb = np.empty((*planes[0].shape, 3), np.uint16)
    for top in range(0, len(rgb), 16):  # in strips, which stay in the cache
        yuv = np.dstack([plane[top : top + 16] for plane in planes]) - forward[:, 3]
        rgb[top : top + 16] = quantise(yuv @ undo, _DEEP_PEAK)
    return rgb
