"""The YUV4MPEG2 container.

What its own tags cannot say goes in one extension tag of the header, which other programs pass
over: `XCF=<matrix>,<four digits>[,<aim>[,<hex>]]`. The digits are the row and column offsets of U
and then V in half pixels, and the hex is side information. Frame lines are plain, since FFmpeg
seeks by their length; `XSIDE=<hex>` on a frame is only read.
"""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from fractions import Fraction
from itertools import count
from pathlib import Path
from typing import BinaryIO

from chromafit.common.arrays import Array
from chromafit.common.errors import ChromafitError
from chromafit.io.streams import read_array
from chromafit.pixels.colour import Colour
from chromafit.pixels.frame import Frame, frame_length, split_planes, stored_type
from chromafit.pixels.layout import CENTRE, LEFT, TOP_LEFT, Siting, check_size

MAGIC = b"YUV4MPEG2"
DEFAULT_TIMING = ("F25:1", "Ip", "A1:1")
_LONGEST_LINE = 4096
LONGEST_SIDE_INFO = 1900  # bytes, in a header
_LONGEST_FOR_FFMPEG = 96
_SITED = {"420jpeg": CENTRE, "420mpeg2": LEFT, "420paldv": TOP_LEFT}  # no other tag has a siting
_LAYOUT = r"(420|422|444)(?:jpeg|mpeg2|paldv|p(9|1[0246]))?|(mono)(9|1[0246])?|(444alpha)"


@dataclass(frozen=True)
class Header:
    width: int
    height: int
    format: str  # 420, 422, 444, 444alpha or mono
    colour: Colour  # with 10 bits for any deeper file
    siting: Siting
    timing: tuple[str, ...] = DEFAULT_TIMING  # the frame rate, interlacing and aspect tags
    states_range: bool = False
    is_ours: bool = False  # so it states the matrix and the siting
    states_siting: bool = False
    deeper: int = 0  # the stored depth, if `colour` cannot say it
    aim: str = ""
    side_info: bytes = b""

    @property
    def depth(self) -> int:
        return self.deeper or self.colour.depth

    @property
    def is_interlaced(self) -> bool:
        return self.timing[1] in ("It", "Ib", "Im")

    @property
    def frame_length(self) -> int:
        if planes := {"mono": 1, "444alpha": 4}.get(self.format):
            return planes * self.height * self.width * (1 if self.depth == 8 else 2)
        return frame_length(self.height, self.width, self.format, self.depth)

    def split(self, data: Array) -> list[Array]:
        if self.format in ("mono", "444alpha"):
            return list(data.view(stored_type(self.depth)).reshape(-1, self.height, self.width))
        return split_planes(data, self.height, self.width, self.format, self.depth)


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
    tag = tags.get("C", "420jpeg")
    if not (layout := re.fullmatch(_LAYOUT, tag)):
        raise ChromafitError(
            f"the y4m layout C{tag} is none of 420, 422, 444, 444alpha and mono, at 8 to 16 bits"
        )
    format, depth = layout[1] or layout[3] or layout[5], int(layout[2] or layout[4] or 8)
    siting = _SITED.get(tag, CENTRE if format == "420" else TOP_LEFT)
    own = re.fullmatch(
        r"(\w+),([012]{4})(?:,([\w-]*)(?:,((?:[0-9a-f]{2})+))?)?", extensions.get("CF", "")
    )
    if own:
        a, b, c, d = (int(digit) / 2 for digit in own[2])
        siting = Siting((a, b), (c, d))
    elif "CF" in extensions:
        raise ChromafitError(f"the y4m tag XCF={extensions['CF']} is damaged")
    range = extensions.get("COLORRANGE", "limited")
    return Header(
        int(tags["W"]),
        int(tags["H"]),
        format,
        Colour(own[1] if own else "paper", range, 8 if depth == 8 else 10),
        siting,
        tuple(each[0] + tags.get(each[0], each[1:]) for each in DEFAULT_TIMING),
        states_range="COLORRANGE" in extensions,
        is_ours=bool(own),
        states_siting=bool(own) or tags.get("C") in _SITED,
        deeper=0 if depth in (8, 10) else depth,
        aim=own[3] or "" if own else "",
        side_info=bytes.fromhex(own[4] or "") if own else b"",
    )


def read_planes(stream: BinaryIO, header: Header, name: str) -> Iterator[tuple[list[Array], bytes]]:
    """Each frame's planes and side information."""
    for number in count(1):
        line = stream.readline(_LONGEST_LINE)
        if not line and number > 1:
            return
        if not re.fullmatch(rb"FRAME( .*)?\n", line):
            cause = f"frame {number} does not start with FRAME" if line else "it holds no frame"
            raise ChromafitError(f"{name}: {cause}")
        data = read_array(stream, header.frame_length)
        if len(data) < header.frame_length:
            raise ChromafitError(
                f"{name}: frame {number} is truncated: {len(data)} of {header.frame_length} bytes"
            )
        side = re.search(rb" XSIDE=((?:[0-9a-f]{2})+)\s", line)
        yield header.split(data), bytes.fromhex(side[1].decode()) if side else header.side_info


def layout_tag(frame: Frame) -> str:
    if frame.colour.depth > 8:
        return f"{frame.format}p10"
    sited = (tag for tag, siting in _SITED.items() if siting == frame.siting)
    return next(sited, "420jpeg") if frame.format == "420" else frame.format


def header_line(frame: Frame, timing: tuple[str, ...] = DEFAULT_TIMING) -> bytes:
    digits = "".join(str(int(2 * offset)) for plane in frame.siting for offset in plane)
    start = (
        f"YUV4MPEG2 W{frame.width} H{frame.height} {' '.join(timing)} C{layout_tag(frame)} "
        f"XCOLORRANGE={frame.colour.range.upper()} XCF={frame.colour.matrix},{digits}"
    )
    side = frame.side_info.hex() * (len(frame.side_info) <= LONGEST_SIDE_INFO)
    line = f"{start},{frame.aim},{side}".rstrip(",")
    if len(line) >= _LONGEST_FOR_FFMPEG:  # an option can stand for the aim
        line = f"{start},,{side}".rstrip(",")
    return f"{line}\n".encode("ascii", "replace")


def frame_line(frame: Frame) -> bytes:
    return b"FRAME\n"


def timing_at(rate: str) -> tuple[str, ...]:
    """A header's tags for that many frames a second; the default ones if `rate` is empty."""
    exact = Fraction(rate or 25)
    return (f"F{exact.numerator}:{exact.denominator}", *DEFAULT_TIMING[1:])


def append_frame(file: BinaryIO, frame: Frame, rate: str) -> bytes:
    """Write one more frame, after a header if it is the first. Returns its samples."""
    if not file.tell():
        file.write(header_line(frame, timing_at(rate)))
    file.writelines([frame_line(frame), samples := frame.tobytes()])
    return samples


def frames_in(path: Path) -> Iterator[Frame]:
    """The frames of a file whose header says all about them, as ours does."""
    with path.open("rb") as file:
        header = read_header(file, str(path))
        for (y, u, v), _ in read_planes(file, header, str(path)):
            yield Frame(y, u, v, header.colour, header.format, header.siting, aim=header.aim)
