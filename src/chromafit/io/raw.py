"""Headerless frames, one after another."""

import os
import re
from collections.abc import Iterator
from fractions import Fraction
from itertools import count
from pathlib import Path
from typing import BinaryIO, NamedTuple

from chromafit.basics.arrays import Array
from chromafit.basics.errors import ChromafitError, blamed_on, notify
from chromafit.io.formats import Y4M, identify
from chromafit.io.streams import read_array
from chromafit.pixels.frame import frame_length
from chromafit.pixels.layout import check_size

SUFFIXES = ".yuv", ".rgb", ".raw"
_NAMED_LAYOUT = r"(?<![0-9a-z])(gbra?p\d*|(rgb|bgr)(24|48|a|a64)|gray\d*)([lb]e)?(?![0-9a-z])"


def parse_size(size: str | tuple[int, int]) -> tuple[int, int]:
    """(width, height) from `768x512`."""
    if isinstance(size, str):
        found = re.fullmatch(r"\s*([0-9]{1,18})\s*[xX\u00d7]\s*([0-9]{1,18})\s*", size)
        if not found:
            raise ChromafitError(f"a size is written WIDTHxHEIGHT, as in 768x512, not '{size}'")
        size = int(found[1]), int(found[2])
    check_size(*size, "size")
    return size


def parse_rate(rate: str) -> Fraction:
    """From 25, 12.5 or 30000/1001. 29.97 and its kin stand for the rates that they round."""
    if not re.fullmatch(r"[0-9]{1,9}(\.[0-9]{1,6}|[:/][1-9][0-9]{0,8})?", rate) or not (
        exact := Fraction(rate.replace(":", "/"))
    ):
        raise ChromafitError(f"a frame rate is written 25, 29.97 or 30000/1001, not '{rate}'")
    slowed = round(exact) * Fraction(1000, 1001)
    is_rounded = "." in rate and exact.denominator > 1 and abs(exact - slowed) < 0.005
    return slowed if is_rounded and slowed else exact


class Named(NamedTuple):
    """What a name such as Clip_1920x1080_60_10bit_444.yuv states."""

    size: str | None
    rate: str | None
    depth: int | None
    format: str | None


def parse_name(path: str | Path) -> Named:
    stem = Path(path).stem.lower()
    per_second = r"(?:_?((?:\d{2,3}|\d(?=\.\d|fps|hz))(?:\.(?!4[24][024])\d+)?)(?:fps|hz|p)?)?"
    size = re.search(rf"(?<![0-9a-z])(\d+x\d+)p?{per_second}(?![0-9a-z])", stem)
    if not size or Path(path).suffix.lower() not in SUFFIXES:
        return Named(None, None, None, None)
    rest = stem.replace(size[1], " ")
    depth = re.search(r"(?<!\d)(8|1[0246])_?b(?:its?)?(?![a-z])|4[24][024]p(1[0246])", rest)
    format = re.search(r"(?<!\d)(420|422|444)(?!\d)", rest)
    rate = None if format and format[1] == size[2] else size[2]
    rate = str(parse_rate(rate)) if rate and float(rate) else None
    return Named(size[1], rate, int(depth[1] or depth[2]) if depth else None, format and format[1])


def layout_by_name(path: str) -> str:
    """FFmpeg's name for the layout that a file's name states, or else for the usual one."""
    named, deep = parse_name(path), ""
    if stated := re.search(_NAMED_LAYOUT, Path(path).stem.lower()):
        return stated[0]
    if named.depth not in (None, 8):
        deep = f"{named.depth}le"
    if Path(path).suffix.lower() == ".yuv":
        return f"yuv{named.format or 420}p{deep}"
    if deep:
        raise ChromafitError(
            f"{path}: is its {named.depth}-bit RGB planar (gbrp{deep}) or packed (rgb48le)? "
            "Put the layout in its name, or give `subsample` --pixel-format"
        )
    return "rgb24"


def demuxer_options(
    path: str, size: str | None, layout: str | None, rate: str | None
) -> dict[str, str]:
    """What FFmpeg must be told about a file of bare planes; nothing for any other."""
    from av import VideoFormat

    named = parse_name(path)
    if not size and (Path(path).suffix.lower() not in SUFFIXES or identify(path) == Y4M):
        return {}
    if not (size := size or named.size):
        raise ChromafitError(f"{path}: bare planes need a name like Clip_96x64_60_10bit_420.yuv")
    (width, height), chosen = parse_size(size), layout or layout_by_name(path)
    with blamed_on(path):
        format = VideoFormat(chosen, width, height)
    each = format.padded_bits_per_pixel * width * height // 8
    if format.is_planar:  # odd sizes round chroma up
        each = sum(plane.width * plane.height * -(-plane.bits // 8) for plane in format.components)
    if not (length := os.path.getsize(path)) or length % each:
        raise ChromafitError(
            f"{path}: it is cut short or misnamed: its {length} bytes are no multiple of the "
            f"{each} of a {size} {chosen} frame"
        )
    per_second = str(parse_rate(rate or named.rate or "25"))
    if not layout:
        notify(f"{path}: read as {size} {chosen} frames, {per_second} a second")
    told = {"video_size": f"{width}x{height}", "pixel_format": chosen, "framerate": per_second}
    return {"f": "rawvideo"} | told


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
