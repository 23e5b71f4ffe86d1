"""Headerless frames, one after another."""

import os
import re
from collections.abc import Iterator
from fractions import Fraction
from itertools import count
from pathlib import Path
from typing import BinaryIO

from chromafit.common.arrays import Array
from chromafit.common.errors import ChromafitError, error_context, notify
from chromafit.io import raw_names
from chromafit.io.formats import Y4M, identify
from chromafit.io.streams import read_array
from chromafit.io.tags import FFMPEG_COLOURS, FFMPEG_SITINGS
from chromafit.pixels.frame import frame_length
from chromafit.pixels.layout import SITINGS, check_size

SUFFIXES = raw_names.SUFFIXES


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


def layout_by_name(path: str) -> str:
    """FFmpeg's name for the layout that a file's name states, or else for the usual one."""
    return raw_names.parse_raw_name(path).pixel_format(path)


def is_raw_file(path: str | Path) -> bool:
    return Path(path).suffix.lower() in SUFFIXES and identify(path) != Y4M


def demuxer_options(
    path: str, size: str | None, layout: str | None, rate: str | None
) -> dict[str, str]:
    """What FFmpeg must be told about a file of raw planes; nothing for any other."""
    from av import VideoFormat

    if not (size or is_raw_file(path)):
        return {}
    named = raw_names.parse_raw_name(path).overruled(path, size=size)
    if not named.size:
        raise ChromafitError(f"{path}: raw planes need a name like Clip_96x64_60_10bit_420.yuv")
    (width, height), chosen = parse_size(named.size), layout or named.pixel_format(path)
    with error_context(path):
        format = VideoFormat(chosen, width, height)
    each = format.padded_bits_per_pixel * width * height // 8
    if format.is_planar:  # odd sizes round chroma up
        each = sum(plane.width * plane.height * -(-plane.bits // 8) for plane in format.components)
    if not (length := os.path.getsize(path)) or length % each:
        raise ChromafitError(
            f"{path}: it is cut short or misnamed: its {length} bytes are no multiple of the "
            f"{each} of a {named.size} {chosen} frame"
        )
    if chosen.startswith(("yuv", "gbr", "gray")):
        depth = format.components[0].bits if layout or named.depth or named.layout else None
        raw_names.check_file_depth(path, depth, chosen[-2:])
    per_second = str(parse_rate(rate or named.rate or "25"))
    if not layout or named.colours():
        notify(
            f"{path}: read as {named.size} {chosen} frames, {per_second} a second{named.colours()}"
        )
    fields = {"video_size": f"{width}x{height}", "pixel_format": chosen, "framerate": per_second}
    return {"f": "rawvideo"} | fields | ({} if format.is_rgb else _stated_colours(named))


def _stated_colours(named: raw_names.RawFormat) -> dict[str, str]:
    fields = {
        "colorspace": named.matrix and FFMPEG_COLOURS[named.matrix][0],
        "color_range": named.range and {"full": "pc", "limited": "tv"}[named.range],
        "chroma_sample_location": named.siting and FFMPEG_SITINGS[SITINGS[named.siting]],
        "color_trc": named.transfer and {"pq": "smpte2084", "hlg": "arib-std-b67"}[named.transfer],
        "vtag": named.has_v_first and "YV12",  # which has the decoder swap U and V in any format
    }
    return {name: value for name, value in fields.items() if value}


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
