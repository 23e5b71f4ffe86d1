"""Headerless frames, one after another."""

import re
from collections.abc import Iterator
from itertools import count
from typing import BinaryIO

from chromafit.errors import ChromafitError
from chromafit.frame import frame_length
from chromafit.io.streams import read_up_to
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


def read_chunks(stream: BinaryIO, length: int, name: str) -> Iterator[bytes]:
    for number in count(1):
        data = read_up_to(stream, length)
        if not data and number > 1:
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
