"""The YUV4MPEG2 container.

What its own tags cannot say goes in extension tags, which other programs pass over:
`XCF=<matrix>,<four digits>` in the header, the digits being the row and column offsets of U and
then V in half pixels; and `XSIDE=<hex>` on a frame, for its side information.
"""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import count
from typing import BinaryIO

from chromafit.arrays import Array
from chromafit.colour import Colour
from chromafit.errors import ChromafitError
from chromafit.frame import Frame, frame_length, split_planes
from chromafit.io.streams import read_up_to
from chromafit.layout import CENTRE, LEFT, TOP_LEFT, Siting, check_size

MAGIC = b"YUV4MPEG2"
DEFAULT_TIMING = ("F25:1", "Ip", "A1:1")
_LONGEST_LINE = 4096
_LAYOUTS = {
    "420jpeg": ("420", 8, CENTRE),
    "420mpeg2": ("420", 8, LEFT),
    "420paldv": ("420", 8, TOP_LEFT),
    "420": ("420", 8, CENTRE),
    "420p10": ("420", 10, CENTRE),
    "422": ("422", 8, TOP_LEFT),
    "422p10": ("422", 10, TOP_LEFT),
    "444": ("444", 8, TOP_LEFT),
    "444p10": ("444", 10, TOP_LEFT),
}


@dataclass(frozen=True)
class Header:
    width: int
    height: int
    format: str
    colour: Colour
    siting: Siting
    timing: tuple[str, ...] = DEFAULT_TIMING  # the frame rate, interlacing and aspect tags
    states_range: bool = False

    @property
    def frame_length(self) -> int:
        return frame_length(self.height, self.width, self.format, self.colour.depth)


def read_header(stream: BinaryIO, name: str) -> Header:
    line = stream.readline(_LONGEST_LINE)
    if not line:
        raise ChromafitError(f"{name}: the file is empty")
    words = line.decode("ascii", "replace").split()
    if words[:1] != [MAGIC.decode()]:
        raise ChromafitError(f"{name}: not a y4m stream; raw data needs its size (--size WxH)")
    if not line.endswith(b"\n"):
        raise ChromafitError(f"{name}: the y4m header is truncated or too long")
    try:
        header = _parse(words[1:])
    except ChromafitError as error:
        raise ChromafitError(f"{name}: {error}") from error
    check_size(header.width, header.height, name)
    return header


def _parse(words: list[str]) -> Header:
    tags = {word[0]: word[1:] for word in words}
    extensions = dict(word[1:].partition("=")[::2] for word in words if word[0] == "X")
    if not all(re.fullmatch(r"[0-9]{1,18}", tags.get(key, "")) for key in "WH"):
        raise ChromafitError("the y4m header lacks a valid width (W) or height (H)")
    layout = tags.get("C", "420jpeg")
    if layout not in _LAYOUTS:
        raise ChromafitError(f"the y4m layout C{layout} is not one of {', '.join(_LAYOUTS)}")
    format, depth, siting = _LAYOUTS[layout]
    matrix = "paper"
    if "CF" in extensions:
        own = re.fullmatch(r"(\w+),([012]{4})", extensions["CF"])
        if not own:
            raise ChromafitError(f"the y4m tag XCF={extensions['CF']} is damaged")
        matrix, (a, b, c, d) = own[1], (int(digit) / 2 for digit in own[2])
        siting = Siting((a, b), (c, d))
    colour = Colour(matrix, extensions.get("COLORRANGE", "limited"), depth)
    timing = tuple(
        default[0] + tags[default[0]] if default[0] in tags else default
        for default in DEFAULT_TIMING
    )
    states_range = "COLORRANGE" in extensions
    return Header(int(tags["W"]), int(tags["H"]), format, colour, siting, timing, states_range)


def read_planes(stream: BinaryIO, header: Header, name: str) -> Iterator[tuple[list[Array], bytes]]:
    """Each frame's planes and side information."""
    for number in count(1):
        line = stream.readline(_LONGEST_LINE)
        if not line and number > 1:
            return
        if not re.fullmatch(rb"FRAME( .*)?\n", line):
            cause = f"frame {number} does not start with FRAME" if line else "it holds no frame"
            raise ChromafitError(f"{name}: {cause}")
        data = read_up_to(stream, header.frame_length)
        if len(data) < header.frame_length:
            raise ChromafitError(
                f"{name}: frame {number} is truncated: {len(data)} of {header.frame_length} bytes"
            )
        side = re.search(rb" XSIDE=((?:[0-9a-f]{2})+)\s", line)
        planes = split_planes(data, header.height, header.width, header.format, header.colour.depth)
        yield planes, bytes.fromhex(side[1].decode()) if side else b""


def header_line(frame: Frame, timing: tuple[str, ...] = DEFAULT_TIMING) -> bytes:
    fitting = [k for k, v in _LAYOUTS.items() if v[:2] == (frame.format, frame.colour.depth)]
    layout = next((k for k in fitting if _LAYOUTS[k][2] == frame.siting), fitting[0])
    digits = "".join(str(int(2 * offset)) for plane in frame.siting for offset in plane)
    # FFmpeg refuses a header of much over 100 bytes, so our tag is terse.
    return (
        f"YUV4MPEG2 W{frame.width} H{frame.height} {' '.join(timing)} C{layout} "
        f"XCOLORRANGE={frame.colour.range.upper()} XCF={frame.colour.matrix},{digits}\n"
    ).encode("ascii", "replace")


def frame_line(frame: Frame) -> bytes:
    return f"FRAME XSIDE={frame.side_info.hex()}\n".encode() if frame.side_info else b"FRAME\n"
