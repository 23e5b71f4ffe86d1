"""Headerless frames, one after another."""

import re
from collections.abc import Iterator
from itertools import count
from pathlib import Path
from typing import BinaryIO, NamedTuple

from chromafit.arrays import Array
from chromafit.errors import ChromafitError
from chromafit.frame import frame_length
from chromafit.io.streams import read_array
from chromafit.layout import check_size


def parse_size(size: str | tuple[int, int]) -> tuple[int, int]:
    """(width, height) from `768x512`."""
    if isinstance(size, str):
        found = re.fullmatch(r"\s*([0-9]{1,18})\s*[xX\u00d7]\s*([0-9]{1,18})\s*", size)
        if not found:
            raise ChromafitError(f"a size is written WIDTHxHEIGHT, as in 768x512, not '{size}'")
        size = int(found[1]), int(found[2])
    check_size(*size, "size")
    return size


class Named(NamedTuple):
    """What a name such as Clip_1920x1080_60_10bit_444.yuv states."""

    size: str | None
    rate: str | None
    depth: int | None
    format: str | None


def parse_name(path: str | Path) -> Named:
    stem = Path(path).stem.lower()
    size = re.search(r"(?<![0-9a-z])(\d+x\d+)p?(?:_?(\d{2,3})(?:fps|hz)?)?(?![0-9a-z])", stem)
    if not size or Path(path).suffix.lower() not in (".yuv", ".rgb", ".raw"):
        return Named(None, None, None, None)
    rest = stem.replace(size[1], " ")
    depth = re.search(r"(?<!\d)(8|1[0246])_?b(?:its?)?(?![a-z])|4[24][024]p(1[0246])", rest)
    format = re.search(r"(?<!\d)(420|422|444)(?!\d)", rest)
    rate = None if format and format[1] == size[2] else size[2]
    return Named(size[1], rate, int(depth[1] or depth[2]) if depth else None, format and format[1])


def read_chunks(stream: BinaryIO, length: int, name: str) -> Iterator[Array]:
    for number in count(1):
        data = read_array(stream, length)
        if not len(data) and number > 1:
            return
        if len(data) < length:
            raise ChromafitError(f"{name}: frame {number} has {len(data)} of {length} bytes")
        yield data


def check_length(
    name: str, found: int, size: tuple[int, int], format: str, depth: int, *, single: bool
) -> None:
    """Refuse a YUV file that is not one frame, or whole frames, and say what would fit."""
    width, height = size
    expected = frame_length(height, width, format, depth)
    if found == expected or (found and not single and found % expected == 0):
        return
    hints = [
        f"one frame of format {other} at {bits} bits"
        for bits in (8, 10)
        for other in ("420", "422", "444")
        if frame_length(height, width, other, bits) == found
    ]
    if found and found % expected == 0:
        hints.append(f"{found // expected} frames (choose one with --frame)")
    raise ChromafitError(
        f"{name}: it has {found} bytes, but a {width}x{height} frame of format {format} at "
        f"{depth} bits has {expected}. "
        + (f"That length would fit {', or '.join(hints)}." if hints else "Check the size.")
    )
